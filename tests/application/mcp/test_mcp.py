import sys
from contextlib import asynccontextmanager

import pytest

from sayso import ConfigurationError, MCPServer
from sayso.infrastructure.sockets import free_port
from tests.support import mcp_server
from tests.support.claude import reply, use
from tests.support.client import invalid_fields, ok
from tests.support.docs import blocks, module_of
from tests.support.loopback import served
from tests.support.stack import app_with
from tests.support.waiting import until


@pytest.fixture
def office(ran):
    """Serves streamable HTTP, on the same port each time."""
    port = free_port()

    @asynccontextmanager
    async def up():
        async with served(mcp_server.build(ran).streamable_http_app(), port, lifespan="on"):
            yield

    up.url = f"http://127.0.0.1:{port}/mcp"
    return up


def app_of(*tools, **server):
    return app_with(*tools, mcp_servers=[MCPServer("office", **server)])


async def test_the_how_to_goes_on_after_worker_and_server_restart(
    stack, claude, tmp_path, monkeypatch
):
    server, agent = blocks("docs/mcp.md", "python")
    (tmp_path / "tickets.py").write_text(server)
    monkeypatch.chdir(tmp_path)
    alice = await stack.run(app=module_of(agent).app)
    claude.will(use("tickets__search", words="tea"), use("tickets__close", ticket="T-1"))
    chat = await alice.start(agent="support")
    await chat.answer(action="allow")
    question = await chat.asked()
    await stack.parked(chat)
    await stack.redeploy(stack.app)
    await chat.answer(answer="Solved")
    await chat.finished()

    assert question["data"]["question"] == "tickets asks: Why close it?"
    assert [r["content"] for r in claude.results()] == ["T-1 mentions tea.", "Closed T-1: Solved"]
    assert len(await chat.requests()) == 2


async def test_a_tool_needs_approval_whatever_its_hints_and_an_edit_must_fit(
    stack, claude, office, ran
):
    async with office():
        alice = await stack.run(app=app_of(url=office.url, tools=["add"]))
        claude.will(use("office__add", a="one"), use("office__add", a=1, b=2))
        chat = await alice.start()
        bad = await alice.respond(await chat.asked(), action="allow", arguments={"a": 1, "b": "x"})
        await chat.answer(action="allow", arguments={"a": 1, "b": 5})
        await chat.finished()

    assert (invalid_fields(bad), ran) == (["response.arguments.b"], [(1, 5)])
    assert [result["content"][:7] for result in claude.results()] == ["Invalid", "6\n\n[ali"]
    assert [t["name"] for t in claude.calls[0]["tools"] if "__" in t["name"]] == ["office__add"]


async def test_a_form_keeps_its_types_and_survives_a_new_worker(stack, claude, office, ran):
    async with office():
        alice = await stack.run(app=app_of(url=office.url, approval=False))
        claude.will(use("office__book"))
        chat = await alice.start()
        bad = await alice.respond(await chat.asked(), values={"seats": "two", "room": "green"})
        await stack.parked(chat)
        await stack.redeploy(stack.app)
        await chat.answer(values={"seats": "2", "room": "red", "lunch": "yes"})
        await chat.finished()

    assert invalid_fields(bad) == ["response.values.seats", "response.values.room"]
    assert ran == [{"seats": 2, "room": "red", "lunch": True}]


async def test_a_form_keeps_its_defaults_titles_and_formats(stack, claude, office):
    async with office():
        alice = await stack.run(app=app_of(url=office.url, approval=False))
        claude.will(use("office__route", region="eu"), use("office__travel"), use("office__stay"))
        chat = await alice.start()
        form = await chat.asked()
        bad = await alice.respond(form, values={"day": "tomorrow"})
        await chat.answer(values={"nights": "3"})
        single = await chat.asked()
        await chat.answer(answer="2030-02-30")
        again = await chat.asked()
        await chat.answer(answer="2030-02-28")
        await chat.finished()

    assert [(f["label"], f["default_value"], f["description"]) for f in form["data"]["fields"]] == [
        ("First day", "2030-01-02", "Give a date, such as 2030-12-31."),
        ("Nights", "2", "At most 9."),
        ("Insured", "yes", "One of: yes, no"),
    ]
    assert invalid_fields(bad) == ["response.values.day"]
    assert single["data"]["context"] == "Last day: Give a date, such as 2030-12-31."
    assert "day: must be a date" in again["data"]["context"]
    assert [result["content"] for result in claude.results()] == [
        "eu",
        '{"day":"2030-01-02","nights":3,"insured":true}',
        "2030-02-28",
    ]


async def test_silence_does_not_accept_a_forms_defaults(stack, claude, office):
    async with office():
        app = app_of(url=office.url, approval=False)
        alice = await stack.run(app=app, env_var_timeout_seconds=0.2)
        claude.will(use("office__travel"))
        await (await alice.start()).finished()

    assert (claude.result()["is_error"], "cancel" in claude.result()["content"]) == (True, True)


async def test_in_the_older_protocol_each_call_is_held_and_gets_its_own_answer(
    stack, claude, office, ran
):
    async with office():
        alice = await stack.run(app=app_of(url=office.url, approval=False, legacy=True))
        claude.will(reply(*(use("office__shred", file=name) for name in "abc")))
        chat = await alice.start()

        async def all_three():
            found = await chat.requests()
            return len(found) == 3 and sorted(
                found, key=lambda request: request["data"]["question"]
            )

        a, b, c = await until(all_three)
        ok(await alice.respond(b, decision="no"))
        ok(await alice.respond(a, decision="yes"))
        ok(await alice.post("/v1/hitl/cancel", json={"request_id": c["id"]}))
        await chat.finished()
        await stack.worker.stop()

    assert [result["content"] for result in claude.results()] == [
        "a: True",
        "b: False",
        "c: cancel",
    ]
    assert sorted(ran) == ["a", "b", "c"]


async def test_a_server_that_is_down_fails_its_calls_and_nothing_else(
    stack, claude, office, lookup
):
    alice = await stack.run(app=app_of(lookup, url=office.url, approval=False))
    chat = await alice.open_chat()

    async def errors():
        claude.will(reply(use("office__add", a=1, b=1), use("lookup")))
        await chat.still_works()
        remote, local = claude.results()[-2:]
        assert not local["is_error"]
        return remote["is_error"] and remote["content"]

    assert "office cannot be reached" in await errors()
    async with office():
        assert not await errors()
    assert "office cannot be reached" in await errors()
    async with office():
        assert not await errors()


async def test_a_stdio_server_may_die_or_be_busy_and_has_none_of_our_keys(stack, claude, tmp_path):
    server = MCPServer(
        "office", command=[sys.executable, mcp_server.__file__], env={"OWN": "1"}, approval=False
    )
    alice = await stack.run(app=app_with(mcp_servers=[server]))
    claude.will(use("office__die"), use(server.local_name("env.names")))
    await (await alice.start()).finished()

    died, names = (result["content"] for result in claude.results())
    assert "perhaps after it had acted" in died
    assert ("OWN" in names, "ANTHROPIC" in names) == (True, False)

    claude.will(
        use("office__block", started=str(tmp_path / "started")), use("office__add", a=1, b=1)
    )
    busy = await alice.start()
    await until((tmp_path / "started").exists)
    await (await alice.start()).finished()
    await busy.finished()
    assert (await busy.messages())[2]["content"][0]["content"] == "Unblocked."


@pytest.mark.parametrize(
    ("options", "fix"),
    [({}, "either url or command"), ({"command": "npx x"}, "list of"), ({"url": "x"}, "http://")],
)
def test_a_server_that_is_set_up_wrongly_names_the_fix(options, fix):
    with pytest.raises(ConfigurationError, match=fix):
        MCPServer("office", **options)
