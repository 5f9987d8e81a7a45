"""What a search matches. The same rules make the terms of a text and of a query.

PostgreSQL's own parser would need extensions for accents and for Chinese, and depends on the
database's locale. So it only stores these terms, and matches their beginnings.

A text is folded, and split into pieces: a word, or one character of a script that has no spaces.
A term begins at each piece, and takes in up to two more that follow with no space between. So
`A-1042` has the terms `a-1042` and `1042`, and `東京都` has `東京都`, `京都` and `都`.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

MAX_TERM_CHARS = 64
_PIECES_IN_A_TERM = 3

# Accents of Latin, Greek and Cyrillic, the vowel points of Hebrew and Arabic, and glyph variants.
_IGNORED = re.compile(
    r"[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe20-\ufe2f"
    r"\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u0610-\u061a\u0640\u064b-\u065f\u0670"
    r"\xad\u200c-\u200f\u202a-\u202e\u2060-\u2069\ufeff\ufe00-\ufe0f\U000e0100-\U000e01ef]"
)
# Unicode does not take these apart.
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "\u0131": "i", "æ": "ae", "œ": "oe"}
)
_EMOJI = r"\u2600-\u27bf\U0001f000-\U0001faff"
# Thai, Lao, Myanmar, Khmer, Hangul, kana and Han.
_UNSPACED = (
    r"\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u1100-\u11ff\u3005-\u3007\u3040-\u312f\u31f0-\u31ff"
    rf"\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff{_EMOJI}"
)
_IS_EMOJI = re.compile(f"[{_EMOJI}]")
# Folding leaves the rest of a Hangul syllable, and the voicing of a kana, behind its first part.
_PIECE = re.compile(
    rf"[{_UNSPACED}][\u1160-\u11ff\u3099\u309a]*|[^ +#\-{_UNSPACED}]+(?:\+\+|#(?![^ -]))?"
)


@lru_cache(maxsize=32_768)
def fold(character: str) -> str:
    """Without case or accent. Any space becomes " ", and punctuation "-", but for C++ and C#."""
    plain = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", character).casefold())
    return "".join(map(_kind_of, _IGNORED.sub("", plain).translate(_PLAIN_LETTERS)))


def folded(text: str) -> str:
    return text.translate({ord(character): fold(character) for character in set(text)})


def _kind_of(character: str) -> str:
    category = unicodedata.category(character)[0]
    if category in "LMN" or character in "+#" or _IS_EMOJI.match(character):
        return character
    return " " if category in "ZC" else "-"


def terms_of(text: str) -> Iterator[str]:
    for pieces in _runs(text):
        for start in range(len(pieces)):
            yield _term(pieces, start)


def terms_to_find(query: str) -> list[str]:
    """A text matches if each of these begins one of its terms."""
    terms = (
        _term(pieces, start)
        for pieces in _runs(query)
        for start in range(max(len(pieces) - _PIECES_IN_A_TERM, 0) + 1)
    )
    return list(dict.fromkeys(terms))


def patterns_of(query: str) -> list[str]:
    """What to look for in a folded text: all of the query, or else its parts, longest first."""
    runs = [[re.escape(piece.lstrip("-")) for piece in pieces] for pieces in _runs(query)]
    parts = [[piece for run in runs for piece in run], *sorted(runs, key=_length, reverse=True)]
    parts += [run[:_PIECES_IN_A_TERM] for run in runs]
    at_a_start = rf"(?:(?<![^ +#\-{_UNSPACED}])|(?=[{_UNSPACED}]))"
    return [at_a_start + "[ +#-]*".join(pieces) for pieces in parts if pieces]


def _length(pieces: list[str]) -> int:
    return sum(map(len, pieces))


def _runs(text: str) -> Iterator[list[str]]:
    """The pieces between two spaces. One that follows punctuation begins with "-"."""
    for run in dict.fromkeys(folded(text).split()):
        if run.isascii() and run.isalnum():
            yield [run]
            continue
        pieces, end = [], 0
        for found in _PIECE.finditer(run):
            pieces.append(found[0] if found.start() == end else f"-{found[0]}")
            end = found.end()
        if pieces:
            yield pieces


def _term(pieces: list[str], start: int) -> str:
    joined = "".join(pieces[start : start + _PIECES_IN_A_TERM]).lstrip("-")
    return unicodedata.normalize("NFC", joined)[:MAX_TERM_CHARS]
