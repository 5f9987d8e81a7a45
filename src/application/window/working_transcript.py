"""The transcript that an attempt holds in memory, and leaves in a snapshot when it pauses."""

from functools import partial

from ...domain.summaries import Summary, with_a_gap
from ...domain.transcript import Message
from ...domain.window import Window
from ..ports.cache.snapshots import Snapshot, Snapshots
from ..ports.storage.slices import Slice
from ..retries import with_retries
from ..state.lease import Lease

_SUMMARIES_SEARCHED = 50


class WorkingTranscript:
    """Loaded only when the model needs it, so an answered tool starts at once at any length.

    What a summary covers is not loaded at all.
    """

    def __init__(self, lease: Lease, snapshots: Snapshots) -> None:
        self._lease = lease
        # A conversation has one, which is its top agent's.
        self._snapshots = None if lease.sub_turn_id else snapshots
        self._messages: list[Message] | None = None
        self._summary: Summary | None = None

    async def current(self) -> list[Message]:
        if self._messages is None:
            self._messages = await self._restored()
        # The transcript only grows, so any snapshot is a valid start, and so is none.
        lease, before = self._lease, self._lease.dialogue.window.messages_before
        messages = [message for message in self._messages if message.number > before]
        if messages and messages[0].number != before + 1:
            messages = []
        for written in lease.written_messages:
            if written.number == before + len(messages) + 1:
                messages.append(written)
        if before + len(messages) < lease.dialogue.last_message:
            messages += await lease.read_messages(Slice(None, before + len(messages)))
        self._messages = messages
        return messages

    async def summary_in(self, window: Window) -> Summary | None:
        if window.summary_id is None:
            return None
        if self._summary is None or self._summary.id != window.summary_id:
            self._summary = await self._read_summary(window.summary_id)
        if window.withheld_summary_id != window.summary_id:
            return self._summary
        accepted = window.accepted_summary_id
        text = (await self._read_summary(accepted)).text if accepted else ""
        return self._summary.replace(text=with_a_gap(text))

    async def with_its_summary(self, window: Window) -> Window:
        """A process of release 0.2.0 writes the window back without it."""
        if window.summary_id or window.first_turn <= window.opening_turn or self._lease.sub_turn_id:
            return window
        newest = Slice[str](_SUMMARIES_SEARCHED, newest_first=True)
        read = partial(
            self._lease.read.conversations.summaries, self._lease.conversation.id, newest
        )
        for summary in await with_retries(read):
            if not summary.sub_turn_id and summary.cut.turn > window.opening_turn:
                last = (await self.current())[-1].number
                return window.replace(summary_id=summary.id, thinking_after=last)
        return window

    async def _read_summary(self, summary_id: str) -> Summary:
        return await with_retries(partial(self._lease.read.conversations.summary, summary_id))

    async def snapshot(self, ttl_seconds: float) -> None:
        if self._snapshots:
            snapshot = Snapshot(turn_id=self._lease.turn.id, transcript=await self.current())
            await self._snapshots.save(self._lease.conversation.id, snapshot, ttl_seconds)

    async def _restored(self) -> list[Message]:
        conversation, snapshot = self._lease.conversation, None
        if self._snapshots and self._lease.turn.pauses:
            snapshot = await self._snapshots.load(conversation.id)
        if snapshot is None or snapshot.turn_id != conversation.turn_id or not snapshot.transcript:
            return []
        # After a restore it may end in messages that the database has lost, or has others for.
        last = snapshot.transcript[-1]
        stored = await self._lease.read_messages(Slice(1, last.number - 1))
        return snapshot.transcript if [message.id for message in stored] == [last.id] else []
