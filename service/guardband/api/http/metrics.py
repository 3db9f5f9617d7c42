"""Prometheus metrics. Those of jobs are read from the servers, so any API process gives the whole service's."""

from collections.abc import Iterator
from functools import cache
from http import HTTPMethod

import sqlalchemy as sa
from prometheus_client import REGISTRY, Histogram, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from guardband.jobs.broker import Broker
from guardband.store import jobs, scenarios
from guardband.store.database import UNAVAILABLE
from guardband.store.scenario_record import OPEN_STATUSES

_REQUEST_SECONDS = Histogram(
    "guardband_request_seconds",
    "Time to answer a request.",
    ["method", "route", "status"],
    buckets=(0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60),
)
_series = cache(_REQUEST_SECONDS.labels)


def observe_request(method: str, route: str, status: int, seconds: float) -> None:
    _series(method if method in HTTPMethod.__members__ else "other", route, status).observe(seconds)


class _ServiceState(Collector):
    def __init__(self, database: sa.Engine, broker: Broker) -> None:
        self._database, self._broker = database, broker

    def collect(self) -> Iterator[Metric]:
        workers = self._broker.live_workers()
        yield GaugeMetricFamily("guardband_broker_up", "1 if the broker answers.", workers is not None)
        if workers is not None:
            yield GaugeMetricFamily("guardband_workers", "Worker processes seen lately.", len(workers))
        try:
            of_jobs = list(self._of_jobs())
        except UNAVAILABLE:
            of_jobs = []
        yield GaugeMetricFamily("guardband_database_up", "1 if the database answers.", bool(of_jobs))
        yield from of_jobs

    def _of_jobs(self) -> Iterator[Metric]:
        with self._database.connect() as connection:
            backlog = {row.status: row for row in jobs.backlog(connection)}
            failures = scenarios.count_failures(connection)
        depth = GaugeMetricFamily("guardband_queue_depth", "Open scenarios.", labels=["status"])
        age = GaugeMetricFamily("guardband_queue_age_seconds", "Age of the oldest open scenario.", labels=["status"])
        for status in OPEN_STATUSES:
            row = backlog.get(status, jobs.Backlog(status, 0, 0))
            depth.add_metric([status], row.jobs)
            age.add_metric([status], row.oldest_seconds)
        yield from (depth, age)
        yield CounterMetricFamily("guardband_failed_scenarios", "Scenarios that ended as failed.", failures)


def render_metrics(database: sa.Engine, broker: Broker) -> bytes:
    return generate_latest(REGISTRY) + generate_latest(_ServiceState(database, broker))
