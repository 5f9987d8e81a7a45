"""Brings a client up to date, at the start of a run.

What a user has said can only come in a snapshot. Replies come as events where they can, since a
front end runs its tools, and binds an approval to its call, only for what it has been streamed.
"""

from collections.abc import Collection, Iterator, Mapping

import ag_ui.core as ag

from .....domain.attachments import StoredFile
from .....domain.requests import Request
from .....domain.sub_turns import SubTurnView
from .....domain.transcript import MessageView
from ..messages import is_made_here, reply_id_of, reply_messages, user_message, uses_in
from .held_thread import HeldThread
from .stored_thread import StoredThread
from .translator import Translator


class CatchUp:
    def __init__(
        self,
        stored: StoredThread,
        held: HeldThread,
        translator: Translator,
        resumed: Collection[Request],
    ) -> None:
        self._stored, self._held, self._translator = stored, held, translator
        self._correct(translator.front_end_tools)
        said = stored.messages
        # The client may have written its last message without knowing what came before it.
        last_id = held.messages[-1].id if held.messages else None
        known = [
            stored.is_held(m) and (m.role != "user" or stored.id_held(m.id) != last_id)
            for m in said
        ]
        self._lacks_from = max((n + 1 for n in range(len(said)) if known[n]), default=0)
        self._answered = self._reply_behind(resumed)
        self._streams_from = self._start_of_stream()

    @property
    def in_the_snapshot(self) -> list[MessageView]:
        return self._stored.messages[self._lacks_from : self._streams_from]

    def events(self, contents: Mapping[str, StoredFile]) -> Iterator[ag.BaseEvent]:
        self._fill_in(contents)
        self._held.lighten()
        yield from self._held.amendments()
        for place, message in enumerate(self._stored.messages):
            if message.role == "assistant":
                yield from self._reply(message, is_past=place + 1 < self._lacks_from)
        yield from self._translator.go_on_from(self._stored)

    def _correct(self, front_end_tools: Collection[str]) -> None:
        stored = self._stored
        replies = {m.id: m for m in [*stored.messages, *stored.sub_messages] if m.role != "user"}
        uses = {use.id for reply in replies.values() for use in uses_in(reply)}
        whole = {key for key, reply in replies.items() if self._held.has_reply(reply)}
        wrong = set(stored.withdrawn_ids)
        # Ids sort by time, and what is older than this was not read.
        oldest = min((message.id for message in stored.messages), default="")
        for message in self._held.messages:
            reply_id = reply_id_of(message)
            reply = replies.get(reply_id)
            if isinstance(message, ag.ToolMessage):
                if message.tool_call_id in uses and not self._is_true(message, front_end_tools):
                    wrong.add(message.id)
            elif not (is_made_here(reply_id) and reply_id > oldest and message.content):
                continue
            elif isinstance(message, ag.ReasoningMessage):
                if reply_id not in whole:
                    wrong.add(message.id)
            elif isinstance(message, ag.AssistantMessage):
                # The client hung up in the middle of it.
                if reply is None:
                    wrong.add(message.id)
                elif reply.text != message.content and reply.text.startswith(message.content):
                    self._held.rewrite(message, reply.text)
        self._held.drop(wrong)

    def _is_true(self, result: ag.ToolMessage, front_end_tools: Collection[str]) -> bool:
        """A front end may make one up, as CopilotKit does of the answer to an approval."""
        call = self._stored.calls.get(result.tool_call_id)
        if call is None or call.outcome is None:
            return False
        was_taken = call.tool_name in front_end_tools and call.outcome in ("succeeded", "failed")
        return was_taken or result.id == call.call_id

    def _reply_behind(self, resumed: Collection[Request]) -> MessageView | None:
        """A client has seen the call that it answers, even if it sends no history."""
        stored, answered = self._stored, {request.tool_use_id for request in resumed}
        turn_ids = {request.sub_turn_id for request in resumed}
        for turn in reversed(stored.sub_turns.values()):
            if turn.id in turn_ids:
                turn_ids.add(turn.parent_id)
                answered.add(turn.tool_use_id)
        for message in reversed(stored.messages):
            if any(use.id in answered or self._held.has_result(use.id) for use in uses_in(message)):
                return message
        return None

    def _start_of_stream(self) -> int:
        said = self._stored.messages
        asked = max((n for n, message in enumerate(said) if message.role == "user"), default=-1)
        seen = max(self._lacks_from, said.index(self._answered) + 1 if self._answered else 0)
        if seen > max(asked, 0):
            return seen
        if asked >= 0 and self._stored.is_held(said[asked]):
            return asked + 1
        return len(said) - bool(said and self._stored.is_open(said[-1]))

    def _fill_in(self, contents: Mapping[str, StoredFile]) -> None:
        stored, lacking = self._stored, list[ag.Message]()
        for message in self.in_the_snapshot:
            if message.role != "user":
                lacking += reply_messages(
                    message, {} if message is self._answered else stored.calls
                )
            elif not stored.is_held(message):
                lacking.append(user_message(message, contents))
            elif lacking:
                self._held.insert(lacking, before=stored.id_held(message.id))
                lacking = []
        if lacking:
            self._held.insert(lacking)

    def _reply(self, reply: MessageView, *, is_past: bool = False) -> Iterator[ag.BaseEvent]:
        """Of one that `is_past`, only the results of the calls that the client has."""
        if not is_past:
            yield from self._translator.reply(reply)
        for use in uses_in(reply):
            call = self._stored.calls.get(use.id)
            if call is None or self._held.has_result(use.id):
                continue
            if is_past and not self._held.has_call(use.id):
                continue
            if sub_turn := self._stored.sub_turns.get(use.id):
                yield from self._translator.announce(call)
                yield from self._sub_turn(sub_turn)
            yield from self._translator.call(call)

    def _sub_turn(self, turn: SubTurnView) -> Iterator[ag.BaseEvent]:
        self._translator.sub_agents.learn_of(turn)
        for message in self._stored.sub_messages:
            if (message.turn_id, message.role) == (turn.id, "assistant"):
                yield from self._reply(message)
        if turn.finished_at:
            yield from self._translator.sub_agents.finish(turn)
