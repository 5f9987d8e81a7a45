"""This process's event streams: how many there may be, and that each ends with its credential."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ...domain.errors import TooManyStreams, Unavailable
from ...domain.records import utcnow
from ..limits import Limits
from ..ports.identity_provider import Credential
from ..ports.storage.tokens import Tokens
from ..ports.storage.users import Users

# Done once the stream must end.
Ending = asyncio.Future[None]


class OpenStreams:
    def __init__(self, users: Users, tokens: Tokens, limits: Limits) -> None:
        self._users = users
        self._tokens = tokens
        self._limits = limits
        self._open: dict[Ending, Credential] = {}
        self._by_user: Counter[tuple[str, str]] = Counter()
        self._is_stopping = False

    @contextmanager
    def holding(self, credential: Credential) -> Iterator[Ending]:
        limits, who = self._limits, _who(credential)
        if self._is_stopping:
            raise Unavailable("This server is stopping.")
        if self._by_user[who] >= limits.max_streams_per_user:
            raise TooManyStreams(f"You have {limits.max_streams_per_user} streams open. Close one.")
        if len(self._open) >= limits.max_streams:
            raise TooManyStreams("This server has as many streams open as it takes.")
        ending: Ending = asyncio.Future()
        self._open[ending] = credential
        self._by_user[who] += 1
        try:
            yield ending
        finally:
            del self._open[ending]
            self._by_user[who] -= 1
            if not self._by_user[who]:
                del self._by_user[who]

    def end_all(self) -> None:
        self._is_stopping = True
        self._end(list(self._open))

    async def check_forever(self) -> None:
        """A query serves all of them. A user whose rights have changed must connect again too."""
        while True:
            await asyncio.sleep(self._limits.event_poll_seconds)
            now, held = utcnow(), list(self._open.items())
            self._end([e for e, c in held if c.expires_at and c.expires_at <= now])
            with suppress(Unavailable):
                if hashes := {credential.hash for _, credential in held if credential.hash}:
                    users = await self._tokens.users_by_hash(hashes)
                    self._end([e for e, c in held if c.hash and users.get(c.hash) != c.user])
                if vouched_for := {_who(c) for _, c in held if not c.hash}:
                    disabled = await self._users.disabled_among(vouched_for)
                    self._end([e for e, c in held if _who(c) in disabled])

    def _end(self, endings: list[Ending]) -> None:
        for ending in endings:
            if not ending.done():
                ending.set_result(None)


def _who(credential: Credential) -> tuple[str, str]:
    return credential.user.tenant, credential.user.name
