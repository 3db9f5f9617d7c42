"""Whose work a worker takes next.

The organisation that holds the fewest workers goes first, and among equals the one that has had least of this worker
lately. Within it the lanes take turns in the same way, and a lane is served in order.
"""

import time
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple
from uuid import uuid4

import sqlalchemy as sa
import structlog

from guardband.jobs.backend import Backend
from guardband.jobs.heartbeat import shutting_down
from guardband.jobs.runner import Lease, Queue
from guardband.jobs.usage import Usage
from guardband.store.database import UNAVAILABLE

_WORKING = -1
# A plan that was made, and kept, while the queue was short would read all of a long one. And a crash may lose a lease.
_PREPARING = "SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; SET LOCAL synchronous_commit = off"

log = structlog.get_logger()


class _Lane(NamedTuple):
    organisation: str
    queue: int
    number: int


class Turns:
    """For one thread."""

    def __init__(self, backend: Backend, queues: Sequence[type[Queue]]) -> None:
        self._backend, self._usage = backend, Usage()
        self._queues = [kind(backend) for kind in queues]
        self._census = sa.union_all(
            *(
                query.add_columns(sa.literal_column(str(place)), sa.literal_column(str(lane)))
                for place, leases in enumerate(kind.leases for kind in queues)
                for lane, query in (
                    (_WORKING, leases.working_organisations()),
                    *((lane, leases.waiting_organisations(lane)) for lane in range(len(leases.lanes))),
                )
            )
        )
        self.lease: Lease | None = None
        """Of the piece in hand."""

    def work_while_any_waits(self) -> None:
        try:
            while self.take_one():
                pass
        except UNAVAILABLE as error:  # the sweeper wakes a worker again
            log.warning("database_unavailable", cause=str(error))

    def take_one(self, *, only_unserved: bool = False) -> bool:
        """Run one piece of work. False if there was none. An unserved organisation is one that holds no worker."""
        if shutting_down.is_set() or (turn := self._lease_next(only_unserved)) is None:
            return False
        lane, self.lease = turn
        began = time.monotonic()
        try:
            self._queues[lane.queue].run(self.lease)
        finally:
            self.lease = None
            for party in (lane.organisation, lane):
                self._usage.charge(party, time.monotonic() - began)
        return True

    def _lease_next(self, only_unserved: bool) -> tuple[_Lane, Lease] | None:
        holder, seconds, used = uuid4(), self._backend.settings.lease_seconds, self._usage.rank_of
        with self._backend.database.begin() as connection:
            connection.exec_driver_sql(_PREPARING)
            census = [_Lane(*row) for row in connection.execute(self._census)]
            workers = Counter(lane.organisation for lane in census if lane.number == _WORKING)
            waiting = [lane for lane in census if lane.number != _WORKING]
            for lane in sorted(waiting, key=lambda it: (workers[it.organisation], used(it.organisation), used(it))):
                if only_unserved and workers[lane.organisation]:
                    break
                leases = self._queues[lane.queue].leases
                if (taken := leases.take_next(connection, lane.organisation, lane.number, holder, seconds)) is not None:
                    return lane, Lease(leases, taken[0], seconds, holder, taken[1])
        return None
