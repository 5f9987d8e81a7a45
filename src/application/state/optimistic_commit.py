"""How the API changes a conversation: on its latest state, and again if that was overtaken."""

import asyncio
import itertools
import random
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TypeVar

from ...domain.errors import Unavailable
from ...domain.grants import GrantMovedOn
from ..ports.storage.store import Store
from ..ports.storage.transaction import State, Transaction

T = TypeVar("T")

_MOST_TRIES = 60


async def change(store: Store, conversation_id: str, make: Callable[[Transaction], T]) -> T:
    """`make` may be run several times, so it must have no effect outside its transaction."""

    async def without_reads(tx: Transaction) -> T:
        return make(tx)

    return await change_with_reads(store, conversation_id, without_reads)


async def change_with_reads(
    store: Store,
    conversation_id: str,
    make: Callable[[Transaction], Awaitable[T]],
    loaded: State | None = None,
) -> T:
    """For a change that must look up more, once it has seen the state."""
    for tries in itertools.count():
        tx = Transaction(loaded if loaded and not tries else await store.load(conversation_id))
        result = await make(tx)
        with suppress(GrantMovedOn):
            if tx.is_empty or await store.commit(tx):
                break
        await give_way(tries)
    return result


async def give_way(tries: int) -> None:
    """After a commit that was overtaken."""
    if tries >= _MOST_TRIES:
        raise Unavailable("It is changing too quickly. Try again.")
    await asyncio.sleep(random.uniform(0, 0.003 * tries))
