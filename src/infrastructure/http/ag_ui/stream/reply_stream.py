"""One reply's reasoning and text, as events."""

from collections.abc import Iterator

import ag_ui.core as ag

from .....domain.transcript import MessageView, thinking_in
from ..messages import reasoning_id
from .held_thread import HeldThread


class ReplyStream:
    def __init__(
        self, held: HeldThread, message_id: str, sub_turn_id: str | None, *, is_a_retry: bool
    ) -> None:
        self.message = ag.AssistantMessage(id=message_id, content="", subagent_run_id=sub_turn_id)
        self._reasoning = ag.ReasoningMessage(
            id=reasoning_id(message_id), content="", subagent_run_id=sub_turn_id
        )
        self._held = held
        self._by = sub_turn_id
        self._is_a_retry = is_a_retry
        self._is_thinking = self._is_writing = False

    def think(self, piece: str) -> Iterator[ag.BaseEvent]:
        if not piece:
            return
        own = self._reasoning.id
        if not self._is_thinking:
            self._is_thinking = True
            self._held.note(self._reasoning)
            yield ag.ReasoningStartEvent(message_id=own, subagent_run_id=self._by)
            yield ag.ReasoningMessageStartEvent(
                message_id=own, role="reasoning", subagent_run_id=self._by
            )
        self._reasoning.content += piece
        yield ag.ReasoningMessageContentEvent(message_id=own, delta=piece, subagent_run_id=self._by)

    def write(self, piece: str) -> Iterator[ag.BaseEvent]:
        if piece:
            yield from self._begin_text()
            self.message.content = (self.message.content or "") + piece
            yield ag.TextMessageContentEvent(
                message_id=self.message.id, delta=piece, subagent_run_id=self._by
            )

    def complete(self, stored: MessageView) -> Iterator[ag.BaseEvent]:
        """Live text can be lost, so the stored reply has the last word."""
        thinking, thought, written = (
            thinking_in(stored.content),
            self._reasoning.content,
            self.message.content or "",
        )
        if thinking.startswith(thought):
            yield from self.think(thinking[len(thought) :])
        # Even with no text, or assistant-ui would add its calls to the reply before it.
        yield from self._begin_text()
        if stored.text.startswith(written):
            yield from self.write(stored.text[len(written) :])
        else:
            self._held.rewrite(self.message, stored.text)
        yield from self._end({"stopped": True} if stored.stopped else None)
        yield from self._held.amendments()

    def discard(self) -> Iterator[ag.BaseEvent]:
        """A snapshot is the protocol's only way to take text back."""
        yield from self._end()
        self._held.drop({self.message.id, self._reasoning.id})
        yield from self._held.amendments()

    def _begin_text(self) -> Iterator[ag.BaseEvent]:
        yield from self._end_thinking()
        if self._is_writing:
            return
        self._is_writing = True
        self._held.note(self.message)
        yield ag.TextMessageStartEvent(
            message_id=self.message.id, role="assistant", subagent_run_id=self._by
        )
        if self._is_a_retry:
            # assistant-ui lets go of a message only once another has begun.
            yield from self._held.snapshots()

    def _end_thinking(self) -> Iterator[ag.BaseEvent]:
        if self._is_thinking:
            self._is_thinking, own = False, self._reasoning.id
            yield ag.ReasoningMessageEndEvent(message_id=own, subagent_run_id=self._by)
            yield ag.ReasoningEndEvent(message_id=own, subagent_run_id=self._by)

    def _end(self, metadata: dict[str, bool] | None = None) -> Iterator[ag.BaseEvent]:
        yield from self._end_thinking()
        if self._is_writing:
            self._is_writing, self.message.metadata = False, metadata
            yield ag.TextMessageEndEvent(
                message_id=self.message.id, subagent_run_id=self._by, metadata=metadata
            )
