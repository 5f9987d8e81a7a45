"""Storing runbooks."""

from dataclasses import dataclass

from ...domain.errors import NotFound
from ...domain.records import digest, utcnow
from ...domain.runbooks import StoredRunbook
from ...domain.users import User
from ..isolation.child_pool import off_the_loop
from ..ports.runs.runbook_store import RunbookStore
from ..runbooks.parser import parse_runbook
from ..runbooks.step_tools import Catalog


@dataclass(frozen=True)
class StoredRunbooks:
    store: RunbookStore
    catalog: Catalog

    async def put(self, user: User, name: str, raw: bytes, *, dry_run: bool) -> StoredRunbook:
        parsed, text = await off_the_loop(parse_runbook, raw, self.catalog)
        stored = StoredRunbook(
            id=name,
            tenant=user.tenant,
            version=digest(parsed.model_dump_json()),
            description=parsed.description,
            inputs={key: declared.model_dump() for key, declared in parsed.inputs.items()},
            source=text,
            updated_by=user.name,
            updated_at=utcnow(),
        )
        if not dry_run:
            await self.store.keep(stored, parsed)
        return stored

    async def get(self, user: User, name: str) -> StoredRunbook:
        stored = await self.store.get(user.tenant, name)
        if stored is None:
            raise NotFound(
                "There is no such runbook. An admin stores one with PUT /v1/runbooks/NAME."
            )
        return stored

    async def remove(self, user: User, name: str) -> None:
        """Its runs go on, and can be retried."""
        if not await self.store.remove(user.tenant, name):
            raise NotFound("There is no such runbook.")
