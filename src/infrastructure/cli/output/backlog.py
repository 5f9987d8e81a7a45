"""Writes to an output that may be slow, stuck or closed."""

import json
import os
import select
import threading
from datetime import UTC, datetime

MAX_BACKLOG_BYTES = 16 * 2**20
_STUCK_SECONDS = 1


class Backlog:
    """A slow reader slows the writer down. A stuck one loses output, and is told how much."""

    def __init__(self, destination: int) -> None:
        self._destination = destination
        self._unwritten = bytearray()
        self._dropped = 0
        self._changed = threading.Condition()
        threading.Thread(target=self._write_for_ever, daemon=True).start()

    def add(self, data: bytes) -> None:
        with self._changed:
            if self._dropped or not self._changed.wait_for(self._has_room, _STUCK_SECONDS):
                self._dropped += len(data)
            else:
                self._unwritten += data
                self._changed.notify_all()

    def wait_until_written(self, seconds: float | None) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._unwritten, seconds)

    def _has_room(self) -> bool:
        return len(self._unwritten) < MAX_BACKLOG_BYTES

    def _write_for_ever(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._unwritten)
                data = self._next_lines()
            written = self._write(data)
            with self._changed:
                del self._unwritten[:written]
                if self._dropped and len(self._unwritten) < MAX_BACKLOG_BYTES // 2:
                    self._unwritten += _notice(self._dropped, self._unwritten.endswith(b"\n"))
                    self._dropped = 0
                self._changed.notify_all()

    def _next_lines(self) -> bytes:
        """Whole lines, few enough for a pipe to keep together, since others may write to it too."""
        end = self._unwritten.rfind(b"\n", 0, select.PIPE_BUF) + 1
        return bytes(self._unwritten[: end or self._unwritten.find(b"\n", 0, 65536) + 1 or 65536])

    def _write(self, data: bytes) -> int:
        try:
            return os.write(self._destination, data)
        except BlockingIOError:
            select.select([], [self._destination], [])
            return 0
        except OSError:
            # A closed pipe or a full disk, which there is nowhere to report.
            return len(data)


def _notice(dropped: int, starts_a_line: bool) -> bytes:
    """As JSON, which suits a log of either format."""
    record = {
        "time": datetime.now(UTC).isoformat(),
        "level": "WARNING",
        "logger": "sayso",
        "message": f"{dropped} bytes of output were dropped, since nothing was reading it",
    }
    return b"\n" * (not starts_a_line) + json.dumps(record).encode() + b"\n"
