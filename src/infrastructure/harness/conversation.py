"""`converse`: one scripted conversation, from its first message to its end."""

import asyncio
from collections.abc import Iterable, Sequence
from contextlib import aclosing
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ...application.agents.agents import Agent, App
from ...application.ports.storage.requests import RequestFilter
from ...application.ports.storage.slices import Slice
from ...domain.attachments import Attachment
from ...domain.conversations import DEFAULT_PROJECT, TurnView
from ...domain.ledger import CallView
from ...domain.requests import RequestView
from ...domain.summaries import SummaryView
from ...domain.transcript import MessageView
from ...domain.users import Actor, User
from ..http.services import Services
from ..wiring import api_services, connect, run_worker
from .people import Answer, People
from .scripted_model import Line, ScriptedModel, Scripts, Shown
from .shared_servers import own_settings, shared_servers

if TYPE_CHECKING:
    from ..embedded.servers import Servers

_OWNER = Actor(name="tester", channel="api")


# Its text, or that in a list with its files.
Sent = str | Sequence[str | Attachment]


@dataclass(frozen=True)
class Outcome:
    """What happened. `calls` are in the order that they were made, with those of sub-agents."""

    messages: list[MessageView]
    calls: list[CallView]
    requests: list[RequestView]
    turns: list[TurnView] = field(default_factory=list)
    # What the model was given, in each call but those for summaries.
    shown: list[Shown] = field(default_factory=list)
    summaries: list[SummaryView] = field(default_factory=list)
    # What the tools said with `ctx.progress`, and the files that they returned.
    progress: list[str] = field(default_factory=list)
    files: list[Attachment] = field(default_factory=list)

    @property
    def reply(self) -> str:
        return self.messages[-1].text

    @property
    def output(self) -> Any:
        """Of the last turn, as JSON data."""
        return self.turns[-1].output


@dataclass(frozen=True)
class _Script:
    owner: Actor
    project: str
    messages: Sequence[Sent]
    model: ScriptedModel
    answers: Iterable[Answer]
    fails_with: str | None


def converse(
    agent: Agent,
    *messages: Sent,
    model: Iterable[Line] | Scripts,
    answers: Iterable[Answer] = (),
    timeout_seconds: float = 30,
    summaries: Iterable[str] = (),
    user: User | None = None,
    project: str = DEFAULT_PROJECT,
    fails_with: str | None = None,
) -> Outcome:
    """Sends each message in turn. Raises `AssertionError` unless the scripts fit exactly.

    Args:
        messages: Each is text, or a list of text and `Attachment`s.
        model: The model's replies, in order: text, a `call`, a list of them, the value of an
            `output_type`, or a function of what it is shown. For sub-agents that run side by
            side, a dict of such lists by agent's name.
        answers: One for each request, in order: a response, `EXPIRE`, `CANCEL`, a callback's
            body, or a function that makes one from the request. One `allow()` fills a quorum.
        summaries: What the model writes when its context fills. By default, a placeholder.
        user: Whose conversation it is. By default "tester"'s.
        fails_with: The code of the error that must end the last turn, such as "too_many_tokens".
    """
    if not isinstance(agent, Agent) or not messages:
        raise TypeError("converse takes an Agent, and then one or more messages.")
    owner = Actor(**dict(user) | {"channel": "api"}) if user else _OWNER
    script = _Script(owner, project, messages, ScriptedModel(model, summaries), answers, fails_with)
    portal, servers = shared_servers()
    return portal.call(_converse, servers, agent, script, timeout_seconds)


async def _converse(
    servers: "Servers", agent: Agent, script: _Script, timeout_seconds: float
) -> Outcome:
    app, model, owner = App(agents=[agent]), script.model, script.owner
    async with (
        own_settings(servers) as settings,
        connect(settings) as backend,
        api_services(backend, app) as use,
        run_worker(backend, app, model=model),
    ):
        people = People(use, owner, script.answers)
        await use.accounts.vouched_for(owner)
        created = await use.conversations.create(owner, agent.name, script.project)
        try:
            async with asyncio.timeout(timeout_seconds):
                for number, sent in enumerate(script.messages, 1):
                    turn = await _take_turn(use, owner, created.id, sent, people)
                    is_last = number == len(script.messages)
                    _check_ending(turn, script.fails_with if is_last else None, model)
        except TimeoutError:
            raise AssertionError(f"It had not ended after {timeout_seconds:g} s.") from None
        record = await _record_of(use, owner, created.id, model)
    if model.unsaid or people.unsaid:
        results = [f"{call.tool_name} {call.outcome}: {call.result}" for call in record.calls]
        raise AssertionError(
            f"The conversation ended with {len(model.unsaid)} of the model's replies and "
            f"{len(people.unsaid)} of the answers unused. Its calls: {results}"
        )
    return record


async def _take_turn(
    use: Services, owner: Actor, conversation_id: str, sent: Sent, people: People
) -> TurnView:
    after = (await use.conversations.get(owner, conversation_id)).last_event_id
    parts = [sent] if isinstance(sent, str | Attachment) else sent
    ids = [
        (await use.conversations.uploads.add(owner, conversation_id, part)).id
        for part in parts
        if isinstance(part, Attachment)
    ]
    text = "\n".join(part for part in parts if isinstance(part, str))
    await use.conversations.send(owner, conversation_id, text, attachment_ids=ids)
    async with aclosing(use.feed.follow(conversation_id, after, with_text=False)) as events:
        while (event := await anext(events)).type != "turn.finished":
            if event.type == "request.opened":
                request = await use.requests.get(owner, event.data["id"])
                if request.is_pending:
                    await people.attend(request)
    return TurnView(**event.data)


def _check_ending(turn: TurnView, fails_with: str | None, model: ScriptedModel) -> None:
    if turn.error and turn.error.code != fails_with:
        raise AssertionError(f"The turn failed. {turn.error.message}")
    if model.faults:
        raise AssertionError(model.faults[0])
    if fails_with and not turn.error:
        raise AssertionError(f"The last turn was to fail with {fails_with}, and did not.")


async def _record_of(
    use: Services, owner: Actor, conversation_id: str, model: ScriptedModel
) -> Outcome:
    read, events = use.read.conversations, await use.read.events.page(conversation_id, Slice(None))
    finished = (CallView(**event.data) for event in events if event.bare_type == "tool.finished")
    calls = sorted(finished, key=lambda call: call.call_id)
    files = [
        await use.conversations.uploads.get(conversation_id, file.id)
        for call in calls
        for file in call.attachments or ()
    ]
    requests = await use.read.requests.page(owner, RequestFilter(), Slice(None))
    return Outcome(
        messages=[message.view() for message in await read.messages(conversation_id, Slice(None))],
        calls=calls,
        requests=[request.view() for request in requests],
        turns=[turn.view() for turn in await read.turns(conversation_id, Slice(None))],
        shown=model.shown,
        summaries=[each.view() for each in await read.summaries(conversation_id, Slice(None))],
        progress=[event.data["text"] for event in events if event.bare_type == "tool.progress"],
        files=[Attachment(file.data, file.media_type, file.name) for file in files],
    )
