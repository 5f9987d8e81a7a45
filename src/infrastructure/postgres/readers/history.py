"""The `HistoryReader` port.

Users' messages are stored in the order of their turns, and so are all the others. So the primary
key finds a page, and no query reads further back than the start of the page's first turn.
`OFFSET 0` keeps a subquery a look-up by index, where the planner might scan a table to join it.
"""

import sqlalchemy as sa

from ....domain.conversations import Turn
from ....domain.errors import NotFound
from ....domain.history import Cut, HistoryPage, Weighed, start_of_page
from ....domain.ledger import ProgressView, ToolCall
from ....domain.records import Record
from ....domain.requests import Request
from ....domain.sub_turns import SubTurn
from ....domain.transcript import Message, in_turn_order
from ..database import Database

_FIRST, _LAST = Cut(0, 0), Cut(2**31 - 1, 2**31 - 1)

# Given `own`, the messages of the conversation itself, it adds their sub-agents' at every depth.
_WITH_THOSE_BENEATH = """
    said AS (
        SELECT id, number AS root, octet_length(content::text) AS size FROM own
        UNION ALL
        SELECT beneath.id, said.root, beneath.size FROM said, LATERAL (
            SELECT id, octet_length(content::text) AS size FROM sub_messages
            WHERE turn_id = ANY(ARRAY(SELECT id FROM sub_turns WHERE call_id = ANY(ARRAY(
                SELECT id FROM tool_calls WHERE conversation_id = :id AND reply_id = said.id))))
            OFFSET 0) beneath)
"""

# Messages that are still queued do not count, or they could push the open calls off the page.
_WEIGH = sa.text(f"""
    WITH RECURSIVE own AS (
        SELECT id, number, turn_number, content FROM messages
        WHERE conversation_id = :id AND number < :to_number AND withdrawn IS NOT TRUE
            AND turn_number <= least(:to_turn, (
                SELECT t.number FROM conversations c JOIN turns t ON t.id = c.turn_id
                WHERE c.id = :id))
        ORDER BY number DESC LIMIT :limit),
    {_WITH_THOSE_BENEATH}
    SELECT turn_number, number, (SELECT sum(size) FROM said WHERE root = number) AS size
    FROM own ORDER BY number DESC
""")

# One statement, so that `last_event_id` is of the same moment as the rest.
_READ = sa.text(f"""
    WITH RECURSIVE own AS (
        SELECT * FROM messages
        WHERE conversation_id = :id AND number < :to_number AND turn_number <= :to_turn
            AND (turn_number, number) >= (:from_turn, :from_number) AND withdrawn IS NOT TRUE
            AND number >= coalesce((
                SELECT number FROM messages
                WHERE conversation_id = :id AND number <= :from_number
                    AND turn_number <= :from_turn AND role = 'user'
                ORDER BY number DESC LIMIT 1), 0)),
    {_WITH_THOSE_BENEATH},
    calls AS (
        SELECT k.* FROM said, LATERAL (
            SELECT * FROM tool_calls WHERE conversation_id = :id AND reply_id = said.id
            OFFSET 0) k),
    subs AS (SELECT * FROM sub_turns WHERE call_id = ANY(ARRAY(SELECT id FROM calls)))
    SELECT c.last_event_id,
        (SELECT coalesce(json_agg(t ORDER BY t.number), '[]') FROM turns t
            WHERE t.id = ANY(ARRAY(
                SELECT turn_id FROM own UNION SELECT c.turn_id WHERE :is_newest))) AS turns,
        (SELECT coalesce(json_agg(own), '[]') FROM own) AS messages,
        (SELECT coalesce(json_agg(calls ORDER BY id), '[]') FROM calls
            WHERE entries > 0 OR result IS NOT NULL) AS calls,
        (SELECT coalesce(json_agg(latest.data ORDER BY latest.id), '[]') FROM calls k, LATERAL (
                SELECT * FROM events
                WHERE conversation_id = :id AND type ~ 'tool[.](started|progress)$'
                    -- As text, since PostgreSQL cannot look into JSON that holds a NUL.
                    AND strpos(data::text, k.id) > 0
                ORDER BY id DESC LIMIT 1) latest
            WHERE k.entries > 0 AND k.result IS NULL AND latest.type ~ 'progress$') AS progress,
        (SELECT coalesce(json_agg(r ORDER BY r.id), '[]') FROM requests r WHERE r.id = ANY(ARRAY(
            SELECT id FROM requests WHERE call_id = ANY(ARRAY(SELECT id FROM calls)) UNION
            SELECT id FROM requests
            WHERE :is_newest AND conversation_id = :id AND status = 'pending'))) AS requests,
        (SELECT coalesce(json_agg(subs ORDER BY id), '[]') FROM subs) AS sub_turns,
        (SELECT coalesce(json_agg(m ORDER BY m.turn_id, m.number), '[]') FROM sub_messages m
            WHERE m.turn_id = ANY(ARRAY(SELECT id FROM subs))) AS sub_messages
    FROM conversations c WHERE c.id = :id
""")


class _Stored(Record):
    last_event_id: int
    turns: list[Turn]
    messages: list[Message]
    calls: list[ToolCall]
    progress: list[ProgressView]
    requests: list[Request]
    sub_turns: list[SubTurn]
    sub_messages: list[Message]


class PostgresHistory:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def page(
        self, conversation_id: str, limit: int, before: Cut | None = None
    ) -> HistoryPage:
        end = before or _LAST
        given = {"id": conversation_id, "to_turn": end.turn_number, "to_number": end.number}
        newest = await self._database.records(Weighed, _WEIGH, given | {"limit": limit + 1})
        cut = start_of_page(newest, limit)
        start = cut or _FIRST
        given |= {"from_turn": start.turn_number, "from_number": start.number}
        stored = await self._database.record(_Stored, _READ, given | {"is_newest": not before})
        if stored is None:
            raise NotFound("There is no such conversation.")
        return HistoryPage(
            turns=[turn.view() for turn in stored.turns],
            messages=[message.view() for message in in_turn_order(stored.messages)],
            calls=[call.view() for call in stored.calls],
            progress=stored.progress,
            requests=[request.view() for request in stored.requests],
            sub_turns=[sub_turn.view() for sub_turn in stored.sub_turns],
            sub_messages=[message.view() for message in stored.sub_messages],
            next_cursor=str(cut) if cut else None,
            last_event_id=stored.last_event_id,
        )
