"""Bearer tokens, and browsers' sessions."""

from collections.abc import Collection
from datetime import datetime
from typing import Protocol

from ....domain.audit import AuditEntry
from ....domain.users import Token, User
from .slices import Slice

# Ends the stored hash of an ask-only token. A process of release 0.2.0 would overlook a column,
# and give the token all of its user's rights. This way it does not find the token at all.
ASK_ONLY_MARK = ":ask-only"
# Every session hangs on a token. One that began at the identity provider has a token of its own,
# which nobody holds: its hash is the session's, with this at the end.
SESSION_MARK = ":session"


def token_id(token_hash: str) -> str:
    """The start of its hash, which says nothing of the token."""
    return f"tok_{token_hash[:16]}"


class Tokens(Protocol):
    """What has expired, or is a disabled user's, is not found."""

    async def user_by_token(self, token_hash: str) -> User | None: ...

    async def user_by_session(self, session_hash: str) -> User | None: ...

    async def users_by_hash(self, hashes: Collection[str]) -> dict[str, User]:
        """Of tokens and of sessions."""

    async def get(self, tenant: str, token_id: str) -> Token | None: ...

    async def page(
        self, tenant: str, owner: str | None, part: Slice[str], search: str = ""
    ) -> list[Token]:
        """`search` is a part of an id, a label or a user's name."""

    async def add(
        self,
        user: User,
        token_hash: str,
        label: str | None,
        expires_at: datetime | None,
        entry: AuditEntry | None = None,
    ) -> None: ...

    async def remove(self, token: Token, entry: AuditEntry) -> None: ...

    async def add_session(self, session_hash: str, token_hash: str, until: datetime) -> None: ...

    async def remove_session(self, session_hash: str) -> None:
        """With the token that is its own, if it has one."""
