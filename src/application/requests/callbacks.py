"""Settling a request with what a service has posted to its callback URL."""

from dataclasses import dataclass

from ...domain.answers import CallbackResult
from ...domain.errors import Conflict, NotFound
from ...domain.records import token_hash, utcnow
from ...domain.requests import Request
from ..ports.scheduler import Scheduler
from ..ports.storage.store import Store
from ..ports.storage.transaction import Transaction
from ..state.journal import audit, change_request, fire_timers
from ..state.optimistic_commit import change
from ..state.recovery import signal_or_leave_to_recovery
from ..state.vault import Vault


class WaitIsOver(Conflict):
    """Unlike `AlreadySettled`, it shows nothing of the request: the caller is not a user."""

    code = "wait_is_over"


@dataclass(frozen=True)
class Callbacks:
    store: Store
    scheduler: Scheduler
    vault: Vault

    async def request_for(self, token: str) -> Request:
        request = await self.store.read.requests.by_callback(token_hash(token))
        if request is None:
            raise NotFound("There is no such callback.")
        return request

    async def settle(self, seen: Request, result: CallbackResult) -> None:
        """The first result stands, and a later one changes nothing."""
        # Encrypted, since a service may repeat a secret that the tool gave it.
        sealed = self.vault.seal(result.model_dump())

        def settle(tx: Transaction) -> Request | None:
            request, now = tx.request(seen.id), utcnow()
            if request is None or not request.is_pending:
                return None
            tx.wake_at(now)
            if request.is_due(now):
                return fire_timers(tx, request, now)
            audit(tx, request, "answered", details={"success": result.success})
            return change_request(
                tx, request.called_back(success=result.success, sealed=sealed, at=now)
            )

        if settled := await change(self.store, seen.conversation_id, settle):
            await signal_or_leave_to_recovery(
                self.scheduler.deliver_response(seen.conversation_id, seen.id)
            )
        assert seen.callback_hash
        settled = settled or await self.store.read.requests.by_callback(seen.callback_hash)
        if settled is None or settled.response is None:
            how = "has expired" if settled and settled.status == "expired" else "was cancelled"
            raise WaitIsOver(f"The wait for this callback {how}.")
