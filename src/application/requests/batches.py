"""One answer to several permissions. Each is settled, and audited, by itself."""

from collections.abc import Sequence

from ...domain.answers import PermissionAnswer
from ...domain.asks import Permission
from ...domain.errors import SaysoError
from ...domain.records import new_id
from ...domain.requests import Request, RequestConflict
from ...domain.users import Actor
from .requests import Requests

MAX_BATCH = 100


class NotInABatch(RequestConflict):
    code = "not_in_a_batch"


async def respond_to_all(
    requests: Requests,
    actor: Actor,
    shown: Sequence[tuple[str, int | None]],
    answer: PermissionAnswer,
) -> list[Request | SaysoError]:
    """`shown` has each request's id, and the revision that the actor saw."""
    response, metadata = answer.model_dump(exclude_none=True), {"batch": new_id("batch")}
    results: list[Request | SaysoError] = []
    for request_id, revision in shown:
        try:
            _check_it_may_join(await requests.get(actor, request_id))
            results.append(await requests.respond(actor, request_id, response, metadata, revision))
        except SaysoError as error:
            results.append(error)
    return results


def _check_it_may_join(request: Request) -> None:
    if not isinstance(request.data, Permission):
        raise NotInABatch(f"A {request.type} must be answered by itself.", request)
    if request.risk_level == "critical":
        raise NotInABatch("A critical request must be answered by itself.", request)
    if request.origin == "interruption":
        raise NotInABatch("It may already have run, so it must be answered by itself.", request)
    if request.data.preview_error:
        raise NotInABatch("Its preview failed, so it must be answered by itself.", request)
