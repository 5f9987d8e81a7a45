"""Loading a conversation, and committing a change to it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from ....domain.audit import AuditEntry
from ....domain.conversations import Conversation
from ....domain.grants import Grant
from ....domain.secrets import SavedSecret
from ..attachments import Attachments
from ..listing.history import HistoryReader
from .audit import AuditReader
from .conversations import ConversationReader
from .events import EventSource
from .grants import GrantReader
from .ledger import LedgerReader
from .requests import RequestReader
from .secrets import SecretReader
from .transaction import State, Transaction
from .users import Users


@dataclass(frozen=True)
class Readers:
    conversations: ConversationReader
    events: EventSource
    history: HistoryReader
    requests: RequestReader
    ledger: LedgerReader
    grants: GrantReader
    secrets: SecretReader
    audit: AuditReader
    users: Users


@dataclass(frozen=True)
class Overdue:
    """A conversation with work that no worker has picked up."""

    conversation_id: str
    wake_at: datetime
    answered_request_ids: list[str]


class Store(Protocol):
    @property
    def read(self) -> Readers: ...

    @property
    def attachments(self) -> Attachments: ...

    async def load(self, conversation_id: str) -> State:
        """Raises `NotFound`."""

    async def load_by_request(self, request_id: str) -> State | None: ...

    async def commit(self, tx: Transaction) -> bool:
        """Writes all of it and announces its events; or nothing, if the version has moved on.

        Raises `GrantMovedOn`, with nothing written.
        """

    async def add_conversation(self, conversation: Conversation) -> None:
        """Does nothing if its thread already has one."""

    async def revoke(self, record: Grant | SavedSecret, entry: AuditEntry) -> None: ...
    async def overdue(self, before: datetime, limit: int) -> list[Overdue]: ...
    async def postpone(self, overdue: Overdue, until: datetime) -> None:
        """Moves `wake_at`, unless something else has moved it meanwhile."""
