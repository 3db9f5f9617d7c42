"""The broker carries wake-ups only. A lost one delays its job until the next sweep, and loses nothing."""

import time

import redis
import structlog
from celery import Celery
from kombu.exceptions import KombuError

from guardband.store.jobs import StepKey

QUEUE = "guardband"
STEP_TASK = "guardband.step"
WORKERS_KEY = "guardband:workers"
WORKER_SILENCE_SECONDS = 6
TIMEOUT_SECONDS = 1.0
REST_AFTER_FAILURE_SECONDS = 2.0

log = structlog.get_logger()


class Broker:
    def __init__(self, url: str) -> None:
        self.celery = Celery("guardband", set_as_current=False)
        self.celery.conf.update(
            broker_url=url,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_transport_options={"socket_connect_timeout": TIMEOUT_SECONDS, "socket_timeout": 5},
            task_default_queue=QUEUE,
            task_ignore_result=True,
            task_acks_late=True,
            task_publish_retry=False,
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
            worker_hijack_root_logger=False,
            worker_redirect_stdouts=False,
            worker_cancel_long_running_tasks_on_connection_loss=False,
        )
        self.redis = redis.Redis.from_url(
            url.replace("redis+socket://", "unix://").replace("virtual_host=", "db="),
            socket_connect_timeout=TIMEOUT_SECONDS,
            socket_timeout=TIMEOUT_SECONDS,
            retry=None,
        )
        self._resting_until = 0.0

    @property
    def is_resting(self) -> bool:
        """After a failure nothing is tried for a moment, so that requests do not each wait for a timeout."""
        return time.monotonic() < self._resting_until

    def note_failure(self, error: Exception) -> None:
        self._resting_until = time.monotonic() + REST_AFTER_FAILURE_SECONDS
        log.warning("broker_unavailable", cause=str(error))

    def send(self, task: str, *arguments: str | int) -> None:
        """Never raises for a broker that is down."""
        if self.is_resting:
            return
        try:
            with self.celery.producer_or_acquire() as producer:
                producer.connection.ensure_connection(max_retries=0)  # left alone, it retries for seconds
                self.celery.send_task(task, arguments, producer=producer, retry=False)
        except (KombuError, redis.RedisError, OSError) as error:
            self.note_failure(error)

    def wake(self, step: StepKey) -> None:
        self.send(STEP_TASK, str(step.scenario_id), step.round, step.position)

    def queue_length(self) -> int | None:
        """None if the broker does not answer."""
        try:
            return self.redis.llen(QUEUE)
        except redis.RedisError as error:
            self.note_failure(error)
            return None

    def note_worker(self, name: str) -> None:
        """A worker's sign of life."""
        try:
            now = self.redis.time()[0]
            self.redis.zadd(WORKERS_KEY, {name: now})
            self.redis.zremrangebyscore(WORKERS_KEY, 0, now - WORKER_SILENCE_SECONDS)
        except redis.RedisError as error:
            self.note_failure(error)

    def count_workers(self) -> int | None:
        """Those seen lately. None if the broker does not answer."""
        try:
            return self.redis.zcount(WORKERS_KEY, self.redis.time()[0] - WORKER_SILENCE_SECONDS, "+inf")
        except redis.RedisError as error:
            self.note_failure(error)
            return None

    def close(self) -> None:
        self.celery.close()
        self.redis.close()
