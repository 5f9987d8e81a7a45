"""A remembered answer to a permission, and what it covers."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from typing import Self, get_args

from pydantic import Field

from .answers import Action, Scope
from .asks import Permission, RiskLevel
from .bounds import Bounds
from .records import JsonObject, Record, new_id
from .requests import Origin, Request
from .users import Account

_RISKS = get_args(RiskLevel)


class GrantView(Record):
    """A grant as clients see it."""

    id: str
    action: Action
    scope: Scope
    agent: str
    tool_name: str
    origin: Origin
    subject: str = Field(description="What was asked. One tool may ask for several things.")
    risk_level: RiskLevel = Field(description="An allow covers nothing riskier.")
    project: str
    conversation_id: str = Field(description="Where it was given.")
    request_id: str
    owner: str = Field(description="Of that conversation.")
    reason: str | None
    created_by: str
    created_at: datetime
    bounds: Bounds | None = None
    same_as: JsonObject | None = Field(None, description="The values of `bounds.same`.")
    expires_at: datetime | None = None
    used: int = Field(0, description="How many calls it has settled. Counted only with bounds.")
    spent: dict[str, Decimal] = Field({}, description="So far, toward each of `bounds.total`.")


class Grant(GrantView):
    tenant: str

    @classmethod
    def remembering(cls, answered: Request) -> Self:
        assert isinstance(answered.data, Permission)
        shared = {"tenant", "owner", "agent", "tool_name", "origin", "project", "conversation_id"}
        return cls.model_validate(
            answered.model_dump(include=shared)
            | {
                "id": new_id("grant"),
                "action": answered.said("action"),
                "scope": answered.said("remember"),
                "reason": answered.said("reason"),
                "risk_level": answered.data.risk_level,
                "subject": answered.data.action,
                "request_id": answered.id,
                "created_by": answered.answered_by,
                "created_at": answered.closed_at,
            }
        )

    def covers(self, request: Request, giver: Account) -> bool:
        """It speaks for its giver, so only where they could now give the answer themselves."""
        same = ("tenant", "agent", "tool_name", "origin", "project")
        # Any user's program may give itself any agent's name.
        if self.origin == "outside" and self.owner != request.owner:
            return False
        if self.action == "deny":
            # Those it would be escalated to may refuse from the start, but not allow.
            request = request.escalated(request.created_at)
        elif _RISKS.index(request.risk_level) > _RISKS.index(self.risk_level):
            return False
        return (
            isinstance(request.data, Permission)
            and request.data.allow_remember
            and request.data.action == self.subject
            and all(getattr(self, name) == getattr(request, name) for name in same)
            and (self.scope == "project" or self.conversation_id == request.conversation_id)
            and giver.stands_by(self.created_at)
            and request.refusal_of(giver) is None
        )

    def settle(self, request: Request, at: datetime) -> Request:
        response = {"action": self.action} | ({"reason": self.reason} if self.reason else {})
        return request.answered(response, by=self.created_by, at=at).replace(grant_id=self.id)


def deciding_grant(request: Request, given: Iterable[tuple[Grant, Account]]) -> Grant | None:
    """A denial wins."""
    covering = [grant for grant, giver in given if grant.covers(request, giver)]
    return min(covering, key=lambda grant: grant.action != "deny", default=None)
