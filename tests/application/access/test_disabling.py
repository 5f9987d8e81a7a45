"""`sayso users disable` and `enable`."""

from tests.support.claude import use
from tests.support.client import ok, problem
from tests.support.dev import sayso
from tests.support.stack import app_with
from tests.support.waiting import until

FINANCE = ["group:finance"]


async def test_tokens_sessions_and_streams_end_and_stay_ended(stack):
    alice = await stack.run()
    namesake, browser = await stack.add_user("alice", tenant="other"), stack.client(None)
    browser.headers["Origin"] = stack.api.value
    ok(await browser.post("/session", json={"token": alice.token}))
    async with (await alice.open_chat()).stream() as stream:
        await stack.sayso("users", "disable", "alice")
        await until(lambda: stream.ended)

    assert "(disabled)" in await stack.sayso("users", "list")
    for command, cause in [("tokens add alice", "is disabled"), ("users disable al", "no user")]:
        code, _, errors = await sayso(*command.split(), env=stack.environment)
        assert (code, cause in errors) == (1, True)
    ok(await namesake.get("/v1/me"))

    await stack.sayso("users", "enable", "alice")
    for client in (alice, browser):
        problem(await client.get("/v1/me"), 401, "unauthenticated")
    back = stack.client((await stack.sayso("tokens", "add", "alice")).strip())
    trail = [entry["action"] for entry in await back.audit()]
    assert trail == ["user_disabled", "user_enabled"]


async def test_a_grant_and_an_open_vote_stop_counting(stack, claude, gated, ran):
    alice = await stack.run(gated(approvers=FINANCE))
    fred, gina, hal = await stack.add_users("fred", "gina", "hal", groups=["finance"])
    claude.will(use("refund", order_id="A"))
    first = await alice.start()
    await first.through(fred).answer(action="allow", remember="project")
    await first.finished()
    await stack.redeploy(app_with(gated(approvers=FINANCE, quorum=2)))
    claude.will(use("refund", order_id="B"))
    second = await alice.start()
    await second.through(fred).answer(action="allow")

    await stack.sayso("users", "disable", "fred")
    assert ((await second.asked())["votes"], await alice.items("/v1/grants")) == ([], [])
    await stack.sayso("users", "enable", "fred")
    assert (await second.through(gina).answer(action="allow"))["status"] == "pending"
    await second.through(hal).answer(action="allow")
    await second.finished()

    await stack.redeploy(app_with(gated(approvers=FINANCE)))
    claude.will(use("refund", order_id="C"))
    await (await alice.start()).asked()
    assert ran == [("A", 10), ("B", 10)]


async def test_an_allow_that_has_not_been_used_lapses(
    with_slack, slack, stack, claude, refund, ran
):
    alice = await with_slack(refund)
    root = await stack.add_user("root", admin=True)
    claude.will(use("refund", order_id="A"))
    chat = (await alice.start()).through(root)
    await slack.card()
    await stack.worker.stop()
    await chat.through(alice).answer(action="allow")
    await stack.sayso("users", "disable", "alice")
    await stack.start_worker()

    card = await slack.card(2)
    await card.shows("Asked again. alice was disabled after answering.")
    await slack.click(card, "Approve", "U_ALICE")
    assert "disabled" in str(await until(lambda: slack.private))
    assert ((await chat.asked())["votes"], ran) == ([], [])


async def test_the_link_of_sayso_dev_works_again_once_its_user_is_enabled(dev):
    await dev.start("--services-only")
    for change in ("disable", "enable"):
        assert (await sayso("users", change, "dev", cwd=dev.folder))[0] == 0
    await dev.press_ctrl_c()
    await dev.start()

    assert ok(await dev.client().get("/v1/me"))["name"] == "dev"
