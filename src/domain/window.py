"""The part of a transcript that the model is shown."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Self

from .front_ends import ContextItem, context_as_text
from .records import JsonObject, Record
from .summaries import Summary
from .traces import exchanges_in, named, replayed
from .transcript import THINKING, Message, begun_by, text_block, user_note

_NO_REPLY = "[This turn ended without a reply.]"
_STOPPED = "[This reply was stopped here, before its end.]"
_SHORTENED = "[Earlier turns no longer fit in the context window, and were left out.]"
_GO_ON = "[Go on from here, and end with a reply to the user.]"


class Window(Record):
    """Which messages the model is shown.

    A thinking block is signed over the prompt and every message before it. So whatever changes
    either one also moves `thinking_after`, and the blocks up to there are no longer sent.
    """

    prompt_id: str | None = None
    thinking_after: int = 0
    # Those before it are summarised. Releases up to 0.2.0 left them out, with no summary.
    first_turn: int = 1
    summary_id: str | None = None
    # The one that was shown in the last turn to complete. A later one's text may be refused.
    accepted_summary_id: str | None = None
    # The one whose text is no longer shown, for that reason.
    withheld_summary_id: str | None = None
    set_aside: list[int] = []
    # Of the turns that are set aside, those whose calls are shown with arguments and results.
    traced: list[int] = []
    # The messages after which the model is told to go on.
    nudges: list[int] = []
    # By the number of a reply that was not of the agent's `output_type`: what the model is told.
    corrections: dict[int, str] = {}
    # By `file_key`: why the model is no longer shown that file.
    left_out: dict[str, str] = {}
    # By how much the provider's count of the last call exceeded ours.
    uncounted_tokens: int = 0
    last_completed_turn: int = 0
    # Where the model's past begins. Each `agent` step of a job begins a new one.
    opening_turn: int = 1
    # So many are never shown again, and need not be read.
    messages_before: int = 0

    @classmethod
    def opening_at(cls, turn: int, last_message: int) -> Self:
        return cls(
            opening_turn=turn,
            first_turn=turn,
            last_completed_turn=turn - 1,
            messages_before=last_message,
        )

    def with_prompt(self, prompt_id: str, last_message: int) -> Self:
        return self.replace(prompt_id=prompt_id, thinking_after=last_message)

    def with_summary(self, summary: Summary, transcript: Sequence[Message]) -> Self:
        before = next(m.number for m in transcript if m.turn_number >= summary.cut.turn) - 1
        return self.replace(
            summary_id=summary.id,
            first_turn=summary.cut.turn,
            messages_before=before,
            thinking_after=transcript[-1].number,
            uncounted_tokens=0,
            nudges=[number for number in self.nudges if number > before],
            corrections={n: text for n, text in self.corrections.items() if n > before},
            left_out={k: why for k, why in self.left_out.items() if _message_of(k) > before},
        )

    def without_files(self, files: Mapping[str, str], transcript: Sequence[Message]) -> Self:
        """`files` is like `left_out`. No thinking is signed over one that has only just come."""
        first = min(map(_message_of, files))
        was_seen = any(m.role == "assistant" and m.number > first for m in transcript)
        return self.replace(
            left_out={**self.left_out, **files},
            thinking_after=transcript[-1].number if was_seen else self.thinking_after,
        )

    def without_unfinished(self, turn: int, last_message: int) -> Self:
        """For when the model refuses, and would go on refusing.

        The cause may lie in an earlier turn that was cancelled before the model could refuse it.
        """
        suspects = set(range(self.last_completed_turn + 1, turn + 1)) - set(self.set_aside)
        return self.replace(
            set_aside=sorted({*self.set_aside, *suspects}),
            traced=sorted({*self.traced, *suspects}),
            thinking_after=last_message,
        )

    def without_suspect_traces(
        self, transcript: Sequence[Message], summary: Summary | None = None
    ) -> Self | None:
        """For when the cause may lie in a call itself. `None` if the model has taken them all."""
        suspects = {number for number in self.traced if number > self.last_completed_turn}
        with_calls = {m.turn_number for m in transcript if m.role == "tool"}
        with_calls.update(call.turn for call in (summary.calls if summary else ()))
        if not suspects & with_calls:
            return None
        return self.replace(
            traced=sorted(set(self.traced) - suspects), thinking_after=transcript[-1].number
        )

    def without_suspect_summary(self, last_message: int) -> Self | None:
        """For when the cause may lie in what a summary says of a turn that was set aside."""
        is_new = self.summary_id not in (None, self.accepted_summary_id, self.withheld_summary_id)
        if not is_new or all(number <= self.last_completed_turn for number in self.set_aside):
            return None
        return self.replace(withheld_summary_id=self.summary_id, thinking_after=last_message)

    def after_completing(self, turn: int) -> Self:
        if self.summary_id == self.withheld_summary_id:
            return self.replace(last_completed_turn=turn)
        return self.replace(last_completed_turn=turn, accepted_summary_id=self.summary_id)

    def with_turn_back(self, turn: int) -> Self:
        """Its thinking was given up when it was set aside, and none has come since."""
        return self.replace(
            set_aside=[number for number in self.set_aside if number != turn],
            traced=[number for number in self.traced if number != turn],
        )

    def nudged_after(self, message: Message) -> Self:
        if message.number in self.corrections:
            return self
        return self.replace(nudges=sorted({*self.nudges, message.number}))

    def show(
        self, transcript: Sequence[Message], turn: int, summary: Summary | None = None
    ) -> list[JsonObject]:
        """The messages for a model call in `turn`. A queued message waits for its own turn."""
        begun = begun_by(turn, (m for m in transcript if m.turn_number >= self.first_turn))
        untraced = set(self.set_aside) - set(self.traced)
        # A summary that reaches into a turn follows that turn's message, as its calls did.
        inside = summary if summary and summary.cut.is_inside(self.set_aside) else None
        shown = summary.before_its_turn(untraced, with_text=not inside) if summary else []
        context: list[ContextItem] = []
        for number, messages in groupby(begun, key=lambda message: message.turn_number):
            if shown and shown[-1]["role"] == "user":
                shown.append({"role": "assistant", "content": [text_block(_NO_REPLY)]})
            if number in self.set_aside:
                shown += _trace_of(messages, in_full=number in self.traced)
                continue
            for message in messages:
                if not (inside and inside.cut.covers(message)):
                    # Most messages come with the same context as the last.
                    news = None if message.context == context else message.context
                    shown += self._shown(message, news)
                    context = context if news is None else news
                if inside and number == inside.cut.turn and message.role == "user":
                    shown += inside.within_its_turn()
        if self.first_turn > self.opening_turn and not summary:
            shown[0] = {"role": "user", "content": [text_block(_SHORTENED), *shown[0]["content"]]}
        return shown

    def _shown(self, message: Message, context: list[ContextItem] | None) -> list[JsonObject]:
        content = message.content
        if message.number <= self.thinking_after:
            content = [block for block in content if block["type"] not in THINKING]
        if self.left_out:
            content = [self._marked(message, block) for block in content]
        if message.stopped:
            content = [*content, text_block(_STOPPED)]
        if context is not None:
            note = text_block(context_as_text(context))
            # Results must come first in their message.
            content = [note, *content] if message.role == "user" else [*content, note]
        role = "assistant" if message.role == "assistant" else "user"
        shown = [{"role": role, "content": content}] if content else []
        said = _GO_ON if message.number in self.nudges else self.corrections.get(message.number)
        return [*shown, user_note(said)] if said else shown

    def _marked(self, message: Message, block: JsonObject) -> JsonObject:
        why = block["type"] == "attachment" and self.left_out.get(file_key(message, block))
        return block | {"unfit": why} if why else block


def file_key(message: Message, block: JsonObject) -> str:
    """The same file, sent again, is shown again."""
    return f"{message.number}:{block['id']}"


def _message_of(key: str) -> int:
    return int(key.partition(":")[0])


def _trace_of(messages: Iterable[Message], *, in_full: bool) -> list[JsonObject]:
    calls = exchanges_in(block for message in messages for block in message.content)
    if not calls:
        return []
    note = f"[A turn could not be processed and was left out. Its tool calls: {named(calls)}.]"
    return [user_note(note), *(replayed(calls) if in_full else [])]
