"""What a worker does when it is told to look at a conversation."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from ...domain.errors import NotFound, RestoreNoticed
from ...domain.records import digest, utcnow
from ..calls.stops import Waiting
from ..drivers.driver import Driver, Ended
from ..limits import Limits
from ..loop.host import Host, Stopped
from ..mcp.remote_call import ToolServers
from ..ports.cache.presence import Presence
from ..ports.cache.snapshots import Snapshots
from ..ports.cache.write_marks import WriteMarks
from ..ports.storage.store import Store
from ..ports.storage.transaction import Transaction
from ..state.fence import Held, TurnOver
from ..state.lease import Lease
from .slots import Slots

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Elsewhere:
    """The work belongs on another queue."""

    queue: str


@dataclass(frozen=True)
class HeldBy:
    """Another worker has the conversation's MCP sessions."""

    worker: str


@dataclass(frozen=True)
class OverShare:
    """The conversation's owner has their share of this worker, so it queues behind their others."""

    # Stands for the owner, without naming them.
    share: str


Stop = Waiting | Stopped | Elsewhere | HeldBy | OverShare | Ended


class Runner(Protocol):
    async def run(self, lease: Lease, now: datetime, host: Host, /) -> Waiting | Stopped | None:
        """Takes a conversation as far as it can go. `None` if that has nothing left to wait for."""


@dataclass(frozen=True)
class Dispatcher:
    store: Store
    # By the class of the conversation's driver.
    runners: Mapping[type[Driver], Runner]
    limits: Limits
    snapshots: Snapshots
    tool_servers: ToolServers | None
    marks: WriteMarks
    presence: Presence
    slots: Slots

    async def advance(self, conversation_id: str, token: int, now: datetime, host: Host) -> Stop:
        """Safe to call at any time, and again after any crash: it starts from what is stored.

        Args:
            token: Higher than every earlier call's for this conversation, which it fences off.
            now: Timers that are due by this time fire.
        """
        # After an outage of its own, Temporal gives up on attempts that are alive and well.
        if host.is_retry and await self.presence.wait_until_nobody_is_at_work(conversation_id):
            return Stopped(has_more_to_do=True)
        stop = await self._advance(conversation_id, token, now, host)
        if servers := self.tool_servers:
            servers.note_waiting(conversation_id, isinstance(stop, Waiting))
            if isinstance(stop, Ended):
                servers.close_sessions_of(conversation_id)
        return stop

    async def _advance(self, conversation_id: str, token: int, now: datetime, host: Host) -> Stop:
        lease = Lease(self.store, self.limits, conversation_id, token, self.marks)
        try:
            has_work = await lease.claim(is_retry=host.is_retry)
            if has_work and (stop := await self._work(lease, now, host)):
                return stop
        except TurnOver:
            pass
        except Held:
            log.error("%s", RestoreNoticed())
            return Stopped()
        except NotFound:
            self.snapshots.discard(conversation_id)
            return Stopped()
        self.snapshots.discard(conversation_id)
        has_more_to_do = lease.driver.has_more_turns or lease.conversation.turn_id is not None
        return lease.driver.ended or Stopped(has_more_to_do)

    async def _work(self, lease: Lease, now: datetime, host: Host) -> Stop | None:
        if stop := await self._another_workers(lease, now, host):
            return stop
        share = digest([lease.conversation.tenant, lease.conversation.owner])
        if self.slots.is_over_share(share) and not host.may_wait_for_a_slot:
            return OverShare(share)
        async with self.slots.held_by(share) as has_waited:
            if has_waited:
                now = max(now, utcnow())
                await lease.expect_changes()
                if host.is_stopping() or not await lease.claim(is_retry=False):
                    return None
                if stop := await self._another_workers(lease, now, host):
                    return stop
            with self.presence.at_work(lease.conversation.id):
                return await self.runners[type(lease.driver)].run(lease, now, host)

    async def _another_workers(self, lease: Lease, now: datetime, host: Host) -> Stop | None:
        """Says where the work belongs, unless it may be done here."""
        if (queue := lease.driver.queue) and queue != host.queue:
            return Elsewhere(queue)
        sessions, servers = lease.conversation.mcp_sessions, self.tool_servers
        holder = sessions.holder(now) if sessions else None
        if holder and holder != (servers and servers.worker):
            if holder != host.silent_worker:
                return HeldBy(holder)
            await lease.write(_forget_holder)
        return None


def _forget_holder(tx: Transaction) -> None:
    """So that a worker that has gone is waited for only once."""
    assert tx.conversation.mcp_sessions
    tx.conversation.mcp_sessions = tx.conversation.mcp_sessions.replace(worker=None)
