"""Who is written to, when, and what becomes of a message that cannot be sent."""

import asyncio

from sayso import Approval
from sayso.infrastructure.postgres.personal_notices import PostgresPersonalNotices
from tests.support.claude import reply, use
from tests.support.client import invalid_fields, ok, problem
from tests.support.mail import add_with_address, all_are_sent
from tests.support.outside import outsider, serve_policies
from tests.support.push import OWN
from tests.support.waiting import until

FAILED = "/v1/notices/failed"
FINANCE = {"refund": Approval(approvers=["group:finance"])}


async def test_with_nothing_set_up_or_chosen_a_request_leaves_nothing_to_send(stack):
    alice, bot = await serve_policies(stack, worker=False)
    await bot.open()

    assert await stack.sql("SELECT FROM announcements") == []
    channels = ok(await alice.get(OWN))["channels"]
    assert [c["name"] for c in channels if c["available"]] == ["browser"]
    for channel in ("email", "browser"):
        problem(await alice.post(f"{OWN}/test", json={"channel": channel}), 409, "conflict")
    assert invalid_fields(await alice.post(f"{OWN}/test", json={"channel": "fax"})) == ["channel"]
    assert invalid_fields(await alice.patch(OWN, json={"channels": {"fax": True}})) == ["channels"]


async def test_approvers_hear_of_it_then_of_its_reminder_and_its_escalation(
    stack, mail, claude, gated
):
    timers = {"remind_after": 600, "escalate_after": 900, "escalate_to": ["group:board"]}
    alice = await stack.run(gated(approvers=["group:finance"], quorum=2, **timers))
    bob, _, quiet, _ = [
        await add_with_address(stack, name, "finance") for name in ("bob", "carol", "quiet", "gone")
    ]
    await add_with_address(stack, "chair", "board")
    await add_with_address(stack, "root", admin=True)
    await add_with_address(stack, "stranger", "finance", tenant="acme")
    await stack.sql("UPDATE users SET disabled = true WHERE name = 'gone'")
    ok(await quiet.patch(OWN, json={"channels": {"email": False}}))
    claude.will(use("refund", order_id="A"))
    chat = await alice.start()
    request = await chat.asked()

    link = f"http://127.0.0.1:8000/inbox/{request['id']}"
    assert link in (await mail.mail("bob")).text
    assert (await stack.client(None).get(f"/inbox/{request['id']}")).status_code == 200
    assert (await alice.reread(request))["votes"] == []
    await mail.mail("carol")
    ok(await bob.respond(request, action="allow"))
    for number, timer in enumerate(("remind_at", "escalate_at"), 2):
        await stack.parked(chat)
        await stack.sql(f"UPDATE requests SET {timer} = now()")
        await stack.sql("UPDATE conversations SET version = version + 1")
        await stack.backend.scheduler.wake(chat.id)
        await mail.mail("carol", number)

    await all_are_sent(stack)
    assert mail.subjects == {
        "bob": ["Waiting for you: Run refund"],
        "carol": ["Waiting for you: Run refund", "Reminder: Run refund", "Escalated: Run refund"],
        "chair": ["Escalated: Run refund"],
    }
    assert "1 of 2 approvals: bob." in mail.to("chair")[0].text


async def test_a_voter_hears_when_an_edit_discards_their_vote(stack, mail):
    _, bot = await serve_policies(stack, {"refund": Approval(approvers=["group:a"], quorum=2)})
    bob, carol = [await add_with_address(stack, name, "a") for name in ("bob", "carol")]
    request = await bot.open()
    await all_are_sent(stack)
    ok(await bob.respond(request, action="allow"))
    ok(await carol.respond(request, action="allow", arguments={"amount": 50}))
    await all_are_sent(stack)

    assert [len(mail.to(name)) for name in ("bob", "carol")] == [2, 1]
    assert "carol" in mail.to("bob")[1].text


async def test_an_admin_hears_of_what_nobody_can_answer_and_of_other_chats_only_by_choice(
    stack, mail
):
    await serve_policies(stack, FINANCE)
    await add_with_address(stack, "owner")
    await add_with_address(stack, "root", admin=True)
    keen, bot = await add_with_address(stack, "keen", admin=True), await outsider(stack, "owner")
    assert ok(await keen.patch(OWN, json={"others_requests": True}))["others_requests"]

    await bot.open("lookup")
    await all_are_sent(stack)
    stuck = await bot.open("refund")
    await all_are_sent(stack)

    both = ["Waiting for you: Run lookup", "Nobody can answer: Run refund"]
    assert mail.subjects == {"owner": both, "keen": both, "root": both[1:]}
    assert stuck["unanswerable_because"] in mail.to("root")[0].text


async def test_a_burst_is_one_message_in_each_channel(
    with_slack, stack, slack, mail, push, claude, refund
):
    alice = await with_slack(refund, slack_channel=None, digest_quiet_seconds=1)
    await stack.start_worker()
    await stack.backend.accounts.update("default", "alice", {"email": "alice@example.com"})
    browser = await push.subscribe(alice)
    claude.will(reply(*(use("refund", order_id=str(number)) for number in range(50))))
    await (await alice.start()).pending()
    await all_are_sent(stack)

    [letter], [message], [shown] = mail.to("alice"), slack.cards, browser.received
    assert (
        letter.subject
        == message.body["text"]
        == shown["title"]
        == "50 requests are waiting for you"
    )
    for text in (letter.text, letter.html, message.text):
        assert (text.count("/inbox/req_"), "And 30 more" in text) == (20, True)


async def test_a_steady_stream_is_not_held_for_ever(stack, mail):
    _, bot = await serve_policies(stack, FINANCE, digest_quiet_seconds=600, digest_max_seconds=0.2)
    await add_with_address(stack, "bob", "finance")
    await bot.open()

    assert (await mail.mail("bob")).subject == "Waiting for you: Run refund"


async def test_what_a_dead_worker_held_is_sent_once_to_those_whom_it_still_concerns(stack, mail):
    _, bot = await serve_policies(stack, FINANCE, digest_quiet_seconds=600)
    bob, *_ = [await add_with_address(stack, name, "finance") for name in ("bob", "left", "gone")]
    settled, *_ = [await bot.open(arguments={"amount": amount}) for amount in range(3)]
    await until(lambda: stack.sql("SELECT FROM personal_notices HAVING count(*) = 9"))
    await stack.worker.stop()
    await bot.open(arguments={"amount": 3})
    dead = PostgresPersonalNotices(stack.backend.database, "email", quiet=0, longest=0)
    assert len(await dead.claim(0.2, 8, [])) == 3

    # A worker of 0.2.0 would post every row of this table to Slack.
    assert await stack.sql("SELECT FROM notices") == []
    ok(await bob.respond(settled, action="deny"))
    await stack.sql("UPDATE users SET groups = '{}' WHERE name = 'left'")
    await stack.sql("UPDATE users SET disabled = true WHERE name = 'gone'")
    await asyncio.gather(*(stack.start_worker(digest_quiet_seconds=0.5) for _ in range(2)))
    await all_are_sent(stack)

    assert mail.subjects == {"bob": ["3 requests are waiting for you"]}


async def test_a_notice_that_is_given_up_is_listed_and_can_be_retried(stack, mail, claude, gated):
    root = await stack.run_books(gated(approvers=["group:finance"]))
    outsider_admin = await stack.add_user("root", tenant="acme", admin=True)
    refusals = {
        "grey": ["451 Later"] * 2,
        "full": ["452 Full"] * 9,
        "typo": ["550 No such user"] * 9,
    }
    for name, replies in refusals.items():
        await add_with_address(stack, name, "finance")
        mail.refusals[f"{name}@example.com"] += replies
    claude.will(use("refund", order_id="A"))
    chat = await stack.alice.start()
    request = await chat.asked()
    await all_are_sent(stack)

    failed = {found["user_name"]: found for found in await root.items(FAILED)}
    assert [(f["address"], f["attempts"], f["error"]) for _, f in sorted(failed.items())] == [
        ("full@example.com", 3, "SMTP 452: Full"),
        ("typo@example.com", 1, "SMTP 550: No such user"),
    ]
    assert {(f["channel"], f["request_id"]) for f in failed.values()} == {("email", request["id"])}
    retry = f"{FAILED}/{failed['typo']['id']}/retry"
    for path in (retry, f"{FAILED}/retry"):
        problem(await stack.alice.post(path), 403, "forbidden")
    problem(await stack.alice.get(FAILED), 403, "forbidden")
    problem(await outsider_admin.post(retry), 404, "not_found")
    assert await outsider_admin.items(FAILED) == []

    await stack.backend.accounts.update("default", "typo", {"email": "mended@example.com"})
    await stack.backend.accounts.update("default", "full", {"email": "also@example.com"})
    mail.refusals["also@example.com"].append("550 No such user")
    ok(await root.post(retry), 202)
    problem(await root.post(retry), 404, "not_found")
    assert ok(await root.post(f"{FAILED}/retry"), 202) == {"count": 1}
    await all_are_sent(stack)
    assert list(mail.subjects) == ["grey", "mended"]

    await stack.sql(
        "INSERT INTO failed_notices SELECT 'old', request_id, channel, tenant, address,"
        " destination, kind, error, user_name, attempts, now() - interval '31 days'"
        " FROM failed_notices"
    )
    assert [found["address"] for found in await root.items(FAILED)] == ["also@example.com"]
    await chat.cancel()
    assert (await stack.alice.delete(chat.path)).status_code == 204
    assert await stack.sql("SELECT FROM failed_notices") == []


async def test_a_test_message_says_how_it_went(stack, mail):
    root = await stack.run_books()
    mail.refusals["typo@example.com"].append("451 Later")

    async def outcome(name):
        person = await add_with_address(stack, name)
        ok(await person.post(f"{OWN}/test", json={"channel": "email"}), 202)
        problem(await person.post(f"{OWN}/test", json={"channel": "email"}), 429, "rate_limited")
        await all_are_sent(stack)
        test = ok(await person.get(OWN))["channels"][0]["test"]
        return test["status"], test["error"]

    assert await outcome("bob") == ("sent", None)
    assert await outcome("typo") == ("failed", "SMTP 451: Later")
    assert mail.subjects == {"bob": ["Test message from Sayso"]}
    assert await root.items(FAILED) == []
