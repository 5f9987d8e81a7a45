"""Users."""

from collections.abc import Collection
from datetime import datetime
from typing import Protocol

from ....domain.audit import AuditEntry
from ....domain.records import JsonObject
from ....domain.users import Account, User


class Users(Protocol):
    async def get(self, tenant: str, name: str) -> Account | None: ...

    async def of_tenant(self, tenant: str) -> list[Account]: ...

    async def named(self, tenant: str, names: Collection[str]) -> list[Account]: ...

    async def among(self, tenant: str, principals: Collection[str], limit: int) -> list[Account]:
        """Those who are not disabled, and whom a list of approvers means. By name."""

    async def disabled_among(self, wanted: Collection[tuple[str, str]]) -> set[tuple[str, str]]:
        """Each is a tenant and a name."""

    async def set_disabled(self, user: User, disabled: bool, entry: AuditEntry) -> None:
        """Disabling also removes their tokens and sessions."""

    async def add(self, user: User, token_hash: str) -> bool:
        """False if the tenant already has a user of that name. Any other clash is a `Conflict`."""

    async def keep(self, user: User, as_of: datetime) -> None:
        """Adds or updates one whom another system has vouched for. The newest word stands."""

    async def update(self, tenant: str, name: str, changes: JsonObject) -> bool:
        """False if there is no such user."""
