"""Tells a secret from a number or a word that only happens to contain it."""

import re

_ALWAYS_ORDINARY_CHARS = 5
_MAX_ORDINARY_CHARS = 12

_NUMBER = re.compile(r"[\d.,]+")
# These end in a letter or a digit, and yet begin no word: escapes, a colour, a one-letter option.
_LEAD_IN = re.compile(
    r"(?:\\[nrt]|\\x\w\w|\\u\w{4}|%[0-9A-Fa-f]{2}|\[[0-9;]*[mK]|(?<![\w-])-[A-Za-z])\Z"
)
_MAX_LEAD_IN_CHARS = 32
_NUMBER_BEFORE = re.compile(r"\d[.-]\Z")
_NUMBER_AFTER = re.compile(r"[.-]\d|,\d\d(?![\d,])")


def is_ordinary(spelling: str) -> bool:
    """Whether other text may well contain it: it is very short, or a short number or word."""
    if len(spelling) > _MAX_ORDINARY_CHARS:
        return False
    is_a_word = spelling.isalpha() and (spelling[1:].islower() or spelling.isupper())
    return len(spelling) <= _ALWAYS_ORDINARY_CHARS or is_a_word or bool(_NUMBER.fullmatch(spelling))


def stands_alone(text: str, start: int, end: int) -> bool:
    first, last = text[start], text[end - 1]
    if first.isdigit() and _NUMBER_BEFORE.search(text, max(start - 2, 0), start):
        return False
    if last.isdigit() and _NUMBER_AFTER.match(text, end):
        return False
    if _in_a_word(last) and _in_a_word(text[end : end + 1]):
        return False
    if _in_a_word(first) and _in_a_word(text[start - 1 : start]):
        return bool(_LEAD_IN.search(text, max(start - _MAX_LEAD_IN_CHARS, 0), start))
    return True


def _in_a_word(character: str) -> bool:
    """Not `isalnum`: Chinese and Japanese put no space between a word and a PIN."""
    return character.isdigit() or character.islower() or character.isupper()
