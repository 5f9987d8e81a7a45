"""An edit that is sent as a JSON number with more digits than a float holds."""

from decimal import Decimal
from typing import Any

from sayso import tool
from tests.support.claude import use
from tests.support.client import ok

LONG = "1.123456789012345678"


async def test_a_decimal_gets_every_digit_and_a_float_stays_a_float(stack, claude, ran):
    @tool(approval=True)
    async def pay(amounts: list[Decimal], rate: float, note: Any) -> None:
        ran.append((amounts, rate, note))

    alice = await stack.run(pay)
    claude.will(use("pay", amounts=[], rate=1, note=1))
    chat = await alice.start()
    edit = f'{{"amounts": [{LONG}], "rate": {LONG}, "note": {LONG}}}'
    response = f'{{"action": "allow", "arguments": {edit}}}'
    request_id = (await chat.asked())["id"]
    body = f'{{"request_id": "{request_id}", "response": {response}, "metadata": {{"n": {LONG}}}}}'
    headers = {"Content-Type": "application/json"}
    answered = ok(await alice.post("/v1/hitl/respond", content=body, headers=headers))
    await chat.finished()

    assert ran == [([Decimal(LONG)], float(LONG), float(LONG))]
    assert answered["metadata"] == {"n": float(LONG)}
