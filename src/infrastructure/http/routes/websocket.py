"""The WebSockets. An error before `accept` reaches the client as an HTTP problem document."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import aclosing, suppress
from functools import partial
from typing import Any, Literal, TypeVar

from fastapi import APIRouter, WebSocket, WebSocketDisconnect
from pydantic import BaseModel, Field, ValidationError

from ....domain.errors import InvalidInput, SaysoError
from ....domain.long_numbers import read_number
from ....domain.records import Name
from ....domain.text import parse_json
from ....domain.users import Actor
from ..auth.credentials import authenticate
from ..conversations.routes import accept_message
from ..formats.bodies import Body, CancelRequest, NewMessage, Respond
from ..formats.problems import problem_of
from ..services import Services, Use
from .event_stream import checked_position

router = APIRouter()

M = TypeVar("M", bound=BaseModel)

_SERVICE_RESTART = 1012
_Half = Callable[[], Coroutine[Any, Any, None]]


class _Opening(BaseModel):
    conversation_id: Name
    after: int = Field(0, ge=0)


class _Message(NewMessage):
    idempotency_key: Name | None = None


class _Outcome(BaseModel):
    """The reply to one incoming frame, under the `ref` that the frame carried."""

    type: Literal["ack", "error"]
    ref: Any
    data: Any


@router.websocket("/v1/conversations/{conversation_id}/ws")
async def conversation_socket(socket: WebSocket, use: Use) -> None:
    """Its events out; messages, answers and cancels in."""
    user = await authenticate(socket)
    opening = _validated(_Opening, {**socket.query_params, **socket.path_params})
    conversation = await use.conversations.get(user, opening.conversation_id)
    after = checked_position(conversation.last_event_id, opening.after)
    await _serve(
        socket,
        use,
        partial(_send_events, socket, use, conversation.id, after),
        partial(_receive_commands, socket, use, user, conversation.id),
    )


@router.websocket("/v1/hitl/ws")
async def changes_socket(socket: WebSocket, use: Use) -> None:
    """Says when the caller's requests or conversations are worth reading again."""
    user = await authenticate(socket)

    async def send_changes() -> None:
        async with aclosing(use.changes.follow(user)) as changes:
            async for _ in changes:
                await socket.send_json({"type": "changed"})

    async def ignore_input() -> None:
        while (await socket.receive())["type"] == "websocket.receive":
            pass

    await _serve(socket, use, send_changes, ignore_input)


async def _serve(socket: WebSocket, use: Services, sending: _Half, receiving: _Half) -> None:
    """Until either half ends, or the stream must."""
    with use.streams.holding(socket.state.credential) as until:
        await socket.accept()
        halves = [asyncio.create_task(half()) for half in (sending, receiving)]
        try:
            done, _ = await asyncio.wait([*halves, until], return_when="FIRST_COMPLETED")
        finally:
            for half in halves:
                half.cancel()
            await asyncio.gather(*halves, return_exceptions=True)
        with suppress(WebSocketDisconnect):
            for ended in done:
                ended.result()
            if halves[1] not in done:
                await socket.close(_SERVICE_RESTART)


async def _send_events(socket: WebSocket, use: Services, conversation_id: str, after: int) -> None:
    async with aclosing(use.feed.follow(conversation_id, after)) as events:
        async for event in events:
            await socket.send_text(event.model_dump_json())


async def _receive_commands(
    socket: WebSocket, use: Services, user: Actor, conversation_id: str
) -> None:
    while (received := await socket.receive())["type"] == "websocket.receive":
        ref = None
        try:
            frame = parse_json(received.get("text") or received.get("bytes") or "", read_number)
            if not isinstance(frame, dict):
                raise InvalidInput.at("body", "must be an object")
            ref = frame.pop("ref", None)
            use.admit(user)
            outcome = _Outcome(
                type="ack", ref=ref, data=await _run(use, user, conversation_id, frame)
            )
        except SaysoError as error:
            outcome = _Outcome(type="error", ref=ref, data=problem_of(error))
        await socket.send_text(outcome.model_dump_json())


async def _run(
    use: Services, user: Actor, conversation_id: str, frame: dict[str, Any]
) -> BaseModel:
    match frame.pop("type", None):
        case "ping":
            return Body()
        case "message":
            message = _validated(_Message, frame)
            return await accept_message(
                use, user, conversation_id, message, message.idempotency_key
            )
        case "respond":
            answer = _validated(Respond, frame)
            settled = await use.requests.respond(
                user, answer.request_id, answer.response, answer.metadata, answer.revision
            )
            return settled.view()
        case "cancel" if "request_id" in frame:
            cancel = _validated(CancelRequest, frame)
            return (await use.requests.cancel(user, cancel.request_id, cancel.reason)).view()
        case "cancel":
            _validated(Body, frame)
            await use.conversations.cancel(user, conversation_id)
            return await use.conversations.get(user, conversation_id)
    raise InvalidInput.at("type", "must be one of: message, respond, cancel, ping")


def _validated(kind: type[M], given: dict[str, Any]) -> M:
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        raise InvalidInput.of(error) from None
