"""The key that signs for this deployment (VAPID), and the subscriptions that are made for it.

The key is derived from `SAYSO_SECRET_KEY`, so it needs no set-up. A browser takes messages only
under the key that it subscribed with, so each keeps a sealed copy, and outlives a change of secret.
"""

import base64
from collections.abc import Sequence
from fnmatch import fnmatchcase

import httpx2
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from pydantic import Field

from ...application.ports.cipher import Cipher
from ...domain.errors import InvalidInput
from ...domain.recipients import Browser, PushSubscription
from ...domain.records import token_hash, utcnow
from ...domain.users import User
from ..settings import Settings

CURVE = ec.SECP256R1()
_AUTH_BYTES = 16


class Subscribed(PushSubscription):
    signing_number: str = Field(repr=False)

    @property
    def signing_key(self) -> ec.EllipticCurvePrivateKey:
        return _key_from(self.signing_number)


class VapidKeys:
    def __init__(self, settings: Settings, cipher: Cipher) -> None:
        self._services: Sequence[str] = settings.push_services
        self._cipher = cipher
        secret = settings.secret_key.get_secret_value().encode()
        self._number = HKDF(SHA256(), 32, salt=None, info=b"sayso web push").derive(secret).hex()
        self.public_key = public_part(_key_from(self._number))

    def browser_for(self, user: User, subscription: PushSubscription) -> Browser:
        if self.allowed_origin(subscription.endpoint) is None:
            raise InvalidInput.at("endpoint", "is not at any of SAYSO_PUSH_SERVICES")
        try:
            ec.EllipticCurvePublicKey.from_encoded_point(CURVE, decoded(subscription.keys.p256dh))
            are_usable = len(decoded(subscription.keys.auth)) == _AUTH_BYTES
        except ValueError:
            are_usable = False
        if not are_usable:
            raise InvalidInput.at("keys", "must be a P-256 point and 16 bytes, in base64url")
        subscribed = Subscribed(**vars(subscription), signing_number=self._number)
        return Browser(
            id=token_hash(subscription.endpoint),
            tenant=user.tenant,
            user_name=user.name,
            label=subscription.label,
            sealed=self._cipher.seal(subscribed.model_dump_json()),
            created_at=utcnow(),
        )

    def subscription_of(self, browser: Browser) -> Subscribed:
        return Subscribed.model_validate_json(self._cipher.open(browser.sealed))

    def allowed_origin(self, endpoint: str) -> str | None:
        """Read by the client that will post to it, so that the two cannot disagree on its host."""
        try:
            url = httpx2.URL(endpoint)
        except (httpx2.InvalidURL, ValueError):
            return None
        origin = f"{url.scheme}://{url.netloc.decode()}"
        is_plain = not url.userinfo and url.raw_host.replace(b".", b"").replace(b"-", b"").isalnum()
        is_known = any(fnmatchcase(origin, service) for service in self._services)
        return origin if is_plain and is_known else None


def public_part(key: ec.EllipticCurvePrivateKey) -> str:
    point = key.public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
    return base64.urlsafe_b64encode(point).decode().rstrip("=")


def decoded(text: str) -> bytes:
    return base64.urlsafe_b64decode(f"{text}==")


def _key_from(number: str) -> ec.EllipticCurvePrivateKey:
    return ec.derive_private_key(int(number, 16) % (CURVE.group_order - 1) + 1, CURVE)
