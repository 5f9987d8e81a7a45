"""Takes what a user's own front end brings in mid-turn: its tools' results, and its context."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...domain.front_ends import ContextItem, FrontEnd, awaits_the_front_end
from ...domain.ledger import Result
from ...domain.records import utcnow
from ...domain.text import trimmed
from ...domain.users import Actor
from ..limits import Limits
from ..ports.scheduler import Scheduler
from ..ports.storage.store import Store
from ..ports.storage.transaction import Transaction
from ..state.journal import audit, change_request, fire_timers
from ..state.optimistic_commit import change
from ..state.recovery import signal_or_leave_to_recovery
from ..state.turns import finish_call
from .access import check_access


@dataclass(frozen=True)
class FrontEndCalls:
    store: Store
    scheduler: Scheduler
    limits: Limits

    async def record(
        self,
        user: Actor,
        conversation_id: str,
        results: Mapping[str, Result],
        context: Sequence[ContextItem] | None,
    ) -> list[str]:
        """Returns the requests that it has closed, for `go_on`.

        Args:
            results: By `tool_use_id`. One counts only for a call that waits for the front end.
            context: For the model's next call, if the turn is to go on.
        """

        def record_them(tx: Transaction) -> list[str]:
            check_access(tx, user)
            if tx.conversation.turn_id is None:
                return []
            if context is not None:
                front_end = tx.turn.front_end or FrontEnd()
                tx.turn.front_end = front_end.replace(context=list(context))
            waits = [r for r in tx.requests if awaits_the_front_end(r)]
            answered = [request for request in waits if request.tool_use_id in results]
            for request in answered:
                self._finish(tx, user, request.id, results[request.tool_use_id])
            return [request.id for request in answered]

        return await change(self.store, conversation_id, record_them)

    async def go_on(self, conversation_id: str, request_ids: Sequence[str]) -> None:
        """Apart from `record`, so that a message can end the turn before the model is called."""
        for request_id in request_ids:
            await signal_or_leave_to_recovery(
                self.scheduler.deliver_response(conversation_id, request_id)
            )

    def _finish(self, tx: Transaction, user: Actor, request_id: str, result: Result) -> None:
        request, now = tx.request(request_id), utcnow()
        assert request
        call, success = tx.call(request.call_id), result.outcome == "succeeded"
        assert call
        tx.wake_at(now)
        # The deadline holds even when no worker is up to notice it.
        if request.is_due(now):
            fire_timers(tx, request, now)
            return
        audit(tx, request, "answered", user, details={"success": success})
        change_request(tx, request.answered({"success": success}, by=user.name, at=now))
        text = trimmed(result.text, self.limits.max_tool_result_chars)
        finish_call(tx, call, result.replace(text=text))
