"""What a search reads of a message, and what it shows of a hit."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate

from .conversations import Snippet
from .records import JsonObject
from .search_terms import fold, folded, patterns_of
from .titles import end_within, plain_line

_CHARS_BEFORE = 30
_CHARS_AFTER = 100
# Marks that come in pairs have lost their partner to the cut.
_STRAY_MARKS = re.compile(r"\*\*+|`+|~~")
_TABLE_ROW = re.compile(r"^\|(.+)\|$", re.MULTILINE)


def searchable_text(content: Iterable[JsonObject]) -> str:
    """What was said, and the names of the files that came with it."""
    blocks = list(content)
    said = [block["text"] for block in blocks if block["type"] == "text"]
    return "\n".join([*said, *(block["name"] for block in blocks if block["type"] == "attachment")])


def snippet_of(text: str, query: str, message_id: str | None) -> Snippet:
    text = _TABLE_ROW.sub(_cells_of, text)
    start, end = _place_of(query, text)
    before, after = text[max(start - _CHARS_BEFORE, 0) : start], text[end : end + _CHARS_AFTER + 1]
    if start > _CHARS_BEFORE:
        before = "…" + re.sub(r"^\S{0,12}\s", "", before)
    if len(after) > _CHARS_AFTER:
        after = after[: end_within(after, _CHARS_AFTER)].rstrip() + "…"
    return Snippet(
        message_id=message_id,
        before=_tidy(before).lstrip(),
        match=_tidy(text[start:end]),
        after=_tidy(after).rstrip(),
    )


def _cells_of(row: re.Match[str]) -> str:
    return "".join(f"{cell.strip()} · " for cell in row[1].split("|") if cell.strip(" :-"))


def _place_of(query: str, text: str) -> tuple[int, int]:
    plain = folded(text)
    for pattern in patterns_of(query):
        if found := re.search(pattern, plain):
            ends = list(accumulate(map(len, map(fold, text))))
            # An accent that follows the last letter belongs to the match.
            end = max(bisect_right(ends, found.end()), bisect_right(ends, found.end() - 1) + 1)
            start = bisect_right(ends, found.start())
            return start, min(end, start + _CHARS_AFTER)
    return 0, 0


def _tidy(text: str) -> str:
    return _STRAY_MARKS.sub("", plain_line(text))
