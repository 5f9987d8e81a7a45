"""When a destination may next be sent to: a lock, a rate limit and a backoff in one."""

from datetime import datetime, timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from .tables import destinations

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
