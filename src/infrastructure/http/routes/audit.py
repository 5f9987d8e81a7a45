"""The audit trail's routes."""

from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends
from fastapi.responses import StreamingResponse
from pydantic import AwareDatetime

from ....application.ports.storage.audit import AuditFilter
from ....application.ports.storage.slices import Slice
from ....domain.audit import AuditAction, AuditView
from ....domain.records import Name
from ....domain.users import Channel
from ..auth.guard import Caller, guarded_router
from ..formats.pages import IdCursor, Limit, Order, Page, one_more_than, page_of
from ..services import Use

router = guarded_router("/v1/audit", "audit")

_EXPORT_PAGE = 500


class _JsonLines(StreamingResponse):
    media_type = "application/jsonl"


async def _filter(
    request_id: Name | None = None,
    conversation_id: Name | None = None,
    action: AuditAction | None = None,
    actor: Name | None = None,
    channel: Channel | None = None,
    agent: Name | None = None,
    tool_name: Name | None = None,
    project: Name | None = None,
    since: AwareDatetime | None = None,
    until: AwareDatetime | None = None,
) -> AuditFilter:
    return AuditFilter(
        request_id, conversation_id, action, actor, channel, agent, tool_name, project, since, until
    )


Where = Annotated[AuditFilter, Depends(_filter)]


@router.get("")
async def list_audit(
    user: Caller,
    use: Use,
    where: Where,
    limit: Limit = 50,
    cursor: IdCursor = None,
    order: Order = "oldest",
) -> Page[AuditView]:
    """Admins see the tenant's. Others see that of the requests that they may see."""
    return page_of(
        await use.read.audit.page(user, where, one_more_than(limit, cursor, order)), limit
    )


@router.get("/export", response_class=_JsonLines)
async def export_audit(user: Caller, use: Use, where: Where) -> _JsonLines:
    """Every entry that fits, oldest first, one JSON object a line."""
    # Read before the reply begins, so that an outage is a 503 and not an empty file.
    first = await use.read.audit.page(user, where, Slice(_EXPORT_PAGE))

    async def lines() -> AsyncIterator[str]:
        page = first
        while page:
            yield "".join(
                f"{e.model_dump_json(exclude={'tenant'}, ensure_ascii=True)}\n" for e in page
            )
            page = await use.read.audit.page(user, where, Slice(_EXPORT_PAGE, page[-1].id))

    return _JsonLines(
        lines(), headers={"Content-Disposition": 'attachment; filename="audit.jsonl"'}
    )
