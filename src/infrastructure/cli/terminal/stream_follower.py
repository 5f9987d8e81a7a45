"""Follows a stream of events in the terminal, and asks the requests that it opens."""

import asyncio
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing

from ....domain.events import Event
from ....domain.requests import RequestView
from ...client.client import Client
from ..answering.request_display import settlement
from ..answering.request_prompt import answer
from ..screen import one_line, say, say_json


class Unanswered(Exception):
    """A request is open, and was left for later, or the input has ended."""

    def __init__(self, request: RequestView) -> None:
        super().__init__(f"Waiting for an answer: sayso inbox answer {request.id}")


async def follow(
    client: Client, events: AsyncGenerator[Event], show: Callable[[Event], None] | None
) -> Event | None:
    """Returns the last event. Without `show` it prints JSON, and leaves answers to others."""
    event = None
    async with aclosing(events):
        async for event in events:
            if show is None:
                say_json(event)
                continue
            show(event)
            if event.type == "request.opened":
                await attend(client, await client.request(event.data["id"]))
            elif event.type in ("request.closed", "grant.used") and event.request:
                say(f"  {settlement(event.request)}", dim=True)
    return event


async def attend(client: Client, request: RequestView) -> None:
    """Asks, if the request is this user's to answer, until it is settled here or elsewhere."""
    if request.status != "pending":
        return
    mine = await client.requests(conversation_id=request.conversation_id, awaiting_me=True)
    if request.id not in [found.id for found in mine]:
        people = f" (for {', '.join(request.approvers)})" if request.approvers else ""
        chain = f"{request.agent}: " if request.sub_turn_id else ""
        say(f"  {chain}{one_line(request.title)}{people}…", fg="yellow")
        return
    asking = asyncio.create_task(answer(client, request))
    try:
        while not (await asyncio.wait([asking], timeout=1))[0]:
            if (await client.request(request.id)).status != "pending":
                say()
                return
        if (answered := asking.result()) is None:
            raise Unanswered(request)
        if answered.status == "pending":
            say(f"  {settlement(answered)}", dim=True)
    except EOFError:
        raise Unanswered(request) from None
    finally:
        asking.cancel()
        await asyncio.wait([asking])
