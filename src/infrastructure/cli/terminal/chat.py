"""`sayso chat`."""

from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress

import click

from ....domain.conversations import Delay
from ....domain.events import Event
from ...client.client import Client
from ..screen import one_line, read, say, say_json
from .connection import with_client
from .stream_follower import attend, follow


class _Transcript:
    def __init__(self, conversation_id: str) -> None:
        self._conversation_id = conversation_id
        self._draft = ""

    def show(self, event: Event) -> None:
        data = event.data
        if event.type == "text.delta":
            self._draft += data["text"]
            say(data["text"], end="")
        elif event.type == "text.reset" and self._draft:
            self._draft = ""
            say(" [discarded]", dim=True)
        elif event.type == "message.created" and data["role"] == "assistant" and data["text"]:
            is_continued = data["text"].startswith(self._draft)
            say(data["text"][len(self._draft) :] if is_continued else f"\n{data['text']}")
            self._draft = ""
        elif event.type == "tool.started":
            say(f"→ {data['tool_name']} {one_line(data['arguments'])[:200]}", dim=True)
        elif event.type == "tool.finished":
            say(
                f"← {data['tool_name']} {data['outcome']}: {one_line(data['result'])[:200]}",
                dim=True,
            )
        elif event.type == "turn.updated" and "delay" in data:
            _say_delay(Delay(**data["delay"]))
        elif event.type == "turn.finished" and data["error"]:
            say(data["error"]["message"], fg="red")
            say(f"To go on with it: sayso chat -c {self._conversation_id} --retry", dim=True)
        elif event.type == "turn.finished" and data["status"] == "cancelled":
            say("The turn was cancelled.", fg="red")


def _say_delay(delay: Delay) -> None:
    until = f"{delay.gives_up_at.astimezone():%a %H:%M}"
    say(f"Delayed, and trying again until {until}. {one_line(delay.message)}", fg="yellow")


@click.command()
@click.argument("agent", required=False)
@click.option("-m", "--message", help="Send this, follow its turn, and exit.")
@click.option("-c", "--conversation", "conversation_id", help="Go on with this conversation.")
@click.option("--retry", is_flag=True, help="Go on with its failed or delayed turn, and exit.")
@click.option("--project")
@with_client
async def chat(
    client: Client,
    agent: str | None,
    message: str | None,
    conversation_id: str | None,
    retry: bool,
    project: str | None,
    as_json: bool,
) -> int:
    """Talk to an agent, and answer what it asks. Ctrl-C leaves, and the turn goes on."""
    if retry and (conversation_id is None or message is not None):
        raise click.UsageError("--retry needs --conversation, and takes no --message.")
    if as_json and message is None and not retry:
        raise click.UsageError("--json needs --message or --retry.")
    if conversation_id:
        conversation = await client.conversation(conversation_id)
    else:
        agent = agent or await _only_agent(client)
        conversation = await client.create_conversation(agent, project=project)
    show = None if as_json else _Transcript(conversation.id).show
    if as_json:
        say_json(conversation)
    else:
        say(f"{conversation.agent} · to come back: sayso chat -c {conversation.id}", dim=True)
    if retry:
        if (turn := await client.retry_turn(conversation.id)).delay and show:
            _say_delay(turn.delay)
        rest = _until_idle(client, conversation.id, conversation.last_event_id)
        return _exit_code(await follow(client, rest, show))
    if show and conversation.status != "idle":
        for turn in await client.turns(conversation.id):
            if turn.delay:
                _say_delay(turn.delay)
        for request in await client.requests(conversation_id=conversation.id, status="pending"):
            await attend(client, request)
        await follow(client, _until_idle(client, conversation.id, conversation.last_event_id), show)
    if message is not None:
        return _exit_code(await follow(client, client.turn(conversation.id, message), show))
    with suppress(EOFError):
        while True:
            if (text := await read("\n>")).strip():
                await follow(client, client.turn(conversation.id, text), show)
    return 0


def _exit_code(ended: Event | None) -> int:
    return 0 if ended and ended.data["status"] == "completed" else 1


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
