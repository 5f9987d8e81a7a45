"""`sayso dev`: everything in one process, on embedded servers."""

import os
import shlex
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import click

from ....application.agents.agents import App
from ....domain.records import token_hash
from ....domain.users import DEFAULT_TENANT, User
from ...demo.agent import demo_app
from ...demo.scripted_model import ScriptedModel
from ...embedded.data_directory import DataDirectory, locked_data_directory
from ...embedded.servers import embedded_servers
from ...models.environment import has_anthropic_key
from ...settings import Settings
from ...sockets import LOOPBACK, listen, url_of
from ...wiring import connect, in_background, run_api, run_worker
from ..admin.database_tasks import accounts, migrate_database
from ..apps import check_provider
from ..output.capture import blank_own_output
from .serve import observed_settings

_NOT_KNOWN_YET = {
    "database_url": "postgresql://",
    "redis_url": "redis://",
    "temporal_address": LOOPBACK,
}


@asynccontextmanager
async def run_services(data_dir: Path) -> AsyncIterator[None]:
    with locked_data_directory(data_dir) as directory:
        async with _services(directory) as environment:
            directory.write_env(environment)
            click.echo("Temporal, PostgreSQL and Valkey are ready. To attach a shell:\n")
            click.echo(f"  {_attach(directory)}\n")
            yield


@asynccontextmanager
async def run_everything(
    app: App | None, host: str, port: int, data_dir: Path, allows_shell: bool
) -> AsyncIterator[None]:
    blank_own_output()
    scripted = app is None and not has_anthropic_key()
    if app is None and not scripted:
        await check_provider("anthropic")
    with locked_data_directory(data_dir) as directory, listen(host, port) as listener:
        url = url_of(listener)
        os.environ["SAYSO_PUBLIC_URL"] = os.environ.get("SAYSO_PUBLIC_URL") or url
        # There is no other worker to wait for.
        os.environ["SAYSO_WORKER_WAIT_SECONDS"] = os.environ.get("SAYSO_WORKER_WAIT_SECONDS") or "0"
        served = app or demo_app(directory.folder("demo"), scripted=scripted)
        async with (
            _services(directory) as environment,
            connect(observed_settings()) as backend,
            run_worker(
                backend,
                served,
                model=ScriptedModel() if scripted else None,
                allows_shell=allows_shell,
            ),
            run_api(backend, served, listener),
        ):
            directory.write_env({**environment, "SAYSO_URL": url})
            # In the fragment, the token reaches no server's log.
            link = f"{url}/#token={environment['SAYSO_TOKEN']}"
            click.echo(f"Sayso is ready. This link signs you in:\n\n  {link}\n")
            if scripted:
                click.echo("The demo runs on a scripted model. Set ANTHROPIC_API_KEY for Claude.")
            click.echo(f"The API is described at {url}/openapi.json")
            click.echo(f"For $SAYSO_URL and $SAYSO_TOKEN: {_attach(directory)}")
            click.echo("Ctrl-C stops everything.")
            yield


@asynccontextmanager
async def _services(directory: DataDirectory) -> AsyncIterator[dict[str, str]]:
    # A bad setting is refused before the servers are waited for.
    Settings.load(**_NOT_KNOWN_YET, secret_key=directory.state.secret_key)
    async with embedded_servers(directory) as servers, in_background(servers.keep_running()):
        os.environ.update(servers.environment)
        await migrate_database()
        token = directory.state.admin_token
        await _keep_admin(token)
        yield {**servers.environment, "SAYSO_TOKEN": token}


async def _keep_admin(token: str) -> None:
    """The printed link must work again after its user was disabled and enabled."""
    async with accounts() as found:
        user = await found.users.get(DEFAULT_TENANT, "dev")
        if user is None:
            await found.add(User(name="dev", admin=True), token)
        elif user.disabled:
            click.echo("The user dev is disabled. Run `sayso users enable dev`, and start again.")
        elif await found.tokens.user_by_token(token_hash(token)) is None:
            await found.keep_token(user, token_hash(token))


def _attach(directory: DataDirectory) -> str:
    return f"set -a; . {shlex.quote(str(directory.env_file))}; set +a"
