"""A `sayso` command that ends by itself, run in this process to spare the start of another."""

import asyncio
import re

from click.testing import CliRunner

from sayso.infrastructure.cli.main import main


async def _run(arguments, settings):
    env = {f"SAYSO_{name.upper()}": str(value) for name, value in settings.items()}
    return await asyncio.to_thread(
        CliRunner().invoke, main, arguments, env=env, catch_exceptions=False
    )


async def output_of(*arguments, **settings):
    result = await _run(arguments, settings)
    assert result.exit_code == 0, result.output
    return result.stdout


async def refusal(*arguments, **settings):
    """The one line that it must fail with, which never has the tests' password in it."""
    result = await _run(arguments, settings)
    assert (result.exit_code, result.stdout) == (1, "")
    assert re.fullmatch(r"Error: .*\n", result.stderr)
    assert "hunter2" not in result.stderr
    return result.stderr
