"""A conversation's title: made from its first message, or given to it."""

import re
import unicodedata
from collections.abc import Sequence

from .errors import InvalidInput

MAX_TITLE_CHARS = 200
_MADE_TITLE_CHARS = 80
_READ_CHARS = 2000
_LONGEST_WORD = 24

# Only what is surely Markdown: `2*3*4`, `__init__` and `#42` are meant as they are written.
_MARKDOWN = [
    (re.compile(pattern, re.MULTILINE), kept)
    for pattern, kept in (
        (r"^ {0,3}(?:(?:```|~~~)[\w+#-]*|[-*_=|: ]{3,})\r?$", ""),
        (r"^ {0,8}(?:(?:#{1,6}|>+|[-*+]|\[[ x]\]) +)+", ""),
        (r"!?\[([^\[\]\n]*)\]\([^()\s]*[./#][^()\s]*\)", r"\1"),
        (r"(`{1,3})([^`\n]+)\1", r"\2"),
        (r"(?<![A-Za-z0-9*])(\*{1,3}|~~)(?![\s*.])([^*~\n]+)(?<!\s)\1(?![A-Za-z0-9*])", r"\2"),
        (r"(?<!\w)_(?![\s_])([^_\n]+)(?<!\s)_(?!\w)", r"\1"),
    )
]
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
# They would reorder whatever is shown next to the title.
_DIRECTION_MARKS = re.compile(r"[\u202a-\u202e\u2066-\u2069]")
_JOINER = "\u200d"
_CONTINUES = re.compile(r"[\u200d\u1160-\u11ff\U0001f3fb-\U0001f3ff\U000e0020-\U000e007f]")
_FLAG_HALVES = re.compile(r"[\U0001f1e6-\U0001f1ff]*\Z")


def title_from(text: str, file_names: Sequence[str] = ()) -> str:
    start = text.lstrip()[:_READ_CHARS]
    line = plain_line(start).strip() or _one_line(start or " ".join(file_names)).strip()
    if len(line) <= _MADE_TITLE_CHARS:
        return line
    return line[: end_within(line, _MADE_TITLE_CHARS - 1)].rstrip(" ,;:.、。") + "…"


def given_title(text: str) -> str:
    title = _one_line(text).strip()
    if all(unicodedata.category(character) in ("Cf", "Zs") for character in title):
        raise InvalidInput.at("title", "must not be blank")
    return title


def plain_line(text: str) -> str:
    for pattern, kept in _MARKDOWN:
        text = pattern.sub(kept, text)
    return _one_line(text)


def _one_line(text: str) -> str:
    return _BLANKS.sub(" ", _DIRECTION_MARKS.sub("", text))


def end_within(text: str, limit: int) -> int:
    """Where to cut a longer text: after a word if one ends nearby, or else after a character."""
    if (space := text.rfind(" ", max(limit - _LONGEST_WORD, 1), limit + 1)) > 0:
        return space
    return next((end for end in range(limit, 0, -1) if _is_between_characters(text, end)), limit)


def _is_between_characters(text: str, place: int) -> bool:
    following = text[place]
    halves = _FLAG_HALVES.search(text, 0, place)
    return not (
        unicodedata.category(following).startswith("M")
        or _CONTINUES.match(following)
        or text[place - 1] == _JOINER
        or (halves and len(halves[0]) % 2)
    )
