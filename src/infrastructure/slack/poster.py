"""Works off the outbox: posts cards, keeps them up to date, and reminds in their threads."""

import asyncio
import logging
import random
import re
from contextlib import suppress

from slack_sdk.errors import SlackApiError

from ...application.ports import Outbox
from ...domain.errors import Unavailable
from ...domain.outbox import Notice
from ...domain.records import JsonObject
from ...domain.requests import Request
from ..settings import Settings
from . import blocks
from .cards import awaited, card
from .client import FAILURES, web_client

log = logging.getLogger(__name__)

_LONGEST_BACKOFF_SECONDS = 30
_MOST_MENTIONS = 20
_BAD_CARD = ("invalid_blocks", "invalid_blocks_format", "msg_too_long", "msg_blocks_too_long")
# Faults of one message, which must not hold up its channel. Any other may be mended by time or by
# an operator, such as a bot that has not been invited yet.
_HOPELESS = (
    *_BAD_CARD,
    "invalid_arguments",
    "message_not_found",
    "cant_update_message",
    "edit_window_closed",
    "cannot_reply_to_message",
)


class SlackPoster:
    def __init__(self, settings: Settings, outbox: Outbox) -> None:
        self._settings = settings
        self._base_url = settings.base_url
        self._slack = web_client(settings)
        self._outbox = outbox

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
            except FAILURES as error:
                code, retry_after = _failure(error)
                log.warning(
                    "Slack did not take a %s for %s: %s", notice.kind, notice.destination, code
                )
                if code in _HOPELESS:
                    await self._outbox.finish(notice, interval)
                else:
                    backoff = min(
                        interval * 2 ** min(notice.attempts, 20), _LONGEST_BACKOFF_SECONDS
                    )
                    await self._outbox.retry(
                        notice, retry_after or backoff * random.uniform(1, 1.25)
                    )
            except Exception:
                log.exception("The %s for %s could not be made", notice.kind, request.id)
                await self._outbox.finish(notice, interval)
            else:
                await self._outbox.finish(notice, interval if was_sent else 0)

    async def _send_or_shorten(self, notice: Notice, request: Request) -> bool:
        try:
            return await self._send(notice, request, is_brief=False)
        except SlackApiError as error:
            if _failure(error)[0] not in _BAD_CARD:
                raise
        await asyncio.sleep(self._settings.slack_interval_seconds)
        return await self._send(notice, request, is_brief=True)

    async def _send(self, notice: Notice, request: Request, *, is_brief: bool) -> bool:
        """What was settled while Slack was down is not worth a card or a reminder now."""
        posted = await self._outbox.card(request.id)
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
            await self._outbox.keep_card(request.id, reply["channel"], reply["ts"])
        return True

    async def _nudge(self, notice: Notice, request: Request) -> JsonObject:
        lead = "Reminder: still" if notice.kind == "reminder" else "Escalated: now"
        text = f"{lead} waiting for {awaited(request)}."
        parts = [blocks.section(text)]
        ids = await self._outbox.slack_ids(request, _MOST_MENTIONS)
        if mentions := " ".join(f"<@{i}>" for i in ids if re.fullmatch(r"[A-Z0-9_]+", i)):
            parts.append({"type": "section", "text": blocks.markup(mentions)})
        return {"text": blocks.escaped(text), "blocks": parts}


def _failure(error: Exception) -> tuple[str, float]:
    """Slack's code for it, and how long it asks us to wait."""
    if not isinstance(error, SlackApiError):
        return repr(error), 0
    data, wait = (
        getattr(error.response, "data", None),
        error.response.headers.get("Retry-After", ""),
    )
    code = data.get("error") if isinstance(data, dict) else None
    return code or "an unreadable reply", float(wait) if wait.isdecimal() else 0
