"""The audit trail's routes."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import Depends, Query
from fastapi.responses import StreamingResponse
from pydantic import AfterValidator, AwareDatetime

from ....application.ports.storage.audit import AuditFilter
from ....application.ports.storage.slices import Slice
from ....domain.audit import AuditAction, AuditView
from ....domain.records import Name
from ....domain.users import Channel
from ..auth.guard import Caller, guarded_router
from ..formats.audit_csv import csv_header, csv_rows
from ..formats.pages import IdCursor, Limit, Order, Page, one_more_than, page_of
from ..services import Use

router = guarded_router("/v1/audit", "audit")

_EXPORT_PAGE = 500


class _JsonLines(StreamingResponse):
    media_type = "application/jsonl"


def _in_utc(moment: datetime) -> datetime:
    try:
        return moment.astimezone(UTC)
    except OverflowError:
        raise ValueError("must be between the years 1 and 9999 in UTC") from None


Moment = Annotated[AwareDatetime, AfterValidator(_in_utc)]


async def _filter(
    request_id: Name | None = None,
    conversation_id: Name | None = None,
    action: AuditAction | None = None,
    actor: Name | None = None,
    channel: Channel | None = None,
    agent: Name | None = None,
    tool_name: Name | None = None,
    project: Name | None = None,
    since: Moment | None = None,
    until: Moment | None = None,
    owner: Name | None = None,
    with_accounts: Annotated[
        bool, Query(description="Also the adding and changing of users and tokens.")
    ] = False,
) -> AuditFilter:
    return AuditFilter(**locals())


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


@router.get("/export", response_class=_JsonLines, responses={200: {"content": {"text/csv": {}}}})
async def export_audit(
    user: Caller,
    use: Use,
    where: Where,
    form: Annotated[Literal["jsonl", "csv"], Query(alias="format")] = "jsonl",
) -> StreamingResponse:
    """Every entry that fits, oldest first: one JSON object a line, or CSV for a spreadsheet."""
    # Read before the reply begins, so that an outage is a 503 and not an empty file.
    first = await use.read.audit.page(user, where, Slice(_EXPORT_PAGE))

    async def lines(header: str, write: Callable[[Sequence[AuditView]], str]) -> AsyncIterator[str]:
        yield header
        page = first
        while page:
            # A page of long entries would hold up the process's other requests.
            yield await asyncio.to_thread(write, page)
            page = await use.read.audit.page(user, where, Slice(_EXPORT_PAGE, page[-1].id))

    headers = {"Content-Disposition": f'attachment; filename="audit.{form}"'}
    if form == "csv":
        return StreamingResponse(lines(csv_header(), csv_rows), 200, headers, "text/csv")
    return _JsonLines(lines("", _json_lines), headers=headers)


def _json_lines(entries: Sequence[AuditView]) -> str:
    return "".join(f"{e.model_dump_json(exclude={'tenant'}, ensure_ascii=True)}\n" for e in entries)
