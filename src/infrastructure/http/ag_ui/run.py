"""One AG-UI run: it takes in what the client brings, and ends at the next pause or rest."""

from collections.abc import AsyncGenerator, Iterator
from contextlib import aclosing
from dataclasses import dataclass
from typing import Self

import ag_ui.core as ag

from ....application.agents.agents import Agent
from ....application.agents.front_end_tools import check_names, check_schemas
from ....application.ports.storage.transaction import State
from ....application.streams.open_streams import Ending
from ....domain.conversations import TurnView
from ....domain.errors import NotFound, Unavailable
from ....domain.front_ends import awaits_the_front_end
from ....domain.requests import Request
from ....domain.users import Actor
from ..services import Services
from .intake import Intake
from .interrupts import interrupt_of
from .run_input import RunInput
from .stream.catch_up import CatchUp
from .stream.held_thread import HeldThread
from .stream.stored_thread import StoredThread, contents_of
from .stream.translator import Translator

_CUT_OFF = "The server has ended this stream. The turn goes on: run again to follow it."


@dataclass(frozen=True)
class Run:
    use: Services
    user: Actor
    agent: Agent
    given: RunInput
    # A thread has none until its first message, since a front end opens every new chat with a run.
    conversation_id: str | None
    resumed: list[Request]

    @classmethod
    async def begin(cls, use: Services, user: Actor, name: str, given: RunInput) -> Self:
        if (agent := use.app.agents.get(name)) is None:
            raise NotFound(f"There is no such agent. The agents are: {', '.join(use.app.agents)}.")
        check_names(agent, given.front_end.tools)
        found: str | None
        if given.message and not given.asks_to_stop:
            await check_schemas(given.front_end.tools)
            found = await use.conversations.of_thread(user, name, given.thread_id, given.project)
        else:
            found = await use.read.conversations.id_of_thread(user, name, given.thread_id)
        if given.resume and not found:
            raise NotFound("This thread has no such interrupt.")
        resumed = await Intake(use, user, found, given).take() if found else []
        return cls(use, user, agent, given, found, resumed)

    async def events(self, until: Ending) -> AsyncGenerator[ag.BaseEvent]:
        yield ag.RunStartedEvent(
            thread_id=self.given.thread_id,
            run_id=self.given.run_id,
            protocol_version=ag.PROTOCOL_VERSION,
            metadata={"conversationId": self.conversation_id} if self.conversation_id else None,
        )
        if self.conversation_id is None:
            yield self._finished(ag.RunFinishedSuccessOutcome())
            return
        held = HeldThread(self.given.messages)
        translator = Translator(held, self.agent, self.given.tool_names)
        failure = ag.RunErrorEvent(message=_CUT_OFF, code=Unavailable.code)
        try:
            following = self._follow(self.conversation_id, held, translator, until)
            async with aclosing(following) as events:
                async for event in events:
                    yield event
                    if isinstance(event, ag.RunFinishedEvent | ag.RunErrorEvent):
                        return
        except (Unavailable, NotFound) as error:
            failure = ag.RunErrorEvent(message=str(error), code=error.code)
        for event in (*translator.discard_draft(), failure):
            yield event

    async def _follow(
        self, conversation_id: str, held: HeldThread, translator: Translator, until: Ending
    ) -> AsyncGenerator[ag.BaseEvent]:
        store = self.use.store
        stored = await StoredThread.read(store, conversation_id, held)
        catch_up = CatchUp(stored, held, translator, self.resumed)
        lacking = (message for message in catch_up.in_the_snapshot if not stored.is_held(message))
        for translated in catch_up.events(await contents_of(store, conversation_id, lacking)):
            yield translated
        position: int | None = stored.newest.last_event_id
        following = self.use.feed.follow(
            conversation_id, stored.newest.last_event_id, with_thinking=True, until=until
        )
        async with aclosing(following) as events:
            while True:
                if position is not None:
                    state = await store.load(conversation_id)
                    # Only once it has caught up, so the interrupts of one reply come together.
                    if state.conversation.last_event_id <= position:
                        for translated in self._ending(state, held, translator):
                            yield translated
                if (event := await anext(events, None)) is None:
                    return
                for translated in translator.events_for(event):
                    yield translated
                position = event.id

    def _ending(
        self, state: State, held: HeldThread, translator: Translator
    ) -> Iterator[ag.BaseEvent]:
        """Nothing if the turn needs nothing of the client, and goes on."""
        asked = [r for r in state.requests if r.is_pending and not r.is_for_a_machine]
        awaited = list(filter(awaits_the_front_end, state.requests))
        if state.turns and not (asked or awaited):
            return
        yield from translator.discard_draft()
        # A client cannot send a tool's result while it has an interrupt open, so that goes first.
        if any(self._will_be_run(request, held) for request in awaited):
            asked = []
        put = {request.call_id for request in asked or awaited}
        calls = [call for call in state.calls if call.id in put]
        for call in calls:
            yield from translator.announce(call.view())
        interrupts = [interrupt_of(r, self.user, self.use.settings.base_url) for r in asked]
        for request in asked:
            yield from translator.sub_agents.enter(request.sub_turn_id)
        yield from translator.sub_agents.suspend(interrupts)
        if asked:
            yield self._finished(ag.RunFinishedInterruptOutcome(interrupts=interrupts))
        elif awaited:
            ids = [call.use.id for call in calls]
            yield self._finished(ag.RunFinishedSuccessOutcome(pending_tool_call_ids=ids))
        else:
            yield self._at_rest(translator.ended)

    def _will_be_run(self, awaited: Request, held: HeldThread) -> bool:
        return awaited.tool_name in self.given.tool_names and not held.has_call(awaited.tool_use_id)

    def _at_rest(self, ended: TurnView | None) -> ag.BaseEvent:
        if ended and ended.error:
            return ag.RunErrorEvent(**ended.error.model_dump())
        if ended and ended.status == "cancelled":
            return self._finished(ag.RunFinishedCancelledOutcome())
        return self._finished(ag.RunFinishedSuccessOutcome())

    def _finished(self, outcome: ag.RunFinishedOutcome) -> ag.RunFinishedEvent:
        return ag.RunFinishedEvent(
            thread_id=self.given.thread_id, run_id=self.given.run_id, outcome=outcome
        )
