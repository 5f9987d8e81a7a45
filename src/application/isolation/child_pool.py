"""Runs work whose cost a user's text decides in a child process, with limited time and memory.

A thread would not do: it cannot be stopped, has no memory of its own to limit, and shares the GIL
with the event loop. Time is CPU time, so a busy machine makes work late and never makes it fail.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from multiprocessing import Pipe
from typing import ParamSpec, TypeVar

from ...domain.errors import SaysoError, Unavailable
from . import child_program
from .child_program import MAX_MEMORY_MIB, Reply
from .user_code import UserThread

P = ParamSpec("P")
T = TypeVar("T")

# Work that needs longer starts again in the slow lane, so that it never holds up quick work.
_QUICK_SECONDS = 0.1
_PROCESSES_IN_A_LANE = 2
_NOT_STARTED = "A process for patterns, schemas and expressions could not be started"


class TooCostly(SaysoError):
    """Its message names the limit, and can follow the name of the work: "takes over…"."""


async def off_the_loop(function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """For whatever uses a `Budget`. Not the loop's own executor, which its waits would fill."""
    thread = UserThread()
    thread.start()
    value: T = (await thread.submit(partial(function, *args, **kwargs))).result()
    return value


@dataclass
class Budget:
    """The CPU time that one or more pieces of work have between them."""

    seconds: float
    spent: float = 0

    def run(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Blocks. The function must have no effects, and what goes in and out is pickled.

        Raises what it raises, or `TooCostly`, or `Unavailable` if no process can be started.
        """
        work, left = pickle.dumps(partial(function, *args, **kwargs)), self.seconds - self.spent
        reply = Reply("time")
        if left > 0:
            reply = _pool.run(work, min(left, _QUICK_SECONDS), _pool.quick_lane)
        if reply.ending == "time" and left > _QUICK_SECONDS:
            reply = _pool.run(work, left, _pool.slow_lane)
        self.spent += left if reply.ending == "time" else reply.seconds
        if reply.ending == "time":
            raise TooCostly(f"takes over {self.seconds:g} s of CPU time")
        if reply.ending == "memory":
            raise TooCostly(f"takes over {MAX_MEMORY_MIB} MiB of memory")
        if reply.ending == "death":
            raise TooCostly(f"ended its process, with the status {reply.value}")
        if reply.ending == "error":
            raise reply.value
        value: T = reply.value
        return value


class _Child:
    def __init__(self) -> None:
        program = [sys.executable, "-P", child_program.__file__]
        try:
            self._pipe, theirs = Pipe()
            with theirs:
                self._process = subprocess.Popen(
                    [*program, str(theirs.fileno()), *map(str, sys.path)],
                    pass_fds=[theirs.fileno()],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    # The libraries log the values that they fail on, which may be secrets.
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )
        except OSError as error:
            raise Unavailable(f"{_NOT_STARTED}: {error.strerror}") from None
        try:
            self._pipe.recv_bytes()
        except (OSError, EOFError):
            self.close()
            raise Unavailable(f"{_NOT_STARTED}: {sys.executable} ended at once") from None

    def run(self, work: bytes, seconds: float) -> Reply:
        try:
            self._pipe.send((work, seconds))
            return Reply(*self._pipe.recv())
        except (OSError, EOFError):
            status = self._process.wait()
            return Reply("time" if status == -child_program.LAST_RESORT else "death", status)

    @property
    def is_alive(self) -> bool:
        return self._process.returncode is None

    def close(self) -> None:
        self._pipe.close()
        self._process.kill()
        self._process.wait()


class _Pool:
    """Children start when first needed, and end when this process does."""

    def __init__(self) -> None:
        self.begin()
        os.register_at_fork(after_in_child=self.begin)
        atexit.register(self.close)

    def begin(self) -> None:
        self.quick_lane = threading.Semaphore(_PROCESSES_IN_A_LANE)
        self.slow_lane = threading.Semaphore(_PROCESSES_IN_A_LANE)
        self._idle: list[_Child] = []

    def run(self, work: bytes, seconds: float, lane: threading.Semaphore) -> Reply:
        with lane:
            if used := self._take():
                reply = self._run_in(used, work, seconds)
                # Neither need be this work's fault: earlier work may have filled its caches.
                if reply.ending not in ("memory", "death"):
                    return reply
            return self._run_in(_Child(), work, seconds)

    def close(self) -> None:
        while child := self._take():
            child.close()

    def _take(self) -> _Child | None:
        try:
            return self._idle.pop()
        except IndexError:
            return None

    def _run_in(self, child: _Child, work: bytes, seconds: float) -> Reply:
        try:
            reply = child.run(work, seconds)
        except BaseException:
            child.close()
            raise
        has_room = len(self._idle) < 2 * _PROCESSES_IN_A_LANE
        if child.is_alive and reply.ending != "memory" and has_room:
            self._idle.append(child)
        else:
            child.close()
        return reply


_pool = _Pool()
