"""Answering in Slack, over HTTP and over Socket Mode."""

import asyncio
import json
from urllib.parse import urlencode

import pytest

from sayso import Context, tool
from tests.support.claude import reply, use
from tests.support.client import invalid_fields, ok, problem
from tests.support.slack import signed
from tests.support.waiting import until

both_transports = pytest.mark.parametrize("transport", ["http", "socket"])


def options(count):
    return [{"id": f"id-{n}" * 60, "label": f"Option {n}"} for n in range(count)]


@both_transports
async def test_each_button_sends_its_own_decision(
    with_slack, slack, claude, refund, ran, transport
):
    alice = await with_slack(refund, transport=transport)
    claude.will(reply(*(use("refund", order_id=order) for order in "ABCD")))
    chat = await alice.start()
    a, b, c, d = [await slack.card(number) for number in (1, 2, 3, 4)]
    assert (a.channel, a.controls["Approve"]["style"]) == ("C_DEFAULT", "primary")

    await slack.click(a, "Open in Sayso", "U_ALICE")
    await slack.click(a, "Approve", "U_ALICE")
    await slack.click(b, "Deny", "U_ALICE")
    for card, reason in [(c, "Too late. \ud800"), (d, None)]:
        await slack.click(card, "Deny with a reason…", "U_ALICE")
        assert await slack.submit("U_ALICE", reason) is None
    await chat.finished()

    assert ran == [("A", 10)]
    assert "Reason: Too late." in claude.results()[2]["content"]
    await a.shows("Approved by alice")
    await c.shows("Denied by alice: Too late.")
    await d.shows("Denied by alice")
    assert not any(card.controls for card in (a, c, d))
    assert {entry["channel"] for entry in await alice.audit(action="voted")} == {"slack"}


@both_transports
async def test_options_come_as_buttons_a_select_or_a_modal(with_slack, slack, claude, transport):
    alice = await with_slack(transport=transport)
    claude.will(
        reply(
            use("ask_decision", question="Few?", options=options(3)),
            use("ask_clarification", question="Many?", options=options(100)),
            use("ask_decision", question="Several?", options=options(4), max_selections=2),
            use("ask_clarification", question="Open?"),
        )
    )
    chat = await alice.start()
    few, many, several, free = [await slack.card(number) for number in (1, 2, 3, 4)]

    await slack.click(few, "Option 2", "U_ALICE")
    await slack.click(many, "Choose one", "U_ALICE", option=99)
    await slack.click(several, "Choose…", "U_ALICE")
    await slack.submit("U_ALICE", options=[3, 0])
    await slack.click(free, "Write an answer…", "U_ALICE")
    blank = await slack.submit("U_ALICE", " ")
    assert blank == {"response_action": "errors", "errors": {"text": "must not be empty"}}
    await slack.submit("U_ALICE", "In my words.")
    await chat.finished()

    assert [result["content"] for result in claude.results()] == [
        "id-2" * 60,
        "id-99" * 60,
        json.dumps(["id-3" * 60, "id-0" * 60]),
        "In my words.",
    ]
    await several.shows("Answered by alice: Option 3, Option 0")


@both_transports
async def test_anyone_but_an_approver_gets_a_private_refusal(
    with_slack, stack, slack, claude, gated, ran, transport
):
    alice = await with_slack(gated(approvers=["group:finance"]), transport=transport)
    await stack.add_user("root", admin=True, slack_id="U_ADMIN")
    await stack.add_user("bob", slack_id="U_BOB")
    await stack.add_user("fred", groups=["finance"], slack_id="U_FRED")
    await stack.add_user("olga", groups=["finance"], tenant="other", slack_id="U_OTHER")
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    card = await slack.card()

    refused = ["U_UNLINKED", "U_BOB", "U_ALICE", "U_ADMIN", "U_OTHER"]
    for user in refused:
        await slack.click(card, "Approve", user)
    await slack.click(card, "Deny with a reason…", "U_ALICE")
    assert [user for user, _ in slack.private] == [*refused, "U_ALICE"]
    assert "--slack-id U_UNLINKED" in slack.private[0][1]
    assert (slack.modals, (await chat.asked())["votes"]) == ([], [])

    await slack.click(card, "Approve", "U_FRED")
    await chat.finished()
    assert ran == [("A", 10)]


async def test_votes_show_on_the_card_and_a_click_from_before_an_edit_is_refused(
    with_slack, stack, slack, claude, gated, ran
):
    alice = await with_slack(gated(approvers=["user:alice", "user:gina"], quorum=2))
    gina = await stack.add_user("gina")
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    card = await slack.card()
    stale = slack.click_payload(card, "Approve", "U_ALICE")
    await chat.through(gina).answer(action="allow", arguments={"order_id": "A", "amount": 9000})

    await slack.deliver(stale)
    assert "gina has edited" in slack.private[0][1]
    await card.shows("1 of 2 approvals: gina. gina edited the arguments. Waiting for alice.")
    assert "9000" in card.text
    await slack.click(card, "Approve", "U_ALICE")
    await card.shows("Approved by gina, alice, as edited by gina")
    await chat.finished()
    assert ran == [("A", 9000)]


async def test_a_double_click_on_two_apis_runs_the_tool_once(
    with_slack, stack, slack, claude, refund, ran
):
    alice = await with_slack(refund)
    urls = [stack.api.value, (await stack.start_api()).value]
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    click = slack.click_payload(await slack.card(), "Approve", "U_ALICE")
    await asyncio.gather(*(slack.deliver(click, url) for url in urls))
    await chat.finished()

    assert (ran, slack.private) == ([("A", 10)], [])
    assert len(await alice.audit(action="voted")) == 1


@both_transports
async def test_of_two_channels_at_once_one_wins_and_the_other_is_told(
    with_slack, stack, slack, claude, refund, ran, transport
):
    alice = await with_slack(refund, transport=transport)
    admin = await stack.add_user("root", admin=True)
    claude.will(reply(*(use("refund", order_id=str(n)) for n in range(4))))
    chat = await alice.start()
    await slack.card(4)

    for number, (request, card) in enumerate(zip(await chat.pending(), slack.cards, strict=True)):
        slack.private.clear()
        both = [slack.click(card, "Approve", "U_ALICE"), admin.respond(request, action="deny")]
        _, by_rest = await asyncio.gather(*both)
        if by_rest.status_code == 200:
            assert slack.private == [("U_ALICE", "This request was already answered by root.")]
            await card.shows("Denied by root")
        else:
            problem(by_rest, 409, "already_settled")
            await card.shows("Approved by alice")
            await until(lambda number=number: (str(number), 10) in ran)
    await chat.finished()
    assert len(ran) == sum("Approved" in card.text for card in slack.cards)


async def test_a_click_after_the_deadline_is_told_that_it_expired(
    with_slack, stack, slack, claude, refund, ran
):
    alice = await with_slack(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    card = await slack.card()
    await stack.sql("UPDATE requests SET expires_at = now()")
    await slack.click(card, "Approve", "U_ALICE")

    await card.shows("Expired: nobody answered")
    await chat.finished()
    assert (slack.private, ran) == ([("U_ALICE", "This request has expired.")], [])


@both_transports
@pytest.mark.parametrize("frozen", ["temporal", "postgres"])
async def test_a_click_is_acknowledged_in_time_with_a_server_frozen(
    with_slack, stack, slack, claude, refund, ran, transport, frozen
):
    alice = await with_slack(refund, transport=transport, temporal_timeout_seconds=10)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    card = await slack.card()
    await stack.parked(chat)

    with stack.frozen(getattr(stack.servers, frozen)):
        await slack.click(card, "Approve", "U_ALICE")
        if frozen == "temporal":
            await card.shows("Approved by alice")
        else:
            assert "Approved" not in card.text
    await chat.finished()
    assert ran == [("A", 10)]


async def test_socket_mode_outlasts_a_handshake_that_is_down_and_readiness_shows_it(
    with_slack, slack, claude, refund
):
    alice = await with_slack(refund, transport="socket")

    async def is_ready_as(status, state):
        found = ok(await alice.get("/readyz"))
        return (found["status"], found["dependencies"]["slack"]) == (status, state)

    await until(lambda: is_ready_as("ok", "ok"))
    slack.link_is_down = True
    await slack.sockets[0].close()
    await until(lambda: slack.handshakes > 2)
    assert await is_ready_as("degraded", "down")
    slack.link_is_down = False
    await until(lambda: is_ready_as("ok", "ok"))
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()

    await slack.click(await slack.card(), "Approve", "U_ALICE")
    await chat.finished()
    problem(await alice.post("/v1/slack/interactions"), 404, "not_found")


async def test_a_forged_old_or_malformed_post_settles_nothing(
    with_slack, stack, slack, claude, refund
):
    alice = await with_slack(refund)
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    assert "slack" not in ok(await alice.get("/readyz"))["dependencies"]
    click = slack.click_payload(await slack.card(), "Approve", "U_ALICE")
    body = urlencode({"payload": json.dumps(click)}).encode()

    def post(content, headers):
        return stack.client(None).post("/v1/slack/interactions", content=content, headers=headers)

    far_off = signed(body) | {"X-Slack-Request-Timestamp": "9" * 400}
    for headers in ({}, signed(body, "guess"), signed(body, age=301), signed(body + b" "), far_off):
        problem(await post(body, headers), 401, "unauthenticated")
    for payload in ("[]", '{"type": "block_actions"}', json.dumps(click).replace(":1:0", ":x")):
        content = urlencode({"payload": payload}).encode()
        assert invalid_fields(await post(content, signed(content))) == ["payload"]
    assert (await post(b"ssl_check=1", signed(b"ssl_check=1"))).status_code == 200
    await chat.asked()


async def test_a_secret_is_never_typed_in_slack(with_slack, slack, claude):
    @tool
    async def pay(ctx: Context) -> None:
        key = (await ctx.request_env_var([{"name": "KEY", "default_value": "hunter1"}]))["KEY"]
        await ctx.request_permission(f"Pay with {key}")

    alice = await with_slack(pay)
    claude.will(use("pay"))
    chat = await alice.start()
    request, card = await chat.asked(), await slack.card()
    [link] = card.controls.values()
    assert link["url"] == f"https://sayso.example/inbox/{request['id']}"

    await chat.answer(values={"KEY": "hunter2"})
    await card.shows("Provided by alice")
    await (await slack.card(2)).shows("Pay with [secret]")
    assert "hunter" not in str(slack.attempts)
