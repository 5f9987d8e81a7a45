import csv
import io
import json
from datetime import timedelta

import asyncpg
import httpx2
import pytest

from sayso.domain.errors import Unavailable
from sayso.domain.records import utcnow
from sayso.infrastructure.postgres.readers.audit import PostgresAudit
from tests.support.audit import TEMPTING, entry, write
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


async def exported(client, **filters):
    reply = await client.get("/v1/audit/export", params=filters | {"format": "csv"})
    assert reply.headers["content-type"] == "text/csv; charset=utf-8"
    assert reply.content.startswith(b'\xef\xbb\xbf"id",')
    return list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"), newline="")))


async def test_the_csv_keeps_cells_as_text_and_loses_nothing(stack, monkeypatch):
    monkeypatch.setattr("sayso.infrastructure.http.routes.audit._EXPORT_PAGE", 7)
    alice = await stack.run(worker=False)
    database, plain = stack.backend.database, ["alice", "Zoë", "a1@example.com", "get_v2", "שלום"]
    odd = {"id": 2**70, "text": "\0\x7f\u202e\\\U000e0041<U+202E>\r\n", "all": TEMPTING}
    await write(database, *(entry(actor=name, details=odd) for name in plain + TEMPTING))
    await write(database, entry(tenant="other"), entry(owner="bob"))

    rows = await exported(alice)
    assert [(row["id"], row["at"]) for row in rows] == [
        (listed["id"], listed["at"]) for listed in await alice.audit()
    ]
    assert [row["actor"] for row in rows[:5]] == plain
    for name, row in zip(TEMPTING, rows[5:], strict=True):
        assert row["actor"] == f"'{name}" or "<U+" in row["actor"]
        assert row["actor"][0] in "'x"
        assert (json.loads(row["details"]), row["details"].isprintable()) == (odd, True)
        assert not any(mark in cell for cell in row.values() for mark in (";=", ';"='))
    assert await exported(alice, actor="nobody") == []
    assert invalid_fields(await alice.get("/v1/audit/export?format=xls")) == ["format"]

    long = {"sql": "=" * 40_000, "faces": "\U0001f600" * 20_000}
    await write(database, entry(action="executed", arguments_run=long))
    first, *others = rows = await exported(alice, action="executed")
    assert [row["part"] for row in rows] == [f"'{n} of 4" for n in (1, 2, 3, 4)]
    assert max(len(row["arguments_run"].encode("utf-16-le")) for row in rows) <= 2 * 32_767
    rest = "".join(row["arguments_run"][1:] for row in others)
    assert json.loads(first["arguments_run"] + rest) == long

    # An outage in mid-export must not leave a file that looks whole.
    async def only_the_first(self, user, where, part, page=PostgresAudit.page):
        if part.cursor:
            raise Unavailable("PostgreSQL cannot be reached.")
        return await page(self, user, where, part)

    monkeypatch.setattr(PostgresAudit, "page", only_the_first)
    with pytest.raises(httpx2.RemoteProtocolError):
        await exported(alice)


async def test_a_period_is_paged_without_gaps_when_times_are_equal(stack):
    root, now = await stack.run_books(worker=False), utcnow()
    times = [now + timedelta(seconds=seconds) for seconds in (-1, 1, 0, 0, 0, 2)]
    ids = await write(stack.backend.database, *(entry(at=at) for at in times))
    await write(stack.backend.database, entry(at=now, owner="bob"))
    period = {"since": now.isoformat(), "until": times[-1].isoformat(), "owner": "alice"}

    for client in (root, stack.alice):
        for order, step in [("oldest", 1), ("newest", -1)]:
            query = period | {"order": order, "limit": 1}
            for wanted in [*ids[2:5], ids[1]][::step]:
                page = ok(await client.get("/v1/audit", params=query))
                assert [item["id"] for item in page["items"]] == [wanted]
                query["cursor"] = page["next_cursor"]
            assert query["cursor"] is None
    for beyond in ({"since": "0001-01-01T00:00+14:00"}, {"until": "9999-12-31T23:59-12:00"}):
        assert invalid_fields(await root.get("/v1/audit", params=beyond)) == list(beyond)
