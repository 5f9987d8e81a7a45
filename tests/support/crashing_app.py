"""An app for worker processes that get killed. Effects go to a file, which outlives them."""

import asyncio
import logging
import os
import time
from pathlib import Path

from sayso import Agent, App, Context, tool


def record(effect):
    with Path(os.environ["EFFECTS"]).open("a") as effects:
        effects.write(f"{effect}\n")


async def act(name):
    record(name)
    if os.environ.get("HANG"):
        await asyncio.Future()
    return f"{name} done"


@tool
async def quick() -> None:
    record("quick")


@tool
async def charge(name: str) -> str:
    return await act(name)


@tool(idempotent=True)
async def sync(name: str) -> str:
    return await act(name)


@tool
async def chatty(ctx: Context) -> None:
    keys = await ctx.request_env_var([{"name": "KEY"}])
    warn = logging.getLogger("payments").warning
    await asyncio.get_running_loop().run_in_executor(None, warn, "Calling with %s", keys["KEY"])
    warn("Called with %s", keys["KEY"])


@tool
def patient(until: str) -> None:
    record("patient")
    while not Path(until).exists():
        time.sleep(0.5)


clerk = Agent("clerk", tools=[quick, charge, sync])
app = App(agents=[Agent("agent", tools=[quick, charge, sync, chatty, patient, clerk.as_tool()])])
