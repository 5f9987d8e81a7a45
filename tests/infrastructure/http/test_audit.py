import json

import asyncpg
import pytest

from tests.support.claude import reply, use
from tests.support.client import invalid_fields, ok
from tests.support.waiting import until


def brief(entries):
    return [(entry["action"], entry["actor"], entry["channel"]) for entry in entries]


async def test_the_trail_says_who_saw_what_and_what_ran(stack, claude, gated):
    alice = await stack.run(gated(approvers=["group:finance"], quorum=2))
    fred, gina = await stack.add_users("fred", "gina", groups=["finance"])
    asked, edit = {"order_id": "A", "amount": 500}, {"order_id": "A", "amount": 50}
    claude.will(use("refund", **asked))
    chat = await alice.start()
    await chat.through(fred).answer(action="allow")
    await chat.through(gina).answer(action="allow", arguments=edit)
    request = await chat.through(fred).answer(action="allow")
    await chat.finished()

    trail = await fred.audit(request_id=request["id"])
    assert brief(trail) == [
        ("requested", None, "system"),
        ("voted", "fred", "api"),
        ("edited", "gina", "api"),
        ("voted", "gina", "api"),
        ("voted", "fred", "api"),
        ("executed", None, "system"),
    ]
    assert [entry["arguments_shown"] for entry in trail] == [asked] * 3 + [edit] * 3
    assert (trail[2]["details"], trail[-1]["arguments_run"]) == ({"arguments": edit}, edit)
    assert await alice.audit(actor="gina", action="voted") == [trail[3]]
    assert await alice.audit(since=trail[1]["at"], until=trail[3]["at"]) == trail[1:3]
    assert invalid_fields(await alice.get("/v1/audit", params={"since": "yesterday"})) == ["since"]
    for outsider in (
        await stack.add_user("bob"),
        await stack.add_user("alice", tenant="other", admin=True),
    ):
        assert await outsider.audit() == []


async def test_grants_answers_cancels_and_expiry_are_recorded(stack, claude, refund):
    alice = await stack.run(refund, decision_timeout_seconds=0.1)
    question = use("ask_clarification", question="Why?")
    decision = use("ask_decision", question="How?", options=[{"id": "a", "label": "A"}])
    claude.will(
        use("refund", order_id="A"), use("refund", order_id="B"), question, decision, question
    )
    chat = await alice.start()
    await chat.answer(action="allow", remember="conversation")
    await chat.answer(answer="Because.")
    await until(lambda: len(claude.calls) == 5)
    await chat.asked()
    await chat.cancel()

    trail = await alice.audit(conversation_id=chat.id)
    assert [entry["action"] for entry in trail] == [
        *("requested", "voted", "grant_created", "executed", "grant_used", "executed"),
        *("requested", "answered", "requested", "expired", "requested", "cancelled"),
    ]
    assert (trail[4]["details"]["given_by"], trail[5]["arguments_run"]["order_id"]) == (
        "alice",
        "B",
    )
    assert (trail[7]["details"], trail[-1]["actor"]) == ({"answer": "Because."}, "alice")


async def test_no_act_without_its_entry_and_no_entry_can_be_changed(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    request = await (await alice.start()).asked()
    for change in ("UPDATE audit SET actor = 'x'", "DELETE FROM audit", "TRUNCATE audit"):
        with pytest.raises(asyncpg.RaiseError, match="append-only"):
            await stack.sql(change)

    await stack.sql(
        """CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN RAISE 'disk full' USING ERRCODE = '53100'; END $$"""
    )
    await stack.sql("CREATE TRIGGER is_full BEFORE INSERT ON audit EXECUTE FUNCTION refuse()")
    ok(await alice.respond(request, action="allow"), 503)
    assert await alice.reread(request) == request


async def test_the_export_is_json_lines_across_pages(stack, claude, refund, monkeypatch):
    monkeypatch.setattr("sayso.infrastructure.http.routes.audit._EXPORT_PAGE", 3)
    alice = await stack.run(refund)
    claude.will(reply(*(use("refund", order_id=f"line\u2028\n{n}") for n in range(4))))
    chat = await alice.start()
    await chat.pending()
    await chat.cancel()

    for filters, count in [({}, 8), ({"action": "cancelled"}, 4), ({"actor": "nobody"}, 0)]:
        lines = (await alice.get("/v1/audit/export", params=filters)).text.splitlines()
        assert [json.loads(line) for line in lines] == await alice.audit(**filters)
        assert len(lines) == count
