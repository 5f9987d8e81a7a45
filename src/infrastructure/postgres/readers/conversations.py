"""The `ConversationReader` port."""

import sqlalchemy as sa

from ....application.ports.storage.conversations import ListPart
from ....application.ports.storage.slices import Slice
from ....domain.conversations import ConversationView, Turn
from ....domain.errors import NotFound
from ....domain.sub_turns import SubTurn
from ....domain.summaries import Summary
from ....domain.transcript import Message, PinnedPrompt, Prompt
from ....domain.users import User
from ..database import Database
from ..queries import in_conversation, part_of, visible_one
from ..tables import conversations, messages, prompts, sub_messages, sub_turns, summaries, turns
from . import conversation_list

_OUTSIDE_THREAD = sa.text(
    "SELECT id FROM conversations WHERE (tenant, owner, outside_key) = (:tenant, :name, :key)"
)


class PostgresConversations:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def get(self, user: User, conversation_id: str) -> ConversationView | None:
        return await visible_one(
            self._database, ConversationView, conversations, user, conversation_id
        )

    async def page(self, user: User, part: ListPart) -> list[ConversationView]:
        return await conversation_list.listed(self._database, user, part)

    async def search(self, user: User, text: str, part: ListPart) -> list[ConversationView]:
        return await conversation_list.found(self._database, user, text, part)

    async def id_of_thread(self, user: User, agent: str, thread_id: str) -> str | None:
        query = (
            sa.select(conversations.c.id)
            .filter_by(
                tenant=user.tenant, owner=user.name, agent=agent, run_id=None, outside_key=None
            )
            .where((conversations.c.thread_id == thread_id) | (conversations.c.id == thread_id))
        )
        return next((row["id"] for row in await self._database.rows(query)), None)

    async def id_of_outside_thread(self, owner: User, outside_key: str) -> str | None:
        rows = await self._database.rows(_OUTSIDE_THREAD, vars(owner) | {"key": outside_key})
        return next((row["id"] for row in rows), None)

    async def messages(self, conversation_id: str, part: Slice[int]) -> list[Message]:
        return await in_conversation(
            self._database, Message, messages.c.number, conversation_id, part
        )

    async def turns(self, conversation_id: str, part: Slice[int]) -> list[Turn]:
        return await in_conversation(self._database, Turn, turns.c.number, conversation_id, part)

    async def turn_by_key(self, conversation_id: str, idempotency_key: str) -> Turn | None:
        query = sa.select(turns).filter_by(
            conversation_id=conversation_id, idempotency_key=idempotency_key
        )
        return await self._database.record(Turn, query)

    async def prompt(self, prompt_id: str) -> Prompt:
        [pinned] = await self._database.records(
            PinnedPrompt, sa.select(prompts).filter_by(id=prompt_id)
        )
        return pinned.prompt

    async def sub_turns(self, conversation_id: str, part: Slice[str]) -> list[SubTurn]:
        return await in_conversation(self._database, SubTurn, sub_turns.c.id, conversation_id, part)

    async def sub_messages(
        self, conversation_id: str, sub_turn_id: str, part: Slice[int]
    ) -> list[Message]:
        own = sa.select(sub_messages).filter_by(
            conversation_id=conversation_id, turn_id=sub_turn_id
        )
        query = part_of(own, sub_messages.c.number, part)
        return await self._database.records(Message, query, vars(part))

    async def summaries(self, conversation_id: str, part: Slice[str]) -> list[Summary]:
        return await in_conversation(self._database, Summary, summaries.c.id, conversation_id, part)

    async def summary(self, summary_id: str) -> Summary:
        found = await self._database.record(Summary, sa.select(summaries).filter_by(id=summary_id))
        if found is None:
            raise NotFound("There is no such conversation.")
        return found
