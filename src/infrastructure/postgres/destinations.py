"""When a destination may next be sent to: a lock, a rate limit and a backoff in one."""

from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from .database import Database
from .tables import destinations

# Stands in for a pause without end.
_A_CENTURY = timedelta(days=36_500).total_seconds()
_STALE = (
    sa.select(destinations.c.name)
    .where(destinations.c.free_at < sa.func.now() - timedelta(days=1))
    .with_for_update(skip_locked=True)
)
# Requests and callers' URLs come and go, and would otherwise leave their rows for good.
FORGET_STALE = destinations.delete().where(destinations.c.name.in_(_STALE))


def paused(name: str, until: datetime | sa.ColumnElement[datetime]) -> sa.Insert:
    """A longer pause that is already there stands."""
    pause = insert(destinations).values(name=name, free_at=until)
    later = sa.func.greatest(destinations.c.free_at, pause.excluded.free_at)
    return pause.on_conflict_do_update(destinations.primary_key, set_={"free_at": later})


def held(wanted: sa.Select[Any], until: sa.ColumnElement[datetime]) -> sa.Executable:
    """Takes each `destination` of the query that is still free, and returns their `name`s."""
    name = wanted.subquery().c.destination
    # Every worker locks them in the same order.
    in_order = sa.select(name, until).order_by(name)
    take = insert(destinations).from_select(["name", "free_at"], in_order)
    return take.on_conflict_do_update(
        destinations.primary_key,
        set_={"free_at": take.excluded.free_at},
        where=destinations.c.free_at <= sa.func.now(),
    ).returning(destinations.c.name)


async def release(
    database: Database, name: str, pause_seconds: float, *changes: sa.Executable
) -> None:
    """Ends a hold, in one transaction with the changes."""
    free = destinations.update().filter_by(name=name).values(free_at=in_seconds(pause_seconds))
    async with database.transaction() as connection:
        for change in (*changes, free):
            await connection.execute(change)


def in_seconds(seconds: float) -> sa.ColumnElement[datetime]:
    """On the database's clock, which all workers share."""
    return sa.func.now() + timedelta(seconds=min(seconds, _A_CENTURY))
