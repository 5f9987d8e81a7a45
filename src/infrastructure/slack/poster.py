"""Posts and updates messages, for a shared channel and for a person alike."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Iterator
from contextlib import contextmanager

from slack_sdk.errors import SlackApiError
from slack_sdk.web.async_slack_response import AsyncSlackResponse

from ...domain.outbox import Posted
from ...domain.records import JsonObject
from ...domain.requests import Request
from ...domain.retry_policy import FailureKind, SendFailed
from ..settings import Settings
from .cards import card
from .client import FAILURES, Failure, web_client

_BAD_CARD = ("invalid_blocks", "invalid_blocks_format", "msg_too_long", "msg_blocks_too_long")
# No later try can mend these, so the notice is given up. After any other it is tried again.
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
_LITERAL: JsonObject = {"parse": "none", "link_names": False}
_INERT: JsonObject = _LITERAL | {"mrkdwn": False, "unfurl_links": False, "unfurl_media": False}


class Poster:
    """Each method raises `SendFailed`."""

    def __init__(self, settings: Settings, also_permanent: Collection[str] = ()) -> None:
        self._slack = web_client(settings)
        self._base_url = settings.base_url
        self._interval = settings.slack_interval_seconds
        self._kinds = _KINDS | dict.fromkeys(also_permanent, _KINDS["invalid_arguments"])

    async def post_card(self, request: Request, to: str) -> Posted:
        reply = await self._whole_or_brief(
            request, lambda shown: self._slack.chat_postMessage(channel=to, **shown | _INERT)
        )
        # For a person this is the id of their conversation, and an update takes no other.
        return Posted(channel=reply["channel"], timestamp=reply["ts"])

    async def update_card(self, request: Request, posted: Posted) -> None:
        place: JsonObject = {"channel": posted.channel, "ts": posted.timestamp}
        await self._whole_or_brief(
            request, lambda shown: self._slack.chat_update(**shown | place | _LITERAL)
        )

    async def post(self, message: JsonObject, to: str) -> None:
        with self._failures():
            await self._slack.chat_postMessage(channel=to, **message | _INERT)

    async def reply(self, message: JsonObject, to: Posted) -> None:
        await self.post(message | {"thread_ts": to.timestamp}, to.channel)

    async def _whole_or_brief(
        self, request: Request, send: Callable[[JsonObject], Awaitable[AsyncSlackResponse]]
    ) -> AsyncSlackResponse:
        with self._failures():
            try:
                return await send(card(request, self._base_url))
            except SlackApiError as error:
                if Failure.of(error).code not in _BAD_CARD:
                    raise
            await asyncio.sleep(self._interval)
            return await send(card(request, self._base_url, is_brief=True))

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except FAILURES as error:
            failure = Failure.of(error)
            kind = self._kinds.get(failure.code, "transient")
            raise SendFailed(failure.code, kind, failure.retry_after) from None
