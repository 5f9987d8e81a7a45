"""One embedded server as a child process."""

import asyncio
import logging
import signal
import subprocess
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from ...domain.errors import ConfigurationError
from .data_directory import DataDirectory

log = logging.getLogger(__name__)

START_SECONDS = 60
STOP_SECONDS = 10


@dataclass(frozen=True)
class Command:
    arguments: Sequence[str | Path]
    is_ready: Callable[[], Awaitable[bool]]
    # What a client connects to.
    address: str
    stop_signal: signal.Signals = signal.SIGTERM
    options: Mapping[str, Any] = field(default_factory=dict)


class Server:
    def __init__(self, directory: DataDirectory, name: str, command: Command) -> None:
        self.name = name
        self.address = command.address
        self._command = command
        self._log_file = directory.folder("logs") / f"{name}.log"
        self._pid_file = directory.folder("run") / f"{name}.pid"
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process and self._process.poll() is None else None

    def launch(self) -> None:
        with self._log_file.open("ab") as output:
            self._process = subprocess.Popen(
                self._command.arguments,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                # Out of Ctrl-C's reach, so that it outlives the worker that is draining.
                start_new_session=True,
                **self._command.options,
            )
        started = psutil.Process(self._process.pid).create_time()
        self._pid_file.write_text(f"{self._process.pid} {started} {self._command.stop_signal}")

    async def until_ready(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not await self._command.is_ready():
            if self.pid is None or time.monotonic() > deadline:
                tail = "\n".join(self._log_file.read_text(errors="replace").splitlines()[-10:])
                raise ConfigurationError(
                    f"{self.name} did not start. From {self._log_file}:\n{tail}"
                )
            await asyncio.sleep(0.05)

    async def start(self) -> None:
        self.launch()
        await self.until_ready()

    async def stop(self) -> None:
        if self._process:
            await asyncio.to_thread(stop_recorded, self._pid_file)
            self._process.wait()

    async def restart_when_it_dies(self) -> None:
        while True:
            await asyncio.sleep(1)
            if self.pid is None:
                log.warning("%s has stopped; starting it again. See %s", self.name, self._log_file)
                with suppress(ConfigurationError):
                    await self.start()


def stop_recorded(pid_file: Path) -> None:
    """Stops the server that a pid file names, be it ours or one that a `kill -9` left behind."""
    with suppress(FileNotFoundError, ValueError, psutil.NoSuchProcess, psutil.AccessDenied):
        pid, started, stop_signal = pid_file.read_text().split()
        process = psutil.Process(int(pid))
        # The id alone may have passed to a stranger.
        if abs(process.create_time() - float(started)) < 1:
            process.send_signal(int(stop_signal))
            process.resume()
            if not _ends_within(process, STOP_SECONDS):
                _kill_with_children(process)
    pid_file.unlink(missing_ok=True)


def _kill_with_children(server: psutil.Process) -> None:
    """PostgreSQL does not start again while any process of the old server lives."""
    for process in [server, *server.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            process.kill()
            _ends_within(process, STOP_SECONDS)


def _ends_within(process: psutil.Process, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    # A zombie has ended: in a container, often nothing ever reaps it.
    while process.status() != psutil.STATUS_ZOMBIE:
        if time.monotonic() > deadline:
            return False
        time.sleep(0.02)
    return True


def bundled(distribution: str, ending: str) -> Path:
    """A file of an installed wheel, found without its environment being on PATH."""
    with suppress(metadata.PackageNotFoundError):
        for file in metadata.files(distribution) or ():
            if file.match(ending):
                return Path(str(file.locate())).resolve()
    raise ConfigurationError(f"{distribution} is missing. Install Sayso with its `embedded` extra.")
