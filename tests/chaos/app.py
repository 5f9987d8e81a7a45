"""The app that the chaos processes run. Its tools keep their own record, outside Sayso."""

import asyncio
import json
import logging
import os
import random
from pathlib import Path

from sayso import Agent, App, Approval, Context, tool
from tests.chaos import sabotage

sabotage.apply_from_environment()


async def effect(tool_name, key, amount=None):
    """One append, which survives a `kill -9` whole. The wait after it is where a kill hurts."""
    with Path(os.environ["EFFECTS"]).open("a") as record:  # noqa: ASYNC230
        record.write(json.dumps({"tool": tool_name, "key": key, "amount": amount}) + "\n")
    await asyncio.sleep(random.uniform(0, float(os.environ.get("TOOL_SECONDS", "0"))))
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


app = App(agents=[Agent("agent", tools=[charge, sync, lapse, note, unlock])])
