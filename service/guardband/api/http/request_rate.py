"""Each organisation's requests in the current minute.

A request is counted in memory, and the counts are pooled through the broker twice a second. So no request waits for
the broker, and without it each API process still holds the limit on its own.
"""

import math
import threading
import time
from collections import Counter

from guardband.core.errors import OverLimitError
from guardband.jobs.backend import Backend

POOL_EVERY_SECONDS = 0.5


class RequestRate:
    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._lock = threading.Lock()
        self._minute = 0
        self._known: Counter[str] = Counter()
        self._unpooled: Counter[str] = Counter()

    def count(self, organisation: str) -> None:
        minute, second = divmod(time.time(), 60)
        with self._lock:
            if minute != self._minute:
                self._minute, self._known, self._unpooled = int(minute), Counter(), Counter()
            if self._known[organisation] >= self._limit:
                message = f"The organisation has made its limit of {self._limit:,} requests in this minute."
                raise OverLimitError(message, math.ceil(60 - second))
            self._known[organisation] += 1
            self._unpooled[organisation] += 1

    def pool(self, backend: Backend) -> None:
        with self._lock:
            minute, counts, self._unpooled = self._minute, self._unpooled, Counter()
        for organisation, count in counts.items():
            total = backend.broker.add_to_counter(f"requests:{minute}:{organisation}", count, keep_seconds=120)
            with self._lock:
                if total is not None and minute == self._minute:
                    self._known[organisation] = max(self._known[organisation], total + self._unpooled[organisation])
