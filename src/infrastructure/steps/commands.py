"""`run`, `shell`, `script` and `docker/…`. A value is an argument, a variable or a file."""

import asyncio
import re
import shlex
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Annotated

from pydantic import Field

from ...application.pause.call_scope import CallScope
from ...application.runbooks.step_tools import BuiltIn, Text
from ...domain.errors import ToolFailed
from ...domain.records import JsonObject
from ...domain.runbooks import RUN_STEP, EnvName, Shell
from .process import run_command

Env = dict[EnvName, Text]
# What cannot be taken for an option.
Operand = Annotated[str, Field(pattern=r"^[^-]")]

# Meant for the container, these would act on the `docker` program itself.
_STEERS_DOCKER = re.compile(r"(?i)DOCKER_|LD_|DYLD_|XDG_|SSL_|(PATH|HOME|ENV|BASH_ENV|\w+_PROXY)$")
_PROGRAMS: dict[Shell, list[str]] = {
    "bash": ["bash", "-eo", "pipefail"],
    "sh": ["sh", "-e"],
    "python": ["python3"],
}


async def run_step(
    scope: CallScope,
    run: str,
    shell: Shell = "bash",
    args: list[Text] | None = None,
    env: Env | None = None,
    files: Env | None = None,
    cwd: Text | None = None,
) -> JsonObject:
    program = _named_by(run, bash=_PROGRAMS["bash"][1:]) or _PROGRAMS[shell]
    command = [*program, await _saved(scope, run), *(args or [])]
    return await run_command(scope, command, env, cwd, files)


async def shell(
    scope: CallScope,
    run: str,
    args: list[Text] | None = None,
    env: Env | None = None,
    files: Env | None = None,
    cwd: Text | None = None,
) -> JsonObject:
    program = _named_by(run)
    command = [*program, await _saved(scope, run)] if program else ["sh", "-ec", run, "sh"]
    return await run_command(scope, [*command, *(args or [])], env, cwd, files)


def _named_by(script: str, bash: Sequence[str] = ("-e",)) -> list[str]:
    """The program on its `#!` line, if it has one. A shell still stops at the first error."""
    line = script.lstrip().partition("\n")[0]
    words = line[2:].split() if line.startswith("#!") else []
    shells = {Path(word).name for word in words} & {"sh", "dash", "ksh", "zsh", "bash"}
    return [*words, *(bash if "bash" in shells else ["-e"] if shells else [])]


async def _saved(scope: CallScope, script: str) -> str:
    path: str = scope.cleanup.enter_context(NamedTemporaryFile(prefix="sayso-")).name  # noqa: SIM115
    await asyncio.to_thread(Path(path).write_text, script, encoding="utf-8")
    return path


async def script(
    scope: CallScope,
    path: Operand | None = None,
    run: str | None = None,
    interpreter: Operand | None = None,
    args: list[Text] | None = None,
    env: Env | None = None,
    files: Env | None = None,
    cwd: Text | None = None,
) -> JsonObject:
    if (path is None) == (run is None) or (run is not None and interpreter is None):
        raise ToolFailed("Give `path`, or else `run` with its `interpreter`.")
    if run is not None:
        path = await _saved(scope, run)
    # A bare name would be looked for on the PATH.
    file = path if "/" in str(path) else f"./{path}"
    command = [*shlex.split(interpreter or ""), str(file), *(args or [])]
    return await run_command(scope, command, env, cwd, files)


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
    program = [*named, "-c"] if (named := _named_by(run or "")) else ["sh", "-ec"]
    inner = [*([] if run is None else [*program, run, "sh"]), *(args or [])]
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


_command = partial(
    BuiltIn,
    literal=("run", "interpreter"),
    acts_on_the_machine=True,
    outputs={"exit_code": "number", "stdout": "string", "stderr": "string"},
)

COMMAND_STEPS = [
    _command(RUN_STEP, run_step),
    _command("shell", shell),
    _command("script", script),
    _command("docker/exec", docker_exec),
    _command("docker/compose-up", compose_up),
    _command("docker/compose-down", compose_down),
]
