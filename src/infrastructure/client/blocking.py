"""Calling async code from plain code."""

from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from anyio.from_thread import start_blocking_portal

T = TypeVar("T")


def blocking(work: Callable[..., Awaitable[T]], *arguments: Any) -> T:
    """On a thread of its own, since the caller's may already be running an event loop."""
    with start_blocking_portal() as portal:
        return portal.call(work, *arguments)
