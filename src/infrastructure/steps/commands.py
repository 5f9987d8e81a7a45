"""`shell`, `script` and `docker/…`. A value reaches them as an argument or in the environment."""

import asyncio
import re
import shlex
from functools import partial
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Annotated

from pydantic import Field

from ...application.pause.call_scope import CallScope
from ...application.runbooks.step_tools import BuiltIn, Text
from ...domain.errors import ToolFailed
from ...domain.records import JsonObject
from .process import run_command

Env = dict[Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")], Text]
# What cannot be taken for an option.
Operand = Annotated[str, Field(pattern=r"^[^-]")]

# Meant for the container, these would act on the `docker` program itself.
_STEERS_DOCKER = re.compile(r"(?i)DOCKER_|LD_|DYLD_|XDG_|SSL_|(PATH|HOME|ENV|BASH_ENV|\w+_PROXY)$")


async def shell(
    scope: CallScope,
    run: str,
    args: list[Text] | None = None,
    env: Env | None = None,
    cwd: Text | None = None,
) -> JsonObject:
    return await run_command(scope, ["sh", "-ec", run, "sh", *(args or [])], env, cwd)


async def script(
    scope: CallScope,
    path: Operand | None = None,
    run: str | None = None,
    interpreter: Operand | None = None,
    args: list[Text] | None = None,
    env: Env | None = None,
    cwd: Text | None = None,
) -> JsonObject:
    if (path is None) == (run is None) or (run is not None and interpreter is None):
        raise ToolFailed("Give `path`, or else `run` with its `interpreter`.")
    if run is not None:
        path = scope.cleanup.enter_context(NamedTemporaryFile(prefix="sayso-")).name  # noqa: SIM115
        await asyncio.to_thread(Path(path).write_text, run, encoding="utf-8")
    # A bare name would be looked for on the PATH.
    file = path if "/" in str(path) else f"./{path}"
    command = [*shlex.split(interpreter or ""), str(file), *(args or [])]
    return await run_command(scope, command, env, cwd)


async def docker_exec(
    scope: CallScope,
    container: Operand,
    run: str | None = None,
    args: list[Text] | None = None,
    env: Env | None = None,
    workdir: Text | None = None,
    user: Text | None = None,
) -> JsonObject:
    if run is None and not args:
        raise ToolFailed("Give `run`, or the command as `args`.")
    # By name, so that a secret is not among the arguments that any user of the machine can read.
    unseen = {name: value for name, value in (env or {}).items() if not _STEERS_DOCKER.match(name)}
    passed = [name if name in unseen else f"{name}={value}" for name, value in (env or {}).items()]
    options = [*(f"--env={setting}" for setting in passed), *_options(workdir=workdir, user=user)]
    inner = [*([] if run is None else ["sh", "-ec", run, "sh"]), *(args or [])]
    return await run_command(scope, ["docker", "exec", *options, container, *inner], unseen, None)


async def compose_up(
    scope: CallScope,
    file: Text | None = None,
    project: Text | None = None,
    services: list[Operand] | None = None,
    build: bool = False,
    wait: bool = True,
    env: Env | None = None,
    cwd: Text | None = None,
) -> JsonObject:
    up = ["up", "--detach", *_options(build=build, wait=wait), *(services or [])]
    return await run_command(scope, [*_compose(file, project), *up], env, cwd)


async def compose_down(
    scope: CallScope,
    file: Text | None = None,
    project: Text | None = None,
    volumes: bool = False,
    remove_orphans: bool = False,
    env: Env | None = None,
    cwd: Text | None = None,
) -> JsonObject:
    down = ["down", *_options(volumes=volumes, remove_orphans=remove_orphans)]
    return await run_command(scope, [*_compose(file, project), *down], env, cwd)


def _compose(file: str | None, project: str | None) -> list[str]:
    return ["docker", "compose", *_options(file=file, project_name=project)]


def _options(**given: str | bool | None) -> list[str]:
    return [
        f"--{name.replace('_', '-')}{'' if value is True else f'={value}'}"
        for name, value in given.items()
        if value
    ]


_command = partial(BuiltIn, literal=("run", "interpreter"), acts_on_the_machine=True)

COMMAND_STEPS = [
    _command("shell", shell),
    _command("script", script),
    _command("docker/exec", docker_exec),
    _command("docker/compose-up", compose_up),
    _command("docker/compose-down", compose_down),
]
