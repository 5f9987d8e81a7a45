"""Whether text is a regular expression, found without compiling it.

A request's patterns are checked each time that it is read, and `re.compile` takes milliseconds for
each wide range of characters. Parsing takes time in proportion to the text.
"""

import re
from functools import lru_cache
from re import _parser
from typing import Any


@lru_cache(maxsize=256)
def syntax_fault(pattern: str) -> str | None:
    try:
        _check_look_behinds(_parser.parse(pattern))
    except (re.error, OverflowError, ValueError) as error:
        return str(error)
    except RecursionError:
        return "it is nested too deeply"
    return None


def _check_look_behinds(node: Any) -> None:
    """The one fault that `re` finds only after it has parsed."""
    if isinstance(node, tuple) and (node[0] is _parser.ASSERT or node[0] is _parser.ASSERT_NOT):
        direction, looked_at = node[1]
        shortest, longest = looked_at.getwidth()
        if direction < 0 and shortest != longest:
            raise re.error("look-behind requires fixed-width pattern")
    if isinstance(node, tuple | list | _parser.SubPattern):
        for part in node:
            _check_look_behinds(part)
