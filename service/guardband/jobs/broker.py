"""The broker carries wake-ups only. A lost one delays its job until the next sweep, and loses nothing."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import redis
import structlog
from celery import Celery
from kombu.exceptions import KombuError

from guardband.jobs.broker_address import read_broker_url

QUEUE = "guardband"
WAKE_TASK = "guardband.step"
WORKERS_KEY = "guardband:workers"
WORKER_SILENCE_SECONDS = 6
TIMEOUT_SECONDS = 1.0
REST_AFTER_FAILURE_SECONDS = 2.0

log = structlog.get_logger()


class Broker:
    def __init__(self, url: str) -> None:
        address = read_broker_url(url, TIMEOUT_SECONDS)
        self.celery = Celery("guardband", set_as_current=False)
        self.celery.conf.update(
            broker_url=address.url.replace("rediss://", "redis://", 1),  # rediss:// would reset the TLS options
            broker_use_ssl=address.tls or False,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_transport_options={
                "socket_connect_timeout": TIMEOUT_SECONDS,
                "socket_timeout": 5,
                # Leases do this job. And an acknowledgement that fails in Redis never frees its worker's one slot.
                "ack_emulation": False,
                **address.sentinel,
            },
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
        self.redis = address.client(
            socket_connect_timeout=TIMEOUT_SECONDS,
            socket_timeout=TIMEOUT_SECONDS,
            retry=None,
            decode_responses=True,
        )
        self._resting_until = 0.0

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        """After a failure nothing is sent for a moment, so that requests do not each wait for a timeout."""
        try:
            yield
        except (KombuError, redis.RedisError, OSError) as error:
            self._resting_until = time.monotonic() + REST_AFTER_FAILURE_SECONDS
            log.warning("broker_unavailable", cause=str(error))
        else:
            self._resting_until = 0.0

    def wake(self) -> None:
        """Call it once work is committed. Never raises for a broker that is down.

        A wake-up names no work: its worker takes whatever is next, and wakes another. So one that waits is enough.
        """
        if time.monotonic() < self._resting_until or self.queue_length() != 0:
            return
        self.send_wake_up()

    def send_wake_up(self) -> None:
        with self._noting_failure(), self.celery.producer_or_acquire() as producer:
            producer.connection.ensure_connection(max_retries=0)  # left alone, it retries for seconds
            self.celery.send_task(WAKE_TASK, producer=producer, retry=False)

    def queue_length(self) -> int | None:
        """None if the broker does not answer."""
        with self._noting_failure():
            return self.redis.llen(QUEUE)
        return None

    def note_worker(self, name: str) -> None:
        """A worker's sign of life."""
        with self._noting_failure():
            now = self.redis.time()[0]
            self.redis.zadd(WORKERS_KEY, {name: now})
            self.redis.zremrangebyscore(WORKERS_KEY, 0, now - WORKER_SILENCE_SECONDS)

    def live_workers(self) -> list[str] | None:
        """Those seen lately. None if the broker does not answer."""
        with self._noting_failure():
            since = self.redis.time()[0] - WORKER_SILENCE_SECONDS
            return [str(name) for name in self.redis.zrangebyscore(WORKERS_KEY, since, "+inf")]
        return None

    def add_to_counter(self, name: str, amount: int, keep_seconds: int) -> int | None:
        """The new total. None if the broker does not answer."""
        with self._noting_failure():
            total = self.redis.incrby(key := f"guardband:{name}", amount)
            self.redis.expire(key, keep_seconds)
            return total
        return None

    def close(self) -> None:
        self.celery.close()
        self.redis.close()
