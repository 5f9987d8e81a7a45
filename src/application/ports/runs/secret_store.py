"""The secrets of a tenant's runbooks. A run gets copies, under references of its own."""

from collections.abc import Collection
from typing import Protocol

from ....domain.runs import Run
from ....domain.secrets import StoredSecret
from ..storage.slices import Slice


class SecretStore(Protocol):
    async def keep(self, secret: StoredSecret) -> None:
        """Unfinished runs get the new value too."""

    async def remove(self, tenant: str, name: str) -> bool:
        """With the copies of finished runs."""

    async def page(self, tenant: str, part: Slice[str]) -> list[StoredSecret]: ...

    async def names(self, tenant: str) -> set[str]: ...

    async def copy_to(self, run: Run, names: Collection[str]) -> None: ...
