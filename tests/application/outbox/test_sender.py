"""What the sender makes of each send, and how it shares itself out."""

import asyncio
from collections import Counter
from contextlib import asynccontextmanager, suppress
from types import SimpleNamespace

import pytest

from sayso.application.outbox.sender import Sender
from sayso.domain.errors import Unavailable
from sayso.domain.retry_policy import FOREVER, RetryDecision, RetryPolicy, SendFailed

PACED = RetryPolicy([], interval=1)


def item(server="a", path=0, outcome=None):
    """Its send returns or raises `outcome`, and never ends without one."""
    place = {"server": server, "destination": f"{server}/{path}", "label": "it"}
    return SimpleNamespace(**place, attempts=0, is_awaited=False, outcome=outcome)


class Outbox:
    def __init__(self, items):
        self.due, self.claimed, self.ended = list(items), [], asyncio.Queue()
        self.has_no_more = asyncio.Event()

    async def claim(self, seconds, limit, excluding):
        self.held_for = seconds
        free = [i for i in self.due if i.destination not in excluding and i.server not in excluding]
        for taken in free[:limit]:
            self.due.remove(taken)
            self.claimed.append(taken)
        if len(free) < limit:
            self.has_no_more.set()
        return free[:limit]

    async def finish(self, item, pause_seconds):
        self.ended.put_nowait(("finished", pause_seconds))

    async def note_failure(self, item, decision):
        self.ended.put_nowait(decision)


async def send(item):
    if isinstance(item.outcome, Exception):
        raise item.outcome
    return await asyncio.Future() if item.outcome is None else item.outcome


@asynccontextmanager
async def sending(*items):
    outbox = Outbox(items)
    channel = SimpleNamespace(name="test", retry_policy=PACED, timeout_seconds=15, send=send)
    task = asyncio.create_task(Sender(outbox, channel, database_timeout_seconds=5).run_forever())
    try:
        async with asyncio.timeout(5):
            yield outbox
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


async def under_way(*items):
    async with sending(*items) as outbox:
        await outbox.has_no_more.wait()
    return Counter(each.server for each in outbox.claimed)


@pytest.mark.parametrize(
    ("outcome", "end"),
    [
        pytest.param(True, ("finished", 1), id="sent, so the destination waits"),
        pytest.param(False, ("finished", 0), id="nothing left to say"),
        pytest.param(SendFailed("410", "gone"), RetryDecision("410", None, FOREVER), id="failed"),
    ],
)
async def test_an_item_is_finished_or_set_back_as_its_send_went(outcome, end):
    async with sending(item(outcome=outcome)) as outbox:
        assert await outbox.ended.get() == end


async def test_an_unexpected_error_stops_nothing_and_only_its_type_is_stored():
    async with sending(*[item(outcome=KeyError("a secret"))] * 8, item(outcome=True)) as outbox:
        *failed, last = [await outbox.ended.get() for _ in range(9)]

    assert ({decision.error for decision in failed}, last) == ({"KeyError"}, ("finished", 1))


async def test_while_the_database_is_down_an_item_loses_no_try_and_its_hold_outlasts_a_send():
    async with sending(*[item(outcome=Unavailable("Down"))] * 8, item(outcome=True)) as outbox:
        assert await outbox.ended.get() == ("finished", 1)

    assert outbox.held_for > 15


async def test_a_slow_url_gets_8_at_once_and_holds_up_no_other():
    assert await under_way(*[item("slow")] * 50, item("other")) == {"slow": 8, "other": 1}


async def test_a_slow_server_gets_32_at_once_and_holds_up_no_other():
    slow = [item("slow", path) for path in range(50)]

    assert await under_way(*slow, item("other")) == {"slow": 32, "other": 1}


async def test_past_128_only_a_server_with_none_under_way_gets_more():
    items = [item(server, path) for server in "abcde" for path in range(32)]

    assert await under_way(*items) == dict.fromkeys("abcd", 32) | {"e": 8}
