"""Where the audit trail's hash chain is kept, with the receipts that wait to join it."""

from collections.abc import AsyncIterator, Sequence
from typing import Protocol

from ...domain.audit_chain import Columns, Head, Link, Receipt


class AuditChain(Protocol):
    async def next_to_chain(self, limit: int) -> tuple[Head, list[Receipt]] | None:
        """The head and the oldest receipts that wait, as of one moment."""

    async def extend(self, head: Head, links: Sequence[Link]) -> bool:
        """Adds all of them; or none, if the chain no longer ends at `head`."""

    async def end(self) -> tuple[Head | None, int]:
        """The recorded head and the last link's position, as of one moment."""

    def links(self, last: int) -> AsyncIterator[tuple[Link, Columns | None]]:
        """In order, each with its entry as that now is."""

    def waiting(self) -> AsyncIterator[tuple[Receipt, Columns | None]]: ...

    async def without_receipts(self, limit: int) -> tuple[int, list[str]]:
        """How many entries are neither chained nor waiting, and the first ids."""
