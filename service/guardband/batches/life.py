"""Accept a batch, and end it."""

import hashlib
from dataclasses import replace
from uuid import UUID

import sqlalchemy as sa
import structlog

from guardband.batches.resource import counts_of, require_batch, summary_of
from guardband.batches.splitting import split_batch
from guardband.core.errors import ConflictError, InputError, OverLimitError
from guardband.jobs.backend import Backend
from guardband.scenarios import outcomes
from guardband.scenarios.drafting import new_id
from guardband.scenarios.submission import Terms
from guardband.store import jobs, scenarios
from guardband.store.audit import Caller
from guardband.store.batches import records, work
from guardband.store.batches.records import BatchRecord
from guardband.store.scenario_record import Json, Status
from guardband.store.webhooks import queue_event

MAX_OPEN_BATCHES = 20
MAX_STRIPES = 16

log = structlog.get_logger()


def submit_batch(backend: Backend, caller: Caller, body: bytes, terms: Terms) -> tuple[BatchRecord, bool]:
    """The batch, and whether its idempotency key had been used before."""
    request, items = split_batch(body)
    batch = BatchRecord(
        id=new_id(),
        organisation=caller.organisation,
        reference=request.reference,
        first_come_first_served=request.first_come_first_served,
        item_count=len(items),
        submitted_by=caller.actor,
        idempotency_key=terms.idempotency_key,
        request_sha256=hashlib.sha256(body).hexdigest(),
        created_at=outcomes.now(),
    )
    with backend.database.begin() as connection:
        if not records.insert_batch(connection, batch, items):
            return _first_of(connection, batch), True
        stripes = 1 if batch.first_come_first_served else min(len(items), MAX_STRIPES)
        work.add_stripes(connection, batch, terms.request_id, stripes)
        records.log_batch(connection, batch, caller.actor)
        # Counted with the organisation's audit chain held, so that racing submissions cannot all slip under.
        if work.count_open_batches(connection, caller.organisation) > MAX_OPEN_BATCHES:
            raise OverLimitError(f"The organisation already has {MAX_OPEN_BATCHES} batches queued or running.", 10)
    backend.broker.wake()
    return batch, False


def _first_of(connection: sa.Connection, repeat: BatchRecord) -> BatchRecord:
    first = records.find_by_idempotency_key(connection, repeat.organisation, repeat.idempotency_key or "")
    assert first is not None, "only an idempotency key can be taken"
    if first.request_sha256 != repeat.request_sha256:
        raise InputError("Idempotency-Key", f"this key was used for a different request, batch {first.id}")
    return first


def finish_batch(
    connection: sa.Connection, batch: BatchRecord, status: Status, actor: str, error: Json | None = None
) -> BatchRecord:
    """The caller has locked it. Workers that hold its stripes find them gone at their next heartbeat."""
    for job in _lock_simulations(connection, batch):
        scenarios.finish_scenario(connection, outcomes.cancelled(scenarios.load_scenario(connection, job)), actor)
    work.drop_work(connection, batch.id)
    batch = replace(batch, status=status, error=error, finished_at=outcomes.now())
    batch = replace(batch, counts=counts_of(connection, batch))
    records.update_batch(connection, batch)
    queue_event(connection, batch.organisation, "batch.finished", summary_of(connection, batch), batch.finished_at)
    records.log_batch(connection, batch, actor)
    log.info("batch_finished", batch_id=str(batch.id), status=status)
    return batch


def _lock_simulations(connection: sa.Connection, batch: BatchRecord) -> list[UUID]:
    """Those still open. Their own workers lock a job and then the audit chain, so this must come before any event."""
    waited_for = filter(None, (stripe.waits_for for stripe in work.read_stripes(connection, batch.id).values()))
    return [each for each in waited_for if jobs.lock_job(connection, each) is not None]


def cancel_batch(backend: Backend, caller: Caller, batch_id: UUID) -> None:
    with backend.database.begin() as connection:
        batch = records.lock_batch(connection, require_batch(connection, caller.organisation, batch_id).id)
        if batch.is_open:
            batch = finish_batch(connection, batch, "cancelled", caller.actor)
    if batch.status != "cancelled":
        raise ConflictError(f"Batch {batch_id} has already {batch.status}.")
