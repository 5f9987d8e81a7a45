"""Encryption, for secrets."""

from typing import Protocol


class Cipher(Protocol):
    def seal(self, text: str) -> str: ...

    def open(self, sealed: str) -> str:
        """Raises `SecretUnreadable` for what another key sealed."""
