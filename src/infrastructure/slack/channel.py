"""Renders notices for Slack: posts cards, keeps them up to date, and reminds in their threads."""

import asyncio
import re

from slack_sdk.errors import SlackApiError

from ...domain.approval import Terms
from ...domain.outbox import DueNotice
from ...domain.records import JsonObject
from ...domain.retry_policy import FailureKind, RetryPolicy, SendFailed, doubling
from ...domain.users import DEFAULT_TENANT
from ..settings import Settings
from . import blocks
from .cards import awaited, card
from .client import FAILURES, Failure, web_client
from .store import SlackStore

_MOST_MENTIONS = 20
_BAD_CARD = ("invalid_blocks", "invalid_blocks_format", "msg_too_long", "msg_blocks_too_long")
# No later try can mend these, so the notice is dropped. After any other error it is kept.
_PERMANENT = (
    *_BAD_CARD,
    "invalid_arguments",
    "message_not_found",
    "cant_update_message",
    "edit_window_closed",
    "cannot_reply_to_message",
    "restricted_action_thread_locked",
    "restricted_action_non_threadable_channel",
)
_OF_THE_WHOLE_CHANNEL = ("ratelimited", "rate_limited", "not_in_channel", "invalid_auth")
_KINDS: dict[str, FailureKind] = {
    **dict.fromkeys(_PERMANENT, "permanent"),
    **dict.fromkeys(_OF_THE_WHOLE_CHANNEL, "blocked"),
}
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
        self._base_url = settings.base_url
        self._slack = web_client(settings)
        self._store = store

    def addresses_for(self, tenant: str, terms: Terms) -> list[str]:
        """One app serves all tenants, so a policy's channel counts only for the one it is for."""
        chosen, own = terms.slack_channel or {}, self._own_channels
        channel = ({DEFAULT_TENANT: chosen} if isinstance(chosen, str) else chosen).get(tenant)
        if channel is None or any(c == channel and t != tenant for t, c in own.items()):
            channel = own.get(tenant)
        return [channel] if channel else []

    async def send(self, notice: DueNotice) -> bool:
        try:
            return await self._send_or_shorten(notice)
        except FAILURES as error:
            failure = Failure.of(error)
        raise SendFailed(failure.code, _KINDS.get(failure.code, "transient"), failure.retry_after)

    async def _send_or_shorten(self, notice: DueNotice) -> bool:
        try:
            return await self._send(notice, is_brief=False)
        except SlackApiError as error:
            if Failure.of(error).code not in _BAD_CARD:
                raise
        await asyncio.sleep(self.retry_policy.interval)
        return await self._send(notice, is_brief=True)

    async def _send(self, notice: DueNotice, *, is_brief: bool) -> bool:
        """What was settled while Slack was down is not worth a card or a reminder now."""
        request, posted = notice.request, await self._store.card(notice.request_id)
        literal: JsonObject = {"parse": "none", "link_names": False}
        if posted and notice.kind == "card":
            message = card(request, self._base_url, is_brief=is_brief) | literal
            await self._slack.chat_update(channel=posted[0], ts=posted[1], **message)
            return True
        if not request.is_pending:
            return False
        literal |= {"mrkdwn": False, "unfurl_links": False, "unfurl_media": False}
        if posted:
            message = await self._nudge(notice) | literal
            await self._slack.chat_postMessage(channel=posted[0], thread_ts=posted[1], **message)
        else:
            message = card(request, self._base_url, is_brief=is_brief) | literal
            reply = await self._slack.chat_postMessage(channel=notice.destination, **message)
            await self._store.keep_card(request.id, reply["channel"], reply["ts"])
        return True

    async def _nudge(self, notice: DueNotice) -> JsonObject:
        lead = "Reminder: still" if notice.kind == "reminder" else "Escalated: now"
        text = f"{lead} waiting for {awaited(notice.request)}."
        parts = [blocks.section(text)]
        ids = await self._store.slack_ids(notice.request, _MOST_MENTIONS)
        if mentions := " ".join(f"<@{i}>" for i in ids if re.fullmatch(r"[A-Z0-9_]+", i)):
            parts.append({"type": "section", "text": blocks.markup(mentions)})
        return {"text": blocks.escaped(text), "blocks": parts}
