"""The routes for requests: list, read, answer and cancel."""

from dataclasses import replace
from typing import Annotated

from fastapi import Query
from pydantic import BaseModel
from starlette.requests import HTTPConnection

from ....application.ports.storage.requests import RequestFilter
from ....application.requests.batches import respond_to_all
from ....domain.answers import PermissionAnswer
from ....domain.asks import RequestType, RiskLevel
from ....domain.batches import BatchError, BatchItem
from ....domain.errors import SaysoError
from ....domain.records import Name
from ....domain.requests import Request, RequestStatus, RequestView
from ..auth.guard import Caller, guarded_router, open_to_ask_only
from ..formats.bodies import CancelRequest, Respond, RespondToBatch
from ..formats.pages import IdCursor, Limit, Order, Page, one_more_than, page_of
from ..formats.problems import documented, problem_of
from ..services import Use

router = guarded_router("/v1/hitl", "requests")

Wait = Annotated[
    float, Query(ge=0, le=300, description="Reply once it is settled, or after so many seconds.")
]


class Count(BaseModel):
    pending: int


class BatchReply(BaseModel):
    items: list[BatchItem]


@router.get("/count")
async def count_requests(user: Caller, use: Use) -> Count:
    """How many requests need your answer."""
    return Count(pending=await use.read.requests.count_pending(user))


@router.get("/requests")
@open_to_ask_only
async def list_requests(
    user: Caller,
    use: Use,
    status: RequestStatus | None = None,
    conversation_id: Name | None = None,
    run_id: Name | None = None,
    project: Name | None = None,
    kind: Annotated[RequestType | None, Query(alias="type")] = None,
    agent: Name | None = None,
    risk_level: RiskLevel | None = None,
    settled: Annotated[bool | None, Query(description="Any status but `pending`.")] = None,
    awaiting_me: Annotated[bool, Query(description="Only what needs your answer.")] = False,
    limit: Limit = 50,
    cursor: IdCursor = None,
    order: Order = "oldest",
) -> Page[RequestView]:
    where = RequestFilter(
        status, conversation_id, project, kind, agent, risk_level, settled, awaiting_me, run_id
    )
    if user.ask_only:
        where = replace(where, from_elsewhere_of=user.name)
    found = await use.read.requests.page(user, where, one_more_than(limit, cursor, order))
    return page_of(await use.requests.as_of_now(found), limit, "id", Request.view)


@router.get("/requests/{request_id}", responses=documented(404))
@open_to_ask_only
async def get_request(
    request_id: Name, user: Caller, use: Use, connection: HTTPConnection, wait: Wait = 0
) -> RequestView:
    if not wait:
        [request] = await use.requests.as_of_now([await use.requests.get(user, request_id)])
        return request.view()
    with use.streams.holding(connection.state.credential) as until:
        return await use.waits.until_settled(user, request_id, wait, until)


@router.post("/respond", responses=documented(404, 409, 413, 415))
async def respond(body: Respond, user: Caller, use: Use) -> RequestView:
    """Once this succeeds the answer is stored, and will reach the agent. It is safe to repeat."""
    request = await use.requests.respond(
        user, body.request_id, body.response, body.metadata, body.revision
    )
    return request.view()


@router.post("/respond/batch", responses=documented(413, 415))
async def respond_to_batch(body: RespondToBatch, user: Caller, use: Use) -> BatchReply:
    """Allows or denies several permissions, never a critical one. Each succeeds or fails alone."""
    shown = [(item.request_id, item.revision) for item in body.requests]
    answer = PermissionAnswer(action=body.action, reason=body.reason)
    results = await respond_to_all(use.requests, user, shown, answer)
    return BatchReply(items=list(map(_item, (item.request_id for item in body.requests), results)))


def _item(request_id: str, result: Request | SaysoError) -> BatchItem:
    if isinstance(result, Request):
        return BatchItem(request_id=request_id, request=result.view())
    problem = problem_of(result)
    error = BatchError(code=problem.code, message=problem.detail)
    return BatchItem(request_id=request_id, error=error)


@router.post("/cancel", responses=documented(404, 409, 413, 415))
@open_to_ask_only
async def cancel_request(body: CancelRequest, user: Caller, use: Use) -> RequestView:
    """Ends the request without an answer. The model is told, and the turn goes on."""
    return (await use.requests.cancel(user, body.request_id, body.reason)).view()
