"""The only place where secrets are encrypted and decrypted."""

import json
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ...domain.asks import EnvVar
from ...domain.errors import SecretUnreadable
from ...domain.records import new_id, utcnow
from ...domain.requests import Request
from ...domain.secrets import SavedSecret
from ..ports.cipher import Cipher
from ..ports.storage.transaction import Transaction


class Vault:
    def __init__(self, cipher: Cipher) -> None:
        self._cipher = cipher

    def seal(self, value: Any) -> str:
        return self._cipher.seal(json.dumps(value))

    def open(self, sealed: str) -> Any:
        return json.loads(self._cipher.open(sealed))

    def values_of(self, request: Request) -> dict[str, str]:
        return self.open(request.sealed) if request.sealed else {}

    def save_values(self, tx: Transaction, request: Request) -> None:
        """For whoever answered: an admin's own key must not become the owner's for good."""
        assert isinstance(request.data, EnvVar)
        assert request.answered_by
        values = self.values_of(request)
        for field in request.data.fields:
            if field.name in values:
                tx.add(
                    SavedSecret(
                        id=new_id("secret"),
                        tenant=request.tenant,
                        owner=request.answered_by,
                        project=request.project,
                        tool_name=request.secrets_scope,
                        name=field.name,
                        sealed=self.seal(values[field.name]),
                        secret=field.secret,
                        saved_at=utcnow(),
                    )
                )

    def saved_values(self, saved: Iterable[SavedSecret], tool_name: str) -> dict[str, str]:
        """One that was saved under another key counts as missing, and is asked for again."""
        values = {}
        for secret in saved:
            if secret.tool_name == tool_name:
                with suppress(SecretUnreadable):
                    values[secret.name] = self.open(secret.sealed)
        return values

    def secrets_in(self, saved: Iterable[SavedSecret], answered: Iterable[Request]) -> list[str]:
        known = []
        for secret in saved:
            if secret.secret:
                with suppress(SecretUnreadable):
                    known.append(self.open(secret.sealed))
        for request in answered:
            if isinstance(request.data, EnvVar):
                with suppress(SecretUnreadable):
                    known += request.data.secrets_among(self.values_of(request))
        return known
