"""A conversation's events as server-sent events."""

from collections.abc import AsyncIterator
from contextlib import aclosing
from typing import Annotated, Any

from fastapi import Depends, Header, Query
from fastapi.sse import EventSourceResponse, ServerSentEvent

from ....domain.errors import InvalidInput
from ....domain.events import Event
from ..auth.guard import Until, guarded_router, open_to_ask_only
from ..conversations.routes import Visible
from ..formats.problems import documented
from ..services import Use

router = guarded_router("/v1/conversations", "events")


def checked_position(last_event_id: int, after: int) -> int:
    """Waiting for an id that is still to come would silently skip the events up to it."""
    if after > last_event_id:
        raise InvalidInput.at("after", f"the last event's id is {last_event_id}")
    return after


async def _asked_position(
    after: Annotated[int, Query(ge=0)] = 0,
    last_event_id: Annotated[int | None, Header(ge=0)] = None,
) -> int:
    # The header wins: a browser that reconnects sends it along with its first URL.
    return after if last_event_id is None else last_event_id


Position = Annotated[int, Depends(_asked_position)]


def documented_stream(model: str) -> dict[int | str, dict[str, Any]]:
    data = {
        "type": "string",
        "contentMediaType": "application/json",
        "contentSchema": {"$ref": f"#/components/schemas/{model}"},
    }
    content = {"text/event-stream": {"schema": {"type": "object", "properties": {"data": data}}}}
    return {
        200: {"description": "The schema is of each event.", "content": content},
        **documented(404),
    }


def as_server_sent(event: Event) -> ServerSentEvent:
    # In ASCII, since many clients would take a U+2028 in the text for the end of a line.
    data = event.model_dump_json(ensure_ascii=True)
    return ServerSentEvent(
        id=None if event.id is None else str(event.id), event=event.type, raw_data=data
    )


async def _position(conversation: Visible, after: Position) -> int:
    return checked_position(conversation.last_event_id, after)


@router.get(
    "/{conversation_id}/events",
    response_class=EventSourceResponse,
    responses=documented_stream("ConversationEvent"),
)
@open_to_ask_only
async def stream_events(
    conversation: Visible, after: Annotated[int, Depends(_position)], until: Until, use: Use
) -> AsyncIterator[ServerSentEvent]:
    """Stored events from the start or after an id, then live ones, until the client hangs up.

    A WebSocket at `/v1/conversations/{conversation_id}/ws` carries the same events.
    """
    async with aclosing(use.feed.follow(conversation.id, after, until=until)) as events:
        async for event in events:
            yield as_server_sent(event)
