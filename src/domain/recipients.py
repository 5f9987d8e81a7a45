"""Where a person can be reached, what they have chosen, and which requests concern them."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from pydantic import Field

from .outbox import Occasion
from .records import Name, Record
from .requests import Request
from .users import ADMINS, Account

EMAIL, SLACK, BROWSER = "email", "slack", "browser"
PERSONAL_CHANNELS = (EMAIL, SLACK, BROWSER)
MAX_BROWSERS = 10
MAX_ENDPOINT_CHARS = 2000
MAX_RECIPIENTS = 1000
SECONDS_BETWEEN_TRIALS = 10


class SubscriptionKeys(Record):
    p256dh: Name = Field(repr=False)
    auth: Name = Field(repr=False)


class PushSubscription(Record):
    """What a browser's `PushSubscription.toJSON()` gives, and a name to know the browser by."""

    endpoint: str = Field(max_length=MAX_ENDPOINT_CHARS, repr=False)
    keys: SubscriptionKeys
    label: Name = "A browser"


class BrowserView(Record):
    id: str = Field(description="The SHA-256 of its endpoint, in hex.")
    label: str
    created_at: datetime


class Browser(BrowserView):
    tenant: str
    user_name: str
    # Encrypted: its subscription, and the key that it was made for.
    sealed: str = Field(repr=False)


class Trial(Record):
    """A test message. `sent` means that the mail server, Slack or the push service took it."""

    status: Literal["pending", "sent", "failed"]
    error: str | None
    asked_at: datetime


class Recipient(Account):
    # Only those that they have turned on or off themselves.
    channels: dict[str, bool] = {}
    # Whether, as an admin, they also hear of what its owner can settle alone.
    others_requests: bool = False
    browser_ids: list[str] = []

    def may_see(self, request: Request) -> bool:
        is_theirs = self.name == request.owner or set(self.principals) & set(request.approvers)
        return self.tenant == request.tenant and not self.disabled and bool(self.admin or is_theirs)

    def should_hear(self, occasion: Occasion, request: Request, now: datetime) -> bool:
        if not self.may_see(request):
            return False
        if occasion == "changed":
            return True
        if not request.is_pending or request.is_due(now):
            return False
        if occasion == "unanswerable":
            return bool(request.unanswerable_because) and (self.admin or self.name == request.owner)
        return not request.refusal_of(self) and not request.has_vote_of(self.name)


def principals_to_tell(occasion: Occasion, request: Request) -> list[str]:
    return [f"user:{request.owner}", ADMINS] if occasion == "unanswerable" else request.approvers


def without_bystanders(people: Sequence[Recipient], request: Request) -> list[Recipient]:
    """With no policy every admin may answer, and few want to hear of each question in each chat."""
    is_for_its_owner = (
        request.approvers == [f"user:{request.owner}", ADMINS]
        and request.quorum == 1
        and not request.escalated_at
        and any(p.name == request.owner and not request.refusal_of(p) for p in people)
    )
    if not is_for_its_owner:
        return list(people)
    return [person for person in people if person.name == request.owner or person.others_requests]
