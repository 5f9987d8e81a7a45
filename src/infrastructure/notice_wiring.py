"""The part of the wiring that joins the channels in which people are written to."""

from typing import TYPE_CHECKING

from ..application.outbox.personal_outbox import PersonalOutbox
from ..application.outbox.preferences import Preferences
from ..application.outbox.sender import Sender
from ..application.ports.channel import PersonalChannel
from ..domain.outbox import Occasion
from ..domain.personal_notices import CALLS_TO_ANSWER, PersonalMessage
from ..domain.recipients import BROWSER, EMAIL, SLACK
from .cipher import FernetCipher
from .postgres.database import Database
from .postgres.personal_notices import PostgresPersonalNotices
from .postgres.recipients import PostgresRecipients
from .postgres.slack_store import PostgresSlackStore
from .postgres.users import PostgresUsers
from .settings import Settings

if TYPE_CHECKING:
    from .push.keys import VapidKeys

_POLL_SECONDS = 0.5


def occasions_by_channel(settings: Settings) -> dict[str, tuple[Occasion, ...]]:
    """What a commit must announce, for each channel that is set up."""
    occasions: dict[str, tuple[Occasion, ...]] = {}
    if settings.smtp_host:
        occasions[EMAIL] = CALLS_TO_ANSWER
    if settings.slack_bot_token:
        occasions[SLACK] = (*CALLS_TO_ANSWER, "changed")
    if settings.push_services:
        occasions[BROWSER] = CALLS_TO_ANSWER
    return occasions


def preferences(settings: Settings, database: Database) -> Preferences:
    channels = {channel.name: channel for channel in _channels(settings, database)}
    push = _push_keys(settings) if BROWSER in channels else None
    return Preferences(channels, push, PostgresUsers(database), PostgresRecipients(database))


def personal_senders(settings: Settings, database: Database) -> list[Sender[PersonalMessage]]:
    quiet, longest = settings.digest_quiet_seconds, settings.digest_max_seconds

    def sender(channel: PersonalChannel) -> Sender[PersonalMessage]:
        store = PostgresPersonalNotices(database, channel.name, quiet, longest)
        return Sender(
            PersonalOutbox(channel, store, PostgresUsers(database), PostgresRecipients(database)),
            channel,
            settings.database_timeout_seconds,
            poll_seconds=min(quiet / 2, _POLL_SECONDS),
            most_at_once=channel.most_at_once,
        )

    return [sender(channel) for channel in _channels(settings, database)]


def _channels(settings: Settings, database: Database) -> list[PersonalChannel]:
    set_up = occasions_by_channel(settings)
    channels: list[PersonalChannel] = []
    if EMAIL in set_up:
        from .email.channel import EmailChannel

        channels.append(EmailChannel(settings))
    if SLACK in set_up:
        from .slack.direct_messages import SlackDirectMessages

        channels.append(SlackDirectMessages(settings, PostgresSlackStore(database)))
    if BROWSER in set_up:
        from .push.channel import PushChannel

        channels.append(PushChannel(settings, _push_keys(settings), PostgresRecipients(database)))
    return channels


def _push_keys(settings: Settings) -> "VapidKeys":
    from .push.keys import VapidKeys

    return VapidKeys(settings, FernetCipher(settings))
