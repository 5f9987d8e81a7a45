"""What the Slack adapter needs from the database."""

from typing import Protocol

from ...domain.outbox import Posted
from ...domain.requests import Request
from ...domain.users import Account, User


class SlackStore(Protocol):
    async def user_by_slack_id(self, slack_id: str, request_id: str) -> Account | None:
        """Within the request's own tenant."""

    async def card(self, request_id: str) -> Posted | None:
        """The request's card in its shared channel, once it has been posted."""

    async def keep_card(self, request_id: str, posted: Posted) -> None: ...

    async def direct_card(self, request_id: str, slack_id: str) -> Posted | None: ...

    async def keep_direct_card(self, request_id: str, user: User, posted: Posted) -> None: ...

    async def direct_readers(self, request_id: str) -> list[str]:
        """The users who have a card of their own, or for whom one may be on its way."""

    async def slack_ids(self, request: Request, limit: int) -> list[str]:
        """Of the people who may answer it and have not voted."""
