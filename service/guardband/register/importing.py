"""A station import's life: done at once if it is small, or else queued with its file; read; cancelled."""

import hashlib
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import IO
from uuid import UUID

import psycopg
import sqlalchemy as sa

from guardband.core.errors import ConflictError, InputError, NotFoundError, OverLimitError
from guardband.core.notices import following_progress
from guardband.core.validation import MAX_FAULTS, FieldFault, InvalidDocumentError, validate
from guardband.formats.station_lists.mapping import ImportMapping
from guardband.formats.station_lists.report import FileReport
from guardband.formats.station_lists.station_file import StationFile
from guardband.formats.tables import reading_effort_bytes
from guardband.formats.tables.gzipped import unpacked
from guardband.jobs.backend import Backend
from guardband.licences.licence import Licence
from guardband.radio.antennas.base import AntennaPattern
from guardband.radio.antennas.stored import StoredAntenna
from guardband.register.import_extracts import Extract
from guardband.register.import_resource import ImportOptions, import_resource
from guardband.register.stations import upsert_stations
from guardband.scenarios import outcomes
from guardband.scenarios.drafting import new_id
from guardband.scenarios.stored_antennas import with_stored_antennas
from guardband.scenarios.submission import Terms
from guardband.store.audit import Caller
from guardband.store.register.station_families import read_families
from guardband.store.scenario_record import OPEN_STATUSES, Json, Status
from guardband.store.uploaded import station_imports
from guardband.store.uploaded.import_mappings import find_mapping
from guardband.store.uploaded.uploads import StoredRow

IMMEDIATE_BYTES = 2**19
IMMEDIATE_DRY_RUN_BYTES = 2**22
IMMEDIATE_CPU_SECONDS = 10.0
IMMEDIATE_LOCK_WAIT_SECONDS = 5.0
MAX_OPEN_IMPORTS = 20


class _TooSlowError(Exception):
    """A file that looked small is better left to the workers."""


class _RepeatError(Exception):
    def __init__(self, first: StoredRow) -> None:
        self.first = first


class BadRowsError(InvalidDocumentError):
    """Nothing was imported."""

    def __init__(self, report: FileReport) -> None:
        problems = report.problems[:MAX_FAULTS]
        super().__init__([FieldFault(field=each.place, message=each.cause, value=each.value) for each in problems])
        self.report = report

    def __str__(self) -> str:
        counts = f"{self.report.rows_rejected:,} of {self.report.rows_read:,} rows have problems"
        return f"Nothing was imported: {counts}, which a dry run lists. {'; '.join(map(str, self.faults[:3]))}"


def ended(row: StoredRow, status: Status, outcome: Json | None = None) -> StoredRow:
    return {**row, "status": status, "outcome": outcome, "finished_at": outcomes.now()}


def open_station_file(database: sa.Engine, row: StoredRow, file: IO[bytes]) -> StationFile:
    request, organisation, mapping = row["request"], row["organisation"], ImportMapping()
    if request["mapping"] is not None:
        with database.connect() as connection:
            saved = find_mapping(connection, organisation, request["mapping"], request["mapping_version"])
        assert saved is not None, "no version is ever removed"
        mapping = validate(ImportMapping, saved["mapping"])

    @cache
    def pattern_of(antenna: StoredAntenna) -> AntennaPattern:
        return with_stored_antennas(database, organisation, antenna)

    stored_under = partial(read_families, database, organisation)
    return StationFile(file, mapping, sheet=request["sheet"], pattern_of=pattern_of, stored_under=stored_under)


def _with_retirement(extract: Extract, source: StationFile, report: FileReport) -> Json:
    retirement, warnings = extract.plan(source, report)
    report = report.model_copy(update={"warnings": [*report.warnings, *warnings]})
    return report.model_dump(mode="json") | {"retirement": retirement.model_dump(mode="json")}


def dry_run_import(database: sa.Engine, source: StationFile, row: StoredRow) -> StoredRow:
    if not row["request"].get("retire_missing"):
        for _ in source.stations():
            pass
        return ended(row, "succeeded", source.report().model_dump(mode="json"))
    with database.connect() as connection:
        extract = Extract(connection, row)
        for _ in extract.noting(source.stations()):
            pass
        return ended(row, "succeeded", _with_retirement(extract, source, source.report()))


def store_import(
    connection: sa.Connection,
    source: StationFile,
    row: StoredRow,
    wait_seconds: float,
    when_read: Callable[[], None] = lambda: None,
) -> StoredRow:
    """Put the stations in the register, in the caller's transaction. Raises `BadRowsError` before changing any."""
    may_skip = row["request"]["skip_bad_rows"]

    def stations() -> Iterator[Licence]:
        for station in source.stations():
            if may_skip or not source.rows_rejected:  # after a bad row, the rest is read only for its problems
                yield station
        if source.rows_rejected == source.rows_read or (source.rows_rejected and not may_skip):
            raise BadRowsError(source.report())
        when_read()

    caller = Caller(row["organisation"], row["submitted_by"])
    details = {"import_id": str(row["id"]), "file_sha256": row["request"]["file_sha256"]}
    extract = Extract(connection, row) if row["request"].get("source") else None
    given = stations() if extract is None else extract.noting(stations())
    change = upsert_stations(connection, caller, given, details=details, wait_seconds=wait_seconds)
    counts = {name: getattr(change, name) for name in ("revision", "created", "updated", "unchanged")}
    if extract is not None and row["request"]["retire_missing"]:
        outcome = _with_retirement(extract, source, source.report())
        counts["revision"] = extract.listed.retire(caller, details | {"source": row["request"]["source"]})
    else:
        outcome = source.report().model_dump(mode="json")
    if extract is not None:
        extract.listed.note_listed()
    return ended(row, "succeeded", outcome | counts)


def _new_row(
    database: sa.Engine, caller: Caller, file: IO[bytes], options: ImportOptions, idempotency_key: str | None
) -> StoredRow:
    if options.retire_missing and options.source is None:
        raise InputError("source", "retire_missing needs it, to know which stations the file speaks for")
    if options.confirm_retiring is not None and not options.retire_missing:
        raise InputError("confirm_retiring", "it has no effect without retire_missing")
    version = None
    if options.mapping is not None:
        with database.connect() as connection:
            if (saved := find_mapping(connection, caller.organisation, options.mapping)) is None:
                raise InputError("mapping", f"no mapping is saved as {options.mapping}; see /v1/import-mappings")
        version = saved["version"]
    file.seek(0)
    digest = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
    return {
        "id": new_id(),
        "organisation": caller.organisation,
        "submitted_by": caller.actor,
        "request": options.model_dump(mode="json")
        | {"mapping_version": version, "file_sha256": digest, "idempotency_key": idempotency_key},
        "status": "queued",
        "outcome": None,
        "created_at": outcomes.now(),
        "finished_at": None,
    }


def submit_import(
    backend: Backend, caller: Caller, file: IO[bytes], options: ImportOptions, terms: Terms
) -> tuple[Json, bool]:
    """The import, and whether it is an earlier one with the same idempotency key."""
    row = _new_row(backend.database, caller, file, options, terms.idempotency_key)
    try:
        return _submit(backend, caller, row, file, terms), False
    except _RepeatError as repeat:
        return import_resource(repeat.first), True


def _refuse_repeat(connection: sa.Connection, row: StoredRow) -> None:
    """If it returns, the key is this transaction's."""
    if (key := row["request"]["idempotency_key"]) is None:
        return
    station_imports.hold_idempotency_key(connection, row["organisation"], key)
    if (first := station_imports.find_by_idempotency_key(connection, row["organisation"], key)) is None:
        return
    defaults = ImportOptions().model_dump(mode="json") | {"file_sha256": None}
    if any(first["request"].get(name, default) != row["request"][name] for name, default in defaults.items()):
        raise InputError("Idempotency-Key", f"this key was used for a different request, import {first['id']}")
    raise _RepeatError(first)


def _submit(backend: Backend, caller: Caller, row: StoredRow, file: IO[bytes], terms: Terms) -> Json:
    is_dry_run = row["request"]["dry_run"]
    with backend.database.connect() as connection:
        _refuse_repeat(connection, row)
        open_imports = station_imports.count_open(connection, caller.organisation)
    is_large = reading_effort_bytes(file) > (IMMEDIATE_DRY_RUN_BYTES if is_dry_run else IMMEDIATE_BYTES)
    if terms.must_queue or is_large or (open_imports and not is_dry_run):  # a later file must not be overwritten
        return _enqueue(backend, caller, row, file, terms.request_id)
    try:
        return _import_now(backend, caller, row, file)
    except (_TooSlowError, ConflictError):  # or another change holds the register
        return _enqueue(backend, caller, row, file, terms.request_id)


def _import_now(backend: Backend, caller: Caller, row: StoredRow, file: IO[bytes]) -> Json:
    database = backend.database
    deadline = time.thread_time() + IMMEDIATE_CPU_SECONDS

    def watch_the_time(_fraction: float | None) -> None:
        if time.thread_time() > deadline:
            raise _TooSlowError

    with following_progress(watch_the_time), unpacked(file, backend.settings.max_upload_bytes) as plain:
        source = open_station_file(database, row, plain)
        if row["request"]["dry_run"]:
            return import_resource(dry_run_import(database, source, row)) | {"id": None}
        with database.begin() as connection:
            _refuse_repeat(connection, row)
            row = store_import(connection, source, row, IMMEDIATE_LOCK_WAIT_SECONDS)
            station_imports.insert_finished(connection, caller, row)
    return import_resource(row)


def _enqueue(backend: Backend, caller: Caller, row: StoredRow, file: IO[bytes], request_id: str) -> Json:
    with backend.database.begin() as connection:
        _refuse_repeat(connection, row)
        station_imports.insert_queued(connection, caller, row, request_id, file)
        # Counted with the organisation's audit chain held, so that racing uploads cannot all slip under.
        if station_imports.count_open(connection, caller.organisation) > MAX_OPEN_IMPORTS:
            raise OverLimitError(f"The organisation already has {MAX_OPEN_IMPORTS} imports queued or running.", 10)
    backend.broker.wake()
    return import_resource(row)


def _require(connection: sa.Connection, organisation: str, import_id: UUID) -> StoredRow:
    if (row := station_imports.find_import(connection, organisation, import_id)) is None:
        raise NotFoundError(f"There is no import {import_id}.")
    return row


def read_import(database: sa.Engine, organisation: str, import_id: UUID) -> Json:
    with database.connect() as connection:
        return import_resource(_require(connection, organisation, import_id))


def cancel_import(database: sa.Engine, caller: Caller, import_id: UUID) -> Json:
    with database.begin() as connection:
        _require(connection, caller.organisation, import_id)
        connection.exec_driver_sql("SET LOCAL lock_timeout = '2s'")
        try:
            station_imports.lock_job(connection, import_id)
        except sa.exc.OperationalError as error:
            if isinstance(error.orig, psycopg.errors.LockNotAvailable):
                raise ConflictError("The import has been read and is being committed.") from None
            raise
        connection.exec_driver_sql("SET LOCAL lock_timeout = DEFAULT")
        if (row := _require(connection, caller.organisation, import_id))["status"] in OPEN_STATUSES:
            station_imports.finish_import(connection, caller, row := ended(row, "cancelled"))
    if row["status"] != "cancelled":
        raise ConflictError(f"The import has already {row['status']}.")
    return import_resource(row)
