"""A change that was overtaken starts again from the latest state."""

from unittest.mock import AsyncMock

import pytest

from sayso.application.state.optimistic_commit import change
from sayso.domain.errors import Unavailable
from tests.support.records import state


def count_a_turn(tx):
    tx.conversation.last_turn += 1
    return tx.conversation.last_turn


async def test_a_change_that_was_overtaken_is_made_again_on_what_overtook_it():
    store = AsyncMock()
    store.load.side_effect = [state(turns=1), state(turns=5)]
    store.commit.side_effect = [False, True]

    assert await change(store, "conv", count_a_turn) == 6
    assert store.commit.await_args.args[0].conversation.last_turn == 6


async def test_a_change_that_changes_nothing_is_not_committed():
    store = AsyncMock(**{"load.return_value": state()})

    assert await change(store, "conv", lambda tx: tx.turn.id) == "turn1"
    store.commit.assert_not_awaited()


async def test_a_change_that_is_always_overtaken_is_not_acknowledged(monkeypatch):
    monkeypatch.setattr("random.uniform", lambda least, most: least)
    store = AsyncMock(**{"load.return_value": state(), "commit.return_value": False})

    with pytest.raises(Unavailable):
        await change(store, "conv", count_a_turn)
