"""A conversation's events as server-sent events."""

from collections.abc import AsyncIterator
from contextlib import aclosing
from datetime import datetime
from typing import Annotated, Literal

from fastapi import Depends, Header, Query
from fastapi.sse import EventSourceResponse, ServerSentEvent
from pydantic import BaseModel, RootModel

from ...domain.conversations import ConversationView, TurnView
from ...domain.errors import InvalidInput
from ...domain.ledger import CallView
from ...domain.requests import RequestView
from ...domain.transcript import MessageView
from .conversations import Visible
from .guard import guarded_router
from .problems import documented
from .services import Use

router = guarded_router("/v1/conversations", "events")


class _Stored(BaseModel):
    id: int
    created_at: datetime


class MessageEvent(_Stored):
    type: Literal["message.created"]
    data: MessageView


class ToolEvent(_Stored):
    type: Literal["tool.started", "tool.finished"]
    data: CallView


class RequestEvent(_Stored):
    type: Literal["request.opened", "request.updated", "request.closed", "grant.used"]
    data: RequestView


class TurnEvent(_Stored):
    type: Literal["turn.finished"]
    data: TurnView


class DraftText(BaseModel):
    message_id: str | None
    text: str = ""


class TextEvent(BaseModel):
    id: None
    type: Literal["text.delta", "text.reset"]
    data: DraftText
    created_at: datetime


class ConversationEvent(RootModel[MessageEvent | ToolEvent | RequestEvent | TurnEvent | TextEvent]):
    """The `data` of a server-sent event, and a frame of the WebSocket."""


def checked_position(conversation: ConversationView, after: int) -> int:
    """Waiting for an id that is still to come would silently skip the events up to it."""
    if after > conversation.last_event_id:
        raise InvalidInput.at("after", f"the last event's id is {conversation.last_event_id}")
    return after


async def _position(
    conversation: Visible,
    after: Annotated[int, Query(ge=0)] = 0,
    last_event_id: Annotated[int | None, Header(ge=0)] = None,
) -> int:
    # The header wins: a browser that reconnects sends it along with its first URL.
    return checked_position(conversation, after if last_event_id is None else last_event_id)


_EVENTS = {"schema": {"$ref": "#/components/schemas/ConversationEvent"}}


@router.get(
    "/{conversation_id}/events",
    response_class=EventSourceResponse,
    responses={
        200: {
            "description": "The schema is of each `data`.",
            "content": {"text/event-stream": _EVENTS},
        },
        **documented(404),
    },
)
async def stream_events(
    conversation: Visible, after: Annotated[int, Depends(_position)], use: Use
) -> AsyncIterator[ServerSentEvent]:
    """Stored events from the start or after an id, then live ones, until the client hangs up.

    A WebSocket at `/v1/conversations/{conversation_id}/ws` carries the same events.
    """
    async with aclosing(use.feed.follow(conversation.id, after)) as events:
        async for event in events:
            event_id = None if event.id is None else str(event.id)
            # In ASCII, since many clients would take a U+2028 in the text for the end of a line.
            data = event.model_dump_json(ensure_ascii=True)
            yield ServerSentEvent(id=event_id, event=event.type, raw_data=data)
