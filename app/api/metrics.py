"""Prometheus metrics. Those about jobs are kept in Redis, so every API process reports the whole service."""

from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from app.store import PHASE_BUCKETS, Store, StoreUnavailable

STATUSES = ("succeeded", "failed", "canceled")
OUTCOMES = ("certified", "unproven", "infeasible", "unbounded", "unknown")


class Metrics(Collector):
    def __init__(self, store: Store) -> None:
        self._store = store
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self._requests = Counter(
            "nearfit_http_requests", "Answers of this API process.", ["route", "code"], registry=self._registry
        )
        self._seconds = Histogram(
            "nearfit_http_seconds", "Time to answer, with any wait.", ["route"], registry=self._registry
        )

    def observe(self, route: str, code: int, seconds: float) -> None:
        self._requests.labels(route, code).inc()
        self._seconds.labels(route).observe(seconds)

    def render(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        try:
            state = self._store.statistics()
        except StoreUnavailable:
            state = None
        yield GaugeMetricFamily("nearfit_redis_up", "Whether Redis answers.", state is not None)
        if state is None:
            return
        totals = state.counters
        yield GaugeMetricFamily("nearfit_queue_depth", "Jobs that wait for a worker.", state.queued)
        yield GaugeMetricFamily("nearfit_jobs_running", "Jobs that a worker holds.", state.running)
        yield GaugeMetricFamily("nearfit_workers", "Workers that are up.", len(state.workers))
        yield CounterMetricFamily("nearfit_jobs_accepted", "Jobs accepted.", totals.get(("accepted",), 0))
        yield CounterMetricFamily("nearfit_attempts_lost", "Crashes of a solver or worker.", totals.get(("lost",), 0))

        ended = CounterMetricFamily("nearfit_jobs_ended", "Jobs by final status.", labels=["status"])
        for status in STATUSES:
            ended.add_metric([status], totals.get(("ended", status), 0))
        yield ended
        outcomes = CounterMetricFamily("nearfit_outcomes", "Results by outcome.", labels=["outcome"])
        for outcome in OUTCOMES:
            outcomes.add_metric([outcome], totals.get(("outcome", outcome), 0))
        yield outcomes
        phases = HistogramMetricFamily("nearfit_phase_seconds", "The timings of results.", labels=["phase"])
        for phase in sorted(name[1] for name in totals if name[0] == "seconds"):
            counts = accumulate(totals.get(("bucket", phase, bound), 0) for bound in PHASE_BUCKETS)
            phases.add_metric([phase], list(zip(PHASE_BUCKETS, counts, strict=True)), totals["seconds", phase])
        yield phases
