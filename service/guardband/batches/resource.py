"""A batch as callers see it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from uuid import UUID

import sqlalchemy as sa
from pydantic import Field

from guardband.core.errors import NotFoundError
from guardband.core.model import Model, Probability
from guardband.core.paths import public_path
from guardband.reports.csv_text import csv_pieces
from guardband.scenarios.resource import ScenarioError
from guardband.store.batches import records
from guardband.store.batches.records import BatchRecord
from guardband.store.scenario_record import OPEN_STATUSES, Json, Status, format_moment
from guardband.studies.presentation import Cell, Outcome

ITEMS_ON_A_PAGE = 1000


class BatchCounts(Model):
    """The items, each counted once."""

    passed: int = Field(alias="pass")
    """With the outcome `pass`."""
    fail: int
    """With the outcome `fail`."""
    undetermined: int
    """With the outcome `undetermined`."""
    no_outcome: int
    """Calculated, by a study that has no limit to judge by."""
    error: int
    """Refused, or not calculated to the end. Their status is `failed`."""
    cancelled: int
    """Cancelled, or not reached before the batch ended."""
    open: int
    """Queued or running."""


class BatchProgress(Model):
    """How far a batch has got."""

    fraction: Probability
    """Of its items, 0 to 1."""


class BatchFailure(Model):
    """Why a batch ended early. The items that it had finished stand."""

    code: str
    """`run_time_exceeded`, `storage_exceeded`, `calculation_failed` or `worker_lost`."""
    message: str
    """For people."""


class BatchLinks(Model):
    """Paths on this service."""

    self: str
    """GET the batch."""
    cancel: str
    """POST to stop it."""
    result_csv: str
    """GET all its items as a table."""


class BatchSummary(Model):
    """A batch without its items."""

    id: UUID
    """Given by the service."""
    status: Status
    """It has `succeeded` once every item has ended, however they did."""
    reference: str | None
    """The caller's own name for it."""
    first_come_first_served: bool
    """Each application was checked against those before it too."""
    item_count: int
    """As sent."""
    counts: BatchCounts
    progress: BatchProgress | None
    """Null once it has failed or been cancelled."""
    error: BatchFailure | None
    """Present if it failed."""
    created_at: datetime
    """When it was submitted."""
    started_at: datetime | None
    """Null until a worker takes it."""
    finished_at: datetime | None
    """Null while it is open."""
    links: BatchLinks


class BatchItemLinks(Model):
    """Paths on this service."""

    self: str
    """GET the item's scenario."""
    report: str
    """GET its HTML report."""


class BatchItem(Model):
    """What came of one study."""

    index: int
    """Its place in the request, from 0."""
    kind: str | None
    """As sent."""
    reference: str | None
    """As sent."""
    status: Status
    """Its scenario's. Without one: `failed` if it was refused, and otherwise `queued` or `cancelled`."""
    outcome: Outcome | None
    """Its scenario's. Null where the study has no limit to judge by, and unless it has succeeded."""
    margin_db: float | None
    """Its scenario's, dB."""
    verdict: str | None
    """Its scenario's."""
    recommended_mhz: float | None
    """From a `frequency-assignment` of one candidate, MHz."""
    holds_place: bool | None
    """First come, first served: later items were checked against it. Null in any other batch."""
    conflicts_with: list[int] | None
    """First come, first served: the first 100 earlier items that its result names as in the way, on any channel."""
    warning_codes: list[str]
    """Of its scenario's warnings."""
    error: ScenarioError | None
    """Present if it failed. Fields are named as within its `input`."""
    scenario_id: UUID | None
    """Null if it was refused, or has not been reached."""
    links: BatchItemLinks | None
    """Null without a scenario."""


class Batch(BatchSummary):
    """A batch, with one page of its items."""

    items: list[BatchItem]
    """In the order of the request."""
    next_cursor: str | None
    """Null on the last page."""


_COUNTED = tuple(field.alias or name for name, field in BatchCounts.model_fields.items())


def require_batch(connection: sa.Connection, organisation: str, batch_id: UUID) -> BatchRecord:
    if (batch := records.find_batch(connection, organisation, batch_id)) is None:
        raise NotFoundError(f"There is no batch {batch_id}.")
    return batch


def counts_of(connection: sa.Connection, batch: BatchRecord) -> Json:
    counts = Counter[str]()
    for status, outcome, count in records.count_items(connection, batch):
        named = {"succeeded": outcome or "no_outcome", "failed": "error"} | dict.fromkeys(OPEN_STATUSES, "open")
        counts[named.get(status, status)] += count
    return {name: counts[name] for name in _COUNTED}


def summary_of(connection: sa.Connection, batch: BatchRecord) -> Json:
    path, counts = public_path(f"/v1/batches/{batch.id}"), batch.counts or counts_of(connection, batch)
    has_progress = batch.is_open or batch.status == "succeeded"
    known = {name: format_moment(each) if isinstance(each, datetime) else each for name, each in vars(batch).items()}
    known |= {
        "counts": counts,
        "progress": {"fraction": 1 - counts["open"] / batch.item_count} if has_progress else None,
        "links": {"self": path, "cancel": f"{path}/cancel", "result_csv": f"{path}/result.csv"},
    }
    return {name: known[name] for name in BatchSummary.model_fields}


def _item(row: Json) -> Json:
    path = row["scenario_id"] and public_path(f"/v1/scenarios/{row['scenario_id']}")
    known = row | {
        "warning_codes": list(dict.fromkeys(warning["code"] for warning in row["warnings"] or ())),
        "links": path and {"self": path, "report": f"{path}/report"},
    }
    return {name: known[name] for name in BatchItem.model_fields}


def _snapshot(database: sa.Engine) -> sa.Connection:
    """So that the status, the counts and the items agree."""
    return database.connect().execution_options(isolation_level="REPEATABLE READ")


def read_batch(
    database: sa.Engine, organisation: str, batch_id: UUID, first: int = 0, limit: int = ITEMS_ON_A_PAGE, **only: object
) -> Json:
    with _snapshot(database) as connection:
        batch = require_batch(connection, organisation, batch_id)
        rows = records.read_items(connection, batch, first, limit + 1, **only)
        cursor = str(rows[limit]["index"]) if len(rows) > limit else None
        return summary_of(connection, batch) | {"items": list(map(_item, rows[:limit])), "next_cursor": cursor}


def batch_csv(database: sa.Engine, organisation: str, batch_id: UUID) -> bytes:
    columns = [name for name in BatchItem.model_fields if name != "links"]

    def cells(item: Json) -> Iterator[Cell]:
        item |= {"error": item["error"] and item["error"]["message"], "scenario_id": str(item["scenario_id"] or "")}
        return (" ".join(map(str, cell)) if isinstance(cell := item[name], list) else cell for name in columns)

    def rows() -> Iterable[list[Cell]]:
        for first in range(0, batch.item_count, ITEMS_ON_A_PAGE):
            for row in records.read_items(connection, batch, first, ITEMS_ON_A_PAGE):
                yield list(cells(_item(row)))

    with _snapshot(database) as connection:
        batch = require_batch(connection, organisation, batch_id)
        return b"".join(csv_pieces(columns, rows()))
