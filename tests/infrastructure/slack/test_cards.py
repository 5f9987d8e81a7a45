"""Posting cards and keeping them up to date."""

import json

from starlette.responses import HTMLResponse, PlainTextResponse

from sayso import Context, tool
from tests.support.claude import reply, use
from tests.support.outside import outsider
from tests.support.slack import error, rate_limited
from tests.support.waiting import until

PING = "<!channel> <@U1> <https://evil.example|click> *bold* & \x00\u202e"


async def refund_requested(client, claude, order="A"):
    claude.will(use("refund", order_id=order))
    chat = await client.start()
    await chat.asked()
    return chat


async def nothing_waits(stack):
    return not await stack.sql("SELECT id FROM shared_notices")


def markup_in(value):
    if isinstance(value, list):
        return "".join(map(markup_in, value))
    if not isinstance(value, dict):
        return ""
    return value["text"] if value.get("type") == "mrkdwn" else markup_in(list(value.values()))


async def test_the_card_follows_the_request_whatever_settles_it(
    with_slack, stack, slack, claude, refund
):
    alice = await with_slack(refund)
    answered, cancelled, expired = [await refund_requested(alice, claude) for _ in range(3)]
    await slack.card(3)
    await answered.answer(action="allow", arguments={"order_id": "edited"})
    await cancelled.cancel()
    await stack.sql("UPDATE requests SET expires_at = now() WHERE conversation_id = $1", expired.id)
    await stack.backend.scheduler.wake(expired.id)

    for card, outcome in zip(
        slack.cards, ["Approved by alice", "Cancelled by alice", "Expired"], strict=True
    ):
        await card.shows(outcome)
        assert card.controls == {}
    assert "edited" in slack.cards[0].text


async def test_text_stays_text_and_any_length_fits(with_slack, slack, claude, refund):
    long = "😀" * 4000 + PING

    @tool
    async def asks(ctx: Context, text: str) -> None:
        choices = [{"id": "a", "label": text, "description": text}, {"id": "b", "label": " "}]
        await ctx.request_decision(text, choices, allow_custom=True, context={text: text})

    alice = await with_slack(refund, asks)
    claude.will(
        reply(*(c for t in (PING, long) for c in (use("refund", order_id=t), use("asks", text=t))))
    )
    chat = await alice.start()
    await slack.card(4)
    cards = slack.cards
    too_long = [card for card in cards if "too long to show whole" in card.text]
    assert len(too_long) == 2
    assert all("<https://sayso.example/inbox/req_" in markup_in(c.body["blocks"]) for c in too_long)
    for card in cards:
        if "Write an answer…" in card.controls:
            await slack.click(card, "Write an answer…", "U_ALICE")
            await slack.submit("U_ALICE", long)
        else:
            await slack.click(card, "Deny with a reason…", "U_ALICE")
            await slack.submit("U_ALICE", PING)
    await chat.finished()
    await until(lambda: not any(card.controls for card in cards))

    for _, body in slack.attempts:
        assert "<" not in body["text"]
        assert "channel>" not in markup_in(body["blocks"])
        assert "\u202e" not in json.dumps(body, ensure_ascii=False)


async def test_reminders_and_escalation_go_in_the_thread(with_slack, stack, slack, claude, gated):
    terms = {"remind_after": 0.1, "escalate_after": 1.5, "escalate_to": ["group:directors"]}
    alice = await with_slack(gated(approvers=["user:alice"], **terms))
    await stack.add_user("dirk", groups=["directors"], slack_id="U_DIRK")
    await refund_requested(alice, claude)
    card = await slack.card()
    await until(lambda: len(slack.replies) == 2)

    reminder, escalation = slack.replies
    assert reminder.body["thread_ts"] == escalation.body["thread_ts"] == card.ts
    assert ("Reminder" in reminder.text, "<@U_ALICE>" in reminder.text) == (True, True)
    assert ("Escalated" in escalation.text, "<@U_DIRK>" in escalation.text) == (True, True)
    await card.shows("alice, anyone in directors")


async def test_one_tenants_requests_never_reach_anothers_channel(
    with_slack, stack, slack, claude, gated
):
    alice = await with_slack(
        gated(slack_channel="C_REFUNDS"), slack_tenant_channels={"acme": "C_ACME"}
    )
    acme, beta = [await stack.add_user("alice", tenant=tenant) for tenant in ("acme", "beta")]
    for client, order in [(beta, "beta-order"), (acme, "acme-order"), (alice, "own-order")]:
        await refund_requested(client, claude, order)
    await slack.card(2)
    await until(lambda: nothing_waits(stack))
    by_channel = {card.channel: card.text for card in slack.cards}
    assert (len(slack.cards), "acme-order" in by_channel["C_ACME"]) == (2, True)
    assert "own-order" in by_channel["C_REFUNDS"]


async def test_slack_being_down_delays_the_card_and_nothing_else(
    with_slack, stack, slack, claude, refund, ran
):
    alice = await with_slack(refund)
    slack.is_down = True
    settled = await refund_requested(alice, claude, "settled")
    await refund_requested(alice, claude, "open")
    await settled.answer(action="allow")
    await settled.finished()
    await until(lambda: len(slack.attempts) > 1)
    await stack.worker.stop()

    slack.is_down = False
    await stack.start_worker()
    assert 'order_id: \\"open' in (await slack.card()).text
    assert ran == [("settled", 10)]


async def test_two_workers_post_each_card_once_in_order_and_honour_a_429(
    with_slack, stack, slack, claude, refund
):
    alice = await with_slack(refund)
    await stack.start_worker()
    slack.failures.extend([rate_limited(1), error("not_in_channel")])
    claude.will(reply(*(use("refund", order_id=f"order-{n}") for n in range(8))))
    await alice.start()
    await slack.card(8)

    assert all(f"order-{n}" in card.text for n, card in enumerate(slack.cards))
    assert len(slack.attempts) == 10
    assert slack.attempts[1][0] - slack.attempts[0][0] >= 1


async def test_a_deleted_card_does_not_hold_up_its_channel(with_slack, slack, claude, refund):
    alice = await with_slack(refund)
    chat = await refund_requested(alice, claude)
    await slack.card()
    slack.failures.append(error("message_not_found"))
    await chat.cancel()
    await refund_requested(alice, claude)

    await slack.card(2)
    assert len(slack.attempts) == 3


async def test_a_locked_thread_loses_its_reminder_and_nothing_else(
    with_slack, stack, slack, claude, gated
):
    alice = await with_slack(gated(remind_after=0.1))
    slack.fails = lambda body: "thread_ts" in body and error("restricted_action_thread_locked")
    await refund_requested(alice, claude)
    await until(lambda: any("thread_ts" in body for _, body in slack.attempts))
    await refund_requested(alice, claude)

    await slack.card(2)
    await until(lambda: stack.sql("SELECT 1 FROM requests HAVING count(reminded_at) = 2"))
    await until(lambda: nothing_waits(stack))
    assert sum("thread_ts" in body for _, body in slack.attempts) == 2


async def test_cards_that_keep_failing_hold_up_no_other_and_are_not_lost(
    with_slack, stack, slack, claude, refund
):
    failures = {
        "unheard-of": error("an_error_of_next_year"),
        "passing": error("internal_error"),
        "seems-shared": error("not_in_channel"),
        "firewall": HTMLResponse("<h1>Blocked</h1>", 403),
        "proxy": PlainTextResponse("ok"),
    }
    slack.fails = lambda body: next((f for o, f in failures.items() if o in str(body)), None)
    alice = await with_slack(refund)
    claude.will(reply(*(use("refund", order_id=order) for order in [*failures, "sound"])))
    await alice.start()
    assert "sound" in (await slack.card()).text

    failures.clear()
    await until(lambda: nothing_waits(stack))
    assert len(slack.cards) == 6
    assert [row["name"] for row in await stack.sql("SELECT name FROM destinations")] == [
        "C_DEFAULT"
    ]


async def test_a_requests_notices_keep_their_order_through_a_bad_token_and_a_failing_one(
    with_slack, stack, slack, claude, gated
):
    terms = {"remind_after": 0.1, "escalate_after": 0.3, "escalate_to": ["group:directors"]}
    alice = await with_slack(gated(**terms), slack_bot_token="xoxb-revoked")
    await refund_requested(alice, claude)
    await until(lambda: stack.sql("SELECT 1 FROM shared_notices WHERE kind = 'escalation'"))
    await until(lambda: stack.sql("SELECT 1 FROM shared_notices WHERE attempts > 0"))
    refusals = [error("fatal_error")] * 2
    slack.fails = lambda body: "Reminder" in body["text"] and refusals and refusals.pop()
    stack.config |= slack.settings("http")
    await stack.redeploy(stack.app)

    await until(lambda: nothing_waits(stack))
    assert [reply.body["text"].partition(":")[0] for reply in slack.replies] == [
        "Reminder",
        "Escalated",
    ]
    assert (len(slack.cards), refusals) == (1, [])


async def test_a_long_argument_hides_no_other_and_a_refused_card_is_sent_brief(
    with_slack, slack, claude, refund
):
    alice = await with_slack(refund)
    claude.will(use("refund", order_id="x" * 9000, amount=4242))
    await alice.start()
    assert "amount: 4242" in (await slack.card()).text

    slack.failures.append(error("msg_blocks_too_long"))
    await refund_requested(alice, claude)
    assert list((await slack.card(2)).controls) == ["Open in Sayso"]


async def test_an_outside_agents_card_has_its_reason_and_then_its_outcome(with_slack, stack, slack):
    alice = await with_slack()
    bot = await outsider(stack)
    request = await bot.open(data={"reason": PING}, agent="<!here>")
    card = await slack.card()
    await card.shows("The agent says")
    await alice.respond(request, action="allow")
    await bot.claim(request)
    await bot.report(request, success=True, summary="Sent back")
    await card.shows("The agent reports that it succeeded: Sent back")

    assert "outside agent <!here>" in card.text
    assert "<!" not in markup_in(card.body["blocks"])
