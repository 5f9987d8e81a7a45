"""What a person can see and change of how they are reached."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pydantic import Field

from ...domain.errors import Conflict, InvalidInput, NotFound, RateLimited
from ...domain.personal_notices import PersonalNotice
from ...domain.recipients import (
    MAX_BROWSERS,
    PERSONAL_CHANNELS,
    SECONDS_BETWEEN_TRIALS,
    BrowserView,
    PushSubscription,
    Recipient,
    Trial,
)
from ...domain.records import Record
from ...domain.users import User
from ..ports.channel import PersonalChannel, PushKeys
from ..ports.recipients import Recipients
from ..ports.storage.users import Users
from .personal_outbox import is_on


class ChannelView(Record):
    name: str
    available: bool = Field(False, description="Whether this deployment has it set up.")
    enabled: bool = Field(False, description="Your choice, or else the default.")
    addresses: list[str] = Field([], description="With none, nothing is sent.")
    test: Trial | None = Field(None, description="Your last test message.")


class PreferencesView(Record):
    channels: list[ChannelView]
    others_requests: bool = Field(
        description="For an admin: also hear of requests that their owner can settle alone."
    )
    browsers: list[BrowserView]
    push_key: str | None = Field(description="The `applicationServerKey` to subscribe with.")


@dataclass(frozen=True)
class Preferences:
    # Those that are set up.
    channels: Mapping[str, PersonalChannel]
    push: PushKeys | None
    users: Users
    people: Recipients

    async def of(self, user: User) -> PreferencesView:
        person, trials = await self._person(user), await self.people.trials(user)
        return PreferencesView(
            channels=[self._view(name, person, trials.get(name)) for name in self._names],
            others_requests=person.others_requests,
            browsers=[BrowserView(**dict(found)) for found in await self.people.browsers(user)],
            push_key=self.push.public_key if self.push else None,
        )

    async def choose(
        self, user: User, channels: Mapping[str, bool], others_requests: bool | None
    ) -> None:
        if not set(channels) <= set(self._names):
            raise InvalidInput.at("channels", f"may name only {', '.join(self._names)}")
        await self.people.choose(user, channels, others_requests)

    async def add_browser(self, user: User, subscription: PushSubscription) -> BrowserView:
        if self.push is None:
            raise Conflict("Browser notifications are turned off (SAYSO_PUSH_SERVICES).")
        browser = self.push.browser_for(user, subscription)
        if not await self.people.add_browser(browser, MAX_BROWSERS):
            raise Conflict(f"You have {MAX_BROWSERS} browsers already. Remove one first.")
        return BrowserView(**dict(browser))

    async def remove_browser(self, user: User, browser_id: str) -> None:
        if not await self.people.remove_browser(user, browser_id):
            raise NotFound("You have no such browser.")

    async def send_test(self, user: User, name: str) -> None:
        """Through the outbox, so that it proves a worker's settings and not this process's."""
        if name not in self._names:
            raise InvalidInput.at("channel", f"must be one of {', '.join(self._names)}")
        if name not in self.channels:
            raise Conflict(f"The channel `{name}` is not set up on this server.")
        person = await self._person(user)
        addresses = self.channels[name].addresses_of(person)
        if not addresses:
            raise Conflict(f"You have no address in the channel `{name}`.")
        notices = [PersonalNotice.to(person, name, address, "test", None) for address in addresses]
        if not await self.people.start_trial(notices, SECONDS_BETWEEN_TRIALS):
            wait = SECONDS_BETWEEN_TRIALS
            raise RateLimited(f"Wait {wait} seconds between two test messages.", wait)

    @property
    def _names(self) -> Sequence[str]:
        return list(dict.fromkeys([*PERSONAL_CHANNELS, *self.channels]))

    async def _person(self, user: User) -> Recipient:
        [person] = await self.people.of(await self.users.named(user.tenant, [user.name]))
        return person

    def _view(self, name: str, person: Recipient, trial: Trial | None) -> ChannelView:
        if (channel := self.channels.get(name)) is None:
            return ChannelView(name=name)
        return ChannelView(
            name=name,
            available=True,
            enabled=is_on(channel, person),
            addresses=list(channel.addresses_of(person)),
            test=trial,
        )
