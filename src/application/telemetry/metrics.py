"""What is counted and logged as things happen. The sums are shared, so any API can report them."""

import json
import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from ...domain.events import Event
from ...domain.records import JsonObject
from ..ports.cache.counters import Counters
from ..ports.cache.live_bus import Stream
from .log_context import logging_about

log = logging.getLogger("sayso.events")

_LOGGED = ("request.opened", "request.closed", "turn.finished", "run.finished")


@dataclass(frozen=True)
class Metric:
    name: str
    meaning: str
    labels: tuple[str, ...] = ()
    # A histogram has them.
    buckets: tuple[float, ...] = ()

    def sample(self, amount: float, *labels: str) -> dict[str, float]:
        if not self.buckets:
            return {json.dumps([self.name, labels, "sum"]): amount}
        bucket = sum(amount > bound for bound in self.buckets)
        return {
            json.dumps([self.name, labels, part]): add
            for part, add in [("sum", amount), (bucket, 1)]
        }


REQUESTS_CLOSED = Metric("requests_closed", "Requests, by how they ended.", ("type", "status"))
TIME_TO_ANSWER = Metric(
    "time_to_answer_seconds",
    "From a request's opening to its answer.",
    ("type",),
    (1, 5, 15, 60, 300, 900, 3600, 4 * 3600, 86400, 7 * 86400),
)
RESUME = Metric(
    "resume_latency_seconds",
    "From an answer to its tool being entered.",
    buckets=(0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60),
)
REDELIVERIES = Metric("redeliveries", "Answers and messages that recovery has signalled again.")
TOKENS = Metric("tokens", "The model's tokens, counted as each turn ends.", ("kind",))
TURNS = Metric("turns", "Turns, and attempts at steps, by how they ended.", ("status",))
DELAYS = Metric("delays", "Times that a turn has said that it waits, by cause.", ("code",))
TOOL_CALLS = Metric("tool_calls", "Tool calls, by how they ended.", ("outcome",))
RUNS = Metric("runs", "Runs, by how they ended.", ("status",))
METRICS = [
    REQUESTS_CLOSED,
    TIME_TO_ANSWER,
    RESUME,
    REDELIVERIES,
    TOKENS,
    TURNS,
    DELAYS,
    TOOL_CALLS,
    RUNS,
]


def record_events(counters: Counters, stream: Stream, events: Sequence[Event]) -> None:
    is_a_run, amounts = stream.id.startswith("run_"), Counter[str]()
    for event in events:
        # A run's stream repeats the requests of its jobs.
        if is_a_run and event.type != "run.finished":
            continue
        for sample in _samples(event.type, event.data):
            amounts.update(sample)
        if event.type in _LOGGED and not (
            event.type == "turn.finished" and stream.id.startswith("job_")
        ):
            ids = {
                "conversation_id": None if is_a_run else stream.id,
                "run_id": event.data.get("run_id"),
            }
            with logging_about(**ids | {f"{event.type.partition('.')[0]}_id": event.data["id"]}):
                log.info("%s: %s", event.type, event.data["status"])
    if amounts:
        counters.add(amounts)


def _samples(kind: str, data: JsonObject) -> list[dict[str, float]]:
    if kind == "request.closed":
        opened, closed = (
            datetime.fromisoformat(data[name]) for name in ("created_at", "closed_at")
        )
        waited = TIME_TO_ANSWER.sample((closed - opened).total_seconds(), data["type"])
        ended = REQUESTS_CLOSED.sample(1, data["type"], data["status"])
        return [ended, waited] if data["status"] == "answered" else [ended]
    if kind == "turn.finished":
        counted = data["retried"]["usage_before"] if "retried" in data else {}
        new = {name: count - counted.get(name, 0) for name, count in data["usage"].items()}
        used = [TOKENS.sample(n, name.removesuffix("_tokens")) for name, n in new.items() if n]
        return [TURNS.sample(1, data["status"]), *used]
    if kind in ("turn.updated", "sub_agent.turn.updated") and "delay" in data:
        return [DELAYS.sample(1, data["delay"]["code"])]
    if kind in ("tool.finished", "sub_agent.tool.finished"):
        return [TOOL_CALLS.sample(1, data["outcome"])]
    return [RUNS.sample(1, data["status"])] if kind == "run.finished" else []
