"""One AG-UI run: it takes in the answers and the message, and ends at the next pause or rest."""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import dataclass
from functools import partial
from typing import Self

import ag_ui.core as ag
from pydantic import BaseModel, ValidationError

from ....application.ports.storage.slices import Slice
from ....application.streams.open_streams import Ending
from ....domain.conversations import DEFAULT_PROJECT
from ....domain.errors import InvalidInput, NotFound, Unavailable
from ....domain.events import Event
from ....domain.records import Name, digest
from ....domain.users import Actor
from ..formats.bodies import NewMessage
from ..services import Services
from .interrupts import Resume, interrupt_of
from .translator import Translator

_PAGE_SIZE = 100
_MOST_RESUMES = 200


class _Thread(BaseModel):
    threadId: Name
    project: Name = DEFAULT_PROJECT


@dataclass(frozen=True)
class Run:
    use: Services
    user: Actor
    given: ag.RunAgentInput
    conversation_id: str
    own_turn_id: str | None
    # The last event that the client has no need of.
    after: int

    @classmethod
    async def begin(cls, use: Services, user: Actor, agent: str, given: ag.RunAgentInput) -> Self:
        if agent not in use.app.agents:
            raise NotFound(f"There is no such agent. The agents are: {', '.join(use.app.agents)}.")
        if len(given.resume or []) > _MOST_RESUMES:
            raise InvalidInput.at("resume", f"may have up to {_MOST_RESUMES} entries")
        props = given.forwarded_props if isinstance(given.forwarded_props, dict) else {}
        last = given.messages[-1] if given.messages else None
        try:
            thread = _Thread(**props | {"threadId": given.thread_id})
            message = NewMessage(text=_text_of(last)) if isinstance(last, ag.UserMessage) else None
        except ValidationError as error:
            raise InvalidInput.of(error) from None
        found = await use.conversations.of_thread(user, agent, thread.threadId, thread.project)
        after = (await use.conversations.get(user, found)).last_event_id
        resumes = [await Resume.of(use, user, found, entry) for entry in given.resume or []]
        wanted, turn = {resume.request.id for resume in resumes}, None
        # A message in mid-turn means that its user wants a stop, unless it comes with answers.
        stops = not resumes or any(resume.is_a_cancel for resume in resumes)
        send = None
        if message and last and not await _is_stored(use, found, last.id):
            send = partial(
                use.conversations.send, user, found, message.text, idempotency_key=digest(last.id)
            )
        if send and stops:
            # First, or settling a request would set the old turn going again.
            turn = await send("interrupt")
        for resume in resumes:
            await resume.settle(use, user)
        if send:
            turn = turn or await send("queue")
            wanted.add(turn.message_id)
        elif last:
            # It has lost its connection, or has been away.
            after = min(after, await _before(use, found, {last.id}, after))
        if wanted:
            after = min(after, await _before(use, found, wanted, after))
        return cls(use, user, given, found, turn.id if turn else None, after)

    async def events(self, until: Ending) -> AsyncGenerator[ag.BaseEvent]:
        translator = Translator(self.given, self.own_turn_id)
        yield ag.RunStartedEvent(thread_id=self.given.thread_id, run_id=self.given.run_id)
        try:
            ending, ended = await self._ending(self.after, None), None
            async with aclosing(
                self.use.feed.follow(self.conversation_id, self.after, until=until)
            ) as events:
                while ending is None and (event := await anext(events, None)):
                    for translated in translator.events_for(event):
                        yield translated
                    ended = event if event.type == "turn.finished" else ended
                    ending = await self._ending(event.id, ended) if event.id else None
        except (Unavailable, NotFound) as error:
            ending = ag.RunErrorEvent(message=str(error), code=error.code)
        for translated in translator.discard_draft():
            yield translated
        yield ending or ag.RunErrorEvent(
            message="The server has ended this stream. The turn goes on: run again to follow it.",
            code=Unavailable.code,
        )

    async def _ending(self, position: int, ended: Event | None) -> ag.BaseEvent | None:
        """A run ends only once it has caught up, so the interrupts of one reply come together."""
        state = await self.use.store.load(self.conversation_id)
        asked = [r for r in state.requests if r.is_pending and not r.is_for_a_machine]
        if state.conversation.last_event_id > position or (state.turns and not asked):
            return None
        outcome: ag.RunFinishedOutcome = ag.RunFinishedSuccessOutcome()
        if asked:
            interrupts = [interrupt_of(r, self.user, self.use.settings.base_url) for r in asked]
            outcome = ag.RunFinishedInterruptOutcome(interrupts=interrupts)
        elif ended and ended.data["error"]:
            return ag.RunErrorEvent(**ended.data["error"])
        elif ended and ended.data["status"] == "cancelled":
            outcome = ag.RunFinishedCancelledOutcome()
        return ag.RunFinishedEvent(
            thread_id=self.given.thread_id, run_id=self.given.run_id, outcome=outcome
        )


def _text_of(message: ag.UserMessage) -> str:
    if isinstance(message.content, str):
        return message.content
    texts = [part.text for part in message.content if isinstance(part, ag.TextPart)]
    if len(texts) < len(message.content):
        raise InvalidInput.at("messages.content", "only text is supported")
    return "\n".join(texts)


async def _is_stored(use: Services, conversation_id: str, message_id: str) -> bool:
    """One that came from another channel has Sayso's own id."""
    if not message_id.startswith("msg_"):
        return False
    return await _before(use, conversation_id, {message_id}, -1) >= 0


async def _before(use: Services, conversation_id: str, ids: set[str], otherwise: int) -> int:
    """The position just before the first of these messages, requests and results."""
    unseen, cursor = set(ids), None
    while page := await use.read.events.page(conversation_id, Slice(_PAGE_SIZE, cursor, True)):
        for event in page:
            cursor = event.id or 0
            if event.type in ("message.created", "request.opened", "tool.finished"):
                unseen.discard(event.data.get("id") or event.data["call_id"])
            if not unseen:
                return cursor - 1
    return otherwise
