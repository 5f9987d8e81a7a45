"""An app for a worker process whose tools move money in two steps, or block its event loop."""

import asyncio
import os
import time
from pathlib import Path

from sayso import Agent, App, Context, tool
from tests.support.crashing_app import record


def is_released(what):
    return (Path(os.environ["EFFECTS"]).parent / what).exists()


async def between_the_steps():
    while not is_released("go on"):  # noqa: ASYNC110
        await asyncio.sleep(0.02)


@tool(timeout_seconds=2.5)
async def hurried() -> str:
    record("debit")
    await between_the_steps()
    await asyncio.sleep(0.05)
    record("credit")
    return "Moved."


@tool
async def transfer(ctx: Context, asks: bool = False) -> str:
    await ctx.once("debit", lambda: record("debit"))
    await between_the_steps()
    await ctx.once("credit", lambda: record("credit"))
    return await ctx.request_clarification("Any note?") if asks else "Moved."


@tool
async def careless() -> None:
    async def sleep():
        record("blocking")
        time.sleep(3)  # noqa: ASYNC251
        while not is_released("go on"):
            time.sleep(0.02)  # noqa: ASYNC251

    await asyncio.gather(sleep())


@tool
async def greet() -> None:
    record("greet")


app = App(agents=[Agent("agent", tools=[hurried, transfer, careless, greet])])
