"""Settling a request. Every channel comes through here, and the first commit wins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...domain.answers import EnvVarAnswer, PermissionAnswer
from ...domain.approval import plain_title
from ...domain.asks import EnvVar, Permission
from ...domain.errors import AskOnly, Forbidden, InvalidInput, NotFound, SecretUnreadable
from ...domain.grants import Grant
from ...domain.records import JsonObject, same_json, utcnow
from ...domain.requests import AlreadySettled, Request, RequestChanged
from ...domain.secrets import Blanker
from ...domain.users import Actor, User
from ..agents.agents import App
from ..limits import Limits
from ..ports.scheduler import Scheduler
from ..ports.storage.store import Store
from ..ports.storage.transaction import State, Transaction
from ..state.journal import (
    audit,
    call_back_voters,
    cancel_request,
    change_request,
    fire_timers,
    recount,
)
from ..state.optimistic_commit import change_with_reads
from ..state.prospects import with_who_can_answer
from ..state.recovery import signal_or_leave_to_recovery
from ..state.vault import Vault
from .answer_checks import CheckedAnswer, check_answer
from .rule_runner import RuleRunner


@dataclass(frozen=True)
class Requests:
    app: App
    store: Store
    scheduler: Scheduler
    vault: Vault
    limits: Limits

    @property
    def rules(self) -> RuleRunner:
        return RuleRunner(self.store, self.vault, self.limits)

    async def as_of_now(self, found: Sequence[Request]) -> list[Request]:
        """Users come and go while a request waits, so who can answer it is looked up afresh."""
        return await with_who_can_answer(found, self.store.read.users)

    async def get(self, user: User, request_id: str) -> Request:
        request = await self.store.read.requests.get(user, request_id)
        if request is None or not request.is_within_reach_of(user):
            raise NotFound("There is no such request.")
        return request

    async def respond(
        self,
        actor: Actor,
        request_id: str,
        response: JsonObject,
        metadata: JsonObject | None = None,
        revision: int | None = None,
    ) -> Request:
        """Answers, or casts one vote. `revision` is the one that the actor was shown."""
        if actor.ask_only:
            raise AskOnly
        state = await self.store.load_by_request(request_id)
        # Whoever may answer a request may see it, which spares the usual case a read.
        theirs = [r for r in state.requests if not r.refusal_of(actor)] if state else []
        seen = next((r for r in theirs if r.id == request_id), None)
        if seen is None:
            state, seen = None, await self.get(actor, request_id)
        if refusal := seen.is_pending and seen.refusal_of(actor):
            raise Forbidden(refusal)
        try:
            # Once, outside the transaction, since it runs the app's own validators and rule.
            checked = await check_answer(self.app, seen, response, self.rules)
        except InvalidInput:
            if seen.is_pending:
                raise
            raise AlreadySettled(seen) from None

        def answer(tx: Transaction, request: Request) -> Request:
            if not isinstance(checked.answer, PermissionAnswer):
                return self._answer(tx, request, actor, checked, metadata)
            if checked.answer.action == "allow" and not _has_seen(
                request, actor, checked.answer, revision, seen.revision
            ):
                raise RequestChanged(request)
            return _vote(tx, request, actor, checked, metadata)

        return await self._settle(
            actor, seen, answer, lambda r: self._repeats(r, actor, checked), state
        )

    async def cancel(self, actor: Actor, request_id: str, reason: str | None = None) -> Request:
        """Ends the request's call. Its turn goes on."""
        return await self._settle(
            actor,
            await self.get(actor, request_id),
            lambda tx, request: cancel_request(tx, request, actor, reason),
            lambda settled: settled.cancelled_by == actor.name,
        )

    async def _settle(
        self,
        actor: Actor,
        seen: Request,
        act: Callable[[Transaction, Request], Request],
        repeats: Callable[[Request], bool],
        loaded: State | None = None,
    ) -> Request:
        async def settle(tx: Transaction) -> tuple[Request, bool]:
            request, now = tx.request(seen.id), utcnow()
            if request is None or not request.is_pending:
                request = request or await self.get(actor, seen.id)
                if repeats(request):
                    return request, False
                raise AlreadySettled(request)
            if request.votes:
                voters = await self.store.read.users.named(request.tenant, request.voters)
                request = recount(tx, request, voters)
            # The deadline holds even when no worker is up to notice it.
            request = fire_timers(tx, request, now) if request.is_due(now) else act(tx, request)
            if not request.is_pending:
                tx.wake_at(now)
            return request, not request.is_pending

        request, has_closed = await change_with_reads(
            self.store, seen.conversation_id, settle, loaded
        )
        if has_closed:
            await signal_or_leave_to_recovery(
                self.scheduler.deliver_response(seen.conversation_id, seen.id)
            )
        if request.status == "expired":
            raise AlreadySettled(request)
        return request

    def _answer(
        self,
        tx: Transaction,
        request: Request,
        actor: Actor,
        checked: CheckedAnswer,
        metadata: JsonObject | None,
    ) -> Request:
        answer, sealed = checked.answer, None
        if isinstance(answer, EnvVarAnswer) and isinstance(request.data, EnvVar):
            blanker = Blanker()
            blanker.learn(request.data.secrets_among(answer.values))
            sealed, metadata = self.vault.seal(answer.values), blanker.json(metadata)
        answered = request.answered(
            checked.public, by=actor.name, at=utcnow(), sealed=sealed, metadata=metadata
        )
        if answered.said("save"):
            self.vault.save_values(tx, answered)
        audit(tx, request, "answered", actor, details=_details(checked.public, metadata))
        return change_request(tx, answered)

    def _repeats(self, settled: Request, actor: Actor, checked: CheckedAnswer) -> bool:
        answer = checked.answer
        if isinstance(answer, PermissionAnswer) and answer.action == "allow":
            ran = settled.final_arguments
            allowed = settled.answered_by is not None and not settled.is_denied
            meant = settled.arguments if answer.arguments is None else answer.arguments
            return allowed and settled.has_vote_of(actor.name) and same_json(meant, ran)
        try:
            values = self.vault.values_of(settled)
        except SecretUnreadable:
            return False
        given = answer.values if isinstance(answer, EnvVarAnswer) else {}
        return (settled.answered_by, settled.response, values) == (
            actor.name,
            checked.public,
            given,
        )


def _has_seen(
    request: Request, actor: Actor, allow: PermissionAnswer, revision: int | None, checked: int
) -> bool:
    """Whether an allow shows that it means the arguments as they now stand, or an edit of them.

    Args:
        revision: The one that the actor says they saw.
        checked: The one that their edit, if any, was checked against.
    """
    if same_json(allow.arguments, request.arguments):
        return True
    if allow.arguments is None:
        return request.revision == (revision or 1) or request.has_vote_of(actor.name)
    return request.revision == checked == (revision or checked)


def _vote(
    tx: Transaction,
    request: Request,
    actor: Actor,
    checked: CheckedAnswer,
    metadata: JsonObject | None,
) -> Request:
    answer, now = checked.answer, utcnow()
    assert isinstance(answer, PermissionAnswer)
    edit = None if same_json(answer.arguments, request.arguments) else answer.arguments
    response = {part: value for part, value in checked.public.items() if part != "arguments"}
    allows = answer.action == "allow"
    if allows and edit is None and request.has_vote_of(actor.name):
        return request
    if edit is not None:
        audit(
            tx, request, "edited", actor, details={"arguments": edit} | _presented(checked.edited)
        )
    voted = request.with_vote(actor.name, now, edit, answer.reason) if allows else request
    standing = voted.revised(checked.edited) if edit is not None and checked.edited else voted
    audit(tx, standing, "voted", actor, details=_details(response, metadata))
    if allows and len(voted.votes) < voted.quorum and not (edit is not None and checked.is_exempt):
        call_back_voters(tx, request, standing)
        return change_request(tx, standing)

    if allows and voted.edited_by:
        response["arguments"] = standing.arguments
    if edit is not None:
        # The rest stays as it was shown, but the title must not misstate what runs.
        voted = voted.replace(data=voted.data.replace(action=standing.title))
    answered = voted.answered(response, by=actor.name, at=now, metadata=metadata)
    if answer.remember:
        grant = Grant.remembering(answered)
        tx.add(grant)
        details = {"grant_id": grant.id, "action": grant.action, "scope": grant.scope}
        details |= {"bounds": response["bounds"]} if grant.bounds else {}
        audit(tx, request, "grant_created", actor, details=details)
    return change_request(tx, answered)


def _presented(edited: Permission | None) -> JsonObject:
    """What its app has made of an edit, if anything."""
    if edited is None or (
        edited.action == plain_title(edited.tool_name or "") and not edited.preview
    ):
        return {}
    return edited.model_dump(include={"action", "preview"})


def _details(response: JsonObject, metadata: JsonObject | None) -> JsonObject:
    return response | ({"metadata": metadata} if metadata else {})
