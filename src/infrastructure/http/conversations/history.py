"""The route that a chat opens with."""

from typing import Annotated

from fastapi import Query

from ....domain.history import Cut, HistoryPage
from ..auth.guard import guarded_router
from ..formats.pages import Limit
from ..formats.problems import documented
from ..services import Use
from .routes import Visible

router = guarded_router("/v1/conversations", "conversations")

Cursor = Annotated[
    str | None,
    Query(pattern=r"^[0-9]{1,9}-[0-9]{1,9}$", description="The last page's `next_cursor`."),
]


@router.get("/{conversation_id}/history", responses=documented(404))
async def get_history(
    conversation: Visible, use: Use, limit: Limit = 20, cursor: Cursor = None
) -> HistoryPage:
    """The newest messages with their turns, calls, requests and sub-agents, and then older ones."""
    return await use.read.history.page(
        conversation.id, limit, Cut.parse(cursor) if cursor else None
    )
