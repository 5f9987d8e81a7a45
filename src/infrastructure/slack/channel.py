"""Works off the outbox: posts cards, keeps them up to date, and reminds in their threads."""

import asyncio
import logging
import re
from contextlib import suppress

from slack_sdk.errors import SlackApiError

from ...application.ports.outbox import Outbox
from ...domain.errors import Unavailable
from ...domain.outbox import Notice
from ...domain.records import JsonObject
from ...domain.requests import Request
from ..settings import Settings
from . import blocks
from .cards import awaited, card
from .client import FAILURES, LONGEST_BACKOFF_SECONDS, Failure, backoff, web_client
from .store import SlackStore

log = logging.getLogger(__name__)

_MOST_MENTIONS = 20
_BAD_CARD = ("invalid_blocks", "invalid_blocks_format", "msg_too_long", "msg_blocks_too_long")
# No later try can mend these, so the notice is dropped. After any other error it is kept.
_HOPELESS = (
    *_BAD_CARD,
    "invalid_arguments",
    "message_not_found",
    "cant_update_message",
    "edit_window_closed",
    "cannot_reply_to_message",
    "restricted_action_thread_locked",
    "restricted_action_non_threadable_channel",
)
# The next notice would meet these too, so for a few tries the channel waits and keeps its order.
_OF_THE_WHOLE_CHANNEL = ("ratelimited", "rate_limited", "not_in_channel", "invalid_auth")
_TRIES_IN_PLACE = 3
# Nobody waits for a settled request's card, so one that keeps failing is tried less often.
_LONGEST_BACKOFF_ONCE_SETTLED = 300


class SlackPoster:
    def __init__(self, settings: Settings, outbox: Outbox, store: SlackStore) -> None:
        self._settings = settings
        self._base_url = settings.base_url
        self._slack = web_client(settings)
        self._outbox = outbox
        self._store = store

    async def run_forever(self) -> None:
        settings = self._settings
        # Outlasts a send, so that only a dead worker's notice is taken over.
        hold = settings.slack_timeout_seconds + settings.database_timeout_seconds
        async with asyncio.TaskGroup() as sends:
            while True:
                with suppress(Unavailable):
                    for notice, request in await self._outbox.claim(hold):
                        sends.create_task(self._deliver(notice, request))
                await asyncio.sleep(settings.slack_interval_seconds / 4)

    async def _deliver(self, notice: Notice, request: Request) -> None:
        interval = self._settings.slack_interval_seconds
        with suppress(Unavailable):
            try:
                was_sent = await self._send_or_shorten(notice, request)
            except Unavailable:
                raise
            except Exception as error:
                failure = Failure.of(error)
                log.warning(
                    "Slack did not take the %s of %s in %s: %s",
                    *(notice.kind, request.id, notice.destination, failure.code),
                    exc_info=not isinstance(error, FAILURES),
                )
                await self._after_failure(notice, request, failure)
            else:
                await self._outbox.finish(notice, interval if was_sent else 0)

    async def _after_failure(self, notice: Notice, request: Request, failure: Failure) -> None:
        settings = self._settings
        rest = max(failure.retry_after, settings.slack_interval_seconds)
        longest = LONGEST_BACKOFF_SECONDS if request.is_pending else _LONGEST_BACKOFF_ONCE_SETTLED
        wait = backoff(settings, notice.attempts, longest)
        if failure.code in _HOPELESS:
            await self._outbox.finish(notice, rest)
        elif failure.code in _OF_THE_WHOLE_CHANNEL and notice.attempts < _TRIES_IN_PLACE:
            await self._outbox.retry(notice, failure.retry_after or wait)
        else:
            await self._outbox.set_aside(notice, wait, rest)

    async def _send_or_shorten(self, notice: Notice, request: Request) -> bool:
        try:
            return await self._send(notice, request, is_brief=False)
        except SlackApiError as error:
            if Failure.of(error).code not in _BAD_CARD:
                raise
        await asyncio.sleep(self._settings.slack_interval_seconds)
        return await self._send(notice, request, is_brief=True)

    async def _send(self, notice: Notice, request: Request, *, is_brief: bool) -> bool:
        """What was settled while Slack was down is not worth a card or a reminder now."""
        posted = await self._store.card(request.id)
        literal: JsonObject = {"parse": "none", "link_names": False}
        if posted and notice.kind == "card":
            message = card(request, self._base_url, is_brief=is_brief) | literal
            await self._slack.chat_update(channel=posted[0], ts=posted[1], **message)
            return True
        if not request.is_pending:
            return False
        literal |= {"mrkdwn": False, "unfurl_links": False, "unfurl_media": False}
        if posted:
            message = await self._nudge(notice, request) | literal
            await self._slack.chat_postMessage(channel=posted[0], thread_ts=posted[1], **message)
        else:
            message = card(request, self._base_url, is_brief=is_brief) | literal
            reply = await self._slack.chat_postMessage(channel=notice.destination, **message)
            await self._store.keep_card(request.id, reply["channel"], reply["ts"])
        return True

    async def _nudge(self, notice: Notice, request: Request) -> JsonObject:
        lead = "Reminder: still" if notice.kind == "reminder" else "Escalated: now"
        text = f"{lead} waiting for {awaited(request)}."
        parts = [blocks.section(text)]
        ids = await self._store.slack_ids(request, _MOST_MENTIONS)
        if mentions := " ".join(f"<@{i}>" for i in ids if re.fullmatch(r"[A-Z0-9_]+", i)):
            parts.append({"type": "section", "text": blocks.markup(mentions)})
        return {"text": blocks.escaped(text), "blocks": parts}
