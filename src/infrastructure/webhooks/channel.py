"""Posts the deliveries that are due."""

import asyncio
import logging
from collections import Counter
from contextlib import suppress

import httpx2
from standardwebhooks import Webhook

from ...application.ports.outbox import Deliveries
from ...domain.errors import Unavailable
from ...domain.records import utcnow
from ...domain.webhooks import FOR_GOOD, Delivery, FailedTry
from ..retry_after import retry_after_seconds
from ..settings import Settings

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.25
_BATCH_SIZE = 8
# One with this many under way gets no more, so that a slow one holds up no other.
_MOST_FOR_A_URL = 8
_MOST_FOR_A_SERVER = 32
# Past this, only a server with nothing under way gets more.
_MOST_AT_ONCE = 128


class WebhookSender:
    def __init__(self, settings: Settings, deliveries: Deliveries) -> None:
        assert settings.webhook_secret
        self._settings = settings
        self._deliveries = deliveries
        secrets = [settings.webhook_secret, *settings.webhook_other_secrets]
        self._signers = [Webhook(secret.get_secret_value()) for secret in secrets]
        self._under_way: list[Delivery] = []
        self._one_has_ended = asyncio.Event()

    async def run_forever(self) -> None:
        # It follows no redirect, which could lead off the allow-list.
        client = httpx2.AsyncClient(timeout=None, limits=httpx2.Limits(max_connections=None))
        async with client, asyncio.TaskGroup() as sends:
            while True:
                self._one_has_ended.clear()
                claimed = await self._claim()
                for delivery in claimed:
                    self._under_way.append(delivery)
                    sends.create_task(self._deliver(client, delivery))
                if len(claimed) < _BATCH_SIZE:
                    with suppress(TimeoutError):
                        async with asyncio.timeout(_POLL_SECONDS):
                            await self._one_has_ended.wait()

    async def _claim(self) -> list[Delivery]:
        settings = self._settings
        # Outlasts a send, so that only a dead worker's delivery is taken over.
        hold = settings.webhook_timeout_seconds + settings.database_timeout_seconds
        with suppress(Unavailable):
            return await self._deliveries.claim(hold, _BATCH_SIZE, self._busy())
        return []

    def _busy(self) -> list[str]:
        urls = Counter(delivery.url for delivery in self._under_way)
        servers = Counter(delivery.server for delivery in self._under_way)
        share = _MOST_FOR_A_SERVER if len(self._under_way) < _MOST_AT_ONCE else 1
        return [
            *(url for url, count in urls.items() if count >= _MOST_FOR_A_URL),
            *(server for server, count in servers.items() if count >= share),
        ]

    async def _deliver(self, client: httpx2.AsyncClient, delivery: Delivery) -> None:
        failure = await self._post(client, delivery)
        with suppress(Unavailable):
            if failure is None:
                await self._deliveries.finish(delivery)
            else:
                await self._note(delivery, failure)
        self._under_way.remove(delivery)
        self._one_has_ended.set()

    async def _note(self, delivery: Delivery, failure: FailedTry) -> None:
        url, delays, now = delivery.view().url, self._settings.webhook_retry_seconds, utcnow()
        log.warning("Webhook %s to %s failed: %s", delivery.id, url, failure.error)
        if until := delivery.pause_after(failure, delays, now):
            await self._deliveries.pause(delivery.url, until)
        if until == FOR_GOOD:
            log.error("%s is gone, and gets no webhooks until an admin retries one.", url)
        await self._deliveries.note_failure(delivery.after_failure(failure, delays, now))

    async def _post(self, client: httpx2.AsyncClient, delivery: Delivery) -> FailedTry | None:
        """The reply's body is never read."""
        now = utcnow()
        signatures = [signer.sign(delivery.id, now, delivery.body) for signer in self._signers]
        headers = {
            "content-type": "application/json",
            "webhook-id": delivery.id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": " ".join(signatures),
        }
        try:
            async with (
                asyncio.timeout(self._settings.webhook_timeout_seconds),
                client.stream("POST", delivery.url, content=delivery.body, headers=headers) as sent,
            ):
                status, wait = (
                    sent.status_code,
                    retry_after_seconds(sent.headers.get("retry-after")),
                )
                return None if sent.is_success else FailedTry(f"HTTP {status}", status, wait)
        except Exception as error:
            return FailedTry(type(error).__name__)
