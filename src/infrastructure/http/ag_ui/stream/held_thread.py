"""The messages that the client holds, kept in step with all that it is sent."""

from collections.abc import Collection, Iterator, Sequence

import ag_ui.core as ag

from .....domain.transcript import MessageView
from ..files import name_older_files
from ..messages import uses_in


class HeldThread:
    def __init__(self, messages: Sequence[ag.Message]) -> None:
        self.messages = list(messages)
        # Those that the client has yet to hear of.
        self._unsent: set[str] = set()
        self._is_amended = False
        self._index()

    def has(self, message_id: str) -> bool:
        return message_id in self._ids

    def has_call(self, tool_use_id: str) -> bool:
        return tool_use_id in self._calls

    def has_result(self, tool_use_id: str) -> bool:
        return tool_use_id in self._results

    def has_reply(self, reply: MessageView) -> bool:
        """A front end may join several replies into one message, under the id of the first."""
        if self.has(reply.id) or any(self.has_call(use.id) for use in uses_in(reply)):
            return True
        last = next((m for m in reversed(self.messages) if m.role == "assistant"), None)
        is_joined = last is not None and (last.content or "").endswith(f"\n{reply.text}")
        return bool(reply.text) and is_joined

    def note(self, message: ag.Message) -> None:
        """Of one that the client is sent as events."""
        place = len(self.messages)
        if self.has(message.id):
            place = self._place_of(message.id)
            del self.messages[place]
        elif isinstance(message, ag.ToolMessage):
            place = self._place_of(self._calls[message.tool_call_id]) + 1
            while place < len(self.messages) and self.messages[place].role == "tool":
                place += 1
        self.messages.insert(place, message)
        self._enter(message)

    def note_call(self, call: ag.ToolCall, reply: ag.AssistantMessage) -> None:
        reply.tool_calls = [*(reply.tool_calls or []), call]
        self.note(reply)

    def insert(self, messages: Sequence[ag.Message], before: str | None = None) -> None:
        """Like the next two, it reaches the client with the next snapshot."""
        self._unsent.update(message.id for message in messages if not self.has(message.id))
        ids = {message.id for message in messages}
        self.messages = [message for message in self.messages if message.id not in ids]
        place = len(self.messages) if before is None else self._place_of(before)
        self.messages[place:place] = messages
        for message in messages:
            self._enter(message)
        self._is_amended = True

    def rewrite(self, message: ag.AssistantMessage, text: str) -> None:
        message.content, self._is_amended = text, True

    def drop(self, ids: Collection[str]) -> None:
        """Reasoning is emptied, since a client keeps its own if a snapshot has none at all."""
        for message in self.messages:
            if message.id in ids and isinstance(message, ag.ReasoningMessage):
                message.content = ""
        self._is_amended |= any(map(self.has, ids))
        self.messages = [m for m in self.messages if m.id not in ids or m.role == "reasoning"]
        self._index()

    def lighten(self) -> None:
        """Or the files of a long thread would take each run over the limit of a body."""
        self._is_amended |= name_older_files(self.messages[:-1])

    def amendments(self) -> Iterator[ag.MessagesSnapshotEvent]:
        if self._is_amended:
            yield from self.snapshots()

    def snapshots(self) -> Iterator[ag.MessagesSnapshotEvent]:
        name_older_files(self.messages)
        shown = self.messages
        if any(m.role == "reasoning" and m.content for m in shown):
            shown = [m for m in shown if m.role != "reasoning" or m.content]
        # A client puts what is new to it last. So what belongs after that is taken away first.
        is_new = [message.id in self._unsent for message in shown]
        if True in is_new and not all(is_new[is_new.index(True) :]):
            yield ag.MessagesSnapshotEvent(messages=shown[: is_new.index(True)])
        self._unsent, self._is_amended = set(), False
        yield ag.MessagesSnapshotEvent(messages=shown)

    def _place_of(self, message_id: str) -> int:
        places = reversed(range(len(self.messages)))
        return next(place for place in places if self.messages[place].id == message_id)

    def _index(self) -> None:
        self._ids: set[str] = set()
        self._results: set[str] = set()
        # With the id of the message that has each.
        self._calls: dict[str, str] = {}
        for message in self.messages:
            self._enter(message)

    def _enter(self, message: ag.Message) -> None:
        self._ids.add(message.id)
        if isinstance(message, ag.ToolMessage):
            self._results.add(message.tool_call_id)
        elif isinstance(message, ag.AssistantMessage):
            self._calls |= {call.id: message.id for call in message.tool_calls or []}
