"""The process that blanks a worker's output on its way to the real one.

A thread would lose the last words of a crash, and would never empty a pipe that an extension fills
while it holds the interpreter's lock.
"""

import os
import selectors
import signal
import sys
import time
from contextlib import suppress
from enum import StrEnum
from multiprocessing.connection import Connection

from ....domain.fragments import FragmentBlanker
from ....domain.secrets import Blanker
from .backlog import Backlog
from .blanked_stream import BlankedStream

FLUSH_SECONDS = 3
_HOLD_SECONDS = 0.2
_READ_BYTES = 65536


class Order(StrEnum):
    BLANK_ALSO = "blank also"
    BLANK_ONLY = "blank only"
    FLUSH = "flush"


class _Route:
    def __init__(self, source: int, destination: int) -> None:
        os.set_blocking(source, False)
        self.source = source
        self.stream = BlankedStream()
        self.backlog = Backlog(destination)
        # When an unfinished line has been held for long enough.
        self.due: float | None = None

    def read(self) -> bytes | None:
        """Empty if nothing is there now, and `None` once the last writer has gone."""
        try:
            return os.read(self.source, _READ_BYTES) or None
        except BlockingIOError:
            return b""
        except OSError:
            # That is how a pseudo-terminal ends.
            return None

    def pass_on(self, data: bytes, blanker: Blanker) -> None:
        lines = self.stream.lines(data, blanker)
        self.backlog.add(lines)
        if lines or self.due is None:
            self.due = time.monotonic() + _HOLD_SECONDS

    def stop_holding(self, blanker: Blanker) -> None:
        self.backlog.add(self.stream.unfinished_line(blanker))
        self.due = None


class _Relay:
    def __init__(self, worker: Connection, routes: list[_Route]) -> None:
        self._worker = worker
        self._routes = routes
        self._blanker = FragmentBlanker()
        self._must_flush = False
        self._selector = selectors.PollSelector()
        for readable in (worker.fileno(), *(route.source for route in routes)):
            self._selector.register(readable, selectors.EVENT_READ)

    def run(self) -> None:
        """Until all who can write have gone, which may be after the worker."""
        routes = list(self._routes)
        # The first order holds the secrets of output that may be waiting already.
        self._worker.poll(None)
        while self._routes:
            dues = [route.due - time.monotonic() for route in self._routes if route.due]
            self._selector.select(min(dues, default=None))
            self._take_orders()
            for route in list(self._routes):
                self._serve(route)
            if self._must_flush:
                self._flush()
        for route in routes:
            route.backlog.wait_until_written(None)

    def _serve(self, route: _Route) -> bool:
        """Returns whether there was anything to read."""
        data = route.read()
        # After the read: the worker names a secret before any tool can write it.
        self._take_orders()
        if data is None:
            route.backlog.add(route.stream.rest(self._blanker))
            self._selector.unregister(route.source)
            self._routes.remove(route)
            return False
        if data:
            route.pass_on(data, self._blanker)
        if route.due and route.due <= time.monotonic():
            route.stop_holding(self._blanker)
        return bool(data)

    def _take_orders(self) -> None:
        while not self._worker.closed and self._worker.poll():
            try:
                order, secrets = self._worker.recv()
            except (EOFError, OSError):
                self._selector.unregister(self._worker)
                self._worker.close()
                return
            if order == Order.BLANK_ONLY:
                self._blanker = FragmentBlanker()
            self._blanker.learn(secrets)
            self._must_flush |= order == Order.FLUSH

    def _flush(self) -> None:
        deadline = time.monotonic() + FLUSH_SECONDS
        for route in list(self._routes):
            while self._serve(route) and time.monotonic() < deadline:
                pass
            route.stop_holding(self._blanker)
            route.backlog.wait_until_written(deadline - time.monotonic())
        self._must_flush = False
        with suppress(OSError):
            self._worker.send_bytes(b"flushed")


def main(worker: int, *descriptors: int) -> None:
    """Takes the worker's connection, and then a source and a destination for each output."""
    # A service manager signals every process at once, and the worker has yet to say that it stops.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    # The first process's end tells the worker that this one is ready, and leaves it no child.
    if os.fork():
        os._exit(0)
    pairs = zip(descriptors[::2], descriptors[1::2], strict=True)
    _Relay(Connection(worker), [_Route(*pair) for pair in pairs]).run()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
