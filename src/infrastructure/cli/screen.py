"""The terminal. Whatever a model, a tool or another user wrote is shown as text, and only so."""

import asyncio
import os
import select
import sys
import termios
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click
from pydantic import BaseModel

from ...domain.card_parts import literal
from ...domain.visible_text import visible


def inert(text: str) -> str:
    """An escape sequence or a direction override could redraw what is being approved."""
    return visible(text)


def one_line(value: Any) -> str:
    """As JSON unless it is plain, so that a line break in it cannot pass for another field."""
    is_plain = isinstance(value, str) and value.strip() and not {"\n", "\t"} & set(value)
    return inert(value) if is_plain else literal(value)


def say(text: str = "", *, end: str = "\n", **style: Any) -> None:
    click.secho(inert(text) + end, nl=False, **style)


def say_ready(text: str) -> None:
    """For text that has been made visible, as a card's has, and may since have been coloured."""
    click.echo(text)


def say_json(record: BaseModel) -> None:
    click.echo(record.model_dump_json(ensure_ascii=True))


async def read(prompt: str, *, hidden: bool = False) -> str:
    """Raises `EOFError` at the end of the input. If it is cancelled, it has taken no line."""
    line = b""
    with _terminal(echo=not hidden):
        say(prompt, end=" ", bold=True)
        while not line.endswith(b"\n"):
            while not select.select([sys.stdin], [], [], 0)[0]:  # noqa: ASYNC110
                await asyncio.sleep(0.02)
            if not (byte := os.read(sys.stdin.fileno(), 1)):
                break
            line += byte
    if hidden or not line or not sys.stdin.isatty():
        say()
    if not line:
        raise EOFError
    return line.decode(errors="replace").rstrip("\r\n")


async def read_afresh(prompt: str, *, hidden: bool = False) -> str:
    """What was typed or pasted before a question was shown must not answer it."""
    if sys.stdin.isatty():
        termios.tcflush(sys.stdin, termios.TCIFLUSH)
    return await read(prompt, hidden=hidden)


async def confirms(question: str) -> bool:
    return (await read_afresh(f"{question} [y]es, [n]o:")).strip().lower() in ("y", "yes")


@contextmanager
def _terminal(*, echo: bool) -> Iterator[None]:
    if echo or not sys.stdin.isatty():
        yield
        return
    before, quiet = termios.tcgetattr(sys.stdin), termios.tcgetattr(sys.stdin)
    quiet[3] &= ~termios.ECHO
    termios.tcsetattr(sys.stdin, termios.TCSANOW, quiet)
    try:
        yield
    finally:
        termios.tcsetattr(sys.stdin, termios.TCSANOW, before)
