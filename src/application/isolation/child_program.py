"""The program of a child process of `child_pool.py`. It does one piece of work at a time."""

import pickle
import resource
import signal
import sys
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, NamedTuple

MAX_MEMORY_MIB = 512
# It ends the process, for work that is stuck in a library's C code and hears no other signal.
LAST_RESORT = signal.SIGVTALRM
_GRACE_SECONDS = 0.5


class Reply(NamedTuple):
    ending: Literal["value", "error", "time", "memory", "death"]
    value: Any = None
    seconds: float = 0


class _OutOfTime(BaseException):
    """The libraries would turn an `Exception` into a value, and go on."""


def _stop(*_: object) -> None:
    raise _OutOfTime


def _reply_to(pickled: bytes, seconds: float) -> Reply:
    # It imports what the work needs, which is not the work's own time.
    work = pickle.loads(pickled)
    began = time.process_time()
    try:
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, seconds + _GRACE_SECONDS)
            signal.setitimer(signal.ITIMER_PROF, seconds)
            value = work()
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    except _OutOfTime:
        return Reply("time")
    except MemoryError:
        raise
    except Exception as error:
        return Reply("error", error, time.process_time() - began)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return Reply("value", value, time.process_time() - began)


def _limit_this_process() -> None:
    signal.signal(signal.SIGPROF, _stop)
    signal.signal(LAST_RESORT, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGPROF, LAST_RESORT])
    # A service manager signals every process, and the parent still has work to finish.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    # A core file would hold the secrets that were being checked.
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # Refused where a lower limit is in force, and by macOS.
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_MIB * 2**20,) * 2)


def _skip_the_public_api() -> None:
    """`sayso/__init__.py` imports much that no work needs, and the first piece would wait."""
    package = sys.modules["sayso"] = ModuleType("sayso")
    package.__path__ = [str(Path(__file__).parents[2])]


def _serve(pipe: Connection) -> None:
    pipe.send_bytes(b"ready")
    while True:
        try:
            pipe.send(tuple(_reply_to(*pipe.recv())))
        except MemoryError:
            break
    pipe.send(tuple(Reply("memory")))


if __name__ == "__main__":
    _limit_this_process()
    # Last, since the parent's path begins with the app's folder, which may hold an `email.py`.
    sys.path += [folder for folder in sys.argv[2:] if folder not in sys.path]
    _skip_the_public_api()
    with suppress(EOFError, OSError):
        _serve(Connection(int(sys.argv[1])))
