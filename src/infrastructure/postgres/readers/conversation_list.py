"""The list of conversations, in each of its orders, and the search over it."""

import asyncio
from functools import cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import TSQUERY

from ....application.ports.storage.conversations import ListPart
from ....domain.conversations import ConversationView
from ....domain.snippets import searchable_text, snippet_of
from ....domain.users import User
from ..access import caller, visible
from ..database import Database
from ..queries import all_visible
from ..search_rows import query_of
from ..tables import conversations, messages, search_terms
from ..tables.dialogues import ACTIVITY, IS_A_CHAT

# The index must read all of a word's hits before it can order them. So a search first looks through
# the next few conversations, which fill a page with any word that is common.
_NEARBY_CONVERSATIONS = 400
_NEARBY_MESSAGES = 4000

_LIMIT = sa.bindparam("limit", type_=sa.Integer)
_QUERY = sa.cast(sa.bindparam("query", type_=sa.Text), TSQUERY)
# As a function and not an operator, so that it reads the conversation's rows and not the index.
_LATEST_HIT = (
    sa.select(search_terms.c.number)
    .where(
        search_terms.c.conversation_id == conversations.c.id,
        sa.func.ts_match_vq(search_terms.c.terms, sa.select(_QUERY).scalar_subquery()),
    )
    .order_by(search_terms.c.number.desc())
    .limit(1)
    .correlate(conversations)
    .scalar_subquery()
)


async def listed(database: Database, user: User, part: ListPart) -> list[ConversationView]:
    query = _page(user.admin, part.order, part.after_id is not None)
    return await database.records(ConversationView, query, caller(user) | vars(part))


async def found(
    database: Database, user: User, text: str, part: ListPart
) -> list[ConversationView]:
    if not (terms := query_of(user.tenant, user.name, text)):
        return []
    given = caller(user) | vars(part) | {"query": terms}
    shape = part.order, part.after_id is not None
    rows = await database.rows(_hits_nearby(*shape), given)
    if len(rows) < part.limit:
        rows = await database.rows(_hits_anywhere(*shape), given)
    return await asyncio.to_thread(lambda: [_with_snippet(row, text) for row in rows])


def _with_snippet(row: dict[str, Any], query: str) -> ConversationView:
    text = searchable_text(row["content"]) if row["message_id"] else row["title"] or ""
    return ConversationView(**row, snippet=snippet_of(text, query, row["message_id"]))


@cache
def _page(is_admin: bool, order: str, has_cursor: bool) -> sa.Select[Any]:
    return _in_order(all_visible(conversations, is_admin), order, has_cursor).limit(_LIMIT)


@cache
def _hits_nearby(order: str, has_cursor: bool) -> sa.Select[Any]:
    read = sa.func.sum(conversations.c.last_message).over(order_by=_keys(order), rows=(None, 0))
    own = visible(conversations, False).with_only_columns(conversations.c.id, read.label("read"))
    nearby = _in_order(own, order, has_cursor).limit(_NEARBY_CONVERSATIONS).subquery()
    ids = sa.select(nearby.c.id).where(nearby.c.read <= _NEARBY_MESSAGES)
    return _hits_among(ids, order, has_cursor, _LATEST_HIT.is_not(None))


@cache
def _hits_anywhere(order: str, has_cursor: bool) -> sa.Select[Any]:
    ids = sa.select(search_terms.c.conversation_id).where(search_terms.c.terms.op("@@")(_QUERY))
    return _hits_among(ids.distinct(), order, has_cursor)


def _hits_among(
    ids: sa.Select[Any], order: str, has_cursor: bool, *conditions: sa.ColumnElement[bool]
) -> sa.Select[Any]:
    """Only ever the caller's own, even an admin's."""
    # Through an array, which the planner cannot trade for a walk through every conversation.
    among = conversations.c.id == sa.any_(sa.func.array(ids.correlate(None).scalar_subquery()))
    own = visible(conversations, False).with_only_columns(conversations.c.id)
    page = _in_order(own.where(among, *conditions), order, has_cursor).limit(_LIMIT).subquery()
    hit = (
        sa.select(messages.c.id.label("message_id"), messages.c.content)
        .where(messages.c.conversation_id == conversations.c.id, messages.c.number == _LATEST_HIT)
        .correlate(conversations)
        .limit(1)
        .lateral()
    )
    return (
        all_visible(conversations, False)
        .add_columns(hit.c.message_id, hit.c.content)
        .join(page, page.c.id == conversations.c.id)
        .outerjoin(hit, sa.true())
        .order_by(*_keys(order))
    )


def _in_order(query: sa.Select[Any], order: str, has_cursor: bool) -> sa.Select[Any]:
    if has_cursor:
        query = query.where(_is_past_the_cursor(order))
    return query.where(sa.text(IS_A_CHAT)).order_by(*_keys(order))


def _keys(order: str) -> list[sa.ColumnElement[Any]]:
    if order == "active":
        return [ACTIVITY.desc(), conversations.c.id.desc()]
    return [conversations.c.id.desc() if order == "newest" else conversations.c.id]


def _is_past_the_cursor(order: str) -> sa.ColumnElement[bool]:
    last_id = sa.bindparam("after_id", type_=conversations.c.id.type)
    if order == "active":
        last_time = sa.bindparam("after_time", type_=ACTIVITY.type)
        return sa.tuple_(ACTIVITY, conversations.c.id) < sa.tuple_(last_time, last_id)
    return conversations.c.id < last_id if order == "newest" else conversations.c.id > last_id
