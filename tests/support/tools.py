"""Tools that many tests use, as fixtures."""

import asyncio

import pytest

from sayso import Approval, tool


@pytest.fixture
def ran():
    """The tools' own record of their effects."""
    return []


@pytest.fixture
def refund(ran):
    @tool(approval=True)
    async def refund(order_id: str, amount: float = 10) -> str:
        """Refund an order."""
        ran.append((order_id, amount))
        return f"Refunded {amount} of {order_id}."

    return refund


@pytest.fixture
def gated(refund):
    """Makes `refund` anew, with the given terms of approval."""
    return lambda **terms: tool(approval=Approval(**terms))(refund.function)


@pytest.fixture
def lookup(ran):
    @tool
    async def lookup() -> str:
        ran.append("lookup")
        return "Found."

    return lookup


@pytest.fixture
def release():
    return asyncio.Event()


@pytest.fixture
def slow(ran, release):
    """Runs until `release` is set."""

    @tool
    async def slow() -> str:
        ran.append("slow started")
        try:
            await release.wait()
        except asyncio.CancelledError:
            ran.append("slow cancelled")
            raise
        return "Slow done."

    return slow


@pytest.fixture
def broken():
    """What `note` fails on."""
    return set()


@pytest.fixture
def note(ran, broken):
    @tool
    async def note(what: str | int) -> dict:
        ran.append(what)
        if what in broken:
            raise RuntimeError(f"{what} broke")
        return {"what": what}

    return note


@pytest.fixture
def effects(tmp_path, monkeypatch):
    """Reads the record of tools that may run in another process."""
    path = tmp_path / "effects"
    path.touch()
    monkeypatch.setenv("EFFECTS", str(path))
    return lambda: sorted(path.read_text().split())
