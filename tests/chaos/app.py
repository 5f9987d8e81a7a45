"""The app that the chaos processes run. Its tools keep their own record, outside Sayso."""

import asyncio
import json
import logging
import os
import random
import time
import uuid
from contextlib import suppress
from pathlib import Path

from sayso import Agent, App, Approval, Context, tool
from tests.chaos import sabotage

sabotage.apply_from_environment()


def record(name, **line):
    """One append, which survives a `kill -9` whole."""
    with Path(f"{os.environ['EFFECTS']}{name}").open("a") as file:
        file.write(json.dumps(line) + "\n")


def block_the_loop_if_told_to():
    order = Path(f"{os.environ['EFFECTS']}.block")
    with suppress(FileNotFoundError):
        taken = order.rename(f"{order}ing")
        time.sleep(float(taken.read_text()))
        taken.unlink()


async def effect(tool_name, key, amount=None):
    """The wait after the effect is where a fault hurts."""
    entry = {"entry": uuid.uuid4().hex, "pid": os.getpid(), "key": key}
    record(".entries", step="began", **entry)
    record("", tool=tool_name, key=key, amount=amount)
    try:
        block_the_loop_if_told_to()
        await asyncio.sleep(random.uniform(0, float(os.environ.get("TOOL_SECONDS", "0"))))
    except BaseException:
        record(".entries", step="stopped", **entry)
        raise
    record(".entries", step="ended", **entry)
    return f"Did {key}."


@tool(approval=Approval(timeout_seconds=None))
async def charge(key: str, amount: int) -> str:
    return await effect("charge", key, amount)


@tool(approval=Approval(timeout_seconds=None), idempotent=True)
async def sync(key: str, amount: int) -> str:
    return await effect("sync", key, amount)


@tool(approval=Approval(timeout_seconds=1))
async def lapse(key: str, amount: int) -> str:
    return await effect("lapse", key, amount)


@tool
async def note(key: str, amount: int) -> str:
    return await effect("note", key, amount)


@tool(idempotent=True)
async def unlock(ctx: Context, key: str, amount: int) -> str:
    secret = (await ctx.request_env_var([{"name": "KEY"}], timeout_seconds=None))["KEY"]
    logging.getLogger("careless").warning("Unlocking with %s", secret)
    await effect("unlock", key, amount if secret.endswith(key) else None)
    return f"Unlocked with {secret}."


@tool(approval=Approval(approvers=["group:finance"], quorum=2, timeout_seconds=None))
async def wire(key: str, amount: int) -> str:
    return await effect("wire", key, amount)


def charge_of(release):
    """Each release brings a tool that the workers of the last one lack."""

    async def newer(key: str, amount: int) -> str:
        return await effect("charge", key, amount)

    newer.__name__ = f"charge_{release}"
    return tool(approval=charge.approval)(newer)


added = [charge_of(release + 1) for release in range(int(os.environ.get("RELEASE", "0")))]
tools = [charge, sync, lapse, note, unlock, wire, *added]
junior = Agent("junior", tools=tools)
clerk = Agent("clerk", tools=[*tools, junior.as_tool()])
app = App(
    agents=[Agent("agent", tools=[*tools, clerk.as_tool()])],
    policies={"note": False, "lapse": lapse.approval},
)
