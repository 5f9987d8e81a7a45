"""`sayso validate`, `schema` and `runbooks`, and what `sayso run` needs to know of a file."""

import asyncio
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import click

from ....application.agents.agents import App
from ....domain.errors import ConfigurationError, FieldError, InvalidInput
from ....domain.runbooks import CheckedRunbook
from ...client.client import Client
from ...client.transport import APIError
from ..apps import load_app
from ..screen import inert, one_line, say, say_json
from ..terminal.connection import with_client
from .schedules import show_schedule

File = click.Path(exists=True, dir_okay=False, path_type=Path)


class BadFile(click.ClickException):
    """In the form that editors and CI logs link to."""

    def __init__(self, file: Path, errors: Iterable[FieldError], *hints: str) -> None:
        lines = [_located(str(file), error) for error in errors]
        super().__init__(inert("\n".join(["The runbook cannot be used.", *lines, *hints])))


def _located(file: str, error: FieldError, kind: str = "") -> str:
    return f"{file}:{error.line or 1}: {kind}{error.model_copy(update={'line': None})}"


def warn_of(file: str, warnings: Iterable[FieldError]) -> None:
    for warning in warnings:
        click.secho(inert(_located(file, warning, "warning: ")), err=True, fg="yellow")


def content_of(file: Path) -> bytes:
    from ....application.runbooks.yaml_document import MAX_BYTES

    with file.open("rb") as opened:
        return opened.read(MAX_BYTES + 1)


def text_of(file: Path) -> str:
    from ....application.runbooks.yaml_document import read_yaml

    return read_yaml(content_of(file))[1]


async def put_file(client: Client, file: Path, *, dry_run: bool = False) -> CheckedRunbook:
    """Under the name that it gives itself, or else the file's."""
    from ....application.runbooks.yaml_document import read_yaml

    raw = content_of(file)
    try:
        named = read_yaml(raw)[0].children.get("name")
        stored = await client.put_runbook(
            _id_from(named.text if named else None, file), raw, dry_run=dry_run
        )
    except InvalidInput as error:
        raise BadFile(file, error.errors) from None
    except APIError as error:
        if error.status != 422:
            raise
        raise BadFile(file, (FieldError(**item) for item in error.problem["errors"])) from None
    warn_of(str(file), stored.warnings)
    return stored


def _id_from(name: str | None, file: Path) -> str:
    """A name that would lose letters gives way to the file's, or two could come to the same."""
    plain = name if name and name.isascii() else file.stem
    return re.sub(r"^[.-]|[^\w.-]", "_", plain, flags=re.ASCII)[:64]


@click.command()
@click.argument("file", type=File)
@click.option("--app", metavar="MODULE:ATTR", help="Whose tools and agents it may use.")
@click.option("--show", "show", is_flag=True, help="Print it as it is understood. Asks no server.")
def validate(file: Path, app: str | None, show: bool) -> None:
    """Check a runbook: against --app, or a running Sayso, or else the built-in steps alone."""
    from ....application.runbooks.parser import parse_runbook
    from ...steps.catalog import catalog_of

    if not (app or show) and asyncio.run(_is_checked_by_the_api(file)):
        say(f"{file} is valid.")
        return
    try:
        runbook, _, warnings = parse_runbook(
            content_of(file), catalog_of(load_app(app) if app else App())
        )
    except InvalidInput as error:
        lacks_the_app = not app and re.search("unknown (tool|agent)", str(error))
        hints = ["For your own tools and agents, pass --app MODULE:ATTR."] if lacks_the_app else []
        raise BadFile(file, error.errors, *hints) from None
    warn_of(str(file), warnings)
    shown = runbook.model_dump_json(by_alias=True, exclude_defaults=True, ensure_ascii=True)
    say(shown if show else f"{file} is valid.")


async def _is_checked_by_the_api(file: Path) -> bool:
    with suppress(ConfigurationError, APIError):
        async with Client(retry_seconds=0) as client:
            return bool(await put_file(client, file, dry_run=True))
    return False


@click.command()
@click.option("--app", metavar="MODULE:ATTR", help="Also describe its tools.")
def schema(app: str | None) -> None:
    """Print the JSON Schema of a runbook, for editors."""
    from ....application.runbooks.editor_schema import editor_schema
    from ...steps.catalog import catalog_of

    click.echo(json.dumps(editor_schema(catalog_of(load_app(app) if app else App())), indent=2))


@click.group(invoke_without_command=True)
@with_client
async def runbooks(client: Client, as_json: bool) -> None:
    """List the stored runbooks."""
    for found in await client.runbooks():
        if as_json:
            say_json(found)
        else:
            say(f"{found.id}  {one_line(found.description) if found.description else ''}")


@runbooks.command()
@click.argument("file", type=File)
@with_client
async def put(client: Client, file: Path, as_json: bool) -> None:
    """Store a runbook without running it. Its schedules begin."""
    stored = await put_file(client, file)
    if as_json:
        say_json(stored)
        return
    say(f"Stored as {stored.id}.")
    for schedule in await client.schedules():
        if schedule.runbook == stored.id:
            show_schedule(schedule, as_json=False)


@runbooks.command()
@click.argument("name")
@with_client
async def delete(client: Client, name: str, as_json: bool) -> None:
    """Delete a stored runbook and its schedules. Its runs go on."""
    await client.delete_runbook(name)
