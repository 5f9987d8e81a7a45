from benchmarks.apps.report import report
from sayso import Agent, App, Approval, tool


@tool(approval=Approval(timeout_seconds=24 * 3600))
async def act(tag: str) -> str:
    """Act."""
    report(tag)
    return "Acted."


app = App(agents=[Agent("agent", tools=[act], can_ask=False)])
