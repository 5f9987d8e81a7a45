import asyncio
import inspect
import time


async def until(condition, seconds=20, every=0.02):
    """Returns the first truthy value of `condition`, a plain or async function."""
    deadline = time.monotonic() + seconds
    while True:
        value = condition()
        if inspect.isawaitable(value):
            value = await value
        if value:
            return value
        if time.monotonic() > deadline:
            raise AssertionError(f"After {seconds} s, still not: {inspect.getsource(condition)}")
        await asyncio.sleep(every)
