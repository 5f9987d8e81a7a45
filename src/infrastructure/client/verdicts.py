"""What became of a call that was put to Sayso, in words that a model can act on."""

from dataclasses import dataclass
from typing import Literal

from ...domain import outcomes
from ...domain.errors import SaysoError
from ...domain.records import JsonObject, same_json
from ...domain.requests import RequestView
from .transport import APIError

Outcome = Literal[
    "allowed",
    "pending",
    "claimable",
    "denied",
    "expired",
    "cancelled",
    "lapsed",
    "already_claimed",
    "error",
]


@dataclass(frozen=True)
class Verdict:
    """It is true only if the call may run now.

    Attributes:
        outcome: `pending` if the wait was over first. `claimable` if it was allowed and you chose
            not to claim it yet. `error` if Sayso refused to take it, or could not be reached.
        message: For the model: why the call must not run, or that it was edited. Otherwise empty.
        arguments: What to run it with, edits included. `None` unless it is allowed.
        request: `None` if none could be opened.
    """

    outcome: Outcome
    message: str = ""
    arguments: JsonObject | None = None
    is_edited: bool = False
    request: RequestView | None = None

    def __bool__(self) -> bool:
        return self.outcome == "allowed"


class NotAllowed(SaysoError):
    """Raised in place of running a guarded function."""

    def __init__(self, verdict: Verdict) -> None:
        super().__init__(verdict)
        self.verdict = verdict

    def __str__(self) -> str:
        return self.verdict.message


def allowed(request: RequestView, asked: JsonObject, claimed: JsonObject) -> Verdict:
    is_edited = not same_json(asked, claimed)
    note = outcomes.edit(request.edited_by or "An approver", claimed) if is_edited else ""
    return Verdict("allowed", note, claimed, is_edited, request)


def unclaimed(request: RequestView) -> Verdict:
    """As far as the request itself tells."""
    outcome, message = _as_it_stands(request)
    return Verdict(outcome, message, request=request)


def failed(error: APIError, request: RequestView | None) -> Verdict:
    if error.code == "lapsed":
        return Verdict("lapsed", f"{error} {outcomes.NOT_RUN}", request=request)
    return Verdict(
        "error", f"No approval could be had: {error} {outcomes.NOT_RUN}", request=request
    )


def _as_it_stands(request: RequestView) -> tuple[Outcome, str]:
    assert request.outside
    if request.status == "pending":
        return "pending", f"The call is waiting for approval. {outcomes.NOT_RUN}"
    if request.outside.claimed_at:
        return "already_claimed", (
            "This call was approved and started before, and may have taken effect. It was not run "
            "again."
        )
    if why := request.lapsed_because:
        return "lapsed", f"This allow has lapsed. {why} {outcomes.NOT_RUN}"
    if request.said("action") == "allow":
        if request.status == "completed":
            return "lapsed", f"This allow has lapsed. Its call was cancelled. {outcomes.NOT_RUN}"
        return "claimable", ""
    if request.answered_by or request.is_ruled_out:
        return "denied", f"{outcomes.denial(request)} {outcomes.NOT_RUN} Do not repeat this call."
    if request.status == "expired":
        return "expired", f"{outcomes.NOBODY_ANSWERED} {outcomes.NOT_RUN}"
    return "cancelled", f"{outcomes.cancellation(request)}{outcomes.NOT_RUN}"
