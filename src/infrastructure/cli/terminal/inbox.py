"""`sayso inbox`."""

import asyncio
import sys
import time

import click

from ....domain.errors import InvalidInput
from ....domain.requests import RequestView
from ...client.client import Client
from ..answering.request_display import settlement, show
from ..answering.request_prompt import answer
from ..answering.typed_json import exact_json
from ..screen import one_line, say, say_json
from .connection import WAITING, with_client

_OUTCOME_SECONDS = 3


@click.group(invoke_without_command=True)
@click.option("--list", "only_list", is_flag=True, help="Show them, and ask nothing.")
@click.option("--project")
@with_client
async def inbox(client: Client, only_list: bool, project: str | None, as_json: bool) -> None:
    """Go through the requests that need your answer."""
    requests = await client.requests(awaiting_me=True, project=project)
    if not requests and not as_json:
        say("Nothing is waiting for you.")
    settled = []
    for request in requests:
        if as_json:
            say_json(request)
        elif only_list:
            show(request)
        else:
            try:
                answered = await answer(client, request)
            except EOFError:
                only_list = True
                continue
            say(settlement(answered) if answered else "Left as it is.")
            settled += [answered] if answered else []
    await _tell_outcomes(client, settled)


async def _tell_outcomes(client: Client, settled: list[RequestView]) -> None:
    """Waits a moment for the calls that were allowed. Most are over by then."""
    deadline = time.monotonic() + _OUTCOME_SECONDS
    for request in (request for request in settled if request.said("action") == "allow"):
        news = await _news_of(client, request)
        while news is None and time.monotonic() < deadline:
            await asyncio.sleep(0.2)
            news = await _news_of(client, request)
        later = f"No outcome yet. To look later: sayso inbox show {request.id}"
        say(f"{one_line(request.title)}: {news or later}")


async def _news_of(client: Client, allowed: RequestView) -> str | None:
    now = await client.request(allowed.id)
    if now.outcome:
        return one_line(now.sequel)
    for asked in await client.requests(conversation_id=allowed.conversation_id, status="pending"):
        if asked.call_id == allowed.call_id:
            why = one_line(asked.asked_again_because or asked.title)
            return f"It is waiting again. {why} (sayso inbox show {asked.id})"
    return None


@inbox.command("show")
@click.argument("request_id")
@with_client
async def show_one(client: Client, request_id: str, as_json: bool) -> None:
    """Show one request: who has voted, or how it ended and what came of it."""
    (say_json if as_json else show)(await client.request(request_id))


@inbox.command("answer")
@click.argument("request_id")
@click.argument("response", required=False)
@click.option(
    "--revision",
    type=click.IntRange(1),
    help="The one you saw. Once arguments are edited, an allow must name it or them.",
)
@with_client
async def answer_one(
    client: Client, request_id: str, response: str | None, revision: int | None, as_json: bool
) -> int:
    """Answer one request. RESPONSE is its JSON, or - for standard input; without it, be asked."""
    if response is None and as_json:
        raise click.UsageError("--json needs RESPONSE.")
    if response is None:
        request = await client.request(request_id)
        if request.status != "pending":
            raise click.ClickException(settlement(request))
        try:
            answered = await answer(client, request)
        except EOFError:
            answered = None
    else:
        given = exact_json(sys.stdin.buffer.read() if response == "-" else response)
        if not isinstance(given, dict):
            raise InvalidInput.at("RESPONSE", 'must be an object, such as {"action": "allow"}')
        answered = await client.respond(request_id, given, revision=revision)
    if answered and as_json:
        say_json(answered)
    elif answered:
        say(settlement(answered))
        await _tell_outcomes(client, [answered] if response is None else [])
    return 0 if answered else WAITING


@inbox.command("cancel")
@click.argument("request_id")
@click.option("--reason")
@with_client
async def cancel_one(client: Client, request_id: str, reason: str | None, as_json: bool) -> None:
    """End a request without an answer."""
    cancelled = await client.cancel_request(request_id, reason)
    if as_json:
        say_json(cancelled)
    else:
        say(settlement(cancelled))
