"""Promise 3, what was approved is what runs, and promise 6, doubt means no."""

import uuid
from typing import Annotated

import pydantic
import pytest

from sayso import Approval, Context, tool
from tests.support.claude import reply, use
from tests.support.client import invalid_fields, ok
from tests.support.stack import app_with
from tests.support.waiting import until


async def test_the_gate_shows_the_validated_arguments_and_those_run(stack, claude, refund, ran):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A", amount="12.5"))
    chat = await alice.start()

    data = (await chat.asked())["data"]
    assert (data["tool_name"], data["arguments"]) == ("refund", {"order_id": "A", "amount": 12.5})
    assert ran == []
    assert "tool.started" not in [event["type"] for event in await chat.stored_events()]
    await chat.answer(action="allow")
    await chat.finished()

    assert ran == [("A", 12.5)]


async def test_a_varying_default_and_a_transforming_validator_run_as_shown(stack, claude, ran):
    @tool(approval=True)
    def open_ticket(
        ticket: Annotated[str, pydantic.Field(default_factory=lambda: uuid.uuid4().hex)],
    ):
        ran.append({"ticket": ticket})

    @tool(approval=True)
    def charge(cents: Annotated[int, pydantic.AfterValidator(lambda dollars: dollars * 100)]):
        ran.append({"cents": cents})

    alice = await stack.run(open_ticket, charge)
    claude.will(use("open_ticket"), use("charge", cents=3))
    chat = await alice.start()
    shown = [(await chat.answer(action="allow"))["data"]["arguments"]]
    edit = await alice.respond(await chat.asked(), action="allow", arguments={"cents": 200})
    assert invalid_fields(edit) == ["response.arguments"]
    shown.append((await chat.answer(action="allow"))["data"]["arguments"])
    await chat.finished()

    assert ran == shown
    assert shown[1] == {"cents": 300}


async def test_a_free_tool_beside_a_gated_one_runs_once(stack, claude, refund, lookup, ran):
    alice = await stack.run(refund, lookup)
    claude.will(reply(use("lookup"), use("refund", order_id="A")))
    chat = await alice.start()
    await chat.asked()
    await stack.parked(chat)
    await chat.answer(action="allow")
    await chat.finished()

    assert ran == ["lookup", ("A", 10)]
    assert len(claude.calls) == 2


async def test_two_identical_gated_calls_each_get_their_own_answer(stack, claude, refund, ran):
    alice = await stack.run(refund)
    claude.will(reply(use("refund", order_id="A"), use("refund", order_id="A")))
    chat = await alice.start()
    first, second = await chat.pending()
    assert first["id"] != second["id"]
    ok(await alice.respond(first, action="deny"))
    ok(await alice.respond(second, action="allow"))
    await chat.finished()

    assert [result["is_error"] for result in claude.results()] == [True, False]
    assert ran == [("A", 10)]


async def test_of_three_calls_one_is_denied_and_each_other_runs_at_once(stack, claude, refund, ran):
    alice = await stack.run(refund)
    claude.will(reply(*(use("refund", order_id=order) for order in "ABC")))
    chat = await alice.start()
    a, b, c = await chat.pending()

    ok(await alice.respond(c, action="allow"))
    await until(lambda: ran == [("C", 10)])
    assert await chat.status() == "waiting"
    ok(await alice.respond(b, action="deny"))
    ok(await alice.respond(a, action="allow"))
    await chat.finished()

    assert ran == [("C", 10), ("A", 10)]
    assert [result["is_error"] for result in claude.results()] == [False, True, False]


async def test_a_slow_sibling_holds_up_neither_the_request_nor_its_call(
    stack, claude, refund, slow, release, ran
):
    alice = await stack.run(refund, slow)
    claude.will(reply(use("slow"), use("refund", order_id="A")))
    chat = await alice.start()
    await chat.answer(action="allow")

    await until(lambda: ran == ["slow started", ("A", 10)])
    release.set()
    await chat.finished()
    assert claude.results()[0]["content"] == "Slow done."


@pytest.mark.parametrize("reason", ["Too much.", "", None])
async def test_a_denial_is_an_error_result_with_its_reason(stack, claude, refund, ran, reason):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    await chat.answer(action="deny", reason=reason)
    await chat.finished()

    assert ran == []
    assert claude.result()["is_error"]
    assert "denied by alice" in claude.result()["content"]
    assert ("Reason: Too much." in claude.result()["content"]) == bool(reason)
    await chat.still_works()


async def test_a_repeated_denied_call_bothers_nobody_and_ends_the_turn(stack, claude, refund, ran):
    alice = await stack.run(refund)
    repeat = use("refund", amount=10, order_id="A")
    claude.will(use("refund", order_id="A", amount=10.0), repeat, repeat, repeat)
    chat = await alice.start()
    await chat.answer(action="deny", reason="No.")

    assert (await chat.finished("failed"))["error"]["code"] == "repeated_denials"
    assert (len(await chat.requests()), ran) == (1, [])
    assert all("Reason: No." in result["content"] for result in claude.results())

    claude.will(repeat)
    await chat.say("I have changed my mind.")
    await chat.answer(action="allow")
    await chat.finished()
    assert ran == [("A", 10)]


async def test_a_repeated_permission_inside_a_tool_is_denied_again_unasked(stack, claude, ran):
    @tool
    async def wipe(ctx: Context, disk: str) -> None:
        ran.append((disk, await ctx.request_permission("Proceed?")))

    alice = await stack.run(wipe)
    claude.will(use("wipe", disk="a"), use("wipe", disk="a"), use("wipe", disk="b"))
    chat = await alice.start()
    await chat.answer(action="deny")
    await chat.answer(action="allow")
    await chat.finished()

    assert ran == [("a", False), ("a", False), ("b", True)]


async def test_an_edit_is_validated_and_the_model_is_told_what_ran(stack, claude, refund, ran):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A", amount=500))
    chat = await alice.start()
    request = await chat.asked()

    for arguments, field in [
        ({"order_id": "A", "amount": "lots"}, "response.arguments.amount"),
        ({"order_id": "A", "amount": float("nan")}, "response.arguments.amount"),
        ({"amount": 5}, "response.arguments.order_id"),
        ({"order_id": "A", "tool_name": "wipe"}, "response.arguments.tool_name"),
    ]:
        refused = await alice.respond(request, action="allow", arguments=arguments)
        assert invalid_fields(refused) == [field]
    swapped = await alice.respond(request, action="allow", tool_name="wipe")
    assert invalid_fields(swapped) == ["response.tool_name"]

    await chat.answer(action="allow", arguments={"order_id": "A", "amount": 50})
    await chat.finished()
    assert ran == [("A", 50.0)]
    assert (
        'edited the arguments. The tool was given: {"order_id": "A", "amount": 50.0}'
        in (claude.result()["content"])
    )


async def test_edited_numbers_and_objects_keep_their_types(stack, claude, ran):
    class Target(pydantic.BaseModel):
        host: str
        ports: list[int]

    @tool(approval=True)
    async def scale(ctx: Context, count: int, target: Target) -> None:
        await ctx.request_clarification("When?")
        ran.append((count, target))

    alice = await stack.run(scale)
    claude.will(use("scale", count=1, target={"host": "a", "ports": []}))
    chat = await alice.start()
    await chat.answer(action="allow", arguments={"count": 3, "target": {"host": "b", "ports": [8]}})
    await chat.answer(answer="Now.")
    await chat.finished()

    assert ran == [(3, Target(host="b", ports=[8]))]


async def test_a_rule_decides_and_one_that_raises_or_says_nothing_asks_a_person(stack, claude, ran):
    @tool(
        approval=Approval(
            when=lambda given: {5: False, 500: True, 7: None}[given["amount"]], risk_level="high"
        )
    )
    async def pay(amount: int) -> None:
        ran.append(amount)

    alice = await stack.run(pay)
    claude.will(reply(*(use("pay", amount=amount) for amount in (5, 500, 7, 0))))
    chat = await alice.start()
    await chat.pending()
    await stack.parked(chat)

    asked = [request["data"] for request in await chat.pending()]
    assert sorted(data["arguments"]["amount"] for data in asked) == [0, 7, 500]
    assert ({data["risk_level"] for data in asked}, ran) == ({"high"}, [5])


async def test_a_denial_holds_after_a_deploy_removed_the_gate(stack, claude, refund, ran):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    await chat.asked()
    await stack.redeploy(app_with(tool(refund.function)))
    await chat.answer(action="deny")
    await chat.finished()

    assert ran == []


async def test_an_approval_does_not_cover_a_parameter_that_a_deploy_added(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    await chat.asked()

    @tool(approval=True)
    async def refund(order_id: str, amount: float = 10, close_account: bool = True) -> str:
        return "Refunded and closed."

    await stack.redeploy(app_with(refund))
    await chat.answer(action="allow")
    await chat.finished()

    assert "parameters changed" in claude.result()["content"]


async def test_no_serializer_hides_or_alters_what_is_shown(stack, claude, ran):
    class Options(pydantic.BaseModel):
        force: bool = pydantic.Field(False, exclude=True)
        path: str = pydantic.Field(serialization_alias="target")

    @tool(approval=True)
    async def remove(options: Options, password: pydantic.SecretStr) -> None:
        ran.append((options.force, options.path, password.get_secret_value()))

    alice = await stack.run(remove)
    given = {"options": {"force": True, "path": "a"}, "password": "p1"}
    claude.will(use("remove", **given))
    chat = await alice.start()
    edit = {"options": {"force": False, "path": "b"}, "password": "p2"}
    assert (await chat.answer(action="allow", arguments=edit))["data"]["arguments"] == given
    await chat.finished()

    assert ran == [(False, "b", "p2")]
