import asyncio

from benchmarks.apps.report import report
from sayso import Agent, App, Approval, tool


@tool(approval=Approval(timeout_seconds=24 * 3600))
async def act(tag: str) -> str:
    """Act."""
    report(tag)
    return "Acted."


@tool(idempotent=True)
async def hang(tag: str) -> None:
    """Run until the worker is killed."""
    report(tag)
    await asyncio.Future()


@tool
async def nothing(number: int) -> int:
    """Do nothing."""
    return number


app = App(agents=[Agent("agent", tools=[act, hang], can_ask=False)], tools=[nothing])
