"""Which runs of a piece of code get which colour, for the terminal and for e-mail."""

from itertools import groupby
from typing import Any, Literal

from pygments.lexers import get_lexer_by_name
from pygments.token import Token
from pygments.util import ClassNotFound

Colour = Literal["magenta", "cyan", "green", "yellow", "red"]

# Some lexers take quadratic time.
MOST_CHARS = 10_000
# No grey and no black, which some backgrounds hide: what looks like a comment may yet run.
_COLOURS: dict[Any, Colour] = {
    Token.Keyword: "magenta",
    Token.Operator.Word: "magenta",
    Token.Name.Builtin: "cyan",
    Token.Literal.String: "green",
    Token.Comment: "yellow",
    Token.Generic.Inserted: "green",
    Token.Generic.Deleted: "red",
}


def coloured_lines(lines: list[str], language: str) -> list[list[tuple[Colour | None, str]]]:
    """The same characters, whatever the lexer makes of them."""
    text = "\n".join(lines)
    runs = _runs(text, language) if len(text) <= MOST_CHARS else []
    if not text or "".join(run for _, run in runs) != text:
        return [[(None, line)] for line in lines]
    coloured: list[list[tuple[Colour | None, str]]] = [[]]
    for colour, run in runs:
        first, *others = run.split("\n")
        coloured[-1].append((colour, first))
        coloured += [[(colour, other)] for other in others]
    return coloured


def _runs(text: str, language: str) -> list[tuple[Colour | None, str]]:
    try:
        lexer = get_lexer_by_name(language, stripnl=False, ensurenl=False)
    except ClassNotFound:
        return []
    tokens = (
        (next((colour for kinds, colour in _COLOURS.items() if kind in kinds), None), written)
        for kind, written in lexer.get_tokens(text)
    )
    runs = groupby(tokens, key=lambda token: token[0])
    return [(colour, "".join(written for _, written in run)) for colour, run in runs]
