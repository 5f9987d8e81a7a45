"""Gives a person a card of their own, keeps it up to date, and lists a burst in one message."""

from ...domain.personal_notices import TEST_TEXT, PersonalMessage, Topic, one_line
from ...domain.recipients import SLACK, Recipient
from ...domain.records import JsonObject
from ...domain.retry_policy import RetryPolicy
from ..settings import Settings
from . import blocks
from .poster import Poster
from .store import SlackStore

_TITLE_CHARS = 150
_NO_SUCH_PERSON = (
    *("channel_not_found", "user_not_found", "user_disabled"),
    *("cannot_dm_bot", "messages_tab_disabled"),
)


class SlackDirectMessages:
    name = SLACK
    most_at_once = 4
    # A few cards that can be answered in place serve better than a list.
    most_sent_singly = 3

    def __init__(self, settings: Settings, store: SlackStore) -> None:
        interval = settings.slack_interval_seconds
        self.retry_policy = RetryPolicy(settings.notice_retry_seconds, interval=interval)
        # A card that is refused is sent again in brief.
        self.timeout_seconds = 2 * settings.slack_timeout_seconds + interval
        self._shared_channels = settings.slack_channels
        self._base_url = settings.base_url
        self._poster = Poster(settings, also_permanent=_NO_SUCH_PERSON)
        self._store = store

    def addresses_of(self, person: Recipient) -> list[str]:
        return [person.slack_id] if person.slack_id else []

    def is_on_by_default(self, person: Recipient) -> bool:
        """Where their tenant has a channel, they see each card there already."""
        return person.tenant not in self._shared_channels

    async def readers_of(self, request_id: str) -> list[str]:
        return await self._store.direct_readers(request_id)

    async def send(self, message: PersonalMessage) -> bool:
        if topic := message.only_topic:
            return await self._send_one(topic, message)
        shown = _saying(TEST_TEXT) if message.is_a_test else self._digest(message)
        await self._poster.post(shown, message.address)
        return True

    async def _send_one(self, topic: Topic, message: PersonalMessage) -> bool:
        request = topic.request
        posted = await self._store.direct_card(request.id, message.address)
        if posted and topic.reason in ("opened", "changed"):
            await self._poster.update_card(request, posted)
        elif posted:
            why = request.unanswerable_because or "This is waiting for you."
            await self._poster.reply(_saying(f"{topic.lead}. {why}"), posted)
        elif topic.reason == "changed":
            return False
        else:
            posted = await self._poster.post_card(request, message.address)
            await self._store.keep_direct_card(request.id, message.person, posted)
        return True

    def _digest(self, message: PersonalMessage) -> JsonObject:
        rows = [self._row(topic) for topic in message.listed]
        inbox = blocks.button("open", "Open the inbox", url=self._base_url + message.path)
        return {
            "text": message.heading,
            "blocks": [
                {"type": "header", "text": blocks.plain(message.heading)},
                *rows,
                *([blocks.note(blocks.plain(message.remainder))] if message.remainder else []),
                {"type": "actions", "elements": [inbox | {"style": "primary"}]},
            ],
        }

    def _row(self, topic: Topic) -> JsonObject:
        text = f"{one_line(topic.request.title, _TITLE_CHARS)}\n{topic.particulars}"
        link = blocks.button("open", "Open", url=self._base_url + topic.path)
        return blocks.section(text) | {"accessory": link}


def _saying(text: str) -> JsonObject:
    return {"text": blocks.escaped(text), "blocks": [blocks.section(text)]}
