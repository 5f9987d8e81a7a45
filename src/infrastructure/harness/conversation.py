"""`converse`: one scripted conversation, from its first message to its end."""

import asyncio
from collections.abc import Iterable, Sequence
from contextlib import aclosing
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...application.agents.agents import Agent, App
from ...application.ports.storage.requests import RequestFilter
from ...application.ports.storage.slices import Slice
from ...domain.conversations import DEFAULT_PROJECT
from ...domain.ledger import CallView
from ...domain.requests import RequestView
from ...domain.transcript import MessageView
from ...domain.users import Actor
from ..http.services import Services
from ..wiring import api_services, connect, run_worker
from .people import Answer, People
from .scripted_model import Line, ScriptedModel
from .shared_servers import own_settings, shared_servers

if TYPE_CHECKING:
    from ..embedded.servers import Servers

_OWNER = Actor(name="tester", channel="api")


@dataclass(frozen=True)
class Outcome:
    """What happened. `calls` are in the order that the model made them."""

    messages: list[MessageView]
    calls: list[CallView]
    requests: list[RequestView]

    @property
    def reply(self) -> str:
        return self.messages[-1].text


def converse(
    agent: Agent,
    *messages: str,
    model: Iterable[Line],
    answers: Iterable[Answer] = (),
    timeout_seconds: float = 30,
) -> Outcome:
    """Sends each message in turn. Raises `AssertionError` unless both scripts fit exactly.

    Args:
        model: The model's replies, in order: text, a `call`, or a list of them.
        answers: One for each request, in order: a response, `EXPIRE`, `CANCEL`, a callback's
            body, or a function that makes one from the request. One `allow()` fills a quorum.
    """
    if not isinstance(agent, Agent) or not messages:
        raise TypeError("converse takes an Agent, and then one or more messages.")
    portal, servers = shared_servers()
    return portal.call(
        _converse, servers, agent, messages, ScriptedModel(model), answers, timeout_seconds
    )


async def _converse(
    servers: "Servers",
    agent: Agent,
    messages: Sequence[str],
    model: ScriptedModel,
    answers: Iterable[Answer],
    timeout_seconds: float,
) -> Outcome:
    app = App(agents=[agent])
    async with (
        own_settings(servers) as settings,
        connect(settings) as backend,
        api_services(backend, app) as use,
        run_worker(backend, app, model=model),
    ):
        people = People(use, _OWNER, answers)
        created = await use.conversations.create(_OWNER, agent.name, DEFAULT_PROJECT)
        try:
            async with asyncio.timeout(timeout_seconds):
                for text in messages:
                    await _take_turn(use, created.id, text, people)
        except TimeoutError:
            raise AssertionError(f"It had not ended after {timeout_seconds:g} s.") from None
        record = await _record_of(use, created.id)
    if model.unsaid or people.unsaid:
        results = [f"{call.tool_name} {call.outcome}: {call.result}" for call in record.calls]
        raise AssertionError(
            f"The conversation ended with {len(model.unsaid)} of the model's replies and "
            f"{len(people.unsaid)} of the answers unused. Its calls: {results}"
        )
    return record


async def _take_turn(use: Services, conversation_id: str, text: str, people: People) -> None:
    after = (await use.conversations.get(_OWNER, conversation_id)).last_event_id
    await use.conversations.send(_OWNER, conversation_id, text)
    async with aclosing(use.feed.follow(conversation_id, after, with_text=False)) as events:
        async for event in events:
            if event.type == "request.opened":
                request = await use.requests.get(_OWNER, event.data["id"])
                if request.is_pending:
                    await people.attend(request)
            elif event.type == "turn.finished":
                if event.data["error"]:
                    raise AssertionError(f"The turn failed. {event.data['error']['message']}")
                return


async def _record_of(use: Services, conversation_id: str) -> Outcome:
    events = await use.read.events.page(conversation_id, Slice(None))
    calls = [CallView(**event.data) for event in events if event.type == "tool.finished"]
    return Outcome(
        messages=[
            m.view() for m in await use.read.conversations.messages(conversation_id, Slice(None))
        ],
        calls=sorted(calls, key=lambda call: call.call_id),
        requests=[
            r.view() for r in await use.read.requests.page(_OWNER, RequestFilter(), Slice(None))
        ],
    )
