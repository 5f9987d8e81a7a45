"""`sayso chat`."""

from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress

import click

from ...domain.events import Event
from ..client.client import Client
from .following import attend, follow
from .remote import with_client
from .screen import one_line, read, say, say_json


class _Transcript:
    def __init__(self) -> None:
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
        elif event.type == "turn.finished" and data["status"] != "completed":
            say(data["error"]["message"] if data["error"] else "The turn was cancelled.", fg="red")


@click.command()
@click.argument("agent", required=False)
@click.option("-m", "--message", help="Send this, follow its turn, and exit.")
@click.option("-c", "--conversation", "conversation_id", help="Go on with this conversation.")
@click.option("--project")
@with_client
async def chat(
    client: Client,
    agent: str | None,
    message: str | None,
    conversation_id: str | None,
    project: str | None,
    as_json: bool,
) -> int:
    """Talk to an agent, and answer what it asks. Ctrl-C leaves, and the turn goes on."""
    if as_json and message is None:
        raise click.UsageError("--json needs --message.")
    if conversation_id:
        conversation = await client.conversation(conversation_id)
    else:
        agent = agent or await _only_agent(client)
        conversation = await client.create_conversation(agent, project=project)
    show = None if as_json else _Transcript().show
    if as_json:
        say_json(conversation)
    else:
        say(f"{conversation.agent} · to come back: sayso chat -c {conversation.id}", dim=True)
    if show and conversation.status != "idle":
        for request in await client.requests(conversation_id=conversation.id, status="pending"):
            await attend(client, request)
        await follow(client, _until_idle(client, conversation.id, conversation.last_event_id), show)
    if message is not None:
        ended = await follow(client, client.turn(conversation.id, message), show)
        return 0 if ended and ended.data["status"] == "completed" else 1
    with suppress(EOFError):
        while True:
            if (text := await read("\n>")).strip():
                await follow(client, client.turn(conversation.id, text), show)
    return 0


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
