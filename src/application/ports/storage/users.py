"""Users."""

from collections.abc import Collection
from datetime import datetime
from typing import Protocol

from ....domain.audit import AuditEntry
from ....domain.records import JsonObject
from ....domain.users import Account, Group, User
from .slices import Slice


class Users(Protocol):
    """An audit entry is stored with its change, or not at all.

    A change that names a `remaining_admin` is a `Conflict` unless that user is an enabled admin
    once it is made. So two admins cannot shut each other out at the same moment.
    """

    async def get(self, tenant: str, name: str) -> Account | None: ...

    async def page(
        self, tenant: str, part: Slice[str], search: str = "", group: str | None = None
    ) -> list[Account]:
        """By name. `search` is a part of their name, of a group, or of an address of any kind."""

    async def groups(self, tenant: str, part: Slice[str], search: str = "") -> list[Group]:
        """Those that have an enabled member, by name."""

    async def named(self, tenant: str, names: Collection[str]) -> list[Account]: ...

    async def among(self, tenant: str, principals: Collection[str], limit: int) -> list[Account]:
        """Those who are not disabled, and whom a list of approvers means. By name."""

    async def disabled_among(self, wanted: Collection[tuple[str, str]]) -> set[tuple[str, str]]:
        """Each is a tenant and a name."""

    async def set_disabled(
        self, user: User, disabled: bool, entry: AuditEntry, remaining_admin: str | None = None
    ) -> None:
        """Disabling also removes their tokens and sessions."""

    async def add(self, user: User, entry: AuditEntry) -> bool:
        """False if the tenant already has a user of that name. Any other clash is a `Conflict`."""

    async def keep(self, user: User, as_of: datetime, entry: AuditEntry) -> None:
        """Adds or updates one whom another system has vouched for. The newest word stands."""

    async def update(
        self, user: User, changes: JsonObject, entry: AuditEntry, remaining_admin: str | None
    ) -> None: ...
