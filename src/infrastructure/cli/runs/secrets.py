"""`sayso secrets`."""

import sys

import click

from ....domain.answers import MAX_ANSWER_CHARS
from ...client.client import Client
from ..screen import read, say, say_json
from ..terminal.connection import with_client


@click.group(invoke_without_command=True)
@with_client
async def secrets(client: Client, as_json: bool) -> None:
    """List the secrets that runbooks read as secrets.NAME. A value is never shown."""
    await _list(client, as_json)


@secrets.command("list")
@with_client
async def list_secrets(client: Client, as_json: bool) -> None:
    """List their names, and who set each."""
    await _list(client, as_json)


async def _list(client: Client, as_json: bool) -> None:
    found = await client.run_secrets()
    if not found and not as_json:
        say("There are no secrets. Store one: sayso secrets set NAME")
    for secret in found:
        if as_json:
            say_json(secret)
        else:
            say(f"{secret.id}  {secret.updated_at.astimezone():%F %R}  {secret.updated_by}")


@secrets.command("set")
@click.argument("name")
@with_client
async def set_secret(client: Client, name: str, as_json: bool) -> None:
    """Store one. It is asked for unseen, or read from standard input."""
    try:
        if sys.stdin.isatty():
            value = await read(f"{name}:", hidden=True)
        else:
            value = sys.stdin.buffer.read(4 * MAX_ANSWER_CHARS + 8).decode("utf-8-sig")
    except (EOFError, UnicodeDecodeError):
        raise click.UsageError("Give it as UTF-8 text. Encode anything else with base64.") from None
    # `echo` ends a line. A key of several lines keeps its last line break, which ssh needs.
    line = value.removesuffix("\n").removesuffix("\r")
    stored = await client.set_run_secret(name, value if "\n" in line else line)
    if as_json:
        say_json(stored)
    else:
        say(f"Stored. A runbook reads it as ${{{{ secrets.{name} }}}}.")


@secrets.command()
@click.argument("name")
@with_client
async def delete(client: Client, name: str, as_json: bool) -> None:
    """Delete one. A runbook that reads it no longer starts."""
    await client.delete_run_secret(name)
