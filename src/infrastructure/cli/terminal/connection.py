"""What the commands that talk to a running API share."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from ....domain.text import well_formed
from ...client.client import Client
from .stream_follower import Unanswered

# The exit code of a command that stops at a request that was not answered.
WAITING = 3
_RETRY_SECONDS = 30


def with_client(command: Callable[..., Awaitable[int | None]]) -> Callable[..., None]:
    """Runs the command with a `Client` as its first argument, and exits with what it returns."""

    @click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
    @click.option("--url", help="The API.  [default: SAYSO_URL, or the sayso dev here]")
    @click.option(
        "--data-dir", type=click.Path(path_type=Path), help="Of a sayso dev that is elsewhere."
    )
    @wraps(command)
    def run(url: str | None, data_dir: Path | None, **options: Any) -> None:
        if name := click.get_current_context().invoked_subcommand:
            if url or data_dir or options["as_json"]:
                raise click.UsageError(f"Put the options after `{name}`.")
            return
        options = well_formed(options)

        async def connected() -> int | None:
            # A server that is not there at all is reported at once.
            async with Client(url, data_dir=data_dir, retry_seconds=0) as probe:
                await probe.agents()
            async with Client(url, data_dir=data_dir, retry_seconds=_RETRY_SECONDS) as client:
                try:
                    return await command(client, **options)
                except Unanswered as waiting:
                    click.echo(waiting, err=True)
                    return WAITING

        raise SystemExit(asyncio.run(connected()))

    return run
