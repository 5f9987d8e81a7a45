"""The runbook routes."""

from typing import Annotated

from fastapi import Query, Request

from ....domain.runbooks import CheckedRunbook, RunbookName, RunbookView
from ..auth.guard import Admin, Caller, guarded_router, read_body
from ..formats.pages import IdCursor, Limit, Page, one_more_than, page_of
from ..formats.problems import documented
from ..services import Use

router = guarded_router("/v1/runbooks", "runbooks")

_FILE = {
    "requestBody": {
        "required": True,
        "content": {"application/yaml": {"schema": {"type": "string"}}},
    }
}


class RunbookFile(RunbookView):
    source: str


@router.put("/{name}", responses=documented(404, 413), openapi_extra=_FILE)
async def put_runbook(
    name: RunbookName,
    request: Request,
    admin: Admin,
    use: Use,
    dry_run: Annotated[bool, Query(description="Check it, and store nothing.")] = False,
) -> CheckedRunbook:
    """For admins. Runs that have begun keep the version that they began with."""
    return await use.runbooks.put(admin, name, await read_body(request), dry_run=dry_run)


@router.get("")
async def list_runbooks(
    user: Caller, use: Use, limit: Limit = 50, cursor: IdCursor = None
) -> Page[RunbookView]:
    found = await use.runbooks.store.page(user.tenant, one_more_than(limit, cursor, "oldest"))
    return page_of(found, limit)


@router.get("/{name}", responses=documented(404))
async def get_runbook(name: RunbookName, admin: Admin, use: Use) -> RunbookFile:
    """With its text, and so for admins."""
    return RunbookFile(**dict(await use.runbooks.get(admin, name)))


@router.delete("/{name}", status_code=204, responses=documented(404))
async def delete_runbook(name: RunbookName, admin: Admin, use: Use) -> None:
    await use.runbooks.remove(admin, name)
