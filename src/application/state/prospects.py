"""What is looked up just before requests open: the grants and the people that may settle them."""

from collections.abc import Iterable
from dataclasses import dataclass

from ...domain.consent import why_nobody_can_answer
from ...domain.grants import Grant
from ...domain.requests import Request
from ...domain.users import Account
from ..ports.storage.store import Readers
from ..ports.storage.users import Users


@dataclass(frozen=True)
class Prospect:
    """A request that is ready to be opened."""

    request: Request
    grants: Iterable[tuple[Grant, Account]] = ()


async def prospects_of(requests: Iterable[Request], read: Readers) -> list[Prospect]:
    """For those of one agent in one conversation."""
    requests = await with_who_can_answer(requests, read.users)
    by_tool = {request.tool_name: request for request in requests if request.type == "permission"}
    grants = {name: await read.grants.applying_to(request) for name, request in by_tool.items()}
    return [Prospect(request, grants.get(request.tool_name, ())) for request in requests]


async def with_who_can_answer(requests: Iterable[Request], users: Users) -> list[Request]:
    """Each pending one says so if too few people are able to answer it. All are of one tenant."""
    found: dict[tuple[tuple[str, ...], int], list[Account]] = {}
    checked = []
    for request in requests:
        if request.is_pending and request.approvers and not _is_its_owners_to_answer(request):
            approvers, enough = tuple(request.approvers), request.quorum + len(request.requesters)
            if (approvers, enough) not in found:
                found[approvers, enough] = await users.among(request.tenant, approvers, enough)
            why = why_nobody_can_answer(request, found[approvers, enough])
            request = request.replace(unanswerable_because=why)
        checked.append(request)
    return checked


def _is_its_owners_to_answer(request: Request) -> bool:
    """The usual case, which is spared the read."""
    is_named = f"user:{request.owner}" in request.approvers
    return is_named and request.allow_self and request.quorum == 1
