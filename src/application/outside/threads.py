"""An outside agent's thread: a conversation whose calls come from that agent, at any time."""

from asyncio import Lock
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import TypeVar
from weakref import WeakValueDictionary

from ...domain.conversations import Conversation
from ...domain.errors import NotFound, QueueFull, RestoreNoticed
from ...domain.ledger import ToolCall, ToolUse
from ...domain.records import JsonObject, digest, new_id, utcnow
from ...domain.users import User
from ..limits import Limits
from ..ports.storage.store import Store
from ..ports.storage.transaction import Transaction
from ..state.optimistic_commit import change_with_reads
from ..state.turns import begin_next_turn, queue_turn

T = TypeVar("T")

# A hundred calls may come at once, and would overtake each other without end.
_changing: WeakValueDictionary[tuple[str, str, str], Lock] = WeakValueDictionary()


@dataclass(frozen=True)
class Thread:
    owner: User
    agent: str
    project: str
    name: str | None
    # Keeps apart those that have no name.
    own_key: str | None = None

    @property
    def key(self) -> str:
        """Among its owner's."""
        return digest([self.agent, self.project, self.name, self.own_key])

    def as_new(self) -> Conversation:
        return Conversation(
            id=new_id("conv"),
            tenant=self.owner.tenant,
            owner=self.owner.name,
            requesters=[self.owner.name],
            agent=self.agent,
            project=self.project,
            title=self.name,
            outside_key=self.key,
            created_at=utcnow(),
        )

    async def change(self, store: Store, make: Callable[[Transaction], Awaitable[T]]) -> T:
        async with _changing.setdefault((self.owner.tenant, self.owner.name, self.key), Lock()):
            try:
                return await change_with_reads(store, await self._conversation_id(store), make)
            except NotFound:
                # Retention has deleted it since it was looked up.
                return await change_with_reads(store, await self._conversation_id(store), make)

    async def _conversation_id(self, store: Store) -> str:
        owner, key = self.owner, self.key
        while not (found := await store.read.conversations.id_of_outside_thread(owner, key)):
            await store.add_conversation(self.as_new())
        return found


def add_call(
    tx: Transaction, tool_name: str, arguments: JsonObject, repeat_key: str | None, limits: Limits
) -> ToolCall:
    """It joins the running turn, or begins one. Such a turn may never end, so it must not grow."""
    if tx.is_held:
        raise RestoreNoticed
    if tx.conversation.turn_id is None:
        turn = queue_turn(tx, None)
        turn.open_reply_id = turn.id
        begin_next_turn(tx)
    position = max((call.position for call in tx.calls), default=-1) + 1
    for call in tx.calls:
        if call.result:
            tx.save(call.set_aside())
    still_open = {call.id for call in tx.calls}
    if len(still_open) >= limits.max_open_calls_per_thread:
        raise QueueFull(
            f"This thread has {len(still_open)} calls that wait for an answer or a claim "
            "(SAYSO_MAX_OPEN_CALLS_PER_THREAD)."
        )
    tx.turn.pauses = sum(request.call_id in still_open for request in tx.requests)
    call_id = new_id("call")
    call = ToolCall(
        id=call_id,
        conversation_id=tx.conversation.id,
        turn_id=tx.turn.id,
        reply_id=tx.turn.id,
        position=position,
        use=ToolUse(id=call_id, name=tool_name, input=arguments),
        repeat_key=repeat_key,
    )
    tx.save(call)
    return call
