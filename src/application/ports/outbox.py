"""What is to be sent."""

from collections.abc import Collection
from datetime import datetime
from typing import Protocol

from ...domain.outbox import Notice
from ...domain.requests import Request
from ...domain.webhooks import Delivery, DeliveryStatus
from .storage.slices import Slice


class Outbox(Protocol):
    """Hands out a destination's notices one at a time across processes, a request's in order."""

    async def claim(self, seconds: float) -> list[tuple[Notice, Request]]:
        """The next notice of each destination that is free, which is then held this long."""

    async def finish(self, notice: Notice, rest_seconds: float) -> None: ...
    async def retry(self, notice: Notice, rest_seconds: float) -> None: ...

    async def set_aside(self, notice: Notice, seconds: float, rest_seconds: float) -> None:
        """Its request's notices wait this long, then go behind those that never failed."""


class Deliveries(Protocol):
    async def claim(self, seconds: float, limit: int, besides: Collection[str]) -> list[Delivery]:
        """Those that are due and not for these URLs or servers. Each is held this long."""

    async def pause(self, url: str, until: datetime) -> None:
        """Its deliveries wait. With `FOR_GOOD` they fail unsent, until one is retried."""

    async def finish(self, delivery: Delivery) -> None: ...

    async def note_failure(self, failed: Delivery) -> None: ...

    async def listed(
        self, tenant: str, status: DeliveryStatus | None, part: Slice[str]
    ) -> list[Delivery]: ...

    async def send_again(self, tenant: str, delivery_id: str) -> Delivery | None: ...
