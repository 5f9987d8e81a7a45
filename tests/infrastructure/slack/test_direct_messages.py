"""A card of one's own."""

from tests.support.channels import QUICK_NOTICES
from tests.support.claude import use
from tests.support.client import ok
from tests.support.mail import all_are_sent
from tests.support.outside import outsider
from tests.support.push import OWN
from tests.support.slack import error
from tests.support.waiting import until


async def test_each_approver_can_answer_their_card_and_it_follows_the_request(
    with_slack, stack, slack, claude, gated, ran
):
    refund = gated(approvers=["group:finance"], quorum=2, remind_after=600)
    alice = await with_slack(refund, slack_channel=None, **QUICK_NOTICES)
    for name in ("bob", "carol", "left"):
        await stack.add_user(name, groups=["finance"], slack_id=f"U_{name.upper()}")
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    await slack.card(3)
    [bobs], [carols], [stale] = map(slack.sent_to, ("U_BOB", "U_CAROL", "U_LEFT"))
    await stack.sql("UPDATE users SET groups = '{}' WHERE name = 'left'")

    await slack.click(bobs, "Approve", "U_BOB")
    await carols.shows("1 of 2 approvals")
    await stack.parked(chat)
    await stack.sql("UPDATE requests SET remind_at = now()")
    await stack.sql("UPDATE conversations SET version = version + 1")
    await stack.backend.scheduler.wake(chat.id)
    await until(lambda: slack.replies)
    await slack.click(carols, "Approve", "U_CAROL")
    await chat.finished()
    await all_are_sent(stack)

    assert ran == [("A", 10)]
    assert all("Approved by bob, carol" in card.text for card in (bobs, carols))
    assert "0 of 2" in stale.text
    assert [(r.channel, r.body["thread_ts"]) for r in slack.replies] == [("D_CAROL", carols.ts)]


async def test_beside_a_channel_they_are_chosen_and_what_slack_refuses_is_kept(
    with_slack, stack, slack, refund
):
    alice = await with_slack(refund, **QUICK_NOTICES)
    root, bot = await stack.add_user("root", admin=True), await outsider(stack)
    await bot.open("first")
    await slack.card()
    await all_are_sent(stack)
    assert slack.sent_to("U_ALICE") == []

    ok(await alice.patch(OWN, json={"channels": {"slack": True}}))
    codes = {"U_ALICE": "channel_not_found", "C_DEFAULT": "invalid_arguments"}
    slack.fails = lambda body: error(codes[body["channel"]])
    await bot.open("second")
    await until(lambda: stack.sql("SELECT FROM failed_notices HAVING count(*) = 2"))
    failed = await root.items("/v1/notices/failed")
    assert {found["address"]: found["error"] for found in failed} == codes

    slack.fails = lambda body: None
    assert ok(await root.post("/v1/notices/failed/retry"), 202) == {"count": 2}
    await slack.card(3)
    assert sorted(card.channel for card in slack.cards) == ["C_DEFAULT", "C_DEFAULT", "D_ALICE"]
