"""The transcript that an attempt holds in memory, and leaves in a snapshot when it pauses."""

from ...domain.transcript import Message
from ..ports.cache.snapshots import Snapshot, Snapshots
from ..ports.storage.slices import Slice
from ..retries import with_retries
from ..state.lease import Lease


class WorkingTranscript:
    """Loaded only when the model needs it, so an answered tool starts at once at any length."""

    def __init__(self, lease: Lease, snapshots: Snapshots) -> None:
        self._lease = lease
        self._snapshots = snapshots
        self._messages: list[Message] | None = None

    async def current(self) -> list[Message]:
        if self._messages is None:
            self._messages = await self._restored()
        # The transcript only grows, so any snapshot is a valid start, and so is none.
        lease, messages = self._lease, self._messages
        before = lease.conversation.window.messages_before
        for written in lease.messages:
            if written.number == before + len(messages) + 1:
                messages.append(written)
        if before + len(messages) < lease.conversation.last_message:
            rest = Slice(None, before + len(messages))
            messages += await with_retries(
                lambda: lease.read.conversations.messages(lease.conversation.id, rest)
            )
        return messages

    async def snapshot(self, ttl_seconds: float) -> None:
        snapshot = Snapshot(turn_id=self._lease.turn.id, transcript=await self.current())
        await self._snapshots.save(self._lease.conversation.id, snapshot, ttl_seconds)

    async def _restored(self) -> list[Message]:
        conversation = self._lease.conversation
        snapshot = await self._snapshots.load(conversation.id) if self._lease.turn.pauses else None
        if snapshot is None or snapshot.turn_id != conversation.turn_id or not snapshot.transcript:
            return []
        # After a restore it may end in messages that the database has lost, or has others for.
        last, read = snapshot.transcript[-1], self._lease.read.conversations.messages
        stored = await with_retries(lambda: read(conversation.id, Slice(1, last.number - 1)))
        return snapshot.transcript if [message.id for message in stored] == [last.id] else []
