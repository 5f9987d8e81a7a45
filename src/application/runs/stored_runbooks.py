"""Storing runbooks."""

from dataclasses import dataclass

from ...domain.errors import FieldError, InvalidInput, NotFound
from ...domain.records import JsonObject, digest, utcnow
from ...domain.runbooks import CheckedRunbook, Runbook, StoredRunbook
from ...domain.users import User
from ..isolation.child_pool import off_the_loop
from ..ports.runs.runbook_store import RunbookStore
from ..ports.runs.secret_store import SecretStore
from ..runbooks.parser import Parsed, parse_runbook
from ..runbooks.step_tools import Catalog
from .runs import unset_secrets
from .schedules import Schedules


@dataclass(frozen=True)
class StoredRunbooks:
    store: RunbookStore
    catalog: Catalog
    secrets: SecretStore
    schedules: Schedules

    async def parsed(self, raw: bytes) -> Parsed:
        return await off_the_loop(parse_runbook, raw, self.catalog)

    async def put(self, user: User, name: str, raw: bytes, *, dry_run: bool) -> CheckedRunbook:
        parsed, text, warnings = await self.parsed(raw)
        stored = StoredRunbook(
            id=name,
            tenant=user.tenant,
            source=text,
            updated_by=user.name,
            updated_at=utcnow(),
            **_read_from(parsed),
        )
        before = await self.schedules.store.of(user.tenant, name)
        schedules = await self.schedules.planned(stored, parsed, before)
        if not dry_run:
            await self.store.keep(stored, parsed, schedules)
            await self.schedules.tell_the_clock_of([*before, *schedules])
        unset = await unset_secrets(self.secrets, user.tenant, parsed)
        return CheckedRunbook(**dict(stored), warnings=[*warnings, *unset])

    async def get(self, user: User, name: str) -> StoredRunbook:
        stored = await self.store.get(user.tenant, name)
        if stored is None:
            raise NotFound(
                "There is no such runbook. An admin stores one with PUT /v1/runbooks/NAME."
            )
        return stored

    async def to_start(self, user: User, name: str) -> StoredRunbook:
        """One that an earlier release stored is checked first, once."""
        stored = await self.get(user, name)
        if stored.checked_version == stored.version:
            return stored
        try:
            parsed = (await self.parsed(stored.source.encode())).runbook
        except InvalidInput as invalid:
            lead = f"the stored runbook {name} does not pass today's checks. Mend it, and store it"
            raise InvalidInput(FieldError(field="runbook", message=lead), *invalid.errors) from None
        checked = stored.replace(**_read_from(parsed))
        await self.store.keep_as_checked(stored, checked, parsed)
        return checked

    async def version_to_repeat(self, user: User, name: str, version: str) -> str:
        """For a new run of an old version, which is checked too if its text is still there."""
        stored = await self.store.get(user.tenant, name)
        is_current = stored is not None and stored.version == version
        return (await self.to_start(user, name)).version if is_current else version

    async def remove(self, user: User, name: str) -> None:
        """Its runs go on, and can be retried."""
        schedules = await self.schedules.store.of(user.tenant, name)
        if not await self.store.remove(user.tenant, name):
            raise NotFound("There is no such runbook.")
        await self.schedules.tell_the_clock_of(schedules)


def _read_from(parsed: Runbook) -> JsonObject:
    version = digest(parsed.model_dump_json())
    return {
        "version": version,
        "checked_version": version,
        "description": parsed.description,
        "inputs": {key: declared.model_dump() for key, declared in parsed.inputs.items()},
    }
