"""What the readers share. Common queries are built once, as building costs more than running."""

from collections.abc import Collection
from functools import cache
from typing import Any, TypeVar

import sqlalchemy as sa
from pydantic import BaseModel
from sqlalchemy.dialects.postgresql import ARRAY

from ...application.ports.storage.slices import Slice
from ...domain.users import User
from .access import AWAITS_CALLER, caller, visible
from .database import Database
from .tables import conversations, requests

R = TypeVar("R", bound=BaseModel)

_OWN_REQUESTS = requests.c.conversation_id == conversations.c.id
_STATUS = sa.case(
    (conversations.c.turn_id.is_(None), "idle"),
    (sa.exists().where(_OWN_REQUESTS, requests.c.status == "pending"), "waiting"),
    else_="running",
).label("status")
_AWAITING_ME = sa.exists().where(_OWN_REQUESTS, AWAITS_CALLER).label("awaiting_me")


async def visible_one(
    database: Database, kind: type[R], table: sa.Table, user: User, wanted: str
) -> R | None:
    return await database.record(
        kind, _one_visible(table, user.admin), caller(user) | {"wanted": wanted}
    )


async def visible_page(
    database: Database,
    kind: type[R],
    table: sa.Table,
    user: User,
    part: Slice[str],
    *conditions: sa.ColumnElement[bool],
) -> list[R]:
    query = part_of(all_visible(table, user.admin).where(*conditions), table.c.id, part)
    return await database.records(kind, query, caller(user) | vars(part))


async def in_conversation(
    database: Database,
    kind: type[R],
    number: sa.Column[Any],
    conversation_id: str,
    part: Slice[Any],
) -> list[R]:
    query = _in_conversation(number, part.cursor is not None, part.newest_first)
    return await database.records(kind, query, vars(part) | {"wanted": conversation_id})


@cache
def all_visible(table: sa.Table, is_admin: bool) -> sa.Select[Any]:
    query = visible(table, is_admin)
    return query.add_columns(_STATUS, _AWAITING_ME) if table is conversations else query


@cache
def _one_visible(table: sa.Table, is_admin: bool) -> sa.Select[Any]:
    return all_visible(table, is_admin).where(table.c.id == sa.bindparam("wanted"))


@cache
def _in_conversation(
    number: sa.Column[Any], has_cursor: bool, newest_first: bool
) -> sa.Select[Any]:
    query = sa.select(number.table).where(number.table.c.conversation_id == sa.bindparam("wanted"))
    return _sliced(query, number, has_cursor, newest_first)


def part_of(query: sa.Select[Any], key: sa.ColumnElement[Any], part: Slice[Any]) -> sa.Select[Any]:
    """Run it with `vars(part)`."""
    return _sliced(query, key, part.cursor is not None, part.newest_first)


def _sliced(
    query: sa.Select[Any], key: sa.ColumnElement[Any], has_cursor: bool, newest_first: bool
) -> sa.Select[Any]:
    if has_cursor:
        cursor = sa.bindparam("cursor", type_=key.type)
        query = query.where(key < cursor if newest_first else key > cursor)
    return query.order_by(key.desc() if newest_first else key).limit(
        sa.bindparam("limit", type_=sa.Integer)
    )


def equal(table: sa.Table, where: object) -> list[sa.ColumnElement[bool]]:
    return [
        table.c[k] == value
        for k, value in vars(where).items()
        if value is not None and k in table.c
    ]


def any_of(texts: Collection[str]) -> Any:
    return sa.any_(sa.literal(list(texts), ARRAY(sa.Text)))
