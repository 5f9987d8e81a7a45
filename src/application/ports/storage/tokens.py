"""Bearer tokens, and browsers' sessions."""

from collections.abc import Collection
from datetime import datetime
from typing import Protocol

from ....domain.users import Token, User
from .slices import Slice

# Ends the stored hash of an ask-only token. A process of release 0.2.0 would overlook a column,
# and give the token all of its user's rights. This way it does not find the token at all.
ASK_ONLY_MARK = ":ask-only"


class Tokens(Protocol):
    """What has expired, or is a disabled user's, is not found."""

    async def user_by_token(self, token_hash: str) -> User | None: ...

    async def user_by_session(self, session_hash: str) -> User | None: ...

    async def users_by_hash(self, hashes: Collection[str]) -> dict[str, User]:
        """Of tokens and of sessions."""

    async def page(self, tenant: str, owner: str | None, part: Slice[str]) -> list[Token]: ...

    async def add(
        self, user: User, token_hash: str, label: str | None, expires_at: datetime | None
    ) -> None: ...

    async def remove(self, tenant: str, token_id: str, owner: str | None) -> bool: ...

    async def add_session(self, session_hash: str, token_hash: str, until: datetime) -> None: ...

    async def remove_session(self, session_hash: str) -> None: ...
