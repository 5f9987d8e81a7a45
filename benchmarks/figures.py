"""What the measures share. Times are in milliseconds."""

import asyncio
import statistics
import sys

AT_ONCE = 32


def spread(seconds):
    cuts = statistics.quantiles(seconds, n=20, method="inclusive")
    return {"p50": round(1000 * cuts[9], 1), "p95": round(1000 * cuts[18], 1)}


def progress(what, done, total):
    if done == total or done % max(total // 10, 1) == 0:
        print(f"  {what}: {done}/{total}", file=sys.stderr, flush=True)


async def side_by_side(what, total, work):
    numbers = iter(range(1, total + 1))

    async def lane():
        for number in numbers:
            await work()
            progress(what, number, total)

    await asyncio.gather(*(lane() for _ in range(AT_ONCE)))
