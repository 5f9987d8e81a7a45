"""Who may change a conversation."""

from ...domain.errors import NotFound
from ...domain.users import User
from ..ports.storage.transaction import Transaction


def check_access(tx: Transaction, user: User) -> None:
    if not tx.conversation.belongs_to(user):
        raise NotFound("There is no such conversation.")
