"""The only place where secrets are encrypted and decrypted."""

import json
from contextlib import suppress
from typing import Any

from ..domain.asks import EnvVar
from ..domain.errors import SecretUnreadable
from ..domain.records import new_id, utcnow
from ..domain.requests import Request
from ..domain.secrets import SavedSecret
from .ports import Cipher, Transaction


class Vault:
    def __init__(self, cipher: Cipher) -> None:
        self._cipher = cipher

    def seal(self, value: Any) -> bytes:
        return self._cipher.seal(json.dumps(value))

    def open(self, sealed: bytes) -> Any:
        return json.loads(self._cipher.open(sealed))

    def values_of(self, request: Request) -> dict[str, str]:
        return self.open(request.sealed) if request.sealed else {}

    async def save_values(self, tx: Transaction, request: Request) -> None:
        """For whoever answered: an admin's own key must not become the owner's for good."""
        assert isinstance(request.data, EnvVar)
        assert request.answered_by
        values = self.values_of(request)
        for field in request.data.fields:
            if field.name in values:
                await tx.keep_secret(
                    SavedSecret(
                        id=new_id("secret"),
                        tenant=request.tenant,
                        owner=request.answered_by,
                        project=request.project,
                        tool_name=request.tool_name,
                        name=field.name,
                        sealed=self.seal(values[field.name]),
                        secret=field.secret,
                        saved_at=utcnow(),
                    )
                )

    async def saved_values(self, tx: Transaction, tool_name: str) -> dict[str, str]:
        """One that was saved under another key counts as missing, and is asked for again."""
        values = {}
        for saved in await tx.saved_secrets():
            if saved.tool_name == tool_name:
                with suppress(SecretUnreadable):
                    values[saved.name] = self.open(saved.sealed)
        return values

    async def known_secrets(self, tx: Transaction) -> list[str]:
        """Every secret that a tool of this conversation may have been given."""
        known = []
        for saved in await tx.saved_secrets():
            if saved.secret:
                with suppress(SecretUnreadable):
                    known.append(self.open(saved.sealed))
        for request in await tx.requests_with_secrets():
            assert isinstance(request.data, EnvVar)
            with suppress(SecretUnreadable):
                known += request.data.secrets_among(self.values_of(request))
        return known
