"""Blanks the two ends of a secret as well, for output that several writers share."""

from collections.abc import Iterator
from itertools import takewhile
from operator import eq

from .secrets import Blanker, merged
from .text_search import Needles, Span

MIN_FRAGMENT_CHARS = 12


class _Beginnings:
    def __init__(self) -> None:
        self._needles = Needles()
        self._wholes: dict[str, list[str]] = {}

    def add(self, whole: str) -> None:
        beginning = whole[:MIN_FRAGMENT_CHARS]
        self._wholes.setdefault(beginning, []).append(whole)
        self._needles.add(beginning)

    def found_in(self, text: str) -> Iterator[Span]:
        end = 0
        for start, beginning in sorted((at, n) for n, (at, _) in self._needles.found_in(text)):
            if start >= end:
                end = start + max(
                    sum(takewhile(bool, map(eq, whole, text[start : start + len(whole)])))
                    for whole in self._wholes[beginning]
                )
                yield start, end


class FragmentBlanker(Blanker):
    """A log line can land between two writes of one secret.

    It is for logs alone: in a request it would garble a URL that begins as a secret one does.
    """

    def __init__(self) -> None:
        super().__init__()
        self._beginnings, self._reversed_ends = _Beginnings(), _Beginnings()

    def _look_for(self, secret: str) -> None:
        super()._look_for(secret)
        if len(whole := secret.strip()) > MIN_FRAGMENT_CHARS:
            self._beginnings.add(whole)
            self._reversed_ends.add(whole[::-1])

    def spans(self, text: str) -> list[Span]:
        if not self.secrets:
            return []
        size = len(text)
        ends = [(size - b, size - a) for a, b in self._reversed_ends.found_in(text[::-1])]
        return merged([*super().spans(text), *self._beginnings.found_in(text), *ends])
