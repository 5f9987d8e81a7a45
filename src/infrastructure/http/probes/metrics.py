"""`/metrics`, for Prometheus. It holds sums over all tenants and processes, and no name or id."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate
from typing import Any, get_args

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client import metrics_core as core

from ....application.telemetry.metrics import METRICS, Metric
from ....domain.asks import RequestType
from ....domain.errors import Unavailable
from ....domain.records import utcnow
from ..services import Use
from .health import states_of

router = APIRouter(tags=["health"])


@dataclass
class _Figures:
    states: dict[str, bool]
    sums: dict[str, float]
    pending: dict[str, tuple[int, datetime]] | None = None

    def collect(self) -> Iterator[core.Metric]:
        yield _gauge("dependency_up", "Whether this API reaches it.", "dependency", self.states)
        if self.pending is not None:
            now = utcnow()
            found = {kind: self.pending.get(kind, (0, now)) for kind in get_args(RequestType)}
            counts = {kind: count for kind, (count, _) in found.items()}
            ages = {kind: (now - opened).total_seconds() for kind, (_, opened) in found.items()}
            yield _gauge("requests_pending", "Requests that are open.", "type", counts)
            yield _gauge("oldest_pending_request_age_seconds", "0 if there is none.", "type", ages)
        series: dict[str, Any] = defaultdict(lambda: defaultdict(dict))
        for key, amount in self.sums.items():
            name, labels, part = json.loads(key)
            series[name][tuple(labels)][part] = amount
        for metric in METRICS:
            yield _family(metric, series[metric.name] or ({} if metric.labels else {(): {}}))


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(use: Use) -> PlainTextResponse:
    states = {name: state == "ok" for name, state in (await states_of(use)).items()}
    figures = _Figures(states, await use.counters.read())
    with suppress(Unavailable):
        figures.pending = await use.read.requests.pending_by_type() if states["postgres"] else None
    return PlainTextResponse(generate_latest(figures), media_type=CONTENT_TYPE_PLAIN_0_0_4)


def _gauge(name: str, meaning: str, label: str, values: Mapping[str, float]) -> core.Metric:
    family = core.GaugeMetricFamily(f"sayso_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], float(value))
    return family


def _family(metric: Metric, series: dict[tuple[str, ...], dict[Any, float]]) -> core.Metric:
    name, labels = f"sayso_{metric.name}", metric.labels
    if not metric.buckets:
        counter = core.CounterMetricFamily(name, metric.meaning, labels=labels)
        for values, parts in series.items():
            counter.add_metric(values, parts.get("sum", 0))
        return counter
    histogram = core.HistogramMetricFamily(name, metric.meaning, labels=labels)
    bounds = [*(str(float(bound)) for bound in metric.buckets), "+Inf"]
    for values, parts in series.items():
        counts = accumulate(parts.get(bucket, 0) for bucket in range(len(bounds)))
        histogram.add_metric(values, list(zip(bounds, counts, strict=True)), parts.get("sum", 0))
    return histogram
