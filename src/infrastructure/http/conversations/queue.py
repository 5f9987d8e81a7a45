"""The route that withdraws a queued message."""

from ....domain.conversations import TurnView
from ....domain.records import Name
from ..auth.guard import Caller, guarded_router
from ..formats.problems import documented
from ..services import Use

router = guarded_router("/v1/conversations", "conversations")


@router.post("/{conversation_id}/turns/{turn_id}/withdraw", responses=documented(404, 409))
async def withdraw_message(
    conversation_id: Name, turn_id: Name, user: Caller, use: Use
) -> TurnView:
    """Takes back a queued turn's message, which the model never sees. It is safe to repeat."""
    return (await use.conversations.withdraw(user, conversation_id, turn_id)).view()
