"""`sayso chat`."""

from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import aclosing, suppress
from pathlib import Path

import click

from ....domain.events import Event
from ...client.client import Client
from ...client.transport import APIError
from ..screen import say, say_json
from .composer import Composer
from .connection import with_client
from .past import Past
from .saved_files import saving_files
from .stream_follower import attend, follow
from .transcript import Transcript

# Only the sending of a message raises these, so nothing has been stored.
_REFUSALS = ("file_too_large", "unsupported_file", "invalid_input", "queue_full")


@click.command()
@click.argument("agent", required=False)
@click.option("-m", "--message", help="Send this, follow its turn, and exit.")
@click.option("-c", "--conversation", "conversation_id", help="Go on with this conversation.")
@click.option(
    "--attach",
    "paths",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Send this file with the first message. May be repeated.",
)
@click.option(
    "--save-to",
    type=click.Path(exists=True, file_okay=False, writable=True, path_type=Path),
    help="Save each file that a tool returns here.",
)
@click.option("--retry", is_flag=True, help="Go on with its failed or delayed turn, and exit.")
@click.option("--project")
@with_client
async def chat(
    client: Client,
    agent: str | None,
    message: str | None,
    conversation_id: str | None,
    paths: tuple[Path, ...],
    save_to: Path | None,
    retry: bool,
    project: str | None,
    as_json: bool,
) -> int:
    """Talk to an agent, and answer what it asks. Ctrl-C leaves, and the turn goes on."""
    if retry and (conversation_id is None or message is not None or paths):
        raise click.UsageError("--retry needs --conversation, and takes no --message or --attach.")
    if as_json and message is None and not retry:
        raise click.UsageError("--json needs --message or --retry.")
    if conversation_id:
        conversation = await client.conversation(conversation_id)
    else:
        agent = agent or await _only_agent(client)
        conversation = await client.create_conversation(agent, project=project)
    chat_id, transcript = conversation.id, Transcript(conversation.id)

    async def watch(events: AsyncGenerator[Event]) -> int:
        events = saving_files(client, chat_id, events, save_to) if save_to else events
        ended = await follow(client, events, None if as_json else transcript.show)
        return 0 if ended and ended.data["status"] == "completed" else 1

    if as_json:
        say_json(conversation)
    else:
        say(f"{conversation.agent} · to come back: sayso chat -c {chat_id}", dim=True)
    if retry:
        await client.retry_turn(chat_id)
        if not as_json:
            transcript.join(await client.history(chat_id, limit=1))
        return await watch(_until_idle(client, chat_id, conversation.last_event_id))
    past = Past(client, chat_id)
    if conversation_id and not as_json:
        newest = await past.page()
        if message is None:
            past.show(newest)
        if any(turn.finished_at is None for turn in newest.turns):
            transcript.join(newest)
            for request in newest.requests:
                if request.status == "pending":
                    await attend(client, await client.request(request.id))
            await watch(_until_idle(client, chat_id, newest.last_event_id))
    if message is not None:
        return await watch(client.turn(chat_id, message, attachments=paths))
    composer = Composer(client, chat_id, save_to or Path(), past)
    await _converse(client, chat_id, composer, paths, watch)
    return 0


async def _converse(
    client: Client,
    conversation_id: str,
    composer: Composer,
    paths: tuple[Path, ...],
    watch: Callable[[AsyncGenerator[Event]], Awaitable[int]],
) -> None:
    say("/attach FILE adds a file, /save saves one, and /help says more.", dim=True)
    for path in paths:
        await composer.attach(path)
    with suppress(EOFError):
        while True:
            await composer.compose()
            try:
                await watch(client.turn(conversation_id, composer.text, attachments=composer.files))
            except APIError as error:
                if error.code not in _REFUSALS:
                    raise
                composer.keep(error)
            else:
                composer.clear()


async def _only_agent(client: Client) -> str:
    agents = [agent.name for agent in await client.agents()]
    if len(agents) != 1:
        raise click.UsageError(f"Name an agent: {', '.join(agents) or 'this app has none'}.")
    return agents[0]


async def _until_idle(client: Client, conversation_id: str, after: int) -> AsyncGenerator[Event]:
    async with aclosing(client.events(conversation_id, after=after)) as events:
        async for event in events:
            yield event
            if event.type == "turn.finished":
                now = await client.conversation(conversation_id)
                if (now.status, now.last_event_id) == ("idle", event.id):
                    return
