"""Deleting conversations and runs: when someone asks, and when they have been kept long enough."""

import asyncio
import logging
from dataclasses import dataclass
from datetime import timedelta

from ...domain.audit import AuditEntry
from ...domain.conversations import Conversation
from ...domain.errors import Conflict, Unavailable
from ...domain.records import utcnow
from ...domain.runs import Run
from ...domain.users import Actor
from ..conversations.access import check_access
from ..limits import Limits
from ..ports.cache.live_bus import LiveBus, Stream
from ..ports.cache.snapshots import Snapshots
from ..ports.deleter import Deleter
from ..ports.scheduler import Scheduler
from ..ports.storage.store import Store
from ..ports.storage.transaction import Transaction
from ..state.optimistic_commit import change
from ..state.recovery import signal_or_leave_to_recovery
from ..state.turns import cancel_all_turns

log = logging.getLogger(__name__)

_LONGEST_REST_SECONDS = 3600


@dataclass(frozen=True)
class Deletion:
    store: Store
    deleter: Deleter
    snapshots: Snapshots
    bus: LiveBus
    scheduler: Scheduler
    limits: Limits

    async def conversation(self, actor: Actor, conversation_id: str) -> None:
        """Its turns are cancelled first, so that tools stop and the audit trail is whole."""

        def stop(tx: Transaction) -> tuple[Conversation, bool]:
            check_access(tx, actor)
            tx.driver.check_allows("delete")
            was_busy = tx.conversation.turn_id is not None
            cancel_all_turns(tx, by=actor)
            return tx.conversation, was_busy

        found, was_busy = await change(self.store, conversation_id, stop)
        entry = AuditEntry.about(
            found, "conversation_deleted", actor, conversation_id=found.id, tool_name=""
        )
        if not await self.deleter.conversation(conversation_id, entry):
            raise Conflict("A message has just come, so the conversation was kept. Try again.")
        self.snapshots.discard(conversation_id)
        self.bus.publish_change(Stream(found.id, found.tenant, found.owner))
        if was_busy:
            # Or its workflow would go on waiting for an answer.
            await signal_or_leave_to_recovery(self.scheduler.wake(conversation_id))

    async def run(self, actor: Actor, run: Run) -> None:
        entry = AuditEntry.about(
            run, "run_deleted", actor, tool_name="", details={"run_id": run.id}
        )
        if not await self.deleter.run(run.id, entry):
            raise Conflict("The run has not finished. Cancel it first.")

    async def keep_to_retention(self) -> None:
        assert self.limits.retention_days
        kept = timedelta(days=self.limits.retention_days)
        while True:
            try:
                while count := await self.deleter.some_before(utcnow() - kept):
                    log.info("Deleted %d conversations and runs past their retention", count)
            except Unavailable as error:
                log.warning("Retention will be tried again: %s (%r)", error, error.__cause__)
            await asyncio.sleep(min(kept.total_seconds() / 2, _LONGEST_REST_SECONDS))
