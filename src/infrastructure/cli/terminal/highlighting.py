"""Colours for code."""

from itertools import groupby

import click
from pygments.lexers import get_lexer_by_name
from pygments.token import Token
from pygments.util import ClassNotFound

# Some lexers take quadratic time.
_MOST_CHARS = 10_000
# No grey and no black, which some backgrounds hide: what looks like a comment may yet run.
_COLOURS = {
    Token.Keyword: "magenta",
    Token.Operator.Word: "magenta",
    Token.Name.Builtin: "cyan",
    Token.Literal.String: "green",
    Token.Comment: "yellow",
    Token.Generic.Inserted: "green",
    Token.Generic.Deleted: "red",
}


def highlighted(lines: list[str], language: str) -> list[str]:
    """The same characters, whatever the lexer makes of them."""
    text = "\n".join(lines)
    runs = _runs(text, language) if len(text) <= _MOST_CHARS else []
    if "".join(run for _, run in runs) != text:
        return lines
    return "".join(_coloured(run, colour) for colour, run in runs).split("\n")


def _runs(text: str, language: str) -> list[tuple[str | None, str]]:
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


def _coloured(run: str, colour: str | None) -> str:
    """Line by line, since a margin comes between them."""
    return "\n".join(click.style(line, fg=colour) for line in run.split("\n")) if colour else run
