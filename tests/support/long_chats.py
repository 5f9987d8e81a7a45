"""Stores finished turns as a worker would, but many to a commit and with no model."""

from itertools import islice

from sayso.application.state.optimistic_commit import change
from sayso.application.state.turns import append_message, begin_next_turn, finish_turn, queue_turn
from sayso.domain.conversations import Conversation
from sayso.domain.records import new_id, utcnow
from sayso.domain.transcript import text_block
from sayso.domain.users import User

_TURNS_IN_A_COMMIT = 100


async def stored_chat(store, owner, exchanges):
    """Returns its id. An exchange is a user's message, and then each of the replies."""
    conversation = Conversation(
        id=new_id("conv"),
        tenant=User(name=owner).tenant,
        owner=owner,
        requesters=[owner],
        agent="agent",
        project="default",
        created_at=utcnow(),
    )
    await store.add_conversation(conversation)
    left = iter(exchanges)
    while batch := list(islice(left, _TURNS_IN_A_COMMIT)):
        await change(store, conversation.id, lambda tx, batch=batch: _add(tx, batch))
    return conversation.id


def _add(tx, exchanges):
    for question, *replies in exchanges:
        turn = queue_turn(tx, question)
        begin_next_turn(tx)
        for text in replies:
            append_message(tx, turn, new_id("msg"), "assistant", [text_block(text)])
        finish_turn(tx, "completed")


def numbered(turns):
    return [(f"Question {number}.", f"Answer {number}.") for number in range(turns)]
