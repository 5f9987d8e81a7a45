"""Handing an allowed call's arguments to its agent, once, and hearing what came of the call."""

from dataclasses import dataclass
from functools import partial

from ...domain import outcomes
from ...domain.asks import Permission
from ...domain.claims import AlreadyClaimed, AskedAgain, Lapsed, NotAllowed, StillPending
from ...domain.consent import Standing, forbidden_edits, rests_on_its_preview, why_it_lapsed
from ...domain.errors import Conflict, Forbidden, RestoreNoticed
from ...domain.ledger import Result, ToolCall
from ...domain.outside import Report
from ...domain.records import JsonObject, utcnow
from ...domain.requests import Request, RequestConflict
from ...domain.users import Actor
from ..agents.parameters import Arguments
from ..calls.call_rules import CallRules
from ..ports.storage.store import Store
from ..ports.storage.transaction import State, Transaction
from ..requests.requests import Requests
from ..state.journal import annotate_request, audit, audit_ruling
from ..state.optimistic_commit import change_with_reads
from ..state.request_maker import standing_behind
from ..state.turns import finish_call
from .openings import Openings
from .proposals import ProposedCall
from .upkeep import keep_up


@dataclass(frozen=True)
class Claims:
    store: Store
    requests: Requests
    openings: Openings

    async def claim(self, actor: Actor, request_id: str, key: str | None = None) -> JsonObject:
        """The arguments that may run. Only a repeat with the same key gets them again."""
        state = await self._state_of(actor, request_id)
        claim = partial(self._claim, actor, request_id, key, {})
        found = await change_with_reads(self.store, state.conversation.id, claim, state)
        # Only now, since a refusal may have something to commit.
        if isinstance(found, RequestConflict):
            raise found
        return found

    async def report(self, actor: Actor, request_id: str, report: Report) -> Request:
        async def record(tx: Transaction) -> Request:
            request = await self._own(actor, request_id, tx)
            if not (request.outside and request.outside.claimed_at):
                raise RequestConflict("Only a call that was claimed has an outcome.", request)
            if request.outcome == report:
                return request
            if request.outcome:
                raise RequestConflict("Another outcome has already been reported.", request)
            call = await self.store.read.ledger.call(request.call_id)
            result = Result(
                outcome="succeeded" if report.success else "failed", text=report.summary or ""
            )
            tx.save(call := call.finished(result))
            tx.emit("tool.finished", call.view())
            audit(tx, request, "reported", actor, details=report.model_dump())
            return annotate_request(tx, request.replace(outcome=report))

        state = await self._state_of(actor, request_id)
        return await change_with_reads(self.store, state.conversation.id, record, state)

    async def _state_of(self, actor: Actor, request_id: str) -> State:
        state = await self.store.load_by_request(request_id)
        return state or await self.store.load(
            (await self.requests.get(actor, request_id)).conversation_id
        )

    async def _own(self, actor: Actor, request_id: str, tx: Transaction) -> Request:
        request = tx.request(request_id)
        if not (request and request.outside and _is_owner(actor, request)):
            request = await self.requests.get(actor, request_id)
        if request.outside is None:
            raise Conflict("Sayso runs this request's tool itself, so there is nothing to claim.")
        if not _is_owner(actor, request):
            raise Forbidden(f"Only {request.owner}, who opened this request, may do that.")
        return request

    async def _claim(
        self,
        actor: Actor,
        request_id: str,
        key: str | None,
        ruled: dict[str, CallRules],
        tx: Transaction,
    ) -> JsonObject | RequestConflict:
        """`ruled` outlasts a commit that is overtaken, so that a slow preview is made once."""
        request = await self._own(actor, request_id, tx)
        if tx.is_held:
            raise RestoreNoticed
        was_put_to_people = not (request.is_waived or request.grant_id)
        keep_up(utcnow(), tx)
        request = tx.request(request_id) or request
        assert request.outside
        if request.outside.claimed_at:
            is_a_repeat = key is not None and key == request.outside.claim_key
            return (request.final_arguments or {}) if is_a_repeat else AlreadyClaimed(request)
        if again_id := request.outside.asked_again_as:
            return AskedAgain(tx.request(again_id) or await self.requests.get(actor, again_id))
        if request.is_denied:
            denied = tx.call(request.call_id) or await self.store.read.ledger.call(request.call_id)
            if denied.repeat_key:
                # Its caller has now been told, so the same call is a new one.
                tx.save(denied.replace(repeat_key=None))
        if not request.is_allowed:
            return StillPending(request) if request.is_pending else NotAllowed(request)
        call = next((c for c in tx.calls if c.id == request.call_id and not c.result), None)
        if call is None:
            return Lapsed(request)

        if request_id not in ruled:
            ruled[request_id] = await self.openings.rules_for(
                request.tool_name, request.final_arguments or {}, tx.conversation
            )
        if reason := await ruled[request_id].denial():
            return Lapsed(_rule_out(tx, call, request, reason))
        if again := await self._asked_again(tx, call, request, ruled[request_id]):
            keep_up(utcnow(), tx)
            return AskedAgain(again)
        arguments = _hand_over(tx, call, request, actor, key)
        if keep_up(utcnow(), tx) is None and was_put_to_people:
            # Its workflow may still be keeping time. Recovery tells it, so that the claim is quick.
            tx.wake_at(utcnow())
        return arguments

    async def _asked_again(
        self, tx: Transaction, call: ToolCall, allowed: Request, rules: CallRules
    ) -> Request | None:
        """The request that takes its place, if its yes no longer holds."""
        assert allowed.outside
        as_of_today = partial(
            self.openings.new_request, tx, call, terms=rules.terms, outside=allowed.outside
        )
        ask = _proposal(allowed, allowed.final_arguments or {}).ask_under(rules.terms)
        is_needed = await rules.need_a_yes()
        is_compared = is_needed and rests_on_its_preview(allowed)
        today = as_of_today(await rules.previewed(ask) if is_compared else ask)
        # After the app's functions, which may be slow.
        standing = await standing_behind([allowed], self.store.read) or Standing()
        why = why_it_lapsed(
            allowed, today if rules.is_gated else allowed, standing, is_needed=is_needed
        )
        if why is None:
            return None
        if forbidden_edits(allowed, today):
            unedited = call.use.input
            ask = _proposal(allowed, unedited).ask_under(rules.terms)
            today = as_of_today(await rules.about(Arguments(unedited, unedited)).presented(ask))
        else:
            today = as_of_today(await rules.presented(ask)).keeping_edit_of(allowed)
        annotate_request(tx, allowed.lapsed(why).noting(asked_again_as=today.id))
        return await self.openings.put_to_people(tx, today.in_place_of(allowed, why))


def _is_owner(actor: Actor, request: Request) -> bool:
    return (actor.tenant, actor.name) == (request.tenant, request.owner)


def _proposal(request: Request, arguments: JsonObject) -> ProposedCall:
    assert request.outside
    assert isinstance(request.data, Permission)
    return ProposedCall(
        tool_name=request.tool_name,
        arguments=arguments,
        allow_edit=request.outside.allow_edit,
        **request.data.model_dump(include={"arguments_schema", "reason", "description"}),
    )


def _rule_out(tx: Transaction, call: ToolCall, allowed: Request, reason: str) -> Request:
    audit_ruling(tx, call, allowed.final_arguments or {}, reason)
    why = f"A rule now denies it: {reason}"
    lapsed = annotate_request(tx, allowed.lapsed(why))
    finish_call(tx, call, outcomes.ruled_out(reason, call))
    keep_up(utcnow(), tx)
    return lapsed


def _hand_over(
    tx: Transaction, call: ToolCall, allowed: Request, actor: Actor, key: str | None
) -> JsonObject:
    """The call leaves the turn, since its agent may never say how it ended."""
    arguments = allowed.final_arguments or {}
    started = call.started(arguments).set_aside()
    tx.save(started)
    tx.emit("tool.started", started.view())
    annotate_request(tx, allowed.consumed().noting(claimed_at=utcnow(), claim_key=key))
    audit(tx, allowed, "executed", actor, arguments_run=arguments)
    return arguments
