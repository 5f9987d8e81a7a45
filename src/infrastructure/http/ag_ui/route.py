"""The AG-UI route."""

from collections.abc import AsyncIterator
from contextlib import aclosing
from typing import Annotated

from fastapi import Depends
from fastapi.sse import EventSourceResponse, ServerSentEvent

from ....domain.records import JsonObject, Name
from ..auth.guard import Caller, GuardedRoute, Until, guarded_router
from ..formats.problems import documented
from ..services import Use
from .run import Run
from .run_input import RunInput


class _WithWholeThread(GuardedRoute):
    # A client sends all its messages with every run, and their files.
    body_limit_factor = 16


router = guarded_router("/v1/agents", "ag-ui", _WithWholeThread)


async def _begun(name: Name, body: JsonObject, user: Caller, use: Use) -> Run:
    """A dependency, so that a refusal is an HTTP error and not half a stream."""
    return await Run.begin(use, user.through("ag-ui"), name, RunInput.parse(body))


@router.post(
    "/{name}/ag-ui",
    response_class=EventSourceResponse,
    responses=documented(404, 409, 413, 415, 429),
)
async def run_ag_ui(
    until: Until, run: Annotated[Run, Depends(_begun)]
) -> AsyncIterator[ServerSentEvent]:
    """Takes AG-UI 1.0's `RunAgentInput`, and streams its events."""
    async with aclosing(run.events(until)) as events:
        async for event in events:
            yield ServerSentEvent(raw_data=event.model_dump_json(by_alias=True, ensure_ascii=True))
