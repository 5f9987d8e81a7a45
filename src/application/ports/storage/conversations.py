"""Reading conversations, with their messages, turns and summaries."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, Protocol

from ....domain.conversations import ConversationView, Turn
from ....domain.sub_turns import SubTurn
from ....domain.summaries import Summary
from ....domain.transcript import Message, Prompt
from ....domain.users import User
from .slices import Slice

ListOrder = Literal["oldest", "newest", "active"]


@dataclass(frozen=True)
class ListPart:
    """Up to `limit` conversations, starting past the one with this id."""

    limit: int
    order: ListOrder = "newest"
    after_id: str | None = None
    # In the order `active`: when that one was last active, which may have changed since.
    after_time: datetime | None = None


class ConversationReader(Protocol):
    async def get(self, user: User, conversation_id: str) -> ConversationView | None: ...

    async def page(self, user: User, part: ListPart) -> list[ConversationView]: ...

    async def search(self, user: User, text: str, part: ListPart) -> list[ConversationView]:
        """Only the user's own, even for an admin. Each has a snippet."""

    async def id_of_thread(self, user: User, agent: str, thread_id: str) -> str | None:
        """The id of the user's own that has this thread id, or this id."""

    async def id_of_outside_thread(self, owner: User, outside_key: str) -> str | None: ...

    async def messages(self, conversation_id: str, part: Slice[int]) -> list[Message]: ...

    async def turns(self, conversation_id: str, part: Slice[int]) -> list[Turn]: ...

    async def turn_by_key(self, conversation_id: str, idempotency_key: str) -> Turn | None: ...

    async def prompt(self, prompt_id: str) -> Prompt: ...

    async def sub_turns(self, conversation_id: str, part: Slice[str]) -> list[SubTurn]: ...

    async def sub_messages(
        self, conversation_id: str, sub_turn_id: str, part: Slice[int]
    ) -> list[Message]: ...

    async def summaries(self, conversation_id: str, part: Slice[str]) -> list[Summary]: ...

    async def summary(self, summary_id: str) -> Summary:
        """Raises `NotFound`."""
