"""`AskSayso`: running an agent, pausing it and resuming it."""

import asyncio
import warnings
from collections.abc import Collection, Coroutine
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar

from agents import (
    Agent,
    RunResult,
)

from ...client import Approvals
from .gate import guard_agent, guard_all_from
from .runs import Input, Paused, Run

A = TypeVar("A", bound=Agent[Any])
T = TypeVar("T")


@dataclass(frozen=True)
class AskSayso:
    """Every call of an agent's function tools and MCP servers runs only once Sayso allows it.

    Each method that runs an agent takes the options of `Runner.run`.

    Attributes:
        unguarded: Names the tools that are not function tools, such as `web_search`, and so cannot
            be put to Sayso. An agent with one that is not named here is refused.
        webhook_url: Is told when a request opens and closes, and so when to resume.
    """

    approvals: Approvals
    _: KW_ONLY
    unguarded: Collection[str] = ()
    webhook_url: str | None = None

    def guard(self, agent: A) -> A:
        """Changes the agent, and those that it leads to, so that calls wait under any `Runner`."""
        guard_agent(agent, self)
        guard_all_from(agent, self)
        return agent

    async def run(self, agent: Agent[Any], given: Input, /, **options: Any) -> RunResult:
        """Waits for each answer."""
        result = await self.start(agent, given, wait=None, **options)
        assert isinstance(result, RunResult)
        return result

    async def start(
        self, agent: Agent[Any], given: Input, /, *, wait: float | None = 0, **options: Any
    ) -> RunResult | Paused:
        """Pauses once no call has had an answer for `wait` seconds."""
        with Run(self, agent, wait, options).in_progress() as run:
            return await run.to_its_end(given)

    async def resume(
        self, agent: Agent[Any], stored: str, /, *, wait: float | None = 0, **options: Any
    ) -> RunResult | Paused:
        """Runs the calls that have been allowed, and goes on as `start` does."""
        with Run(self, agent, wait, options).in_progress() as run:
            return await run.to_its_end(await run.restore(stored))

    def run_sync(self, agent: Agent[Any], given: Input, /, **options: Any) -> RunResult:
        return _blocking(self.run(agent, given, **options))

    def start_sync(self, agent: Agent[Any], given: Input, /, **options: Any) -> RunResult | Paused:
        return _blocking(self.start(agent, given, **options))

    def resume_sync(self, agent: Agent[Any], stored: str, /, **options: Any) -> RunResult | Paused:
        return _blocking(self.resume(agent, stored, **options))


def _blocking(work: Coroutine[Any, Any, T]) -> T:
    """On the loop that `Runner.run_sync` leaves open, since the SDK's clients are tied to it."""
    return asyncio.Runner(loop_factory=_this_threads_loop).run(work)


def _this_threads_loop() -> asyncio.AbstractEventLoop:
    with suppress(RuntimeError), warnings.catch_warnings(action="ignore"):
        if not (loop := asyncio.get_event_loop()).is_closed():
            return loop
    asyncio.set_event_loop(loop := asyncio.new_event_loop())
    return loop
