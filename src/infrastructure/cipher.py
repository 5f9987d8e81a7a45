"""Authenticated encryption under a key derived from `SAYSO_SECRET_KEY`."""

import base64

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from ..domain.errors import SecretUnreadable
from .settings import Settings


class FernetCipher:
    """It seals with the one key, and also opens what the others have sealed."""

    def __init__(self, settings: Settings) -> None:
        keys = [settings.secret_key, *settings.other_secret_keys]
        self._fernet = MultiFernet([_derived(key.get_secret_value()) for key in keys])

    def seal(self, text: str) -> str:
        return self._fernet.encrypt(text.encode()).decode()

    def open(self, sealed: str) -> str:
        try:
            return self._fernet.decrypt(sealed).decode()
        except InvalidToken:
            raise SecretUnreadable(
                "A stored value cannot be decrypted. Every process needs the same SAYSO_SECRET_KEY."
            ) from None


def _derived(secret_key: str) -> Fernet:
    key = HKDF(SHA256(), length=32, salt=None, info=b"sayso secrets").derive(secret_key.encode())
    return Fernet(base64.urlsafe_b64encode(key))
