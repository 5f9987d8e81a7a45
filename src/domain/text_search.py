"""Finds any of many strings in a text, also where wrapping or quoting has broken one up."""

import re
from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator

Span = tuple[int, int]

# A text is sampled at every fourth character, and only the strings that a sample is part of are
# looked for. So the time hardly depends on how many strings there are.
_STRIDE = 4
_SAMPLE_CHARS = 5
_MIN_SAMPLED_CHARS = _STRIDE + _SAMPLE_CHARS - 1

# Without a bound, a stream of nothing but blank lines would be held back for ever.
_MAX_GAP_CHARS = 64
_FILLERS = ("\\n", "\\r", "\n", "\r", "\t", "\\", "'", '"')
_COLOUR = re.compile(r"\x1b\[[0-9;]{0,30}[mK]|\x1b(?:\[[0-9;]{0,30})?\Z")


class Needles:
    """Strings to look for. One thread may add to them while others search."""

    def __init__(self) -> None:
        self._sorted: list[str] = []
        self._too_short_to_sample: list[str] = []
        self._by_sample: dict[str, list[str]] = {}
        self._longest = 0

    def add(self, needle: str) -> None:
        if self._first_from(needle) == needle:
            return
        insort(self._sorted, needle)
        self._longest = max(self._longest, len(needle))
        if len(needle) < _MIN_SAMPLED_CHARS:
            self._too_short_to_sample.append(needle)
            return
        # From the middle, since keys of one kind share their beginning.
        first = (len(needle) - _MIN_SAMPLED_CHARS) // 2
        for at in range(first, first + _STRIDE):
            self._by_sample.setdefault(needle[at : at + _SAMPLE_CHARS], []).append(needle)

    def found_in(self, text: str) -> Iterator[tuple[str, Span]]:
        samples = (text[at : at + _SAMPLE_CHARS] for at in range(0, len(text), _STRIDE))
        shared = set(filter(self._by_sample.__contains__, samples))
        likely = {needle for sample in shared for needle in self._by_sample[sample]}
        for needle in likely.union(self._too_short_to_sample):
            end = 0
            while (start := text.find(needle, end)) >= 0:
                end = start + len(needle)
                yield needle, (start, end)

    def unfinished_from(self, text: str) -> int:
        """Where the longest end of the text starts that more text could make into a needle."""
        for at in range(max(len(text) - self._longest + 1, 0), len(text)):
            # A few characters first, which spares copying a long end at each position.
            if self._begins_one(text[at : at + 16]) and self._begins_one(text[at:]):
                return at
        return len(text)

    def _begins_one(self, text: str) -> bool:
        return self._first_from(text + "\0").startswith(text)

    def _first_from(self, text: str) -> str:
        at = bisect_left(self._sorted, text)
        return self._sorted[at] if at < len(self._sorted) else ""


class Squeezed:
    """A text without its spaces, line breaks (real or escaped), quotes, backslashes and colours."""

    def __init__(self, original: str) -> None:
        # Each step keeps the length, so positions in it are those of the original.
        spaced = _COLOUR.sub(lambda colour: " " * len(colour[0]), original)
        for filler in _FILLERS:
            spaced = spaced.replace(filler, " " * len(filler))
        self._spaced = spaced.replace(" " * (_MAX_GAP_CHARS + 1), "\0" * (_MAX_GAP_CHARS + 1))
        self.text = self._spaced.replace(" ", "")

    def in_original(self, positions: Iterable[int]) -> dict[int, int]:
        """Where each character was. The end of the text stands for the end of the original."""
        places, at, passed = {len(self.text): len(self._spaced)}, 0, 0
        for position in sorted(set(positions) - {len(self.text)}):
            while missing := position + 1 - passed:
                passed += missing - self._spaced.count(" ", at, at + missing)
                at += missing
            places[position] = at - 1
        return places
