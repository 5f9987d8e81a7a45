"""Every change to a request is written here, with its event, audit entry and notices."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from ...domain.audit import AuditAction, AuditEntry
from ...domain.consent import refusal_of_vote
from ...domain.grants import Grant, GrantUse, deciding_grant
from ...domain.ledger import ToolCall
from ...domain.outbox import Notice, NoticeKind, Occasion
from ...domain.personal_notices import Announcement
from ...domain.records import JsonObject, new_id, utcnow
from ...domain.requests import Request, latest_by_question
from ...domain.users import Account, Actor
from ..ports.storage.transaction import Transaction


def audit(
    tx: Transaction, request: Request, action: AuditAction, actor: Actor | None = None, **more: Any
) -> None:
    if request.type in ("poll", "timer"):
        return  # Nobody outside acts on these.
    tx.add(
        AuditEntry.about(
            request, action, actor, request_id=request.id, arguments_shown=request.arguments, **more
        )
    )


def audit_ruling(tx: Transaction, call: ToolCall, arguments: JsonObject, reason: str) -> None:
    """For a call that `deny_when` has denied, which may never have had a request."""
    own = latest_by_question(tx.requests, call.id).values()
    about = tx.conversation.model_copy(update={"agent": tx.dialogue.agent})
    tx.add(
        AuditEntry.about(
            about,
            "ruled_out",
            None,
            conversation_id=about.id,
            request_id=next((r.id for r in own if r.arguments is not None), None),
            tool_name=call.use.name,
            arguments_shown=arguments,
            details={"reason": reason},
        )
    )


def open_request(tx: Transaction, request: Request, given: Iterable[tuple[Grant, Account]]) -> None:
    """Or settles it on the spot, if a remembered answer covers it."""
    if why := request.asked_again_because:
        lapsed = latest_by_question(tx.requests, request.call_id)[request.question_key]
        audit(tx, lapsed, "lapsed", details={"reason": why, "asked_again_as": request.id})
        if lapsed.is_allowed and not lapsed.lapsed_because:
            note_sequel(tx, lapsed.lapsed(why))
    uses = [added for added in tx.additions if isinstance(added, GrantUse)]
    if grant := deciding_grant(request, [(grant.after(uses), by) for grant, by in given]):
        if use := grant.use_for(request):
            tx.add(use)
        settled = grant.settle(request, utcnow())
        tx.save(settled)
        tx.emit("grant.used", settled.view())
        details = {"grant_id": grant.id, "given_by": grant.created_by, "action": grant.action}
        audit(tx, request, "grant_used", details=details)
        return
    tx.save(request)
    tx.emit("request.opened", request.view())
    asked = request.data.model_dump(exclude={"arguments", "arguments_schema"}, exclude_none=True)
    terms = request.model_dump(include={"approvers", "quorum", "allow_self", "reason"})
    audit(tx, request, "requested", details=asked | terms)
    _notify(tx, request, "opened")


def change_request(tx: Transaction, changed: Request) -> Request:
    tx.save(changed)
    tx.emit("request.updated" if changed.is_pending else "request.closed", changed.view())
    _notify(tx, changed, "changed")
    return changed


def call_back_voters(tx: Transaction, before: Request, edited: Request) -> None:
    """Those whose votes an edit has discarded think that they have answered."""
    if set(before.voters) - set(edited.voters):
        tx.add(Announcement.of(edited, "reminder"))


def annotate_request(tx: Transaction, settled: Request) -> Request:
    """For what is learnt of it after it has closed."""
    tx.save(settled)
    tx.emit("request.updated", settled.view())
    _notify(tx, settled, "changed")
    return settled


def note_sequel(tx: Transaction, allowed: Request) -> None:
    """It has no event: `tool.finished` or the next request tells whoever follows the stream."""
    tx.save(allowed)
    if not allowed.grant_id:
        _notify(tx, allowed, "changed")


def recount(tx: Transaction, request: Request, voters: Sequence[Account]) -> Request:
    """Takes out the votes of those who may no longer answer it."""
    kept = []
    for vote in request.votes:
        if why := refusal_of_vote(vote, request, voters):
            audit(tx, request, "vote_withdrawn", details={"by": vote.by, "reason": why})
        else:
            kept.append(vote)
    return request if kept == request.votes else change_request(tx, request.replace(votes=kept))


def cancel_request(
    tx: Transaction, request: Request, actor: Actor | None, reason: str | None = None
) -> Request:
    audit(tx, request, "cancelled", actor, details={"reason": reason})
    by = actor.name if actor else None
    return change_request(tx, request.cancelled(by=by, at=utcnow(), reason=reason))


def fire_timers(tx: Transaction, request: Request, now: datetime) -> Request:
    """Does what has fallen due."""
    if request.is_due(now) and request.type == "timer":
        return change_request(tx, request.elapsed(now))
    if request.is_due(now):
        audit(tx, request, "expired", details={"default": request.data.default()})
        return change_request(tx, request.expired(now))
    if request.is_pending and request.remind_at and request.remind_at <= now:
        audit(tx, request, "reminded")
        request = change_request(tx, request.reminded(now))
        _notify(tx, request, "reminder")
    if request.is_pending and request.escalate_at and request.escalate_at <= now:
        audit(tx, request, "escalated", details={"to": request.escalate_to})
        request = change_request(tx, request.escalated(now))
        _notify(tx, request, "escalation")
    return request


def _notify(tx: Transaction, request: Request, occasion: Occasion) -> None:
    if not request.is_for_a_machine:
        tx.add(Announcement.of(request, occasion))
    kind: NoticeKind = occasion if occasion in ("reminder", "escalation") else "card"
    for to in request.announced_in:
        tx.add(
            Notice(
                id=new_id("notice"),
                channel=to.channel,
                destination=to.address,
                kind=kind,
                request_id=request.id,
            )
        )
