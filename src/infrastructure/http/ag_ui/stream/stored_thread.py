"""The end of a conversation's history: as far back as it takes to meet what the client holds."""

from collections.abc import Iterable, Sequence

from .....application.ports.storage.slices import Slice
from .....application.ports.storage.store import Store
from .....domain.attachments import StoredFile, files_in
from .....domain.conversations import Turn, TurnView
from .....domain.history import Cut, HistoryPage
from .....domain.records import digest
from .....domain.transcript import MessageView
from ..files import MAX_INLINE_CHARS
from ..messages import uses_in
from .held_thread import HeldThread

# The first is enough for a client that is in step.
_PAGE_SIZES = (20, 60, 60, 60)
# Of the client's messages, only so many of the last are looked for among them.
_MOST_COMPARED = 1_000


class StoredThread:
    def __init__(self, pages: Sequence[HistoryPage], held: HeldThread, turns: list[Turn]) -> None:
        """`pages` has the oldest first. `turns` has theirs, with any that were withdrawn."""
        self._held = held
        self.newest = pages[-1]
        views = {turn.id: turn for page in pages for turn in page.turns}
        self.turns: list[TurnView] = sorted(views.values(), key=lambda turn: turn.number)
        said = [message for page in pages for message in page.messages if message.role != "tool"]
        said.sort(key=lambda message: views[message.turn_id].number)
        self.queued = [m for m in said if views[m.turn_id].status == "queued"]
        self.messages = [m for m in said if views[m.turn_id].status != "queued"]
        self.sub_messages = [message for page in pages for message in page.sub_messages]
        # Both by `tool_use_id`.
        self.calls = {call.tool_use_id: call for page in pages for call in page.calls}
        self.sub_turns = {turn.tool_use_id: turn for page in pages for turn in page.sub_turns}
        keys = {digest(m.id): m.id for m in held.messages[-_MOST_COMPARED:] if m.role == "user"}
        # By Sayso's ids: those that the client gave to the messages that it sent.
        self.client_ids = {
            turn.message_id: keys[turn.idempotency_key]
            for turn in turns
            if turn.idempotency_key in keys
        }
        self.withdrawn_ids = {self.id_held(turn.message_id) for turn in turns if turn.withdrawn}

    @classmethod
    async def read(cls, store: Store, conversation_id: str, held: HeldThread) -> "StoredThread":
        pages: list[HistoryPage] = []
        before = None
        for size in _PAGE_SIZES:
            pages.insert(0, page := await store.read.history.page(conversation_id, size, before))
            if page.next_cursor is None or any(held.has(message.id) for message in page.messages):
                break
            before = Cut.parse(page.next_cursor)
        first = min((turn.number for turn in pages[0].turns), default=1)
        turns = await store.read.conversations.turns(conversation_id, Slice(None, first - 1))
        return cls(pages, held, turns)

    def id_held(self, message_id: str) -> str:
        return self.client_ids.get(message_id, message_id)

    def is_held(self, message: MessageView) -> bool:
        if message.role == "user":
            return self._held.has(self.id_held(message.id))
        return self._held.has_reply(message)

    def is_open(self, reply: MessageView) -> bool:
        calls = (self.calls.get(use.id) for use in uses_in(reply))
        return any(call is None or call.outcome is None for call in calls)


async def contents_of(
    store: Store, conversation_id: str, messages: Iterable[MessageView]
) -> dict[str, StoredFile]:
    """Of the newest of their files, as many as a thread has room for."""
    room, contents = MAX_INLINE_CHARS * 3 // 4, {}
    for file in reversed([file for message in messages for file in files_in(message.content)]):
        if file["size"] <= room and (
            stored := await store.attachments.get(conversation_id, file["id"])
        ):
            room, contents[stored.id] = room - stored.size, stored
    return contents
