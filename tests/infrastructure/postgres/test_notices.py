from sayso.infrastructure.postgres.notices import PostgresNotices
from tests.support.claude import use


async def test_with_a_backlog_everywhere_each_destination_gets_its_turn(stack, claude, refund):
    alice = await stack.run(refund)
    claude.will(use("refund", order_id="A"))
    request = await (await alice.start()).asked()
    await stack.sql(
        "INSERT INTO shared_notices (id, channel, destination, kind, request_id, attempts) "
        "SELECT 'notice_' || n, 'slack', 'C' || n % 6, 'card', $1, 0 FROM generate_series(1, 30) n",
        request["id"],
    )
    outbox, served = PostgresNotices(stack.backend.database, "slack"), []

    for _ in range(6):
        for notice in await outbox.claim(60, 2, []):
            served.append(notice.destination)
            await outbox.finish(notice, 0)

    assert sorted(served[:6]) == sorted(served[6:]) == [f"C{n}" for n in range(6)]
    assert await PostgresNotices(stack.backend.database, "other").claim(60, 2, []) == []
