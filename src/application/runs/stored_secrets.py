"""The secrets that runbooks read as `secrets.NAME`. Nothing reads a value back but a step."""

from dataclasses import dataclass

from ...domain.errors import InvalidInput, NotFound
from ...domain.records import utcnow
from ...domain.secrets import MIN_SECRET_CHARS, StoredSecret, is_too_short_to_hide
from ...domain.users import User
from ..ports.runs.secret_store import SecretStore
from ..state.vault import Vault

MAX_SECRETS = 1000


@dataclass(frozen=True)
class StoredSecrets:
    store: SecretStore
    vault: Vault

    async def put(self, admin: User, name: str, value: str) -> StoredSecret:
        if is_too_short_to_hide(value):
            message = f"needs {MIN_SECRET_CHARS} characters, or it could not be hidden in output"
            raise InvalidInput.at("value", message)
        if len({name, *await self.store.names(admin.tenant)}) > MAX_SECRETS:
            raise InvalidInput.at("name", f"a tenant may have {MAX_SECRETS} secrets. Delete one")
        secret = StoredSecret(
            id=name,
            tenant=admin.tenant,
            sealed=self.vault.seal(value),
            updated_by=admin.name,
            updated_at=utcnow(),
        )
        await self.store.keep(secret)
        return secret

    async def remove(self, admin: User, name: str) -> None:
        if not await self.store.remove(admin.tenant, name):
            raise NotFound("There is no such secret.")
