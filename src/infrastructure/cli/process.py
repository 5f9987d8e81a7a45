"""The life of a process: its event loop and its signals."""

import asyncio
import gc
import logging
import signal
from collections.abc import Coroutine, Iterator
from contextlib import AbstractAsyncContextManager, AsyncExitStack, contextmanager, suppress
from typing import Any, TypeVar

import uvloop

from ...domain.errors import ConfigurationError, SaysoError

T = TypeVar("T")
log = logging.getLogger("sayso")

_USUAL_THRESHOLDS = gc.get_threshold()
_OBJECTS_BETWEEN_COLLECTIONS_AT_THE_START = 200_000


def put_off_collecting_garbage() -> None:
    """Imports make little of it, and looking for it takes a fifth of a command's start."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS_AT_THE_START)


def run_to_end(work: Coroutine[Any, Any, T]) -> T:
    with asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
        task = runner.get_loop().create_task(work)
        while not task.done():
            # asyncio stops the whole loop for a `sys.exit` in any task that a tool has started.
            with suppress(SystemExit):
                runner.get_loop().run_until_complete(task)
        return task.result()


def run_until_stopped(service: AbstractAsyncContextManager[None]) -> None:
    """The first SIGINT, SIGTERM or SIGHUP ends the service in order, even while it starts."""

    async def main() -> None:
        task, stopping = asyncio.current_task(), False
        assert task is not None

        def stop() -> None:
            nonlocal stopping
            # `make` passes on the Ctrl-C that we also get, and a second cancel would cut the
            # clean-up short.
            if not stopping:
                stopping = True
                task.cancel()
                log.info("Stopping, once running tools have had time to finish")

        under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
        for number in (signal.SIGINT, signal.SIGTERM, *([] if under_nohup else [signal.SIGHUP])):
            asyncio.get_running_loop().add_signal_handler(number, stop)
        with suppress(asyncio.CancelledError):
            async with AsyncExitStack() as running:
                with _explaining_a_failed_start():
                    await running.enter_async_context(service)
                # What has been imported never becomes garbage, and scanning it causes pauses.
                gc.freeze()
                gc.set_threshold(*_USUAL_THRESHOLDS)
                with suppress(asyncio.CancelledError):
                    await asyncio.Future()

    run_to_end(main())


@contextmanager
def _explaining_a_failed_start() -> Iterator[None]:
    """Libraries read variables of their own, and refuse them in their own ways."""
    try:
        yield
    except SaysoError:
        raise
    except Exception as error:
        log.debug("The start failed", exc_info=True)
        source = type(error).__module__.partition(".")[0]
        name = f"{source}.{type(error).__name__}".removeprefix("builtins.")
        raise ConfigurationError(
            f"Sayso could not start: {name}: {' '.join(str(error).split()).rstrip('.')}. Check the "
            "environment for that value. SAYSO_LOG_LEVEL=DEBUG shows where it was read."
        ) from None
