"""Blanks, in whatever this process logs, the secrets that its running tools hold."""

import threading
from contextvars import ContextVar
from weakref import WeakSet

from ..domain.secrets import Blanker

_in_use: WeakSet[Blanker] = WeakSet()
_lock = threading.RLock()
# Never read. Tasks inherit it, which keeps a blanker in use while any task of its tools lives.
_kept_alive: ContextVar[Blanker] = ContextVar("kept_alive")


def blank_in_logs(blanker: Blanker) -> None:
    _kept_alive.set(blanker)
    with _lock:
        _in_use.add(blanker)


def blanked_for_log(text: str) -> str:
    """With every blanker, since a record from an executor's thread cannot be traced to its own."""
    with _lock:
        blankers = list(_in_use)
    for blanker in blankers:
        text = blanker.text(text)
    return text
