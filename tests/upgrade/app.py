"""The app that the samples were made with. It may grow; changing it would defeat them."""

from sayso import Agent, App, Approval, Context, tool

SECRET_KEY = "the key of the samples, which guards nothing"
TOKENS = {"alice": "sayso_sample_alice", "fred": "sayso_sample_fred", "gina": "sayso_sample_gina"}

ran = []


@tool(approval=Approval(approvers=["group:finance"], quorum=2, timeout_seconds=None))
async def wire(account: str, amount: float) -> str:
    """Send money."""
    ran.append(("wire", account, amount))
    return "Sent."


@tool(approval=True)
async def restart(service: str) -> str:
    """Restart a service."""
    ran.append(("restart", service))
    return "Restarted."


@tool
async def release(ctx: Context) -> str:
    """Release."""

    async def reserve():
        ran.append("reserve")
        return {"slot": 7}

    slot = await ctx.once("reserve", reserve)
    region = await ctx.request_clarification("Where?", ["eu", "us"], timeout_seconds=None)
    pace = await ctx.request_decision("How?", ["slow", "fast"], timeout_seconds=None)
    keys = await ctx.request_env_var([{"name": "TOKEN"}], timeout_seconds=None)
    allowed = await ctx.request_permission("Go live", details=slot, timeout_seconds=None)
    ran.append(("release", slot, region, pace, keys, allowed))
    return "Released."


@tool
async def render(ctx: Context, key: str) -> str:
    """Wait for a service."""

    async def start(url):
        callback_urls.append(url)

    ran.append(("render", key, await ctx.wait_for_callback(start, timeout_seconds=None)))
    return "Rendered."


callback_urls = []
agent = Agent("agent", instructions="Be careful.", tools=[wire, restart, release])
app = App(agents=[agent], tools=[render])

RUNBOOK = """
concurrency: sample
jobs:
  keys:
    steps: [{id: k, uses: ask/env-var, with: {fields: [{name: KEY}]}}]
    outputs: {key: "${{ steps.k.outputs.KEY }}"}
  each:
    needs: keys
    runs-on: sample-queue
    steps:
      - for-each: [1, 2]
        uses: render
        with: {key: "${{ item }} ${{ needs.keys.outputs.key }}"}
"""
