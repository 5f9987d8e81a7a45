"""What is posted to other services, and where a caller of the API may have it sent."""

import json
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Literal

from pydantic import Field, HttpUrl, ValidationError

from .errors import InvalidInput
from .events import Event
from .records import JsonObject, Record, new_id

DeliveryStatus = Literal["pending", "failed"]

NOT_SENT = "Not sent: the URL has answered 410. Retry a delivery to start it again."


class DeliveryView(Record):
    """A webhook that has not been delivered. One that has is forgotten."""

    id: str = Field(description="Its `webhook-id`, the same at every try.")
    status: DeliveryStatus = "pending"
    url: str = Field(description="Without its credentials and query.")
    type: str
    conversation_id: str | None
    run_id: str | None
    attempts: int = 0
    error: str | None = Field(None, description="Why the last try failed.")
    due_at: datetime | None
    created_at: datetime


class Delivery(DeliveryView):
    tenant: str
    owner: str
    body: str

    @property
    def destination(self) -> str:
        return self.url

    @property
    def server(self) -> str:
        return self.url.split("/")[2]

    @property
    def is_awaited(self) -> bool:
        return False

    @property
    def label(self) -> str:
        return f"the webhook {self.id} to {self.view().url}"

    def view(self) -> DeliveryView:
        url = re.sub(r"//[^/]*@", "//", self.url.partition("?")[0], count=1)
        return DeliveryView(**dict(self) | {"url": url})


def deliveries_of(event: Event, urls: Iterable[str | None], about: JsonObject) -> list[Delivery]:
    """`about` says whose event it is. It has at least a `tenant` and an `owner`."""
    envelope = {"type": event.type, "timestamp": event.created_at.isoformat(), "event_id": event.id}
    return [
        Delivery(
            id=new_id("hook"),
            tenant=about["tenant"],
            owner=about["owner"],
            conversation_id=about.get("conversation_id"),
            run_id=about.get("run_id"),
            url=url,
            type=event.type,
            body=json.dumps(envelope | about | {"data": event.data}),
            due_at=event.created_at,
            created_at=event.created_at,
        )
        for url in dict.fromkeys(filter(None, urls))
    ]


def allowed_url(given: str, allowed: Sequence[HttpUrl], field: str) -> str:
    """Returns the URL in the form that was checked, which is the one to send to."""
    try:
        url = HttpUrl(given)
    except ValidationError:
        raise InvalidInput.at(field, "must be an http or https URL") from None
    # A server may read an encoded slash or a path parameter as a way out of the allowed path.
    is_plain = not (url.username or url.password or re.search("(?i)%2f|%5c|%25|;", url.path or ""))
    if not is_plain or not any(_is_under(url, prefix) for prefix in allowed):
        raise InvalidInput.at(field, "is not under any of SAYSO_WEBHOOK_ALLOWED_URLS")
    return str(url)


def _is_under(url: HttpUrl, prefix: HttpUrl) -> bool:
    same_server = (url.scheme, url.host, url.port) == (prefix.scheme, prefix.host, prefix.port)
    return same_server and f"{url.path}/".startswith(f"{(prefix.path or '').rstrip('/')}/")
