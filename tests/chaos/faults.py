"""The harm that is done to a cluster. Each function returns once its harm has been undone."""

import asyncio
import signal
from dataclasses import dataclass
from functools import partial
from random import Random

import psutil
from redis.asyncio import Redis

from tests.chaos.cluster import RELAYED, Cluster
from tests.support.claude import Error
from tests.support.stack import send_to_all
from tests.support.waiting import until

_OUTAGES = [
    Error(529, "Overloaded", "overloaded_error"),
    Error(429, "Too many requests", "rate_limit_error", headers={"retry-after": "1"}),
    Error(400, "Your credit balance is too low.", "invalid_request_error"),
]


@dataclass(frozen=True)
class Strike:
    cluster: Cluster
    random: Random
    # Of Temporal's long freeze. A blocked loop and a model outage last half of it.
    long_seconds: float

    def victims(self, name):
        processes = self.cluster.processes
        if name.startswith("every "):
            return processes[name.removeprefix("every ")]
        if name in processes:
            return [self.random.choice(processes[name])]
        return [getattr(self.cluster.servers, name)]


def _with_children(victims):
    mains = [psutil.Process(victim.pid) for victim in victims]
    return [*mains, *(child for main in mains for child in main.children(recursive=True))]


async def kill(names, strike):
    victims = []
    for name in names:
        await asyncio.sleep(1 if victims else 0)
        victims += (struck := strike.victims(name))
        send_to_all(_with_children(struck), signal.SIGKILL)
    strike.cluster.killed_pids.update(victim.pid for victim in victims)
    await asyncio.sleep(strike.random.uniform(0, 1))
    await asyncio.gather(*(victim.stop() for victim in victims))
    await asyncio.gather(*(victim.start() for victim in victims))


async def freeze(name, strike, *, is_long=False):
    processes = _with_children(strike.victims(name))
    send_to_all(processes, signal.SIGSTOP)
    try:
        await asyncio.sleep(strike.long_seconds if is_long else strike.random.uniform(0.5, 4.5))
    finally:
        send_to_all(processes, signal.SIGCONT)


async def cut(name, strike):
    with strike.cluster.relays[name].cut():
        await asyncio.sleep(strike.random.uniform(0.5, 2))


async def empty_valkey(strike):
    async with Redis.from_url(strike.cluster.servers.valkey.address) as redis:
        await redis.flushall()


async def block_a_loop(strike):
    """The next tool to start, on either worker, sleeps without yielding."""
    effects = strike.cluster.effects_file
    written = effects.with_name("order")
    written.write_text(str(strike.long_seconds / 2))
    order = written.rename(f"{effects}.block")
    await until(lambda: not any(order.parent.glob(f"{order.name}*")), 120)


async def take_the_model_down(strike):
    model, error = strike.cluster.model, strike.random.choice(_OUTAGES)
    usual, model.improvise = model.improvise, lambda body: error
    await asyncio.sleep(strike.long_seconds / 2)
    model.improvise = usual


async def deploy(strike):
    """One process after the other, with time for two releases of worker to share the work."""
    for kind in ("api", "worker"):
        for each in strike.cluster.processes[kind]:
            assert await each.stop(signal.SIGTERM) == 0
            each.env = each.env | {"RELEASE": str(int(each.env.get("RELEASE", "0")) + 1)}
            await each.start()
            await asyncio.sleep(strike.random.uniform(1, 3) if kind == "worker" else 0)


async def change_a_group(strike):
    strike.cluster.wanted_group_changes.append(done := asyncio.Event())
    await until(done.is_set, 120)


NO_WORKER = "kill every worker"
# The answers that the APIs took meanwhile are then known to PostgreSQL alone.
LOST_SIGNALS = "kill temporal, then every api"
LONG_FREEZE = "freeze temporal for long"
_TARGETS = ("worker", "api", "temporal", "postgres", "valkey")
FAULTS = {
    **{f"kill {name}": partial(kill, [name]) for name in _TARGETS},
    **{f"freeze {name}": partial(freeze, name) for name in _TARGETS},
    **{f"cut the way to {name}": partial(cut, name) for name in RELAYED},
    NO_WORKER: partial(kill, ["every worker"]),
    LOST_SIGNALS: partial(kill, ["temporal", "every api"]),
    LONG_FREEZE: partial(freeze, "temporal", is_long=True),
    "empty valkey": empty_valkey,
    "block a loop": block_a_loop,
    "take the model down": take_the_model_down,
    "deploy": deploy,
    "change a group": change_a_group,
}
