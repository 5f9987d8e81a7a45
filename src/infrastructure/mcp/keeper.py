"""A script that leads a stdio server's process group, and ends it with the server or the worker.

The SDK signals the group only if the server ignores the end of its input, so whatever a server
had started would outlive it. A shell would not do here: it drops variables with names like `a.b`.
"""

import os
import signal
import subprocess
import sys
import threading
import time

_POLL_SECONDS = 1
_GRACE_SECONDS = 2


def _end_the_group() -> None:
    os.killpg(os.getpid(), signal.SIGKILL)


def _outlive(worker: int) -> None:
    while os.getppid() == worker:
        time.sleep(_POLL_SECONDS)
    time.sleep(_GRACE_SECONDS)
    _end_the_group()


def _keep(worker: int, command: list[str]) -> None:
    threading.Thread(target=_outlive, args=[worker], daemon=True).start()
    try:
        subprocess.call(command)
    except OSError as error:
        sys.exit(f"An MCP server could not be started: {error}")
    _end_the_group()


if __name__ == "__main__":
    _keep(int(sys.argv[1]), sys.argv[2:])
