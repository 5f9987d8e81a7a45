"""`sayso validate` and `sayso schema`, and what `sayso run` needs to know of a file."""

import asyncio
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import click

from ....application.agents.agents import App
from ....domain.errors import ConfigurationError, FieldError, InvalidInput
from ...client.client import Client
from ...client.transport import APIError
from ..apps import load_app
from ..screen import inert, say

File = click.Path(exists=True, dir_okay=False, path_type=Path)


class BadFile(click.ClickException):
    """In the form that editors and CI logs link to."""

    def __init__(self, file: Path, errors: Iterable[FieldError], *hints: str) -> None:
        lines = [
            f"{file}:{error.line or 1}: {error.model_copy(update={'line': None})}"
            for error in errors
        ]
        super().__init__(inert("\n".join(["The runbook cannot be used.", *lines, *hints])))


def content_of(file: Path) -> bytes:
    from ....application.runbooks.yaml_document import MAX_BYTES

    with file.open("rb") as opened:
        return opened.read(MAX_BYTES + 1)


async def put_file(client: Client, file: Path, *, dry_run: bool = False) -> str:
    """Returns its name: the one that it gives itself, or else the file's."""
    from ....application.runbooks.yaml_document import read_yaml

    raw = content_of(file)
    try:
        named = read_yaml(raw)[0].children.get("name")
        name = re.sub(r"^[.-]|[^\w.-]", "_", (named and named.text) or file.stem, flags=re.ASCII)
        return (await client.put_runbook(name[:64], raw, dry_run=dry_run)).id
    except InvalidInput as error:
        raise BadFile(file, error.errors) from None
    except APIError as error:
        if error.status != 422:
            raise
        raise BadFile(file, (FieldError(**item) for item in error.problem["errors"])) from None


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
        runbook, _ = parse_runbook(content_of(file), catalog_of(load_app(app) if app else App()))
    except InvalidInput as error:
        lacks_the_app = not app and re.search("unknown (tool|agent)", str(error))
        hints = ["For your own tools and agents, pass --app MODULE:ATTR."] if lacks_the_app else []
        raise BadFile(file, error.errors, *hints) from None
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
