"""Each person's choice of channels, their browsers, and their test messages."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from ...domain.personal_notices import PersonalNotice
from ...domain.recipients import Browser, Recipient, Trial
from ...domain.users import Account, User


class Recipients(Protocol):
    async def of(self, accounts: Sequence[Account]) -> list[Recipient]:
        """They are all of one tenant."""

    async def choose(
        self, user: User, channels: Mapping[str, bool], others_requests: bool | None
    ) -> None:
        """What is left out stays as it was."""

    async def browsers(self, user: User) -> list[Browser]: ...

    async def add_browser(self, browser: Browser, at_most: int) -> bool:
        """Or renews it. False if its user has that many others."""

    async def remove_browser(self, user: User, browser_id: str) -> bool:
        """With the notices that wait for it."""

    async def trials(self, user: User) -> dict[str, Trial]:
        """The last in each channel."""

    async def start_trial(self, notices: Sequence[PersonalNotice], seconds_apart: float) -> bool:
        """The notices are one person's, in one channel. False if their last was too recent."""
