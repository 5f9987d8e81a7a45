"""The conversation routes."""

from typing import Annotated

from fastapi import Depends, Header
from pydantic import BaseModel, Field

from ....application.ports.storage.conversations import ListOrder
from ....domain.conversations import (
    DEFAULT_PROJECT,
    ConversationStatus,
    ConversationView,
    Turn,
    TurnView,
)
from ....domain.errors import NotFound
from ....domain.records import Name
from ....domain.sub_turns import SubTurn, SubTurnView
from ....domain.summaries import Summary, SummaryView
from ....domain.transcript import Message, MessageView
from ....domain.users import Actor
from ..auth.guard import Caller, guarded_router
from ..formats.bodies import NewConversation, NewMessage, NewTitle
from ..formats.pages import IdCursor, Limit, NumberCursor, Order, Page, one_more_than, page_of
from ..formats.problems import documented
from ..formats.search import Search
from ..services import Services, Use
from .list_pages import list_page, one_more_from

router = guarded_router("/v1/conversations", "conversations")


class Accepted(BaseModel):
    id: str = Field(description="The message's id.")
    turn_id: str
    status: ConversationStatus = Field(description="The conversation's, as the message was stored.")
    queued: bool = Field(description="Whether it waits behind another turn.")


async def _visible(conversation_id: Name, user: Caller, use: Use) -> ConversationView:
    return await use.conversations.get(user, conversation_id)


Visible = Annotated[ConversationView, Depends(_visible)]


@router.post("", status_code=201, responses=documented(413, 415))
async def create_conversation(body: NewConversation, user: Caller, use: Use) -> ConversationView:
    return await use.conversations.create(
        user, body.agent, body.project or DEFAULT_PROJECT, body.webhook_url
    )


@router.get("")
async def list_conversations(
    user: Caller,
    use: Use,
    limit: Limit = 50,
    cursor: IdCursor = None,
    order: ListOrder = "newest",
    q: Search = "",
) -> Page[ConversationView]:
    """`active` orders by the last message. `q` searches the titles and messages of your own."""
    part, reader = one_more_from(limit, cursor, order), use.read.conversations
    found = await (reader.search(user, q, part) if q.strip() else reader.page(user, part))
    return list_page(found, limit, order)


@router.get("/{conversation_id}", responses=documented(404))
async def get_conversation(conversation: Visible) -> ConversationView:
    return conversation


@router.patch("/{conversation_id}", responses=documented(404, 413, 415))
async def rename_conversation(
    conversation_id: Name, body: NewTitle, user: Caller, use: Use
) -> ConversationView:
    """No title that Sayso makes will replace this one."""
    await use.renaming.rename(user, conversation_id, body.title)
    return await use.conversations.get(user, conversation_id)


@router.delete("/{conversation_id}", status_code=204, responses=documented(404, 409))
async def delete_conversation(conversation_id: Name, user: Caller, use: Use) -> None:
    """Cancels its turns and deletes it with its messages, requests and secrets. The audit stays."""
    await use.deletion.conversation(user, conversation_id)


@router.post(
    "/{conversation_id}/messages", status_code=202, responses=documented(404, 409, 413, 415, 429)
)
async def send_message(
    conversation_id: Name,
    body: NewMessage,
    user: Caller,
    use: Use,
    idempotency_key: Annotated[Name | None, Header()] = None,
) -> Accepted:
    """Stores the message and starts or queues its turn. A repeated key returns the first result."""
    return await accept_message(use, user, conversation_id, body, idempotency_key)


@router.get("/{conversation_id}/messages", responses=documented(404))
async def list_messages(
    conversation: Visible,
    use: Use,
    limit: Limit = 200,
    cursor: NumberCursor = None,
    order: Order = "oldest",
) -> Page[MessageView]:
    """The transcript in the order it was stored. A queued message is in it from the start."""
    found = await use.read.conversations.messages(
        conversation.id, one_more_than(limit, cursor, order)
    )
    return page_of(found, limit, "number", Message.view)


@router.get("/{conversation_id}/turns", responses=documented(404))
async def list_turns(
    conversation: Visible,
    use: Use,
    limit: Limit = 50,
    cursor: NumberCursor = None,
    order: Order = "oldest",
) -> Page[TurnView]:
    """Each turn's outcome and token usage."""
    found = await use.read.conversations.turns(conversation.id, one_more_than(limit, cursor, order))
    return page_of(found, limit, "number", Turn.view)


@router.get("/{conversation_id}/sub-turns", responses=documented(404))
async def list_sub_turns(
    conversation: Visible,
    use: Use,
    limit: Limit = 50,
    cursor: IdCursor = None,
    order: Order = "oldest",
) -> Page[SubTurnView]:
    """One for each call of a sub-agent, at any depth."""
    part = one_more_than(limit, cursor, order)
    return page_of(
        await use.read.conversations.sub_turns(conversation.id, part), limit, "id", SubTurn.view
    )


@router.get("/{conversation_id}/sub-turns/{sub_turn_id}/messages", responses=documented(404))
async def list_sub_messages(
    conversation: Visible,
    sub_turn_id: Name,
    use: Use,
    limit: Limit = 200,
    cursor: NumberCursor = None,
    order: Order = "oldest",
) -> Page[MessageView]:
    """A sub-agent's transcript. It begins with its task."""
    part = one_more_than(limit, cursor, order)
    found = await use.read.conversations.sub_messages(conversation.id, sub_turn_id, part)
    if not found and cursor is None:
        raise NotFound("This conversation has no such sub-turn.")
    return page_of(found, limit, "number", Message.view)


@router.get("/{conversation_id}/summaries", responses=documented(404))
async def list_summaries(
    conversation: Visible,
    use: Use,
    limit: Limit = 10,
    cursor: IdCursor = None,
    order: Order = "newest",
) -> Page[SummaryView]:
    """What the model has been shown in place of older messages. Each takes in the one before."""
    part = one_more_than(limit, cursor, order)
    return page_of(
        await use.read.conversations.summaries(conversation.id, part), limit, "id", Summary.view
    )


@router.post("/{conversation_id}/cancel", responses=documented(404))
async def cancel_turn(conversation_id: Name, user: Caller, use: Use) -> ConversationView:
    """Ends the running turn, if any, and its open requests. Queued messages then get their turn."""
    await use.conversations.cancel(user, conversation_id)
    return await use.conversations.get(user, conversation_id)


@router.post("/{conversation_id}/retry", status_code=202, responses=documented(404, 409))
async def retry_turn(conversation_id: Name, user: Caller, use: Use) -> TurnView:
    """Goes on with the last turn, if it failed, and repeats no call. A delayed turn tries now."""
    return (await use.conversations.retry(user, conversation_id)).view()


async def accept_message(
    use: Services, user: Actor, conversation_id: str, body: NewMessage, idempotency_key: str | None
) -> Accepted:
    turn = await use.conversations.send(
        user, conversation_id, body.text, body.on_busy, idempotency_key, body.attachments
    )
    status: ConversationStatus = "running"
    if turn.status != "running" or turn.pauses:
        status = (await use.conversations.get(user, conversation_id)).status
    return Accepted(
        id=turn.message_id, turn_id=turn.id, status=status, queued=turn.status == "queued"
    )
