"""`sayso inbox`."""

import sys

import click

from ....domain.errors import InvalidInput
from ....domain.text import parse_json
from ...client.client import Client
from ..screen import say, say_json
from .connection import WAITING, with_client
from .request_prompt import answer, settlement, show


@click.group(invoke_without_command=True)
@click.option("--list", "only_list", is_flag=True, help="Show them, and ask nothing.")
@click.option("--project")
@with_client
async def inbox(client: Client, only_list: bool, project: str | None, as_json: bool) -> None:
    """Go through the requests that need your answer."""
    requests = await client.requests(awaiting_me=True, project=project)
    if not requests and not as_json:
        say("Nothing is waiting for you.")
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
        given = parse_json(sys.stdin.buffer.read() if response == "-" else response)
        if not isinstance(given, dict):
            raise InvalidInput.at("RESPONSE", 'must be an object, such as {"action": "allow"}')
        answered = await client.respond(request_id, given, revision=revision)
    if answered and as_json:
        say_json(answered)
    elif answered:
        say(settlement(answered))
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
