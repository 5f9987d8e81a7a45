"""When a channel, a request's thread or a webhook's URL may next be sent to."""

from datetime import UTC, datetime, timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from ...domain.retry_policy import FOR_GOOD
from .tables import destinations

END_OF_TIME = datetime(9999, 1, 1, tzinfo=UTC)

_STALE = (
    sa.select(destinations.c.name)
    .where(destinations.c.free_at < sa.func.now() - timedelta(days=1))
    .with_for_update(skip_locked=True)
)
# Requests and callers' URLs come and go, and would otherwise leave their rows for good.
FORGET_STALE = destinations.delete().where(destinations.c.name.in_(_STALE))


def paused(name: str, until: sa.ColumnElement[datetime]) -> sa.Insert:
    """A longer pause that is already there stands."""
    pause = insert(destinations).values(name=name, free_at=until)
    later = sa.func.greatest(destinations.c.free_at, pause.excluded.free_at)
    return pause.on_conflict_do_update(destinations.primary_key, set_={"free_at": later})


def in_seconds(seconds: float) -> sa.ColumnElement[datetime]:
    """On the database's clock, which all workers share."""
    if seconds == FOR_GOOD:
        return sa.literal(END_OF_TIME, destinations.c.free_at.type)
    return sa.func.now() + timedelta(seconds=seconds)
