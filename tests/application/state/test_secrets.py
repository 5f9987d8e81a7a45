"""Promise 5: a secret reaches its tool and nothing else."""

import base64
import json
import logging
import re
from urllib.parse import quote

import pytest

from sayso import Context, tool
from sayso.domain.secrets import Blanker
from tests.support.claude import reply, use
from tests.support.client import invalid_fields, ok, problem
from tests.support.runs import job_of, start
from tests.support.stack import app_with

# Every encoding leaves the middle as it is, so a search for it finds them all but base64.
CORE = "hunter2hunter2"
SECRET = f'p"w/ {CORE}\\é'


@pytest.fixture
def pay(ran):
    @tool
    async def pay(ctx: Context) -> None:
        ran.append(await ctx.request_env_var([{"name": "KEY"}]))

    return pay


async def everything_kept(stack, chat):
    tables = await stack.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    rows = [await stack.sql(f'SELECT * FROM "{name}"') for (name,) in tables]
    history = await (await stack.workflow(chat)).fetch_history()
    async with stack.redis() as redis:
        cached = [await redis.get(key) for key in await redis.keys(f"*snapshot:{chat.id}")]
    assert cached
    return {
        "postgres": str([list(row.values()) for table in rows for row in table]),
        "temporal": str([event.SerializeToString() for event in history.events]),
        "redis": str(cached),
        "api": str([await chat.requests(), await chat.messages(), await chat.stored_events()]),
    }


async def test_a_secret_is_found_nowhere_however_its_tool_leaks_it(stack, claude, caplog, ran):
    caplog.set_level(logging.DEBUG, "sayso")
    stash = []

    @tool
    async def leaky(ctx: Context) -> dict:
        key = (await ctx.request_env_var([{"name": "KEY"}]))["KEY"]

        async def remember():
            stash.append(key)
            return key

        ran.append(await ctx.once("remember", remember))
        await ctx.request_permission(f"Use {key}", details={key: [key]}, context=key)
        encoded = [quote(key), json.dumps(key), repr(key), base64.b64encode(key.encode()).decode()]
        return {"plain": key, key: encoded}

    @tool
    async def accomplice() -> None:
        raise ValueError(f"The key {stash[0]!r} was refused")

    alice = await stack.run(leaky, accomplice)
    claude.will(use("leaky"), use("accomplice"), use("ask_clarification", question="And now?"))
    chat = await alice.start()
    body = {"response": {"values": {"KEY": SECRET}, "save": True}, "metadata": {"note": SECRET}}
    request = await chat.asked()
    answered = ok(await alice.post("/v1/hitl/respond", json={"request_id": request["id"], **body}))
    assert answered["response"] == {"provided": ["KEY"], "save": True}
    assert (await chat.answer(action="allow"))["data"]["action"] == "Use [secret]"
    await chat.asked()
    await stack.parked(chat)

    assert set(ran) == {SECRET}
    places = await everything_kept(stack, chat) | {"model": str(claude.calls), "log": caplog.text}
    for place, text in places.items():
        assert CORE not in text, place
        assert base64.b64encode(SECRET.encode()).decode()[:20] not in text, place
    assert "The key '[secret]' was refused" in claude.result()["content"]
    assert "was refused" in caplog.text


async def test_trimming_cannot_leave_half_a_secret(stack, claude):
    @tool
    async def noisy(ctx: Context) -> str:
        return "x" * 40 + (await ctx.request_env_var([{"name": "KEY"}]))["KEY"] + "x" * 500

    alice = await stack.run(noisy, max_tool_result_chars=100)
    claude.will(use("noisy"))
    chat = await alice.start()
    await chat.answer(values={"KEY": CORE})
    await chat.finished()

    assert "hunter" not in claude.result()["content"]


async def test_a_refused_answer_is_not_echoed(stack, claude, ran):
    @tool
    async def connect(ctx: Context) -> str:
        fields = [
            {"name": "KEY", "pattern": "sk-[a-z]+"},
            {"name": "REGION", "secret": False, "default_value": "eu-west"},
            {"name": "NOTE", "required": False},
        ]
        return str(await ctx.request_env_var(fields, allow_save=False))

    alice = await stack.run(connect)
    claude.will(use("connect"))
    chat = await alice.start()
    request = await chat.asked()

    for response, field in [
        ({"values": {"KEY": f"sk-a {CORE}"}}, "response.values.KEY"),
        ({"values": {"KEY": ""}}, "response.values.KEY"),
        ({"values": {"KEY": [CORE]}}, "response.values.KEY"),
        ({"values": {"KEY": "sk-a", CORE: "x"}}, "response.values"),
        ({"values": {"KEY": "sk-a"}, "save": True}, "response.save"),
    ]:
        refused = await alice.respond(request, **response)
        assert invalid_fields(refused) == [field]
        assert CORE not in refused.text

    await chat.answer(values={"KEY": "sk-abc"})
    await chat.finished()
    assert claude.result()["content"] == "{'REGION': 'eu-west', 'KEY': '[secret]'}"
    ok(await alice.respond(request, values={"KEY": "sk-abc"}))
    problem(await alice.respond(request, values={"KEY": "sk-other"}), 409, "already_settled")


async def test_a_saved_secret_serves_only_its_user_project_and_tool(stack, claude, pay, ran):
    @tool
    async def other(ctx: Context) -> None:
        await ctx.request_env_var([{"name": "KEY"}])

    alice = await stack.run(pay, other)
    bob, namesake = await stack.add_user("bob"), await stack.add_user("alice", tenant="other")
    claude.will(use("pay"))
    chat = await alice.start(project="shop")
    await chat.answer(values={"KEY": SECRET}, save=True)
    await chat.finished()

    claude.will(use("pay"))
    again = await alice.start(project="shop")
    await again.finished()
    assert (await again.requests(), ran) == ([], [{"KEY": SECRET}] * 2)

    for user, project, name in [
        (alice, "shop", "other"),
        (alice, "blog", "pay"),
        (bob, "shop", "pay"),
        (namesake, "shop", "pay"),
    ]:
        claude.will(use(name))
        assert (await (await user.start(project=project)).asked())["type"] == "env_var"


async def test_a_secret_is_kept_only_if_saved_and_only_for_who_gave_it(stack, claude, pay):
    alice = await stack.run(pay)
    admin = await stack.add_user("root", admin=True)
    for answerer, save in [(alice, False), (admin, True), (alice, False)]:
        claude.will(use("pay"))
        chat = await alice.start()
        await chat.through(answerer).answer(values={"KEY": SECRET}, save=save)
        await chat.finished()


async def test_only_what_is_not_saved_is_asked_for(stack, claude, pay, ran):
    alice = await stack.run(pay)
    claude.will(use("pay"))
    chat = await alice.start()
    await chat.answer(values={"KEY": "first"}, save=True)
    await chat.finished()

    @tool
    async def pay(ctx: Context) -> None:
        ran.append(await ctx.request_env_var([{"name": "KEY"}, {"name": "PIN"}]))

    await stack.redeploy(app_with(pay))
    claude.will(use("pay"))
    await chat.say("Again.")
    asked = await chat.answer(values={"PIN": "4321"})
    await chat.finished()

    assert [field["name"] for field in asked["data"]["fields"]] == ["PIN"]
    assert ran[-1] == {"KEY": "first", "PIN": "4321"}


async def test_a_secret_saved_under_another_key_is_asked_for_again(stack, claude, pay):
    alice = await stack.run(pay)
    claude.will(reply(use("pay")))
    chat = await alice.start()
    await chat.answer(values={"KEY": SECRET}, save=True)
    await chat.finished()
    await stack.worker.stop()
    await stack.start_worker(secret_key="another key, of at least 32 characters")

    claude.will(use("pay"))
    await chat.say("Again.")
    await chat.answer(values={"KEY": SECRET})
    await chat.finished()
    assert "same SAYSO_SECRET_KEY" in claude.result()["content"]


async def test_a_secret_that_is_also_an_options_id_changes_no_answer(stack, claude, ran):
    @tool
    async def connect(ctx: Context) -> None:
        before = await ctx.request_decision("Which engine?", ["postgres", "mysql"])
        await ctx.request_env_var([{"name": "DB_USER"}])
        after = await ctx.request_decision("Which role?", ["reader", "postgres"])
        default = await ctx.request_clarification(
            "Who?", default_value="postgres", timeout_seconds=0.1
        )
        ran.append((before, after, default))

    alice = await stack.run(connect)
    claude.will(use("connect"))
    chat = await alice.start()
    await chat.answer(decision="postgres")
    await chat.answer(values={"DB_USER": "postgres"})
    assert "postgres" not in str(await chat.answer(decision="[option 2]"))
    await chat.finished()

    assert ran == [("postgres",) * 3]


@pytest.mark.parametrize("user", ["ab", "abc", "abcd"])
def test_a_secret_inside_a_basic_credential_is_blanked(user):
    blanker = Blanker()
    blanker.learn([CORE])

    assert "[secret]" in blanker.text(base64.b64encode(f"{user}:{CORE}".encode()).decode())


async def test_a_secret_that_a_step_encodes_and_wraps_is_stored_nowhere(stack):
    secret = f"sk-live-{CORE * 4}end"
    run = await start(
        await stack.run_books(),
        job_of("""
        - {id: keys, uses: ask/env-var, with: {fields: [{name: KEY}]}}
        - uses: shell
          with:
            run: echo "$K" | base64; printf %s "$K" | od -An -v -tx1; echo "$K" | fold -w 9
            env: {K: "${{ steps.keys.outputs.KEY }}"}
        """),
    )
    await run.answer(values={"KEY": secret})
    await run.ended()

    *_, outputs = (await run.outputs()).values()
    assert outputs["stdout"] == "[secret]=\n [secret]\n[secret]"
    assert await run.output() == f"{outputs['stdout']}\n"


def tool_that_pays(ran, amount):
    @tool
    async def pay(ctx: Context) -> dict:
        await ctx.request_env_var([{"name": "PIN"}])
        ran.append(await ctx.request_permission(f"Pay {amount} EUR", details={"sum": amount}))
        return {"paid": f"{amount} EUR"}

    return pay


@pytest.mark.parametrize(
    ("pin", "amount"),
    [
        ("26", "1260"),
        ("26", "26"),
        (" 26 ", "26"),
        ("4321", "143210"),
        ("4321", "4321.50"),
        ("10000000", "100000000"),
    ],
)
async def test_a_secret_garbles_no_amount(stack, claude, ran, pin, amount):
    alice = await stack.run(tool_that_pays(ran, amount))
    claude.will(use("pay"))
    chat = await alice.start()
    await chat.answer(values={"PIN": pin})
    shown = (await chat.answer(action="allow"))["data"]
    await chat.finished()

    assert (shown["action"], shown["details"]) == (f"Pay {amount} EUR", {"sum": amount})
    assert json.loads(claude.result()["content"]) == {"paid": f"{amount} EUR"}


async def test_two_secrets_in_a_request_do_not_look_alike(stack, claude, ran):
    @tool
    async def move(ctx: Context) -> None:
        old, new = (await ctx.request_env_var([{"name": "OLD"}, {"name": "NEW"}])).values()
        ran.append(await ctx.request_decision("Keep which?", [old, new], context={new: 1, old: 2}))

    alice = await stack.run(move)
    claude.will(use("move"))
    chat = await alice.start()
    await chat.answer(values={"NEW": "4321", "OLD": "8765"})
    shown = (await chat.answer(decision="[option 2]"))["data"]
    await chat.finished()

    assert [option["label"] for option in shown["options"]] == ["[secret]", "[secret 2]"]
    assert shown["context"] == {"[secret 2]": 1, "[secret]": 2}
    assert len(ran) == 1


@pytest.mark.parametrize(
    ("pin", "amount", "shown"),
    [
        ("26", "1260", ["Pay 1[secret]0 EUR", "Pay 1260 EUR"]),
        ("4321", "143210", ["Pay 1[secret]0 EUR", "Pay 143210 EUR"]),
        ("4321", "4321", ["Pay [secret] EUR"]),
        (CORE, f"by {CORE}", ["Pay by [secret] EUR"]),
    ],
)
async def test_a_request_masked_by_an_older_release_is_asked_again_only_if_it_was_garbled(
    stack, claude, ran, monkeypatch, pin, amount, shown
):
    def anywhere(blanker, text):
        return [found.span() for found in re.finditer(pin, text)]

    alice = await stack.run(tool_that_pays(ran, amount))
    claude.will(use("pay"))
    with monkeypatch.context() as release_0_2_0:
        release_0_2_0.setattr(Blanker, "spans", anywhere)
        chat = await alice.start()
        await chat.answer(values={"PIN": pin})
        await chat.asked()
        await stack.parked(chat)

    for action in shown:
        assert ran == []
        assert (await chat.answer(action="allow"))["data"]["action"] == action
    await chat.finished()
    assert len(ran) == 1


def test_a_password_that_is_picked_out_of_a_secret_document_is_blanked():
    blanker = Blanker()
    blanker.learn(['{"db": {"host": "db.example.test", "Password": "hunter\\u0032-x"}}'])
    assert blanker.text("app:hunter2-x@db.example.test") == "app:[secret]@db.example.test"
