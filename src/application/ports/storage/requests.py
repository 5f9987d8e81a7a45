"""Reading requests."""

from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from ....domain.asks import RequestType, RiskLevel
from ....domain.requests import Request, RequestStatus
from ....domain.users import User
from .slices import Slice


@dataclass(frozen=True)
class RequestFilter:
    status: RequestStatus | None = None
    conversation_id: str | None = None
    project: str | None = None
    type: RequestType | None = None
    agent: str | None = None
    risk_level: RiskLevel | None = None
    settled: bool | None = None
    # Put to the user, and still in need of their vote.
    awaiting_me: bool = False
    run_id: str | None = None
    # Only those of this user's agents that run elsewhere.
    from_elsewhere_of: str | None = None
    call_id: str | None = None


class RequestReader(Protocol):
    async def get(self, user: User, request_id: str) -> Request | None: ...

    async def page(self, user: User, where: RequestFilter, part: Slice[str]) -> list[Request]: ...

    async def by_idempotency_key(self, owner: User, key: str) -> Request | None: ...

    async def by_callback(self, callback_hash: str) -> Request | None: ...

    async def count_pending(self, user: User) -> int: ...

    async def pending_by_type(self) -> dict[str, tuple[int, datetime]]:
        """Of all tenants: how many, and when the oldest opened."""

    async def pending_with_vote_of(self, user: User) -> list[Request]: ...
