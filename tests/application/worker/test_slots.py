import asyncio
from collections import Counter

import pytest

from sayso.application.worker.slots import Slots


class Worker:
    """Turns that run until they are told to end."""

    def __init__(self, size):
        self.slots, self.running, self.tasks = Slots(size), [], []

    async def queue(self, user, count=1):
        self.tasks += [asyncio.create_task(self._turn(user)) for _ in range(count)]
        await self.settle()

    async def end_the_oldest(self):
        self.running[0][1].cancel()
        await self.settle()

    async def settle(self):
        for _ in range(5):
            await asyncio.sleep(0)

    @property
    def shares(self):
        return Counter(user for user, _ in self.running)

    async def _turn(self, user):
        async with self.slots.held_by(user):
            self.running.append(turn := (user, asyncio.current_task()))
            try:
                await asyncio.Future()
            finally:
                self.running.remove(turn)


@pytest.fixture
async def worker_with():
    workers = []
    yield lambda size: workers.append(Worker(size)) or workers[-1]
    for task in (tasks := [task for worker in workers for task in worker.tasks]):
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)


@pytest.mark.parametrize(("size", "share"), [(200, 160), (10, 8), (4, 3), (2, 1)])
async def test_one_user_leaves_room_for_another(worker_with, size, share):
    worker = worker_with(size)
    await worker.queue("a", 300)
    assert (worker.slots.is_over_share("a"), worker.slots.is_over_share("b")) == (True, False)
    await worker.queue("b")
    assert worker.shares == {"a": share, "b": 1}


async def test_users_who_all_want_more_come_to_equal_shares_and_still_leave_room(worker_with):
    worker = worker_with(200)
    for user in "abc":
        await worker.queue(user, 400)
    for _ in range(200):
        await worker.end_the_oldest()
    assert max(worker.shares.values()) - min(worker.shares.values()) <= 1
    await worker.queue("d")
    assert (worker.shares["d"], worker.shares.total()) == (1, 186)


async def test_on_a_full_worker_a_newcomer_goes_first(worker_with):
    worker = worker_with(3)
    await worker.queue("a", 5)
    await worker.queue("b")
    await worker.queue("c")
    assert worker.shares == {"a": 2, "b": 1}
    await worker.end_the_oldest()
    assert worker.shares == {"a": 1, "b": 1, "c": 1}


async def test_a_turn_that_gives_up_waiting_costs_no_slot(worker_with):
    worker = worker_with(1)
    await worker.queue("a", 3)
    worker.tasks[1].cancel()
    await worker.end_the_oldest()
    assert worker.running == [("a", worker.tasks[2])]
