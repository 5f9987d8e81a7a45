"""Interrupting a graph for Sayso's requests, and going on once one has its answer."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NoReturn

from langchain_core.runnables import Runnable, RunnableConfig
from langgraph.types import GraphOutput, Interrupt, interrupt

from ...client import APIError, Approvals, Verdict
from ...infrastructure.client.blocking import blocking

_WAITING_FOR = "sayso_requests"


def invoke_and_wait(
    approvals: Approvals,
    graph: Runnable[Any, Any],
    input: Any,  # noqa: A002
    config: RunnableConfig | None = None,
    **options: Any,
) -> Any:
    """As `graph.invoke`, but it goes on after each answer. It returns at any other interrupt."""
    result = graph.invoke(input, config, **options)
    while interrupts := _only_ours(result):
        wait_for_answer(approvals, interrupts)
        result = graph.invoke(None, _at_the_latest(config), **options)
    return result


async def ainvoke_and_wait(
    approvals: Approvals,
    graph: Runnable[Any, Any],
    input: Any,  # noqa: A002
    config: RunnableConfig | None = None,
    **options: Any,
) -> Any:
    """As `graph.ainvoke`, but it goes on after each answer. It returns at any other interrupt."""
    result = await graph.ainvoke(input, config, **options)
    while interrupts := _only_ours(result):
        await await_answer(approvals, interrupts)
        result = await graph.ainvoke(None, _at_the_latest(config), **options)
    return result


def wait_for_answer(approvals: Approvals, interrupts: Iterable[Interrupt]) -> None:
    """Returns once the graph can go on: one of its requests is settled, or Sayso is unreachable."""
    blocking(await_answer, approvals, interrupts)


async def await_answer(approvals: Approvals, interrupts: Iterable[Interrupt]) -> None:
    """`wait_for_answer`, for async code."""
    ids = [request["id"] for each in interrupts for request in _requests_in(each)]
    if not ids:
        return
    async with approvals.client() as client:
        waits = [asyncio.create_task(client.request(each, wait=None)) for each in ids]
        try:
            done, _ = await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        except APIError as error:
            # The model is told of an outage. Going on after a refusal would pause again, for ever.
            if 400 <= error.status < 500:
                raise
        finally:
            for wait in waits:
                wait.cancel()
            await asyncio.gather(*waits, return_exceptions=True)


def pause(pending: Sequence[Verdict]) -> NoReturn:
    requests = [
        {"id": v.request.id, "tool_name": v.request.tool_name} for v in pending if v.request
    ]
    # `interrupt` returns for each resume value that was sent, and none of them is an answer.
    while True:
        interrupt({_WAITING_FOR: requests})


def _requests_in(paused: Interrupt) -> Sequence[Mapping[str, str]]:
    return paused.value.get(_WAITING_FOR, ()) if isinstance(paused.value, dict) else ()


def _only_ours(result: Any) -> Sequence[Interrupt]:
    """Its interrupts, unless one of them is for the caller to answer."""
    interrupts: Sequence[Interrupt] = ()
    if isinstance(result, GraphOutput):
        interrupts = result.interrupts
    elif isinstance(result, dict):
        interrupts = result.get("__interrupt__", ())
    return interrupts if all(map(_requests_in, interrupts)) else ()


def _at_the_latest(config: RunnableConfig | None) -> RunnableConfig:
    """To name a checkpoint again would fork the thread again, and ask again."""
    settings = dict((config or {}).get("configurable", {}))
    for name in ("checkpoint_id", "checkpoint_ns", "checkpoint_map"):
        settings.pop(name, None)
    return {**(config or {}), "configurable": settings}
