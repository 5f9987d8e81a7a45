import asyncio
import inspect
import time


async def until(condition, seconds=20, every=0.02):
    """Returns the first truthy value of `condition`, a plain or async function."""
    began = time.monotonic()
    while True:
        value = condition()
        if inspect.isawaitable(value):
            value = await value
        if value:
            return value
        if (waited := time.monotonic() - began) > seconds:
            raise AssertionError(f"After {seconds} s, still not: {inspect.getsource(condition)}")
        # Less often as time passes, since looking takes the CPU from what is waited for.
        await asyncio.sleep(max(every, min(waited / 4, 0.2)))
