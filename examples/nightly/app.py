"""The tools that nightly.yaml uses. A file stands in for the billing system."""

import os
from pathlib import Path

from sayso import App, tool

LEDGER = Path(os.environ.get("LEDGER", "billed.log"))


@tool(idempotent=True)
def list_tenants() -> list[str]:
    """Every tenant."""
    return [f"tenant-{number:03}" for number in range(200)]


@tool(idempotent=True)
def usage(tenant: str) -> dict[str, int]:
    """A tenant's requests today, and on a usual day."""
    number = int(tenant.removeprefix("tenant-"))
    usual = 100 + number % 50
    return {"today": usual + (5000 if number in (60, 120, 180) else number % 7), "usual": usual}


@tool(idempotent=True)
def bill(tenant: str) -> None:
    """Bill a tenant. A real one would hand `ctx.idempotency_key` to the billing system."""
    with LEDGER.open("a+") as ledger:
        ledger.seek(0)
        if tenant not in ledger.read().split():
            ledger.write(f"{tenant}\n")


app = App(tools=[list_tenants, usage, bill])
