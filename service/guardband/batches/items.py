"""Study the items of one turn, against one reading of the register. Nothing is committed here."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from guardband.batches.claims import ASSIGNMENT, applications_judged, applications_unjudged
from guardband.batches.precedence import EarlierItems
from guardband.batches.splitting import BatchRequestItem, read_leniently
from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.notices import recording, without_fractions
from guardband.core.strict_json import read_json
from guardband.core.validation import validate
from guardband.jobs.backend import Backend
from guardband.scenarios import outcomes
from guardband.scenarios.drafting import Draft, calculate_now
from guardband.scenarios.neighbours.reader import CACHE, Neighbour, Reader
from guardband.scenarios.neighbours.references import among
from guardband.scenarios.neighbours.view import RegisterView
from guardband.scenarios.policies.applications import draft_application
from guardband.scenarios.resolution import Deferred, resolve
from guardband.scenarios.stored_antennas import resolve_antennas
from guardband.scenarios.stored_stations import Search, prepared_searches, search_register
from guardband.scenarios.used_files import archive_used_files, used_files
from guardband.store import archive
from guardband.store.audit import Caller
from guardband.store.batches.records import IN_THE_RESULT, BatchRecord
from guardband.store.batches.work import Claim, ItemEnding
from guardband.store.database import UNAVAILABLE
from guardband.store.register.neighbour_search import present_state
from guardband.store.scenario_record import ScenarioRecord
from guardband.studies.assignment.bounds_table import BoundsTable, joined, stacked
from guardband.studies.assignment.request import Assessment
from guardband.studies.grids import grid_of
from guardband.studies.registry import find_study
from guardband.studies.study import AnyStudy, ChunkedCalculation

_LONG_SECONDS = 2.0


@dataclass
class Harvest:
    """What a turn has to commit."""

    endings: list[ItemEnding] = field(default_factory=list)
    records: list[ScenarioRecord] = field(default_factory=list)
    """The last may be open: a study in chunks, to be queued as a job of its own."""
    claims: list[Claim] = field(default_factory=list)
    grid_hashes: list[str] = field(default_factory=list)

    @property
    def simulation(self) -> ScenarioRecord | None:
        return self.records[-1] if self.records and self.records[-1].is_open else None


@dataclass
class Recollection:
    """What a worker keeps of a batch from one turn to its next, only to save reading it again."""

    earlier: EarlierItems | None = None
    view: RegisterView | None = None
    cached: object = None
    """The cache's entries when the view was made. The view goes with them, or it would keep them all in memory."""
    reserved: tuple[list[Neighbour], BoundsTable] = field(default_factory=lambda: ([], stacked(())))


def _takes_chunks(draft: Draft) -> bool:
    study, request = draft.study, draft.request
    if study.in_chunks is None:
        return isinstance(study.calculate, ChunkedCalculation)
    with recording():  # the calculation gives the notices
        if isinstance(request, Assessment):  # what this sets up is kept for the calculation
            return study.in_chunks.next_round(request, {}) is not None
        return study.estimate_seconds is None or study.estimate_seconds(request) > _LONG_SECONDS


class _GlimpsedError(Exception):
    """Stops a draft once its request has been read."""


class Examiner:
    def __init__(self, backend: Backend, connection: sa.Connection, batch: BatchRecord, kept: Recollection) -> None:
        self._backend, self._connection, self._kept, self._earlier = backend, connection, kept, kept.earlier
        self._caller, self.harvest = Caller(batch.organisation, batch.submitted_by), Harvest()
        self._state = present_state(connection, batch.organisation)
        self._application: Assessment | None = None
        self._ahead: dict[bytes, tuple[AnyStudy, Any]] = {}
        self._searches: Iterator[Search | None] = iter(())
        self._search: Search | None = None

    def look_ahead(self, items: Sequence[bytes]) -> None:
        """Prepare the searches of these items together. First come, first served, each changes that of the next."""
        requests: list[Assessment | None] = []

        def glimpse(request: Model) -> Model:
            if isinstance(request, Assessment) and request.existing is None:
                requests[-1] = resolve_antennas(self._connection, self._caller.organisation, request)
            raise _GlimpsedError

        self._ahead = {}
        for sent in items if self._earlier is None and len(items) > 1 else ():
            requests.append(None)
            with suppress(_GlimpsedError, InputError):  # a fault is found again when the item's turn comes
                study, document = self._ahead[sent] = self._read(sent)
                if issubclass(study.input_type, Assessment) and document.get("existing") is None:
                    draft_application(self._backend.database, study, document, self._caller, glimpse)
        self._searches = prepared_searches(self._register(), requests) if any(requests) else iter(())

    def examine(self, position: int, sent: bytes) -> None:
        self._application, self._search = None, next(self._searches, None)
        try:
            with without_fractions():
                record = self._study(*self._ahead.pop(sent, None) or self._read(sent))
        except UNAVAILABLE:
            raise
        except Exception as error:
            self._connection.rollback()
            self.refuse(position, sent, error)
            return
        ending = ItemEnding(position, record.id)
        if record.kind == ASSIGNMENT and record.result is not None:
            ending = ending._replace(recommended_mhz=record.result["recommended_mhz"])
        elif record.kind == ASSIGNMENT and record.is_open and record.input["candidate"] is not None:
            ending = ending._replace(recommended_mhz=IN_THE_RESULT)
        self.harvest.records.append(record)
        self.harvest.endings.append(ending if self._earlier is None else self._placed(self._earlier, ending, record))

    def refuse(self, position: int, sent: bytes, cause: Exception) -> None:
        ending = ItemEnding(position, error=outcomes.describe(cause))
        if self._earlier is not None:
            item = read_leniently(sent)
            kind, document = (item.get("kind"), item.get("input", item)) if isinstance(item, dict) else (None, None)
            applications = applications_unjudged(self._connection, self._caller.organisation, kind, document)
            self.harvest.claims += (claims := self._earlier.append(self._connection, applications, is_refused=True))
            ending = ending._replace(holds_place=bool(claims))
        self.harvest.endings.append(ending)

    def _read(self, sent: bytes) -> tuple[AnyStudy, Any]:
        if len(sent) > (limit := self._backend.settings.max_body_bytes):
            raise InputError("", f"the item is larger than the limit of {limit:,} bytes")
        try:
            item = read_json(sent)
        except InputError as error:  # as the study itself would name the field
            raise InputError(error.field.removeprefix("input."), error.message) from None
        is_whole = isinstance(item, dict) and isinstance(item.get("input"), dict)
        envelope = validate(BatchRequestItem, item | {"input": {}} if is_whole else item)
        if envelope.reference is not None and item["input"].get("reference") not in (None, envelope.reference):
            raise InputError("reference", "the item and its input give different ones")
        reference = {} if envelope.reference is None else {"reference": envelope.reference}
        return find_study(envelope.kind), item["input"] | reference

    def _study(self, study: AnyStudy, document: Any) -> ScenarioRecord:
        draft = draft_application(self._backend.database, study, document, self._caller, self._resolve)
        self._connection.commit()  # a calculation may be long
        if self._application is None and _takes_chunks(draft):
            return draft.record
        results: list[Model] = []
        record = calculate_now(draft, results.append)
        archive_used_files(self._backend, used_files(record))
        if results and (grid := grid_of(results[0])) is not None and grid.content is not None:
            archive.add_to_archive(self._connection, grid.sha256, grid.content)
            self._connection.commit()
            self.harvest.grid_hashes.append(grid.sha256)
        return record

    def _resolve(self, sent: Model) -> Model | Deferred:
        organisation, earlier = self._caller.organisation, self._earlier
        if not isinstance(sent, Assessment) or sent.register_search is not None:
            return resolve(self._backend.database, organisation, sent)
        if earlier is not None:
            self._application = sent
            earlier.check(sent)
        request = resolve_antennas(self._connection, organisation, sent)
        if request.existing is not None:
            return request if earlier is None else earlier.added_to(request)
        return among(request, *search_register(self._register(), request, prepared=self._search))

    def _register(self) -> RegisterView:
        connection, organisation, kept = self._connection, self._caller.organisation, self._kept
        if kept.view is None or kept.view.state != self._state or kept.cached is not CACHE.entries:
            view = RegisterView(connection, organisation, self._state)
            kept.reserved, kept.view, kept.cached = view.reserved, view, CACHE.entries
        kept.view.connection = connection
        kept.view.reader = Reader(connection, organisation)  # its limits are each study's own
        if (earlier := self._earlier) is not None:
            kept.view.reserved = kept.reserved[0] + earlier.neighbours, joined(kept.reserved[1], earlier.bounds)
        return kept.view

    def _placed(self, earlier: EarlierItems, ending: ItemEnding, record: ScenarioRecord) -> ItemEnding:
        if self._application is not None and record.result is not None:
            ending = ending._replace(conflicts_with=earlier.in_the_way_of(record))
            applications = applications_judged(record, self._application)
        else:
            sent = deepcopy(record.input)
            applications = applications_unjudged(self._connection, record.organisation, record.kind, sent)
        self.harvest.claims += (claims := earlier.append(self._connection, applications, is_refused=False))
        return ending._replace(holds_place=bool(claims))
