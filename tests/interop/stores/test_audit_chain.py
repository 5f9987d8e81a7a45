import asyncio
from contextlib import suppress

import sqlalchemy as sa

from sayso.application.maintenance.audit_chaining import chain_forever
from sayso.domain.errors import Unavailable
from sayso.infrastructure.postgres.audit_chain import PostgresAuditChain
from sayso.infrastructure.postgres.schema import migrate
from sayso.infrastructure.wiring import in_background
from tests.interop.stores.test_pgbouncer import database_at
from tests.support.audit import entry, intact, write
from tests.support.stack import sql
from tests.support.waiting import until


async def test_through_a_pooler_a_frozen_worker_stops_neither_writes_nor_the_chain(debian):
    postgres = await debian.postgres()
    url = (await debian.pgbouncer(postgres, "transaction")).url
    settings = {"database_schema": "agents", "database_timeout_seconds": 2}

    def reaches(position):
        head = "SELECT FROM agents.audit_head WHERE position = $1"
        return until(lambda: sql(postgres.url, head, position))

    async with database_at(url, **settings) as database:
        await migrate(database)
        async with (
            in_background(chain_forever(PostgresAuditChain(database), 0.01)),
            in_background(chain_forever(PostgresAuditChain(database), 0.01)),
        ):
            await asyncio.gather(*(write(database, entry()) for _ in range(50)))
            await reaches(50)
            # Its commit fails, since the server has ended its session by then.
            with suppress(Unavailable):
                async with database.transaction() as frozen:
                    await frozen.execute(sa.text("UPDATE audit_head SET position = position + 7"))
                    await write(database, entry())
                    await reaches(51)

    assert (await intact(url, database_schema="agents"))["entries"] == 51
