"""Whether a yes still holds. It is checked when it is used, perhaps weeks after it was given."""

from collections.abc import Sequence
from dataclasses import dataclass

from .asks import Permission
from .grants import Grant, deciding_grant
from .records import same_json
from .requests import Request, Vote
from .users import ADMINS, Account


@dataclass(frozen=True)
class Standing:
    """The people and the grants behind some answers, as they are now."""

    voters: Sequence[Account] = ()
    grants: Sequence[tuple[Grant, Account]] = ()


def can_lapse(settled: Request) -> bool:
    """An allow, at every use; a decision, until its call has taken it in."""
    return settled.is_allowed or (settled.type == "decision" and settled.status == "answered")


def why_it_lapsed(
    settled: Request, today: Request, standing: Standing, *, is_needed: bool = True
) -> str | None:
    """A sentence for whoever is asked again, or `None` if the answer holds.

    Args:
        today: The same request, as it would be opened now. It has a preview if that is to be
            compared.
        is_needed: Whether today's rule wants a yes for the arguments that would run.
    """
    if settled.void_because:
        return settled.void_because
    if not can_lapse(settled) or not (is_needed or settled.edited_by):
        return None
    if settled.is_waived:
        return "It needed no approval when it was opened, and now does."
    # Someone who has written in the conversation since did not ask for this call.
    today = today.replace(requesters=settled.requesters)
    if names := forbidden_edits(settled, today):
        return f"{settled.edited_by} changed {', '.join(names)}, which may no longer be edited."
    if settled.grant_id:
        return _why_the_grant_lapsed(settled, today, standing)
    if not is_needed and settled.status != "expired":
        # An edit that takes a call outside its rule needs only its author.
        return _why_the_votes_lapsed(settled, today, standing, 1)
    if settled.status == "expired":
        why = _why_the_default_lapsed(settled, today)
    else:
        why = _why_the_votes_lapsed(settled, today, standing, today.quorum)
    return why or _why_the_facts_differ(settled, today)


def rests_on_its_preview(settled: Request) -> bool:
    """Nobody looked at one that a grant settled."""
    return settled.is_allowed and not settled.grant_id


def forbidden_edits(settled: Request, today: Request) -> list[str]:
    original, final = settled.original_arguments, settled.final_arguments
    if original is None or final is None or not isinstance(today.data, Permission):
        return []
    return today.data.forbidden_changes(original, final)


def refusal_of_vote(vote: Vote, request: Request, voters: Sequence[Account]) -> str | None:
    voter = next((voter for voter in voters if voter.name == vote.by), None)
    if voter is None or not voter.stands_by(vote.at):
        return f"{vote.by} was disabled after answering."
    if request.refusal_of(voter):
        return f"{vote.by} answered, but is no longer one of those who may."
    return None


def _why_the_grant_lapsed(settled: Request, today: Request, standing: Standing) -> str | None:
    # Its own use has been counted already, so it needs no more room.
    holds = any(g.id == settled.grant_id and g.covers(today, by) for g, by in standing.grants)
    deciding = deciding_grant(today, standing.grants)
    if holds and not (deciding and deciding.action == "deny"):
        return None
    return f"The remembered answer of {settled.answered_by} no longer applies."


def _why_the_facts_differ(settled: Request, today: Request) -> str | None:
    shown, now = settled.data, today.data
    if not (isinstance(shown, Permission) and isinstance(now, Permission)):
        return None
    if now.preview_error:
        return "Its preview could not be made just before the call, so the facts are unknown."
    if now.preview is None or now.preview == shown.preview:
        return None
    if shown.preview is None:
        return "It now has a preview, which was not shown before."
    if not same_json(shown.arguments, now.arguments):
        return "With the edit, its preview differs from the one that was shown."
    return "The facts have changed since it was shown."


def why_nobody_can_answer(request: Request, people: Sequence[Account]) -> str | None:
    """`people` are enough of those whom its approvers mean."""
    able = [person for person in people if not request.refusal_of(person)]
    if len(able) >= request.quorum:
        return None
    among = ", ".join("the admins" if name == ADMINS else name for name in request.approvers)
    if len(able) < len(people):
        among += ", apart from those who asked for it"
    if not able:
        return f"Nobody can answer this: Sayso knows no enabled user among {among}."
    return f"It takes {request.quorum} approvals, and Sayso knows only {len(able)} among {among}."


def _why_the_default_lapsed(settled: Request, today: Request) -> str | None:
    """Silence is a yes only from today's approvers, and only after today's whole wait."""
    if today.data.default() != settled.response:
        return "Nobody answered, and it is no longer allowed by default."
    assert settled.expires_at
    waited = settled.expires_at - settled.created_at
    if today.expires_at is None or today.expires_at - today.created_at > waited:
        return "Nobody answered, and its approvers now have longer to do so."
    if not set(today.approvers) <= set(settled.approvers):
        return "Nobody answered, and it now has other approvers."
    return None


def _why_the_votes_lapsed(
    settled: Request, today: Request, standing: Standing, quorum: int
) -> str | None:
    assert settled.answered_by
    assert settled.closed_at
    waited = max(settled.closed_at, settled.escalated_at or settled.closed_at) - settled.created_at
    if today.escalate_at and today.escalate_at - today.created_at <= waited:
        today = today.escalated(settled.closed_at)
    votes = settled.votes or [Vote(by=settled.answered_by, at=settled.closed_at)]
    refusals = [why for vote in votes if (why := refusal_of_vote(vote, today, standing.voters))]
    if len(votes) - len(refusals) >= quorum:
        return None
    if gone := [why for vote in votes if (why := refusal_of_vote(vote, settled, standing.voters))]:
        return " ".join(gone)
    return " ".join(["The rule has changed.", *(refusals or [f"It now takes {quorum} approvals."])])
