"""What the Slack adapter needs from the database."""

from typing import Protocol

from ...domain.requests import Request
from ...domain.users import Account


class SlackStore(Protocol):
    async def user_by_slack_id(self, slack_id: str, request_id: str) -> Account | None:
        """Within the request's own tenant."""

    async def card(self, request_id: str) -> tuple[str, str] | None:
        """The channel and the timestamp of the request's card, once it has been posted."""

    async def keep_card(self, request_id: str, channel: str, timestamp: str) -> None: ...

    async def slack_ids(self, request: Request, limit: int) -> list[str]:
        """Of the people who may answer it and have not voted."""
