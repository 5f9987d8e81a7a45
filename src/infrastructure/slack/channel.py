"""Renders notices for Slack: posts cards, keeps them up to date, and reminds in their threads."""

import re

from ...domain.approval import Terms
from ...domain.cards import awaited
from ...domain.outbox import DueNotice
from ...domain.records import JsonObject
from ...domain.retry_policy import RetryPolicy, doubling
from ...domain.users import DEFAULT_TENANT
from ..settings import Settings
from . import blocks
from .poster import Poster
from .store import SlackStore

_MOST_MENTIONS = 20
_LONGEST_WAIT_SECONDS = 300


class SlackChannel:
    name = "slack"

    def __init__(self, settings: Settings, store: SlackStore) -> None:
        interval = settings.slack_interval_seconds
        self.retry_policy = RetryPolicy(
            doubling(interval, _LONGEST_WAIT_SECONDS), gives_up=False, interval=interval
        )
        self.timeout_seconds = settings.slack_timeout_seconds
        self._own_channels = settings.slack_channels
        self._poster = Poster(settings)
        self._store = store

    def addresses_for(self, tenant: str, terms: Terms) -> list[str]:
        """One app serves all tenants, so a policy's channel counts only for the one it is for."""
        chosen, own = terms.slack_channel or {}, self._own_channels
        channel = ({DEFAULT_TENANT: chosen} if isinstance(chosen, str) else chosen).get(tenant)
        if channel is None or any(c == channel and t != tenant for t, c in own.items()):
            channel = own.get(tenant)
        return [channel] if channel else []

    async def send(self, notice: DueNotice) -> bool:
        """What was settled while Slack was down is not worth a card or a reminder now."""
        request, posted = notice.request, await self._store.card(notice.request_id)
        if posted and notice.kind == "card":
            await self._poster.update_card(request, posted)
        elif not request.is_pending:
            return False
        elif posted:
            await self._poster.reply(await self._nudge(notice), posted)
        else:
            posted = await self._poster.post_card(request, notice.destination)
            await self._store.keep_card(request.id, posted)
        return True

    async def _nudge(self, notice: DueNotice) -> JsonObject:
        lead = "Reminder: still" if notice.kind == "reminder" else "Escalated: now"
        text = f"{lead} waiting for {awaited(notice.request)}."
        parts = [blocks.section(text)]
        ids = await self._store.slack_ids(notice.request, _MOST_MENTIONS)
        if mentions := " ".join(f"<@{i}>" for i in ids if re.fullmatch(r"[A-Z0-9_]+", i)):
            parts.append({"type": "section", "text": blocks.markup(mentions)})
        return {"text": blocks.escaped(text), "blocks": parts}
