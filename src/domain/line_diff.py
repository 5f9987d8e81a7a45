"""How two texts differ, line by line, in a time that their length bounds."""

from collections.abc import Sequence
from difflib import Match, SequenceMatcher
from itertools import accumulate
from typing import Literal, NamedTuple

_STEPS_FOR_A_LINE = 100
_MOST_STEPS = 1_000_000
_CONTEXT_LINES = 2


class DiffLine(NamedTuple):
    mark: Literal[" ", "-", "+", "…"]
    text: str


def line_diff(old: str, new: str) -> list[DiffLine]:
    """Every line of both. What would take too long to match shows as removed and then added."""
    before, after = (text.split("\n") if text else [] for text in (old, new))
    lines: list[DiffLine] = []
    for change, start, end, new_start, new_end in _BoundedMatcher(before, after).get_opcodes():
        if change == "equal":
            lines += [DiffLine(" ", line) for line in before[start:end]]
        else:
            lines += [DiffLine("-", line) for line in before[start:end]]
            lines += [DiffLine("+", line) for line in after[new_start:new_end]]
    return lines


def around_changes(lines: Sequence[DiffLine]) -> list[DiffLine]:
    """Only for where the new text is also shown whole."""
    changed = (number for number, line in enumerate(lines) if line.mark != " ")
    near = {n + step for n in changed for step in range(-_CONTEXT_LINES, _CONTEXT_LINES + 1)}
    return [
        line if number in near else DiffLine("…", "")
        for number, line in enumerate(lines)
        if number in near or number - 1 in near or number == 0
    ]


class _BoundedMatcher(SequenceMatcher[str]):
    """Matching can take cubic time. Steps are counted, so every process shows the same diff."""

    b2j: dict[str, list[int]]

    def __init__(self, before: list[str], after: list[str]) -> None:
        super().__init__(None, before, after)
        self._steps_left = min(_STEPS_FOR_A_LINE * (len(before) + len(after)), _MOST_STEPS)
        self._steps_up_to = [0, *accumulate(1 + len(self.b2j.get(line, ())) for line in before)]

    def find_longest_match(
        self, alo: int = 0, ahi: int | None = None, blo: int = 0, bhi: int | None = None
    ) -> Match:
        steps = self._steps_up_to[-1 if ahi is None else ahi] - self._steps_up_to[alo]
        if steps > self._steps_left:
            return Match(alo, blo, 0)
        self._steps_left -= steps
        return super().find_longest_match(alo, ahi, blo, bhi)
