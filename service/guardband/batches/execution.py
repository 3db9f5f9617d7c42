"""A worker's side of a batch. In a short turn it studies a stripe's next items, and commits them together."""

import time
from dataclasses import replace
from uuid import UUID

import sqlalchemy as sa
import structlog

from guardband.batches.items import Examiner, Harvest, Recollection
from guardband.batches.life import finish_batch
from guardband.batches.precedence import EarlierItems
from guardband.core.notices import checkpoint
from guardband.jobs.backend import Backend
from guardband.jobs.errors import JobFailedError
from guardband.jobs.runner import WORKER, Lease, Queue, Work
from guardband.scenarios import outcomes
from guardband.scenarios.environment import study_environment
from guardband.settings import MEBIBYTE
from guardband.store import jobs, scenarios
from guardband.store.batches import records, work
from guardband.store.batches.records import BatchRecord
from guardband.store.batches.work import Stripe
from guardband.store.database import UNAVAILABLE, skip_flush

TURN_SECONDS = 0.35
_LOOK_AHEAD = 32
TURN_ITEMS, TURN_BYTES = 200, MEBIBYTE
MAX_STORED_BYTES = 2048 * MEBIBYTE
_BATCHES_REMEMBERED = 2

log = structlog.get_logger()


class BatchQueue(Queue):
    leases = work.LEASES

    def __init__(self, backend: Backend) -> None:
        super().__init__(backend)
        self.recollections: dict[UUID, Recollection] = {}

    def begin(self, lease: Lease) -> Work | None:
        batch_id, number = lease.key
        with self.backend.database.begin() as connection:
            skip_flush(connection)
            batch = records.lock_batch(connection, batch_id)
            if not lease.take(connection):
                return None
            if batch.status == "queued":
                records.update_batch(connection, batch := replace(batch, status="running", started_at=outcomes.now()))
            return _Turn(self, lease, batch, work.read_stripes(connection, batch_id)[number])


class _Turn(Work):
    def __init__(self, queue: BatchQueue, lease: Lease, batch: BatchRecord, stripe: Stripe) -> None:
        self._queue, self._backend, self._lease, self._batch, self._stripe = queue, queue.backend, lease, batch, stripe
        self.seconds_used = batch.work_seconds
        self.log_context = {"request_id": stripe.request_id, "batch_id": str(batch.id)}
        # The attempt before was lost, and any of its items may have been the cause.
        self._singly_until = self._turn_s_end if lease.attempt > 1 else stripe.singly_until

    @property
    def _turn_s_end(self) -> int:
        return max(self._stripe.singly_until, self._stripe.next_index + TURN_ITEMS * self._stripe.stride)

    @property
    def _is_single(self) -> bool:
        return self._stripe.next_index < self._singly_until

    def perform(self) -> None:
        if self._batch.stored_bytes > MAX_STORED_BYTES and self._stripe.next_index < self._batch.item_count:
            message = f"The batch's scenarios passed the limit of {MAX_STORED_BYTES // MEBIBYTE:,} MiB of storage."
            raise JobFailedError("storage_exceeded", message)
        self._take_turn(None)

    def fail(self, cause: Exception) -> None:
        """Only an item that was alone in its turn is blamed. If even that cannot be recorded, the batch fails."""
        if not (isinstance(cause, JobFailedError) and cause.code in ("run_time_exceeded", "storage_exceeded")):
            try:
                if self._is_single:
                    self._take_turn(cause)
                else:
                    log.warning("turn_failed", exc_info=cause)
                    self._singly_until = self._turn_s_end
                    self._commit(Harvest())
                return
            except UNAVAILABLE:
                raise
            except Exception as later:
                cause = later
        with self._backend.database.begin() as connection:
            if (batch := records.lock_batch(connection, self._batch.id)).is_open:
                error = outcomes.describe(cause)
                finish_batch(connection, batch, "failed", WORKER, {name: error[name] for name in ("code", "message")})

    def note_progress(self, connection: sa.Connection, fraction: float) -> None:
        """A batch's progress is its count of items."""

    def _take_turn(self, failure: Exception | None) -> None:
        batch, stripe, recollections = self._batch, self._stripe, self._queue.recollections
        kept = recollections.pop(batch.id, None) or Recollection()  # and put back only if this turn is committed
        with self._backend.database.connect() as connection, study_environment(self._backend.settings):
            if batch.first_come_first_served:
                if kept.earlier is None or kept.earlier.end > stripe.next_index:
                    kept.earlier = EarlierItems(batch.organisation, batch.id)
                kept.earlier.read_until(connection, stripe.next_index)
            examiner = Examiner(self._backend, connection, batch, kept)
            waiting = work.read_inputs(connection, stripe, 1 if self._is_single else TURN_ITEMS, TURN_BYTES)
            if failure is None:
                _examine_for_a_turn(examiner, waiting)
            else:
                for position, sent in waiting:
                    examiner.refuse(position, sent, failure)
            connection.commit()
        if self._commit(examiner.harvest):
            recollections[batch.id] = kept
            for oldest in list(recollections)[:-_BATCHES_REMEMBERED]:
                del recollections[oldest]

    def _commit(self, harvest: Harvest) -> bool:
        """Of two attempts at one turn, only the first to get here counts. False for the other."""
        before, simulation = self._stripe, harvest.simulation
        after = replace(
            before,
            next_index=before.next_index + before.stride * len(harvest.endings),
            waits_for=None if simulation is None else simulation.id,
            singly_until=self._singly_until,
        )
        with self._backend.database.begin() as connection:
            batch = records.lock_batch(connection, before.batch_id)
            if (stripes := work.read_stripes(connection, batch.id)).get(before.number) != before:
                return False
            if after.waits_for is None and after.next_index >= batch.item_count:
                work.drop_stripe(connection, before)
                del stripes[before.number]
            else:
                work.requeue_stripe(connection, after)
            batch = self._stored(connection, batch, harvest)
            if not stripes:
                finish_batch(connection, batch, "succeeded", WORKER)
            else:
                records.update_batch(connection, batch)
        return True

    def _stored(self, connection: sa.Connection, batch: BatchRecord, harvest: Harvest) -> BatchRecord:
        """With what they cost, and what the simulation cost that the stripe waited for."""
        seconds, ids = self._lease.seconds_held, [record.id for record in harvest.records if not record.is_open]
        if (waited_for := self._stripe.waits_for) is not None:
            seconds, ids = seconds + work.seconds_taken(connection, waited_for), [*ids, waited_for]
        work.end_items(connection, batch.id, harvest.endings)
        work.add_claims(connection, batch.id, harvest.claims)
        scenarios.insert_scenarios(connection, harvest.records)
        if harvest.simulation is not None:
            jobs.create_jobs(connection, [harvest.simulation.id], batch.organisation, self._stripe.request_id)
        size = work.stored_bytes(connection, ids, harvest.grid_hashes)
        return replace(batch, work_seconds=batch.work_seconds + seconds, stored_bytes=batch.stored_bytes + size)


def _examine_for_a_turn(examiner: Examiner, waiting: list[tuple[int, bytes]]) -> None:
    """By processor time, so that a busy machine does not spend its turns on beginning and ending them."""
    deadline = time.thread_time() + TURN_SECONDS
    for number, (position, sent) in enumerate(waiting):
        checkpoint()
        if number % _LOOK_AHEAD == 0:
            examiner.look_ahead([each for _, each in waiting[number : number + _LOOK_AHEAD]])
        examiner.examine(position, sent)
        # Items that have been prepared may run over, rather than be prepared again.
        grace = TURN_SECONDS if (number + 1) % _LOOK_AHEAD else 0
        if examiner.harvest.simulation or time.thread_time() > deadline + grace:
            return
