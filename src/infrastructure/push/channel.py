"""Encrypts a message for one browser, and posts it to that browser's push service."""

import asyncio
import json
import time
from email.utils import parseaddr
from functools import cache
from urllib.parse import urlsplit

import http_ece
import httpx2
import jwt
from cryptography.hazmat.primitives.asymmetric import ec

from ...application.ports.recipients import Recipients
from ...domain.errors import SecretUnreadable
from ...domain.personal_notices import TEST_TEXT, PersonalMessage, one_line
from ...domain.recipients import BROWSER, Recipient
from ...domain.records import utcnow
from ...domain.retry_policy import FailureKind, RetryPolicy, SendFailed
from ..retry_after import retry_after_seconds
from ..settings import Settings
from .keys import CURVE, Subscribed, VapidKeys, decoded, public_part

_A_DAY = 24 * 3600
# With these, a message stays under the 2.8 kB that Firefox on Android can be sent.
_MOST_TITLES, _TITLE_CHARS = 3, 120
_GONE = (404, 410)
# Edge's service says 406 where the others say 429.
_PASSING = (406, 408, 429)


class PushChannel:
    name = BROWSER
    most_at_once = 32
    most_sent_singly = 1

    def __init__(self, settings: Settings, keys: VapidKeys, people: Recipients) -> None:
        self.retry_policy = RetryPolicy(settings.notice_retry_seconds)
        self.timeout_seconds = settings.notice_timeout_seconds
        self._contact = contact_of(settings)
        self._keys = keys
        self._people = people

    def addresses_of(self, person: Recipient) -> list[str]:
        return person.browser_ids

    def is_on_by_default(self, person: Recipient) -> bool:
        return True

    async def readers_of(self, request_id: str) -> list[str]:
        return []

    async def send(self, message: PersonalMessage) -> bool:
        browsers = await self._people.browsers(message.person)
        browser = next((found for found in browsers if found.id == message.address), None)
        if browser is None:
            return False
        try:
            reply = await self._post(self._keys.subscription_of(browser), message)
        except SecretUnreadable as error:
            raise SendFailed(str(error)) from None
        except (httpx2.HTTPError, OSError) as error:
            # Only its type, since its text may hold the endpoint.
            raise SendFailed(type(error).__name__) from None
        if (status := reply.status_code) in _GONE:
            await self._people.remove_browser(message.person, browser.id)
            raise SendFailed("The browser has ended its subscription.", "permanent")
        if not reply.is_success:
            kind: FailureKind = "transient" if status in _PASSING or status >= 500 else "permanent"
            wait = retry_after_seconds(reply.headers.get("retry-after"))
            raise SendFailed(f"HTTP {status}", kind, wait)
        return True

    async def _post(self, to: Subscribed, message: PersonalMessage) -> httpx2.Response:
        """It follows no redirect, which could lead off the allow-list, and reads no reply."""
        if (origin := self._keys.allowed_origin(to.endpoint)) is None:
            raise SendFailed("Its push service is no longer in SAYSO_PUSH_SERVICES.", "permanent")
        headers = {
            "authorization": self._authorization(to.signing_key, origin),
            "content-encoding": "aes128gcm",
            "content-type": "application/octet-stream",
            "ttl": str(_seconds_of_use(message)),
            "urgency": "high",
        }
        body = _encrypted(_payload(message), to)
        async with (
            asyncio.timeout(self.timeout_seconds),
            httpx2.AsyncClient(timeout=None, verify=_authorities()) as client,
            client.stream("POST", to.endpoint, content=body, headers=headers) as reply,
        ):
            return reply

    def _authorization(self, key: ec.EllipticCurvePrivateKey, origin: str) -> str:
        claims = {"aud": origin, "sub": self._contact, "exp": int(time.time()) + _A_DAY // 2}
        return f"vapid t={jwt.encode(claims, key, 'ES256')}, k={public_part(key)}"


# Loading them takes a tenth of a second, which a worker with no browsers need never spend.
_authorities = cache(httpx2.create_ssl_context)


def contact_of(settings: Settings) -> str:
    """Whom a push service can turn to. Apple's refuses every message if that is at localhost."""
    sender = parseaddr(settings.smtp_from or "")[1]
    host = urlsplit(settings.base_url).hostname or ""
    if settings.push_contact:
        return settings.push_contact
    if "." in sender.rpartition("@")[2]:
        return f"mailto:{sender}"
    is_public = settings.base_url.startswith("https:") and "." in host
    return f"https://{host}" if is_public else "mailto:sayso@example.com"


def _payload(message: PersonalMessage) -> bytes:
    """It may show on a locked screen, so it has titles and no more."""
    titles = [one_line(t.request.title, _TITLE_CHARS) for t in message.topics[:_MOST_TITLES]]
    shown = {
        "title": message.heading,
        "body": "\n".join(titles) or TEST_TEXT,
        "path": message.path,
        # One that has the tag of an earlier one takes its place.
        "tag": message.only_topic.request.id if message.only_topic else message.id,
    }
    return json.dumps(shown, ensure_ascii=False).encode()


def _encrypted(payload: bytes, to: Subscribed) -> bytes:
    keys = {"dh": decoded(to.keys.p256dh), "auth_secret": decoded(to.keys.auth)}
    return bytes(http_ece.encrypt(payload, private_key=ec.generate_private_key(CURVE), **keys))


def _seconds_of_use(message: PersonalMessage) -> int:
    """How long it is kept for a browser that is offline. Never 0, which Edge's service refuses."""
    deadlines = [topic.request.expires_at for topic in message.topics]
    left = [(at - utcnow()).total_seconds() if at else _A_DAY for at in deadlines]
    return int(min(max([1, *(left or [60])]), _A_DAY))
