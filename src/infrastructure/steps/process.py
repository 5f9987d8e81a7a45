"""Runs a command for a step: live and blanked output, and no process left behind."""

import asyncio
import codecs
import errno
import os
import shutil
import signal
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from ...application.drivers.job import as_job
from ...application.pause.call_scope import CallScope
from ...application.ports.storage.transaction import Transaction
from ...domain.errors import ToolFailed
from ...domain.records import JsonObject
from ...domain.text import trimmed
from .command_files import outputs_in, prepared

MAX_KEPT_CHARS = 200_000
MAX_LIVE_CHARS = 1_000_000
_MAX_VARIABLE_BYTES = 128 * 1024
_BY_FILE = 'Pass it as a file: write `files: {NAME: …}` under `with`, and read the file "$NAME".'
_SHELLS = ("sh", "bash")
_FLUSH_SECONDS = 0.25
_GRACE_SECONDS = 3
_WORKERS_OWN = ("SAYSO_", "ANTHROPIC_")
# The worker's own only if an agent uses that provider. Otherwise they may be meant for commands.
_OF_PROVIDER = {
    "openai": "OPENAI_",
    "openai-chat": "OPENAI_",
    "bedrock": "AWS_BEARER_TOKEN_BEDROCK",
}
# The worker holds the other end of standard input. When that closes, even by `kill -9`, a watcher
# inside the group ends the whole group.
_WATCHED = """
exec 3<&0 </dev/null
( (trap '' TERM; read -r _ <&3; kill -KILL 0) >/dev/null 2>&1 & )
exec "$@" 3<&-
"""


class _Output:
    def __init__(self, scope: CallScope) -> None:
        self._scope = scope
        self._unsent = ""
        self._sent_chars = 0

    async def read(self, stream: asyncio.StreamReader) -> str:
        decoder, blanker = (
            codecs.getincrementaldecoder("utf-8")("replace"),
            self._scope.attempt.blanker,
        )
        kept, held, dropped, half = "", "", 0, MAX_KEPT_CHARS // 2
        while True:
            chunk = await stream.read(65536)
            text = held + decoder.decode(chunk, final=not chunk)
            text, held = blanker.split(text) if chunk else (blanker.text(text), "")
            self._show(text)
            kept += text
            if len(kept) > MAX_KEPT_CHARS:
                dropped += len(kept) - MAX_KEPT_CHARS
                kept = kept[:half] + kept[-half:]
            if not chunk:
                cut = f"\n[{dropped} characters trimmed]\n" if dropped else ""
                return f"{kept[:half]}{cut}{kept[half:]}".rstrip("\n")

    async def send_until(self, ended: asyncio.Future[list[str]]) -> None:
        while True:
            is_last = bool((await asyncio.wait([ended], timeout=_FLUSH_SECONDS))[0])
            text, self._unsent = self._unsent, ""
            if text:
                await self._scope.write(partial(_report, text))
            if is_last:
                return

    def _show(self, text: str) -> None:
        room = MAX_LIVE_CHARS - self._sent_chars
        if room >= 0:
            self._unsent += text[:room] + "\n[No more output is shown.]\n" * (len(text) > room)
            self._sent_chars += len(text)


class _Exit(asyncio.subprocess.SubprocessStreamProtocol):
    """`Process.wait` would also wait for whatever has inherited the command's output."""

    def __init__(self) -> None:
        super().__init__(limit=2**16, loop=asyncio.get_running_loop())
        self.exited = asyncio.Event()

    def process_exited(self) -> None:
        super().process_exited()
        self.exited.set()


async def run_command(
    scope: CallScope,
    command: Sequence[str],
    env: Mapping[str, str] | None,
    cwd: str | None,
    files: Mapping[str, str] | None = None,
) -> JsonObject:
    """Raises `ToolFailed`, with the same outputs, unless it exits with 0."""
    _check_sizes(command, env or {})
    if cwd is not None and not cwd.strip():
        raise ToolFailed("Its working directory is empty, so it would run in the worker's own.")
    folder = Path(
        scope.cleanup.enter_context(TemporaryDirectory(prefix="sayso-", ignore_cleanup_errors=True))
    )
    paths = await asyncio.to_thread(prepared, folder, files or {})
    # A step's own PATH need not have the shell on it.
    command = (
        [shutil.which(command[0]) or command[0], *command[1:]] if command[0] in _SHELLS else command
    )
    hidden = (*_WORKERS_OWN, *filter(None, map(_OF_PROVIDER.get, scope.attempt.providers)))
    inherited = {name: v for name, v in os.environ.items() if not name.startswith(hidden)}
    own = {
        "SAYSO_RUN_ID": scope.conversation.run_id or "",
        "SAYSO_IDEMPOTENCY_KEY": scope.call.idempotency_key,
    }
    try:
        transport, pipes = await asyncio.get_running_loop().subprocess_exec(
            _Exit,
            *("/bin/sh", "-c", _WATCHED, "sayso", *command),
            env=inherited | own | dict(env or {}) | paths,
            cwd=cwd and os.path.expanduser(cwd),  # noqa: ASYNC240, PTH111
            start_new_session=True,
        )
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None) == errno.E2BIG:
            raise ToolFailed(
                f"Its variables and arguments are too long together. {_BY_FILE}"
            ) from None
        where = f" in {cwd}" if cwd else ""
        raise ToolFailed(f"The command could not be started{where}: {error}") from None

    async def end_group() -> None:
        _signal_group(transport.get_pid(), signal.SIGTERM)
        with suppress(TimeoutError):
            async with asyncio.timeout(_GRACE_SECONDS):
                await pipes.exited.wait()
        _signal_group(transport.get_pid(), signal.SIGKILL)
        await pipes.exited.wait()
        transport.close()

    async def read_to_the_end() -> list[str]:
        assert pipes.stdout
        assert pipes.stderr
        reading = asyncio.gather(output.read(pipes.stdout), output.read(pipes.stderr))
        await pipes.exited.wait()
        _signal_group(transport.get_pid(), signal.SIGKILL)
        # One that has left the group may still hold the pipes.
        await asyncio.wait([reading], timeout=_GRACE_SECONDS)
        transport.close()
        return list(await reading)

    scope.cleanup.push_async_callback(end_group)
    output = _Output(scope)
    ended = asyncio.create_task(read_to_the_end())
    await output.send_until(ended)
    (stdout, stderr), code = ended.result(), transport.get_returncode()
    outputs = {"exit_code": code, "stdout": stdout, "stderr": stderr}
    try:
        outputs |= await asyncio.to_thread(outputs_in, folder)
    except ToolFailed as fault:
        if not code:
            raise ToolFailed(str(fault), outputs) from None
    if code:
        raise ToolFailed(
            f"It exited with {code}. {trimmed(stderr or stdout, 1000)}".strip(), outputs
        )
    return outputs


def _check_sizes(command: Sequence[str], env: Mapping[str, str]) -> None:
    named = [(f"The variable {name}", f"{name}={value}") for name, value in env.items()]
    for what, value in [*named, *(("An argument", part) for part in command)]:
        if "\0" in value:
            raise ToolFailed(f"{what} holds a NUL, which no command can be given. {_BY_FILE}")
        if len(value.encode()) >= _MAX_VARIABLE_BYTES:
            raise ToolFailed(
                f"{what} is over {_MAX_VARIABLE_BYTES} bytes, Linux's limit. {_BY_FILE}"
            )


def _signal_group(group: int, number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, number)


def _report(text: str, tx: Transaction) -> None:
    as_job(tx.driver).report_output(text)
