"""Reading secrets, still encrypted."""

from typing import Protocol

from ....domain.conversations import Conversation
from ....domain.requests import Request
from ....domain.runs import RunSecret
from ....domain.secrets import SavedSecret
from ....domain.users import User
from .slices import Slice


class SecretReader(Protocol):
    async def get(self, user: User, secret_id: str) -> SavedSecret | None: ...

    async def page(self, user: User, part: Slice[str]) -> list[SavedSecret]: ...

    async def known_in(
        self, conversation: Conversation
    ) -> tuple[list[SavedSecret], list[Request], list[RunSecret]]:
        """Those saved for its owner and project, the answers that hold its own, and its run's."""

    async def shared_with(self, conversation: Conversation) -> list[RunSecret]:
        """Those that it has from its run, which nobody can be asked for again."""
