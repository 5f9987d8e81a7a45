from tests.support.claude import reply, use
from tests.support.client import problem
from tests.support.runs import job_of, start
from tests.support.waiting import until


async def tables_with(stack, text):
    tables = await stack.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    query = "SELECT 1 FROM {} t WHERE strpos(CAST(t AS text), $1) > 0"
    return [name for [name] in tables if await stack.sql(query.format(name), text)]


async def test_deleting_stops_its_tools_and_leaves_only_the_audit_trail(
    stack, claude, refund, slow, ran
):
    alice = await stack.run(refund, slow)
    claude.will(
        use("refund", order_id="A"), reply(use("slow"), use("ask_clarification", question="Why?"))
    )
    chat = await alice.start("A private matter.")
    await chat.answer(action="allow", remember="conversation")
    await until(lambda: "slow started" in ran)
    await chat.asked()

    async with chat.stream() as stream:
        assert (await alice.delete(chat.path)).status_code == 204
        await until(lambda: stream.ended and "slow cancelled" in ran)

    problem(await alice.get(chat.path), 404, "not_found")
    assert (await tables_with(stack, chat.id), await tables_with(stack, "private")) == (
        ["audit"],
        [],
    )
    assert [e["action"] for e in await alice.audit()][-2:] == ["cancelled", "conversation_deleted"]
    await stack.parked(chat)


async def test_retention_takes_what_is_idle_or_finished_and_leaves_what_waits(
    stack, claude, refund
):
    root = await stack.run_books(refund)
    claude.will(use("refund", order_id="A"))
    waiting = await root.start()
    await waiting.asked()
    idle, recent = await root.start(), await root.start()
    unfinished = await start(root, job_of("- {uses: ask/permission, with: {action: Go}}"))
    finished = await start(root)
    await finished.answer(action="allow")
    for ending in (finished.ended(), idle.finished(), recent.finished(), unfinished.asked()):
        await ending
    problem(await root.delete(unfinished.path), 409, "conflict")
    for table, column in [
        ("conversations", "created_at"),
        ("events", "created_at"),
        ("runs", "finished_at"),
    ]:
        await stack.sql(f"UPDATE {table} SET {column} = {column} - interval '31 days'")
    await recent.still_works()

    await stack.start_worker(retention_days=30)

    async def one_run_is_left():
        return [run["id"] for run in await root.items("/v1/runs")] == [unfinished.id]

    await until(one_run_is_left)
    assert [chat["id"] for chat in await root.items("/v1/conversations")] == [recent.id, waiting.id]
    assert await tables_with(stack, finished.id) == []
    await unfinished.answer(action="allow")
    await unfinished.ended()
