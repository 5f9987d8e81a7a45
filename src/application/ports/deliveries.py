"""The webhooks that have not been delivered, for an admin."""

from typing import Protocol

from ...domain.webhooks import Delivery, DeliveryStatus
from .storage.slices import Slice


class Deliveries(Protocol):
    async def page(
        self, tenant: str, status: DeliveryStatus | None, part: Slice[str], search: str = ""
    ) -> list[Delivery]: ...

    async def send_again(self, tenant: str, delivery_id: str) -> Delivery | None:
        """It also ends a pause of its URL."""
