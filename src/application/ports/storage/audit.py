"""Reading the audit trail."""

from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from ....domain.audit import AuditAction, AuditEntry
from ....domain.users import Channel, User
from .slices import Slice


@dataclass(frozen=True)
class AuditFilter:
    request_id: str | None = None
    conversation_id: str | None = None
    action: AuditAction | None = None
    actor: str | None = None
    channel: Channel | None = None
    agent: str | None = None
    tool_name: str | None = None
    project: str | None = None
    since: datetime | None = None
    until: datetime | None = None
    owner: str | None = None
    with_accounts: bool = False


class AuditReader(Protocol):
    async def page(self, user: User, where: AuditFilter, part: Slice[str]) -> list[AuditEntry]: ...
