"""Blanks a process's output as it arrives, and leaves every other byte as it is."""

import codecs
import json
from contextlib import suppress

from ....domain.secrets import MIN_SECRET_CHARS, Blanker, blanked, outside
from ....domain.text_search import Span, Squeezed

_MAX_HELD_CHARS = 2**20
_REMEMBERED_CHARS = 256


class BlankedStream:
    def __init__(self) -> None:
        self._decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        # It begins with the end of what has been shown, which a secret may turn out to continue.
        self._text = ""
        self._shown = 0

    def lines(self, data: bytes, blanker: Blanker) -> bytes:
        """The whole lines that no later output can make part of a secret."""
        self._text += self._decoder.decode(data)
        if len(self._text) > _MAX_HELD_CHARS:
            return self._show(blanker.unfinished_from(self._text), blanker)
        if b"\n" not in data:
            return b""
        end = self._text.rfind("\n", 0, blanker.unfinished_from(self._text)) + 1
        return self._show(end, blanker)

    def unfinished_line(self, blanker: Blanker) -> bytes:
        """A prompt, say. Its last letters may begin a secret by chance, and a few can be shown."""
        end = blanker.unfinished_from(self._text)
        is_telling = len(Squeezed(self._text[end:]).text) >= MIN_SECRET_CHARS
        return self._show(end if is_telling else len(self._text), blanker)

    def rest(self, blanker: Blanker) -> bytes:
        self._text += self._decoder.decode(b"", final=True)
        return self._show(len(self._text), blanker)

    def _show(self, end: int, blanker: Blanker) -> bytes:
        spans = blanker.spans(self._text) if end > self._shown else []
        end = outside(spans, end)
        if end <= self._shown:
            return b""
        shown = _blanked_lines(self._text[:end], spans, self._shown, blanker)
        forgotten = max(end - _REMEMBERED_CHARS, 0)
        self._text, self._shown = self._text[forgotten:], end - forgotten
        return shown.encode(errors="surrogateescape")


def _blanked_lines(text: str, spans: list[Span], since: int, blanker: Blanker) -> str:
    parts, at = [], since
    for (start, end), within in _lines_with(spans, text, since):
        plain = blanked(text[start:end], [(a - start, b - start) for a, b in within])
        parts += [text[at:start], _kept_as_json(text[start:end], plain, blanker)]
        at = end
    return "".join([*parts, text[at:]])


def _lines_with(spans: list[Span], text: str, since: int) -> list[tuple[Span, list[Span]]]:
    """Each line that has secrets, with their spans. Lines that a secret joins count as one."""
    lines: list[tuple[Span, list[Span]]] = []
    for start, end in spans:
        if end <= since or start >= len(text):
            continue
        start = max(start, since)
        if lines and start <= lines[-1][0][1]:
            (first, last), within = lines.pop()
        else:
            first, last, within = max(text.rfind("\n", 0, start) + 1, since), start, []
        if end > last and (last := text.find("\n", end)) < 0:
            last = len(text)
        within.append((start, end))
        lines.append(((first, last), within))
    return lines


def _kept_as_json(line: str, plain: str, blanker: Blanker) -> str:
    """Where plain blanking has broken a line of JSON, it is blanked value by value instead."""
    if not line.startswith("{") or _is_json(plain) or not _is_json(line):
        return plain
    with suppress(RecursionError):
        mended = json.dumps(blanker.json(json.loads(line)))
        # A secret that is itself JSON lies in no single value.
        if not blanker.spans(mended):
            return mended
    return json.dumps({"message": plain})


def _is_json(line: str) -> bool:
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return False
    return True
