"""After a backup is restored, whatever was unfinished in it may since have run, or been refused."""

from dataclasses import dataclass

from ...domain.records import utcnow
from ...domain.restores import Doubt
from ..access.revocation import Revocation
from ..ports.restore import NewerCache, NewerWorkflows, RestoredDatabase
from ..ports.storage.store import Store
from ..state.doubt import RESTORED, put_in_doubt
from ..state.optimistic_commit import change


@dataclass(frozen=True)
class Restored:
    conversations: int
    runs: int
    grants: int


@dataclass(frozen=True)
class Restore:
    store: Store
    database: RestoredDatabase
    workflows: NewerWorkflows
    cache: NewerCache

    async def run(self) -> Restored:
        """Safe to repeat. Nothing that holds the workers back is lifted before the doubt is set."""
        runs = await self.database.doubt_unfinished_runs(Doubt(since=utcnow()))
        await self.database.pass_over_schedules_until(utcnow())
        await self.workflows.start_afresh(runs)
        conversations = await self.database.unfinished_conversations()
        for conversation_id in conversations:
            await change(self.store, conversation_id, put_in_doubt)
        # Any of them may have been revoked since, and losing one only means being asked.
        grants = await self.database.remembered_allows()
        for grant in grants:
            await Revocation(self.store).end_grant(grant, None, reason=RESTORED)
        await self.cache.forget_conversations()
        await self.database.accept()
        return Restored(len(conversations), len(runs), len(grants))
