"""`Approvals`, against a real server."""

import asyncio
import threading
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial, wraps
from typing import Annotated

import anyio
import pytest
from pydantic import AfterValidator, BaseModel, Field, SecretStr

from sayso import App, Approval, ConfigurationError
from sayso.client import Approvals, Client, NotAllowed
from sayso.infrastructure.sockets import LOOPBACK, listen, url_of
from tests.support.client import ok
from tests.support.outside import answer_next, answered, serve_policies, waiting_for
from tests.support.waiting import until


async def test_each_way_that_a_call_can_end_has_its_own_words(stack):
    alice, bot = await serve_policies(stack, {"read": False, "slow": Approval(timeout_seconds=0.2)})
    ask = partial(bot.approvals().ask, arguments={"n": 1})
    allowed = await answered(alice, ask("pay"), action="allow")
    edited = await answered(alice, ask("pay"), action="allow", arguments={"n": 2})
    denied = await answered(alice, ask("pay"), action="deny", reason="Not today")
    cancelling = asyncio.create_task(ask("pay"))
    [request] = await waiting_for(alice)
    ok(await alice.post("/v1/hitl/cancel", json={"request_id": request["id"]}))

    found = [allowed, edited, denied, await cancelling, await ask("slow"), await ask("read")]
    assert [(bool(v), v.outcome, v.arguments, v.is_edited) for v in found] == [
        (True, "allowed", {"n": 1}, False),
        (True, "allowed", {"n": 2}, True),
        (False, "denied", None, False),
        (False, "cancelled", None, False),
        (False, "expired", None, False),
        (True, "allowed", {"n": 1}, False),
    ]
    assert edited.message == 'alice edited the arguments. The tool was given: {"n": 2}'
    assert denied.message.startswith("Permission was denied by alice. Reason: Not today")


async def test_a_key_finds_the_same_request_and_gives_one_claim(stack):
    alice, bot = await serve_policies(stack)
    ask = partial(bot.approvals().ask, "pay", {}, key="läuft\n1", thread="t" * 500, wait=0)
    first, second = await ask(), await ask()
    await answer_next(alice, action="allow")
    later = [await ask(claim=False), await ask(), await ask()]

    assert (first.outcome, first.request.id) == ("pending", second.request.id)
    assert [(v.outcome, bool(v)) for v in later] == [
        ("claimable", False),
        ("allowed", True),
        ("already_claimed", False),
    ]


async def test_it_follows_a_request_that_is_asked_again_across_a_restart(stack):
    alice, bot = await serve_policies(stack)
    bob = await stack.add_user("bob")
    ask = partial(bot.approvals().ask, "pay", {}, key="k")
    await ask(wait=0)
    await answer_next(alice, action="allow")
    async with stack.without_api():
        stack.app = App(policies={"pay": Approval(approvers=["user:bob"])})
        asking = asyncio.create_task(ask())
    await waiting_for(bob)
    async with stack.without_api():
        assert not asking.done()

    assert (await ask(wait=0, claim=False)).outcome == "pending"
    assert (await answered(bob, asking, action="allow")).request.answered_by == "bob"


async def test_a_request_without_a_key_goes_when_nobody_waits_for_it(stack, held):
    alice, bot = await serve_policies(stack)
    assert not await bot.approvals().ask("pay", {}, wait=0.05)
    # As after Ctrl-C in plain code, every later await in this scope is cancelled too.
    async with anyio.create_task_group() as group:
        group.start_soon(bot.approvals().ask, "pay", {})
        await waiting_for(alice)
        await until(lambda: len(held) == 2)
        group.cancel_scope.cancel()

    assert [r["status"] for r in await alice.items("/v1/hitl/requests")] == ["cancelled"] * 2


async def test_so_does_one_whose_id_was_still_on_the_way(stack, monkeypatch):
    alice, bot = await serve_policies(stack)
    open_request = Client.open_request

    async def cancelled_meanwhile(*arguments, **options):
        request = await open_request(*arguments, **options)
        asking.cancel()
        await asyncio.sleep(0)
        return request

    monkeypatch.setattr(Client, "open_request", cancelled_meanwhile)
    await asyncio.wait([asking := asyncio.create_task(bot.approvals().ask("pay", {}))])

    assert [r["status"] for r in await alice.items("/v1/hitl/requests")] == ["cancelled"]


async def test_when_sayso_cannot_be_reached_or_refuses_the_answer_is_no(stack):
    _, bot = await serve_policies(stack, {"*": False})
    with listen(LOOPBACK, 0) as listener:
        nobody = Approvals(url=url_of(listener), token="t", retry_seconds=0)
    stranger = Approvals(url=stack.api.value, token="sayso_ask_wrong")

    for approvals, cause in [(nobody, "cannot be reached"), (stranger, "token is not valid")]:
        with pytest.raises(NotAllowed, match=cause) as raised:
            await asyncio.to_thread(approvals.guard(name="pay")(pytest.fail), "It ran.")
        assert raised.value.verdict.outcome == "error"
    with pytest.raises(TypeError, match="no option named approvers"):
        await bot.approvals().ask("pay", {}, approvers=["user:me"])


async def test_the_client_asks_a_question(stack):
    alice, bot = await serve_policies(stack)
    async with Client(stack.api.value, bot.client.token) as client:
        request = await client.open_request("decision", {"question": "?", "options": ["a", "b"]})
        assert (await client.request(request.id, wait=0.05)).status == "pending"
        settled = await answered(alice, client.request(request.id, wait=None), decision="b")

    assert settled.response == {"decision": "b"}


@dataclass
class Payee:
    name: str


async def test_a_guarded_function_gets_an_edit_in_its_own_types(stack):
    alice, bot = await serve_policies(stack)
    lock = threading.Lock()

    class Bank:
        @bot.approvals().guard(hide=["key"])
        def pay(self, to: Payee, amount: Decimal, /, *tags: str, on=date.min, lock, pin, key):
            """Pays."""
            return to, amount, tags, on, lock, key

    pay = partial(Bank().pay, Payee("A"), Decimal(5), "x", lock=lock, pin=SecretStr("1"), key="k")
    paying = asyncio.create_task(asyncio.to_thread(pay))
    [request] = await waiting_for(alice)
    shown = request["data"]["arguments"]
    edit = shown | {"to": {"name": "B"}, "amount": "4.50", "tags": ["y"]}
    assert (await alice.respond(request, action="allow", arguments=edit | {"to": 1})).is_error
    ok(await alice.respond(request, action="allow", arguments=edit))

    assert await paying == (Payee("B"), Decimal("4.50"), ("y",), date.min, lock, "k")
    assert (list(shown), shown["pin"]) == (["to", "amount", "tags", "on", "lock", "pin"], "*" * 10)
    assert request["data"]["allow_edit"] == ["amount", "on", "tags", "to"]
    assert (await alice.reread(request))["outcome"] == {"success": True, "summary": None}


async def test_each_kind_of_function_can_be_guarded(stack):
    alice, bot = await serve_policies(stack)
    guard = bot.approvals().guard

    @guard
    async def fails(items):
        raise ValueError(f"secret {list(items)}")

    @guard
    async def streams(n: int):
        yield n

    @guard
    def counts(n: int):
        yield n

    with pytest.raises(ValueError, match=r"\[1\]"):
        await answered(alice, fails(iter([1])), action="allow")
    with pytest.raises(NotAllowed, match="denied by alice"):
        await answered(alice, anext(streams(1)), action="deny")
    counting = asyncio.to_thread(list, counts(1))

    assert await answered(alice, counting, action="allow", arguments={"n": 2}) == [2]
    first, *_ = await alice.items("/v1/hitl/requests")
    assert first["outcome"] == {"success": False, "summary": "ValueError"}


async def test_arguments_that_change_during_the_wait_do_not_run(stack):
    alice, bot = await serve_policies(stack)
    names = ["a"]

    @bot.approvals().guard
    async def delete(names):
        pytest.fail("It ran.")

    deleting = asyncio.create_task(delete(names))
    await waiting_for(alice)
    names.append("b")

    with pytest.raises(NotAllowed, match="changed by other code"):
        await answered(alice, deleting, action="allow")


def test_hiding_a_parameter_that_is_not_there_is_an_error():
    with pytest.raises(ConfigurationError, match="hide must be a list"):
        Approvals().guard(hide=["pasword"])(lambda password: None)


class Transfer(BaseModel):
    amount: Annotated[int, AfterValidator(lambda amount: max(amount, 100))]
    limit: int = Field(1_000_000, exclude=True)


async def test_an_edit_that_would_not_run_as_written_does_not_run(stack):
    alice, bot = await serve_policies(stack)

    @bot.approvals().guard
    async def send(transfer: Transfer):
        pytest.fail("It ran.")

    for edit in [{"amount": 5, "limit": 50}, {"amount": 200, "limt": 5}, {"amount": 200}]:
        sending = send(Transfer(amount=200, limit=50))
        with pytest.raises(NotAllowed, match="Validation would have changed the edit"):
            await answered(alice, sending, action="allow", arguments={"transfer": edit})


async def test_all_that_runs_is_shown_where_a_rule_would_look_for_it(stack):
    alice, bot = await serve_policies(stack, {"*": False})
    guard, rows = bot.approvals().guard, iter([1])

    async def refund(cls, order, **options):
        return options

    class Shop:
        @guard
        @classmethod
        async def close(cls, day=1):
            return cls

    await guard(partial(refund, "first"))("A", amount=5000, keys={1: "a", "1": "b"})
    await guard(refund)(Transfer(amount=100), {"rows": rows})

    assert (await Shop().close(), list(rows)) == (Shop, [1])
    assert [
        entry["arguments_run"] for entry in await alice.audit(action="executed", order="oldest")
    ] == [
        {"cls": "first", "order": "A", "amount": 5000, "keys": [[1, "a"], ["1", "b"]]},
        {"cls": {"amount": 100, "limit": 1_000_000}, "order": {"rows": repr(rows)}},
        {"day": 1},
    ]


async def test_an_edit_keeps_its_type_and_the_shape_of_the_call(stack):
    alice, bot = await serve_policies(stack)

    async def pay(db: "NotImported", amount: "float", payee, note="", **more): ...  # noqa: F821

    @wraps(pay)
    async def by_keyword_only(**given):
        return given

    paying = asyncio.create_task(
        bot.approvals().guard(by_keyword_only)(db=1, amount=5, payee="A", n=1)
    )
    [request] = await waiting_for(alice)
    shown = request["data"]["arguments"]
    for wrong in [{"amount": "four"}, {"payee": 1}, {"db": 2}]:
        assert (await alice.respond(request, action="allow", arguments=shown | wrong)).is_error
    ok(await alice.respond(request, action="allow", arguments=shown | {"note": "x", "n": 2}))

    assert await paying == {"db": 1, "amount": 5, "payee": "A", "n": 2, "note": "x"}
    with pytest.raises(ConfigurationError, match="Put guard under that decorator"):
        bot.approvals().guard(wraps(pay)(lambda: pay()))
