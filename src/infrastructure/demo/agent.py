"""An operations agent, written as any user's would be."""

import csv
import io
from pathlib import Path
from typing import Annotated, Any

import pydantic

from ... import Agent, App, Approval, Attachment, Context, Diff, Field, Option, Table, tool
from ...application.agents.agents import DEFAULT_MODEL
from .company import SERVICES, Company

# One message that meets all four kinds of request.
TOUR = "Deploy the latest release"
# Its two refunds are asked together, so the first changes the facts of the second.
SPLIT = "Split a refund of order A-1001"
SCRIPTED = "scripted"
WAREHOUSE = "warehouse"

_WAIT = 3600
_INSTRUCTIONS = """You run operations for a small sample company. Keep your replies short.
If you are not told which service or order is meant, ask with ask_clarification and offer the
options. Tools get their own approvals and secrets, so never ask for those yourself."""
_SUGGESTIONS = [
    TOUR,
    "Refund order A-1002",
    SPLIT,
    "Replace order A-1001",
    "Export the orders",
    "Clean up the old logs",
    "Show the services",
]

_STRATEGIES = [
    Option(
        id="canary",
        label="Canary",
        description="A tenth of the traffic first, then the rest.",
        recommended=True,
        risk_level="low",
        estimated_time="20 minutes",
        estimated_cost="$4",
    ),
    Option(
        id="all_at_once",
        label="All at once",
        description="Replace every server now.",
        risk_level="high",
        estimated_time="2 minutes",
        estimated_cost="$0",
        risks=["A fault would reach every customer."],
    ),
]
_DEPLOY_TOKEN = Field(
    name="DEPLOY_TOKEN",
    label="Deploy token",
    description="Make one up: demo- and at least four letters or digits.",
    placeholder="demo-1234",
    pattern=r"demo-[A-Za-z0-9]{4,}",
)


def demo_app(folder: Path, *, scripted: bool) -> App:
    company = Company(folder)
    model = SCRIPTED if scripted else DEFAULT_MODEL

    def the_order(call: dict[str, Any]) -> Table:
        order = company.row("orders", call["order_id"])
        paid, refunded = f"${order['paid']:.2f}", f"${sum(order['refunds'].values()):.2f}"
        return Table([{"Item": order["item"], "Paid": paid, "Refunded so far": refunded}])

    def the_versions(call: dict[str, Any]) -> Diff:
        running = company.row("services", call["service"])["running"]
        return Diff(running, call["version"], label="Version in production")

    replacements = Approval(
        title="Send order {order_id} again, free of charge",
        preview=the_order,
        timeout_seconds=_WAIT,
    )
    deploys = Approval(
        title="Deploy {service} {version} to production",
        preview=the_versions,
        risk_level="high",
        timeout_seconds=_WAIT,
    )
    refunds = Approval(
        title="Refund ${amount:.2f} of order {order_id}", preview=the_order, timeout_seconds=_WAIT
    )

    @tool(idempotent=True)
    def list_services() -> dict[str, Any]:
        """List the services, with the version that each runs and its latest release."""
        return company.read("services")

    @tool(idempotent=True)
    def list_orders() -> dict[str, Any]:
        """List the orders, with what was paid and what has been refunded."""
        return company.read("orders")

    @tool(idempotent=True)
    async def export_orders(ctx: Context) -> Attachment:
        """Give the user the orders as a CSV file."""
        orders = company.read("orders")
        await ctx.progress(f"Writing {len(orders)} orders")
        table = io.StringIO()
        writer = csv.writer(table)
        writer.writerow(["order", "item", "paid", "refunded"])
        for order_id, order in orders.items():
            refunded = sum(order["refunds"].values())
            writer.writerow([order_id, order["item"], f"{order['paid']:.2f}", f"{refunded:.2f}"])
        return Attachment(table.getvalue(), "text/csv", "orders.csv")

    @tool(approval=replacements, idempotent=True)
    async def ship_replacement(ctx: Context, order_id: str) -> str:
        """Send the customer an order's item again, free of charge."""
        order = company.row("orders", order_id)
        # Keyed by the call, so that its own retry after a crash is not taken for a second one.
        if order.get("replacement", ctx.idempotency_key) != ctx.idempotency_key:
            raise ValueError(f"Order {order_id} has already been replaced.")
        await ctx.progress(f"Packing: {order['item']}")
        company.update("orders", order_id, replacement=ctx.idempotency_key)
        return f"A replacement for order {order_id} ({order['item']}) is on its way."

    @tool(approval=deploys, idempotent=True)
    async def deploy(ctx: Context, service: str, version: str) -> str:
        """Deploy a version of a service to production."""
        before = company.row("services", service)["running"]
        strategy = await ctx.request_decision(
            f"How should {service} {version} be rolled out?", _STRATEGIES, timeout_seconds=_WAIT
        )
        await ctx.request_env_var(
            [_DEPLOY_TOKEN], "Deploying needs a token.", timeout_seconds=_WAIT
        )
        company.update("services", service, running=version, strategy=strategy)
        return f"{service} went from {before} to {version} ({strategy})."

    @tool(approval=refunds, idempotent=True)
    async def refund(
        ctx: Context, order_id: str, amount: Annotated[float, pydantic.Field(gt=0)]
    ) -> str:
        """Refund all or part of an order, in dollars."""
        order = company.row("orders", order_id)
        # Keyed by the call, so a retry after a crash cannot refund twice.
        made = order["refunds"] | {ctx.idempotency_key: amount}
        if sum(made.values()) > order["paid"]:
            raise ValueError(f"That would refund more than the ${order['paid']:.2f} paid.")
        company.update("orders", order_id, refunds=made)
        return f"Refunded ${amount:.2f} of order {order_id} ({order['item']})."

    @tool(idempotent=True)
    async def delete_old_logs(ctx: Context) -> str:
        """Delete a service's old log files. Asks the user which service."""
        service = await ctx.request_clarification(
            "Whose logs should go?", list(SERVICES), allow_custom=False, timeout_seconds=_WAIT
        )
        logs = company.old_logs(service)
        if not logs:
            return f"{service} has no old logs."
        if not await ctx.request_permission(
            f"Delete {len(logs)} log files", details={"files": logs}, timeout_seconds=_WAIT
        ):
            return "Nothing was deleted."
        for name in logs:
            company.delete_log(name)
        return f"Deleted {', '.join(logs)}."

    warehouse = Agent(
        WAREHOUSE,
        description="Ships replacements for orders that came broken. Tell it the order's id.",
        instructions="You run a sample company's warehouse. Do the task, and report in a line.",
        tools=[list_orders, ship_replacement],
        model=model,
    )
    agent = Agent(
        "ops",
        description="Deploys, handles orders and cleans up for a sample company.",
        suggestions=_SUGGESTIONS,
        instructions=_INSTRUCTIONS,
        tools=[
            list_services,
            list_orders,
            export_orders,
            deploy,
            refund,
            delete_old_logs,
            warehouse.as_tool(),
        ],
        model=model,
    )
    return App(agents=[agent])
