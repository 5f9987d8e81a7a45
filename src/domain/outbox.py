"""What must be sent to another service. It is stored with the act that calls for it."""

from collections.abc import Mapping
from typing import Literal

from .approval import Terms
from .records import Record
from .users import DEFAULT_TENANT

# "card" asks for the request's card to be made to match the request, whatever that now takes.
NoticeKind = Literal["card", "reminder", "escalation"]


class Notice(Record):
    id: str
    destination: str
    kind: NoticeKind
    request_id: str
    attempts: int = 0


def slack_channel_for(tenant: str, terms: Terms, channels: Mapping[str, str]) -> str | None:
    """One app serves every tenant, so a policy's channel counts only for the tenant it is for."""
    chosen = terms.slack_channel or {}
    channel = ({DEFAULT_TENANT: chosen} if isinstance(chosen, str) else chosen).get(tenant)
    if channel is None or any(c == channel and t != tenant for t, c in channels.items()):
        return channels.get(tenant)
    return channel
