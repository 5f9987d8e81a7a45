"""Prints a request, all of it, however long it is."""

import re
import shutil
import sys
from collections.abc import Iterator

import click

from ....domain.asks import Clarification, Decision, Option
from ....domain.card_parts import Code, Diff, Part, Table, inline
from ....domain.cards import Card, default_of, described, standing
from ....domain.requests import RequestView
from ..screen import one_line, say, say_ready
from .highlighting import highlighted

_MARGIN = "  │ "
_DIFF_COLOURS = {"-": "red", "+": "green"}


def show(request: RequestView) -> None:
    lines = list(_lines(request))
    say_ready("\n".join(["", *lines]))
    columns, rows = shutil.get_terminal_size()
    height = sum(len(click.unstyle(line)) // columns + 1 for line in lines)
    if sys.stdout.isatty() and height + 2 > rows:
        say(f"  This is {height:,} lines long. Scroll up to read all of it.", fg="yellow")


def show_parts(parts: list[Part]) -> None:
    for part in parts:
        say_ready("\n".join(_lines_of(part)))


def settlement(request: RequestView) -> str:
    if request.status == "pending":
        return f"{len(request.votes)} of {request.quorum} approvals. Waiting for the others."
    if request.answered_by is None:
        if request.status == "cancelled" and request.cancel_reason:
            return f"It was called off: {one_line(request.cancel_reason)}"
        endings = {"cancelled": "It was cancelled.", "expired": "It expired."}
        return endings.get(request.status, "The wait is over.")
    verb = {"allow": "Approved", "deny": "Denied"}.get(request.said("action"), "Answered")
    sequel = f" {one_line(request.sequel)}" if request.sequel else ""
    return f"{verb} by {request.answered_by}.{sequel}"


def marked(ask: Clarification | Decision) -> dict[str, Option]:
    """With a mark that no answer can be taken for: to "How many?", 2 must not mean the second."""
    is_numeric = any(re.match(r"\d", text) for o in ask.options for text in (o.id, o.label))
    prefix = "#" if is_numeric or ask.allow_custom else ""
    return {f"{prefix}{number}": option for number, option in enumerate(ask.options, 1)}


def _lines(request: RequestView) -> Iterator[str]:
    card = Card.of(request)
    yield from (click.style(line, bold=True, fg="yellow") for line in card.title.split("\n"))
    yield click.style(f"  {card.origin} · {request.id}", dim=True)
    delegated = [f"Asked by the sub-agent {inline(request.agent)}"] if request.sub_turn_id else []
    yield from (click.style(f"  {line}", fg="yellow") for line in [*delegated, *card.warnings])
    for part in card.parts:
        yield from _lines_of(part)
    if isinstance(request.data, Clarification | Decision):
        yield from (f"  {mark}. {described(o)}" for mark, o in marked(request.data).items())
    if request.status == "pending":
        yield from (click.style(f"  {line}", dim=True) for line in _progress(request))
    else:
        yield from (f"  {line}" for said in card.standing for line in said.split("\n"))


def _progress(request: RequestView) -> Iterator[str]:
    # An edit is told of here with its revision, which `sayso inbox answer` asks for.
    yield " ".join(standing(request.replace(edited_by=None)))
    if request.edited_by:
        yield f"{inline(request.edited_by)} edited the arguments (revision {request.revision})."
    if request.expires_at:
        default = request.data.default()
        then = f". Then this applies: {default_of(default)}" if default else ""
        yield f"Expires {request.expires_at.astimezone():%F %T}{then}"


def _lines_of(part: Part) -> list[str]:
    """With a margin, so that no line in it can pass for another part."""
    label = [click.style(f"  {inline(part.label)}", bold=True)] if part.label else []
    return [*label, *(_MARGIN + line for line in _styled(part))]


def _styled(part: Part) -> list[str]:
    if not sys.stdout.isatty():
        return part.lines
    if isinstance(part, Table):
        return part.lines_within(shutil.get_terminal_size().columns - len(_MARGIN))
    if isinstance(part, Diff):
        return [click.style(line, fg=_DIFF_COLOURS.get(line[0])) for line in part.lines]
    if isinstance(part, Code) and part.language:
        return highlighted(part.lines, part.language)
    return part.lines
