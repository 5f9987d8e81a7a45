"""A remembered answer to a permission, and what it covers."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from typing import Self, get_args

from pydantic import Field

from .answers import Action, Scope
from .approval import plain_title
from .asks import Permission, RiskLevel
from .bounds import Bounds, added, exactly
from .errors import SaysoError
from .records import JsonObject, Record, new_id, same_json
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


class GrantUse(Record):
    """One call that a grant with bounds has settled."""

    grant_id: str
    number: int
    # With all the uses before it.
    spent: dict[str, Decimal]


class GrantMovedOn(SaysoError):
    """Another commit has used the grant, or revoked it, since it was read."""


class Grant(GrantView):
    tenant: str

    @classmethod
    def remembering(cls, answered: Request) -> Self:
        assert isinstance(answered.data, Permission)
        assert answered.closed_at
        bounds = Bounds.model_validate(answered.said("bounds") or {})
        ends = bounds.end_from(answered.closed_at)
        same_as = {name: (answered.arguments or {})[name] for name in bounds.same}
        limits = {"bounds": bounds, "same_as": same_as, "expires_at": ends}
        shared = {"tenant", "owner", "agent", "tool_name", "origin", "project", "conversation_id"}
        return cls.model_validate(
            answered.model_dump(include=shared)
            | ({} if bounds.is_empty else limits)
            | {
                "id": new_id("grant"),
                "action": answered.said("action"),
                "scope": answered.said("remember"),
                "reason": answered.said("reason"),
                "risk_level": answered.data.risk_level,
                "subject": _subject_of(answered, is_bounded=not bounds.is_empty),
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
        elif (
            _RISKS.index(request.risk_level) > _RISKS.index(self.risk_level) or request.must_be_seen
        ):
            return False
        return (
            isinstance(request.data, Permission)
            and request.data.allow_remember
            and _subject_of(request, is_bounded=self.bounds is not None) == self.subject
            and self._is_within_bounds(request.data, request.created_at)
            and all(getattr(self, name) == getattr(request, name) for name in same)
            and (self.scope == "project" or self.conversation_id == request.conversation_id)
            and giver.stands_by(self.created_at)
            and request.refusal_of(giver) is None
        )

    def _is_within_bounds(self, ask: Permission, at: datetime) -> bool:
        """Those that do not depend on its other uses."""
        if self.bounds is None:
            return True
        given, bounds = ask.arguments or {}, self.bounds
        return (
            (self.expires_at is None or at < self.expires_at)
            and all(n in given and same_json(given[n], v) for n, v in (self.same_as or {}).items())
            and all(
                (amount := ask.amount(name)) is not None and amount <= exactly(most)
                for name, most in [*bounds.up_to.items(), *bounds.total.items()]
            )
        )

    def use_for(self, covered: Request) -> GrantUse | None:
        """`None` if it has no bounds, and so keeps no count."""
        if self.bounds is None:
            return None
        assert isinstance(covered.data, Permission)
        spent = {
            name: added(self.spent.get(name, Decimal()), covered.data.amount(name) or Decimal())
            for name in self.bounds.total
        }
        return GrantUse(grant_id=self.id, number=self.used + 1, spent=spent)

    def has_room_for(self, covered: Request) -> bool:
        use = self.use_for(covered)
        if use is None or self.bounds is None:
            return True
        return use.number <= (self.bounds.uses or use.number) and all(
            use.spent[name] <= exactly(most) for name, most in self.bounds.total.items()
        )

    def after(self, uses: Iterable[GrantUse]) -> Self:
        """With those that are not yet stored."""
        last = max((u for u in uses if u.grant_id == self.id), key=lambda u: u.number, default=None)
        return self.replace(used=last.number, spent=last.spent) if last else self

    def settle(self, request: Request, at: datetime) -> Request:
        response = {"action": self.action} | ({"reason": self.reason} if self.reason else {})
        return request.answered(response, by=self.created_by, at=at).replace(grant_id=self.id)


def deciding_grant(request: Request, given: Iterable[tuple[Grant, Account]]) -> Grant | None:
    """A denial wins."""
    covering = [g for g, giver in given if g.covers(request, giver) and g.has_room_for(request)]
    return min(covering, key=lambda grant: grant.action != "deny", default=None)


def _subject_of(request: Request, *, is_bounded: bool) -> str:
    """Not a gate's title, which varies with its arguments."""
    subject = request.title if request.arguments is None else plain_title(request.tool_name)
    # Release 0.2.0 knows no bounds. During an upgrade it must not take the grant for its own.
    return f"{subject} (within bounds)" if is_bounded else subject
