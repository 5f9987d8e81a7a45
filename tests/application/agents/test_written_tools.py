"""Tools as people write them, from the model's call to the approver and back."""

from sayso import tool
from tests.support.claude import use
from tests.support.docs import blocks, module_of
from tests.support.stack import app_with


async def test_the_how_to(stack, claude):
    [source] = blocks("docs/tools.md", "python")
    alice = await stack.run(app=module_of(source).app)
    claude.will(use("refund", orders='["A-1", "A-2"]', cents=5))
    chat = await alice.start(agent="support")
    asked = (await chat.asked())["data"]
    await chat.answer(action="allow")
    await chat.finished()

    assert asked["arguments"] == {"orders": ["A-1", "A-2"], "cents": 5}
    assert asked["description"] == "Refund some orders.\n\nWarning:\n    A refund cannot be undone."
    assert claude.result()["content"] == '{"region": "eu", "refunded": 10}'


def order_described_as(docstring):
    def order(größe: int):
        return range(größe)

    order.__doc__ = docstring
    return tool(approval=True)(order)


async def test_a_waiting_call_runs_although_its_tool_now_reads_differently(stack, claude):
    before = order_described_as("Order.")
    [offered] = before.definition()["input_schema"]["properties"]
    claude.will(use("order", **{offered: 2}))
    chat = await (await stack.run(before)).start()
    asked = await chat.asked()
    await stack.parked(chat)
    await stack.redeploy(app_with(order_described_as("Order.\n\nArgs:\n  größe: Size.\n\nFinal!")))
    await chat.answer(action="allow")
    await chat.finished()

    assert asked["data"]["arguments"] == {"größe": 2}
    assert (claude.result()["content"], len(await chat.requests())) == ("[0, 1]", 1)
