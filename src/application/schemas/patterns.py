"""Matches users' patterns, which mean what they mean to Python's `re`.

RE2 takes linear time, and is used wherever it gives the same answer. The rest, such as lookaheads,
backreferences and a Unicode `\\w`, is left to `re` in a process where it can be stopped.
"""

import re
from contextlib import suppress
from typing import Any

import re2

from ..isolation.child_pool import Budget

MAX_SECONDS = 1

_MAX_LINEAR_PATTERN_CHARS = 2_000
# RE2's time is at worst the size of its program times the length of the text.
_MAX_LINEAR_STEPS = 20_000_000
# What both read alike. Not `{,3}`, `{03}`, `\12`, `\B`, `[[:alpha:]]`, or flags but a leading `i`.
_COMMON_SYNTAX = re.compile(
    r"(?:\(\?i\))?(?:"
    r"\\[AbdDsSwWnrt]|\\x[0-7][0-9a-fA-F]|\\[ -/:-@\[-`{-~]"
    r"|\{(?:0|[1-9]\d{0,3})(?:,(?:0|[1-9]\d{0,3})?)?\}"
    r"|\(\?:|\(\?P<|\((?!\?)|\[(?!:)|[^\\{(\[]"
    r")*+",
    re.ASCII,
)
# Alike only in printable ASCII: RE2's classes are ASCII, and its `$` is the very end.
_DEPENDS_ON_THE_TEXT = re.compile(r"\\[bdDsSwW]|\$|\(\?i")

_OPTIONS = re2.Options()
_OPTIONS.log_errors, _OPTIONS.never_capture, _OPTIONS.max_mem = False, True, 2**20


def matches(pattern: str, text: str, budget: Budget, *, whole: bool, flags: int = 0) -> bool:
    """Blocks, and raises `TooCostly`. The pattern must be one that `re` takes."""
    found = None if flags & ~re.UNICODE else in_linear_time(pattern, text, whole=whole)
    return budget.run(_by_backtracking, pattern, text, whole, flags) if found is None else found


def in_linear_time(pattern: str, text: str, *, whole: bool) -> bool | None:
    """`None` if RE2 cannot say what `re` would."""
    if len(pattern) > _MAX_LINEAR_PATTERN_CHARS or not _COMMON_SYNTAX.fullmatch(pattern):
        return None
    is_plain = pattern.isascii() and text.isascii() and (text.isprintable() or not text)
    if not is_plain and _DEPENDS_ON_THE_TEXT.search(pattern):
        return None
    with suppress(re2.error, UnicodeEncodeError):
        compiled: Any = re2.compile(pattern, _OPTIONS)
        if compiled.programsize * len(text) <= _MAX_LINEAR_STEPS:
            return (compiled.fullmatch if whole else compiled.search)(text) is not None
    return None


def _by_backtracking(pattern: str, text: str, whole: bool, flags: int) -> bool:
    return (re.fullmatch if whole else re.search)(pattern, text, flags) is not None
