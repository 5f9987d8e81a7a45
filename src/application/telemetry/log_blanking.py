"""Keeps track of the secrets that must be blanked in this process's own output."""

import threading
from collections.abc import Collection
from contextvars import ContextVar
from typing import Protocol
from weakref import WeakSet

from ...domain.secrets import Blanker

# Output can come long after its tool: from a thread, a child, or a buffer that is flushed at exit.
KEPT_AFTER_USE = 1000


class Output(Protocol):
    def blank_also(self, secrets: Collection[str]) -> None: ...

    def blank_only(self, secrets: Collection[str]) -> None: ...


class OutputSecrets:
    """Those of the running turns, and the most recent of the others."""

    def __init__(self, kept_after_use: int = KEPT_AFTER_USE) -> None:
        self._kept_after_use = kept_after_use
        self._forget_at = 2 * kept_after_use
        self._in_use: WeakSet[Blanker] = WeakSet()
        self._oldest_first: dict[str, None] = {}
        self._output: Output | None = None
        self._lock = threading.Lock()

    def send_to(self, output: Output) -> None:
        with self._lock:
            self._output = output
            output.blank_only(list(self._oldest_first))

    def follow(self, blanker: Blanker) -> None:
        with self._lock:
            self._in_use.add(blanker)
        blanker.on_learning = self._add
        self._add(blanker.secrets)

    def _add(self, secrets: Collection[str]) -> None:
        with self._lock:
            # A host that mounts the worker owns the output, and then nothing is kept.
            if self._output is None:
                return
            new = [secret for secret in secrets if secret not in self._oldest_first]
            for secret in secrets:
                self._oldest_first.pop(secret, None)
                self._oldest_first[secret] = None
            if len(self._oldest_first) > self._forget_at:
                self._forget_the_oldest()
                self._output.blank_only(list(self._oldest_first))
            elif new:
                self._output.blank_also(new)

    def _forget_the_oldest(self) -> None:
        in_use = {secret for blanker in self._in_use for secret in blanker.secrets}
        unused = [secret for secret in self._oldest_first if secret not in in_use]
        for secret in unused[: -self._kept_after_use]:
            del self._oldest_first[secret]
        self._forget_at = len(self._oldest_first) + self._kept_after_use


output_secrets = OutputSecrets()
# Never read. Tasks inherit it, which keeps a blanker in use while any task of its tools lives.
_kept_alive: ContextVar[Blanker] = ContextVar("kept_alive")


def blank_in_logs(blanker: Blanker) -> None:
    _kept_alive.set(blanker)
    output_secrets.follow(blanker)
