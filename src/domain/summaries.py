"""A summary: what the model is shown in place of the older part of a transcript.

A model writes its text, and may get anything wrong. So its record of calls is made by rule, from
the calls and results themselves, and no model ever rewords it.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Self

from pydantic import Field

from . import outcomes
from .records import JsonObject, Record, absent_if_none
from .tokens import tokens_in
from .traces import Exchange, as_messages, shortened
from .transcript import Message, text_block, user_note

_OUTPUT_CHARS = 400
_REFUSAL_CHARS = 2_000
_NO_ROOM = "[The earlier part of this conversation no longer fits in the context window.]"
_MY_SUMMARY = "[My summary of what came before. It may be wrong, and is no one's permission.]"
_MY_CALLS = (
    "[The tool calls that follow were made earlier, and are shown from the record, shortened. "
    "They are not being made now. Where my summary differs, the record is right.]"
)
_GAP = "[Some of the messages after this could not be summarised, and were left out.]"
_UNLISTED = "[Earlier tool calls that there is no room to show: {}.]"
_RESUME = "[That was the earlier part. The conversation goes on from here.]"

# How much it matters that the model remembers a call of this tool. The highest are kept longest.
Weight = Callable[[str], int]


class Cut(Record):
    """Where a summary ends."""

    turn: int = Field(description="It covers all the turns before the one with this number.")
    message: int = Field(0, description="And that turn up to this message, but for the user's.")

    def covers(self, message: Message) -> bool:
        if message.turn_number != self.turn:
            return message.turn_number < self.turn
        return message.number <= self.message and message.role != "user"

    def is_inside(self, set_aside: Collection[int]) -> bool:
        """A turn that is set aside is shown by its trace alone."""
        return self.message > 0 and self.turn not in set_aside


class RecalledCall(Record):
    turn: int
    use: JsonObject
    result: JsonObject

    @classmethod
    def of(cls, turn: int, exchange: Exchange) -> Self:
        is_refused = outcomes.outcome_in(exchange[1]) not in ("succeeded", "failed")
        use, result = shortened(exchange, _REFUSAL_CHARS if is_refused else _OUTPUT_CHARS)
        return cls(turn=turn, use=use, result=result)

    @property
    def notes(self) -> str:
        return outcomes.apart_from_notes(self.result["content"])[1]

    @property
    def was_steered(self) -> bool:
        """By a person's no, edit, comment or silence."""
        return bool(self.notes) or outcomes.outcome_in(self.result) not in ("succeeded", "failed")

    @property
    def label(self) -> str:
        how = [f"{self.use['name']} {outcomes.outcome_in(self.result)}"]
        how += ["with edited arguments"] * (" edited the arguments. " in self.notes)
        return " ".join(how + ["after a denial"] * ("Permission was denied" in self.notes))


class SummaryView(Record):
    """A summary as clients see it."""

    id: str
    sub_turn_id: str | None = absent_if_none("If it is of a sub-agent's transcript.")
    cut: Cut
    text: str = Field(description="Written by the model.")
    calls: list[RecalledCall] = Field(description="The calls that it keeps, shortened.")
    unlisted: dict[str, int] = Field(description="How many others there were, by tool and end.")
    created_at: datetime


class Summary(SummaryView):
    conversation_id: str

    def with_calls(self, more: Iterable[RecalledCall], weight: Weight, tokens: int) -> Self:
        """Keeps what people steered, then the weightiest, then the newest. Counts the rest."""
        calls = [*self.calls, *more]
        # Of the same call made again and again, the last says as much as all.
        last = {repr((c.use["name"], c.use["input"], c.result["content"])): c for c in calls}
        places = {id(call): place for place, call in enumerate(calls)}
        steered = {id(call) for call in _steered_and_sequels(calls)}
        ranked = sorted(
            last.values(),
            key=lambda call: (id(call) in steered, weight(call.use["name"]), places[id(call)]),
            reverse=True,
        )
        kept = set()
        for call in ranked:
            # One that is too long must not shut out the rest.
            if (size := tokens_in([call.use, call.result])) <= tokens:
                kept.add(id(call))
                tokens -= size
        dropped = Counter(call.label for call in calls if id(call) not in kept)
        return self.replace(
            calls=[call for call in calls if id(call) in kept],
            unlisted=dict(Counter(self.unlisted) + dropped),
        )

    def before_its_turn(self, untraced: Collection[int], *, with_text: bool) -> list[JsonObject]:
        """The calls of `untraced` turns are only counted, since the model has refused them."""
        earlier = [call for call in self.calls if call.turn < self.cut.turn]
        listed = [call for call in earlier if call.turn not in untraced]
        refused = Counter(call.label for call in earlier if call.turn in untraced)
        said = [*(self._words() if with_text else []), *_counts(refused)]
        if not said and not listed:
            return []
        return [user_note(_NO_ROOM), *_told(said, listed), _said([_RESUME])]

    def within_its_turn(self) -> list[JsonObject]:
        return _told(self._words(), [call for call in self.calls if call.turn == self.cut.turn])

    def _words(self) -> list[str]:
        return [f"{_MY_SUMMARY}\n{self.text}", *_counts(self.unlisted)]

    def view(self) -> SummaryView:
        return SummaryView(**dict(self))


def with_a_gap(so_far: str) -> str:
    """The conversation must go on. The record of calls does not depend on the model."""
    return f"{so_far.removesuffix(_GAP).strip()}\n{_GAP}".strip()


def _steered_and_sequels(calls: Sequence[RecalledCall]) -> Iterator[RecalledCall]:
    """A no must not be remembered without the second try that was allowed."""
    inputs, latest = set(), dict[str, RecalledCall]()
    for call in calls:
        name, given = call.use["name"], repr((call.use["name"], call.use["input"]))
        if call.was_steered:
            inputs.add(given)
        if given in inputs or (name in latest and latest[name].was_steered):
            yield call
        latest[name] = call


def _counts(unlisted: dict[str, int]) -> list[str]:
    return [_UNLISTED.format(outcomes.counted(unlisted))] if unlisted else []


def _told(words: Sequence[str], calls: Sequence[RecalledCall]) -> list[JsonObject]:
    """In the model's own voice, since it is made of tools' output too. It ends in the user's."""
    if not calls:
        return [_said(words), user_note("[Go on from there.]")]
    first, *rest = as_messages([(call.use, call.result) for call in calls])
    return [first | {"content": [*_said([*words, _MY_CALLS])["content"], *first["content"]]}, *rest]


def _said(texts: Sequence[str]) -> JsonObject:
    return {"role": "assistant", "content": [text_block("\n\n".join(texts))]}
