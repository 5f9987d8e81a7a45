import asyncio
import time

import pytest

from sayso.application.isolation.time_limit import time_limit


async def test_work_that_does_not_end_is_stopped():
    with pytest.raises(TimeoutError):
        async with time_limit(0.05):
            await asyncio.Future()


async def test_time_in_which_another_blocks_the_loop_is_not_charged():
    asyncio.get_running_loop().call_soon(time.sleep, 0.4)
    steps = []
    async with time_limit(0.3):
        for step in ("debit", "credit"):
            await asyncio.sleep(0.01)
            steps.append(step)
    assert steps == ["debit", "credit"]
