"""Sends all that this process and its children write through a relay, which blanks secrets."""

import atexit
import fcntl
import io
import os
import pty
import signal
import subprocess
import sys
import termios
import threading
import tty
from collections.abc import Collection
from contextlib import suppress
from multiprocessing import Pipe

from ....application.telemetry.log_blanking import output_secrets
from ....domain.errors import ConfigurationError
from . import relay
from .relay import FLUSH_SECONDS, Order


def blank_own_output() -> None:
    """For the rest of the process's life, since a secret can be written until its very end."""
    routes, inlets = {}, {}
    for descriptors in _descriptors_by_output():
        destination = os.dup(descriptors[0])
        source, inlet = _channel_like(destination)
        routes[source], inlets[inlet] = destination, descriptors
    if not routes:
        return
    keeper = _RelayKeeper(routes)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Or a `print` would come long after the log lines around it, or be lost in a crash.
            stream.reconfigure(line_buffering=True)
    for inlet, descriptors in inlets.items():
        for descriptor in descriptors:
            os.dup2(inlet, descriptor, inheritable=os.get_inheritable(descriptor))
        os.close(inlet)
    threading.Thread(target=keeper.keep_running, name="output relay", daemon=True).start()
    atexit.register(keeper.flush)


def _descriptors_by_output() -> list[list[int]]:
    """With the copies that the app has opened. One file gets one channel, which keeps the order."""
    by_file: dict[tuple[int, int], list[int]] = {}
    for descriptor in sorted({1, 2, *_open_descriptors()} - {0}):
        with suppress(OSError):
            if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY:
                by_file.setdefault(_file_of(descriptor), []).append(descriptor)
    by_file.pop(_file_of(os.devnull), None)
    # Where a stream was closed at the start, its number has since gone to something else.
    standard = {stream.fileno() for stream in (sys.__stdout__, sys.__stderr__) if stream}
    return [descriptors for descriptors in by_file.values() if standard & {*descriptors}]


def _open_descriptors() -> list[int]:
    with suppress(OSError):
        return [int(name) for name in os.listdir("/dev/fd")]  # noqa: PTH208
    return []


def _file_of(descriptor_or_path: int | str) -> tuple[int, int]:
    status = os.stat(descriptor_or_path)  # noqa: PTH116
    return status.st_dev, status.st_ino


def _channel_like(destination: int) -> tuple[int, int]:
    """A terminal gets a terminal in front of it, so that programs keep their colours and width."""
    if not os.isatty(destination):
        return os.pipe()
    source, inlet = pty.openpty()
    tty.setraw(inlet)
    termios.tcsetwinsize(inlet, termios.tcgetwinsize(destination))
    return source, inlet


class _Relay:
    """This end of a relay process. Orders to a dead one are dropped: its successor is told all."""

    def __init__(self, routes: dict[int, int]) -> None:
        self.connection, theirs = Pipe()
        descriptors = [theirs.fileno(), *(each for route in routes.items() for each in route)]
        with theirs:
            try:
                subprocess.run(
                    [sys.executable, "-P", "-m", relay.__name__, *map(str, descriptors)],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    # Not our own, which would keep it waiting for the end of its own output.
                    stderr=[*routes.values()][-1],
                    pass_fds=descriptors,
                    start_new_session=True,
                    check=True,
                )
            except (OSError, subprocess.CalledProcessError) as error:
                raise ConfigurationError(
                    f"The process that blanks secrets in the output did not start: {error}"
                ) from None

    def blank_also(self, secrets: Collection[str]) -> None:
        self.order(Order.BLANK_ALSO, secrets)

    def blank_only(self, secrets: Collection[str]) -> None:
        self.order(Order.BLANK_ONLY, secrets)

    def order(self, order: Order, secrets: Collection[str] = ()) -> None:
        with suppress(OSError):
            self.connection.send((order.value, secrets))


class _RelayKeeper:
    def __init__(self, routes: dict[int, int]) -> None:
        self._routes = routes
        self._flushed = threading.Event()
        self._start()

    def _start(self) -> None:
        self._relay = _Relay(self._routes)
        output_secrets.send_to(self._relay)

    def keep_running(self) -> None:
        """The channels stay open meanwhile, so what is written without a relay waits in them."""
        try:
            while True:
                with self._relay.connection as connection, suppress(EOFError, OSError):
                    while connection.recv_bytes():
                        self._flushed.set()
                self._start()
        except ConfigurationError as error:
            # Going on would mean a worker that either shows secrets or hangs on a full channel.
            os.kill(os.getpid(), signal.SIGTERM)
            for source in self._routes:
                os.close(source)
            os.write([*self._routes.values()][-1], f"{error}\n".encode())

    def flush(self) -> None:
        """The relay outlives us, but a shell's prompt or a container's end would not wait."""
        for stream in (sys.stdout, sys.stderr):
            with suppress(AttributeError, OSError, ValueError):
                stream.flush()
        self._relay.order(Order.FLUSH)
        self._flushed.wait(FLUSH_SECONDS)
