"""`${{ }}`: CEL expressions in a runbook. A template is read once, and its values never are."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import celpy
from celpy.celparser import CELParseError

from .cel_functions import MACROS
from .cel_values import ExpressionError

MAX_EXPRESSION_CHARS = 2_000
OPENING = "${{"

# The grammar's levels of precedence, each of which wraps even a lone name.
_LEVELS = frozenset(
    {
        "expr",
        "conditionalor",
        "conditionaland",
        "relation",
        "addition",
        "multiplication",
        "unary",
        "member",
    }
)


@dataclass(frozen=True)
class Expression:
    source: str
    tree: Any
    variables: frozenset[str]
    functions: frozenset[str]


@cache
def _environment() -> celpy.Environment:
    return celpy.Environment()


@lru_cache(maxsize=1024)
def compiled(source: str) -> Expression:
    """Some text takes the library for ever, so text from a user belongs under a `Budget`."""
    if len(source) > MAX_EXPRESSION_CHARS:
        raise ExpressionError(f"an expression may have up to {MAX_EXPRESSION_CHARS} characters")
    try:
        tree = _environment().compile(source)
    except CELParseError as error:
        where = f" at character {error.column}" if error.column else ""
        raise ExpressionError(f"`{source}` is not a CEL expression{where}") from None
    variables, bound, functions = set(), set(), set()
    for node in tree.iter_subtrees():
        parts: list[Any] = node.children
        if node.data == "ident":
            variables.add(str(parts[0]))
        elif node.data == "ident_arg":
            functions.add(str(parts[0]))
        elif node.data == "member_dot_arg":
            functions.add(str(parts[1]))
            if parts[1] in MACROS and len(parts) > 2:
                bound.add(_only(parts[2].children[0], "ident"))
    _drop_idle_levels(tree)
    return Expression(source, tree, frozenset(variables - bound), frozenset(functions))


def inside(node: Any) -> Any:
    """Past parentheses, and the levels that only wrap one thing."""
    while node.data in (*_LEVELS, "primary", "paren_expr") and len(node.children) == 1:
        node = node.children[0]
    return node


def literal_text(node: Any) -> str | None:
    """Of a string that is written out, and has no escape."""
    node = inside(node)
    found = node.data == "literal" and re.fullmatch(r"""(['"])([^'"\\]*)\1""", node.children[0])
    return found[2] if found else None


def path_of(node: Any) -> tuple[str | None, ...]:
    """Of `a.b['c'][n]`, with `None` for an index that is worked out. Empty for anything else."""
    node = inside(node)
    if node.data == "ident":
        return (str(node.children[0]),)
    if node.data not in ("member_dot", "member_index") or not (owner := path_of(node.children[0])):
        return ()
    key = node.children[1]
    return (*owner, str(key) if node.data == "member_dot" else literal_text(key))


def templates_in(written: Any) -> Iterator[str]:
    """The texts that hold an expression, at any depth."""
    if isinstance(written, dict | list):
        for item in written.values() if isinstance(written, dict) else written:
            yield from templates_in(item)
    elif isinstance(written, str) and OPENING in written:
        yield written


def variables_in(source: str) -> frozenset[str]:
    return compiled(source).variables


def _drop_idle_levels(tree: Any) -> None:
    """Evaluation would spend most of its time passing through them."""
    for node in tree.iter_subtrees():
        # These two look at the levels below them.
        if node.data not in ("member_object", "fieldinits"):
            node.children = [_below_idle_levels(child) for child in node.children]


def _below_idle_levels(node: Any) -> Any:
    while getattr(node, "data", None) in _LEVELS and len(node.children) == 1:
        node = node.children[0]
    return node


def _only(node: Any, kind: str) -> str | None:
    while node.data != kind:
        if len(node.children) != 1 or not hasattr(node.children[0], "data"):
            return None
        node = node.children[0]
    return str(node.children[0])


def parts_of(
    template: str, read: Callable[[str], Expression] = compiled
) -> Iterator[str | Expression]:
    at = 0
    while (opening := template.find(OPENING, at)) >= 0:
        text, start = template[at:opening], opening + len(OPENING)
        expression, chars = _first_expression(
            template[start : start + MAX_EXPRESSION_CHARS + 2], read
        )
        yield from filter(None, [text, expression])
        at = start + chars
    if at < len(template):
        yield template[at:]


def _first_expression(rest: str, read: Callable[[str], Expression]) -> tuple[Expression, int]:
    """A `}}` may also be in a string or end a map, so the first that parses is the end."""
    faults = []
    for end in re.finditer(r"(?=\}\})", rest):
        try:
            return read(rest[: end.start()].strip()), end.start() + 2
        except ExpressionError as fault:
            faults.append(fault)
        if len(faults) == 20:
            break
    unclosed = f"`{OPENING}` has no `}}}}` within {MAX_EXPRESSION_CHARS} characters"
    raise faults[0] if faults else ExpressionError(unclosed)


def whole(text: str, read: Callable[[str], Expression] = compiled) -> Expression:
    """For `if`, `until` and `for-each`, where the braces may be left out."""
    if not text.strip().startswith(OPENING):
        return read(text.strip())
    first, *more = parts_of(text.strip(), read)
    if more or not isinstance(first, Expression):
        raise ExpressionError("put the whole of it inside one `${{ }}`")
    return first
