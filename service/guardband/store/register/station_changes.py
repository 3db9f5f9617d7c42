"""Writing the register. A change is staged, then added as one revision with one audit event."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Any, NamedTuple

import psycopg
import sqlalchemy as sa

from guardband.core.errors import InputError
from guardband.core.paths import public_path
from guardband.licences.bounds import WIDEST, StationBounds
from guardband.store.audit import AuditedRecords, Caller, record_event
from guardband.store.register.register_tables import register_revisions
from guardband.store.webhooks import queue_event

SUBJECT_TYPE = "register_revision"
BATCH_ROWS = 2000
_REGISTER_LOCK = 2  # the audit chain has 1

_COLUMNS = ", ".join(["document", "valid_from", "valid_until", "complete", "kin", *StationBounds._fields])
_STAGED_TYPES = ["int8", "text", "text", "date", "date", "bool", "int8", *["float8"] * len(StationBounds._fields)]

# Binary forms, which no setting of the session can respell. Only the last two parts vary in length.
_VERSION_HASH = f"""sha256(
    int4send(version) || boolsend(retired) || date_send(valid_from) || date_send(valid_until) || boolsend(complete)
    || int8send(kin) || {" || ".join(f"float8send({name})" for name in StationBounds._fields)}
    || int4send(octet_length(station_id)) || convert_to(station_id || document, 'UTF8'))"""
_VERSIONS_HASH = "sha256(string_agg(hash, '' ORDER BY hash))"
_REVISION_HASH = (
    "encode(sha256(versions_hash || timestamptz_send(recorded_at) || convert_to(recorded_by, 'UTF8')), 'hex')"
)

_ADD_REVISION = f"""
WITH added AS (
    INSERT INTO station_versions (organisation, station_id, version, revision, retired, {_COLUMNS})
    SELECT :organisation, station_id, coalesce(last_version, 0) + 1, :revision, :retired, {_COLUMNS}
    FROM staged_stations LEFT JOIN LATERAL (
        SELECT version AS last_version, retired AS was_retired, document AS last_document FROM station_versions
        WHERE organisation = :organisation AND station_id = staged_stations.station_id ORDER BY version DESC LIMIT 1
    ) AS latest ON true
    WHERE (was_retired, last_document) IS DISTINCT FROM (:retired, document)
    RETURNING version, kin, {", ".join(WIDEST)}, {_VERSION_HASH} AS hash
), widened AS (
    INSERT INTO station_envelopes AS kept (organisation, kin, versions, {", ".join(WIDEST)})
    SELECT :organisation, kin, count(*), {", ".join(f"{end}({name})" for name, end in WIDEST.items())}
    FROM added GROUP BY kin
    ON CONFLICT (organisation, kin) DO UPDATE SET versions = kept.versions + excluded.versions, {
    ", ".join(
        f"{name} = {'least' if end == 'min' else 'greatest'}(kept.{name}, excluded.{name})"
        for name, end in WIDEST.items()
    )
}
), counted AS (
    SELECT count(*) AS versions, count(*) FILTER (WHERE version = 1) AS created, {_VERSIONS_HASH} AS versions_hash
    FROM added
), recorded AS (
    INSERT INTO register_revisions SELECT :organisation, :revision, clock_timestamp(), :actor
    FROM counted WHERE versions > 0 RETURNING recorded_at, recorded_by
)
SELECT versions, created, {_REVISION_HASH} FROM counted LEFT JOIN recorded ON true
"""

# An envelope that no longer holds a version would hide it from studies, so that spoils its revision's hash too.
_IS_ENVELOPED = " AND ".join(f"own.{name} {'>=' if end == 'min' else '<='} kept.{name}" for name, end in WIDEST.items())
_STORED_DIGESTS = f"""
SELECT revision, CASE WHEN enveloped THEN coalesce({_REVISION_HASH}, 'incomplete') ELSE 'hidden' END
FROM (SELECT * FROM register_revisions WHERE organisation = :organisation) AS revisions FULL JOIN (
    SELECT revision, {_VERSIONS_HASH} AS versions_hash, bool_and(coalesce({_IS_ENVELOPED}, false)) AS enveloped
    FROM (SELECT *, {_VERSION_HASH} AS hash FROM station_versions WHERE organisation = :organisation) AS own
    LEFT JOIN station_envelopes AS kept USING (organisation, kin)
    GROUP BY revision
) AS versions USING (revision)
ORDER BY revision
"""


class StationRow(NamedTuple):
    station_id: str
    document: str
    valid_from: date
    valid_until: date
    complete: bool
    footprint: StationBounds


@dataclass(frozen=True)
class RegisterChange:
    revision: int
    """The register's, afterwards. It stays as it was if nothing changed."""
    created: int
    updated: int
    unchanged: int


class RepeatedStationError(InputError):
    """One change gives an id twice. `first` and `second` count its stations from 0."""

    def __init__(self, station_id: str, first: int, second: int) -> None:
        super().__init__(f"{second}.id", f"the id {station_id!r} is given twice, at positions {first} and {second}")
        self.station_id, self.first, self.second = station_id, first, second


def lock_register(connection: sa.Connection, organisation: str, wait_seconds: float) -> bool:
    """Become the register's only writer until the commit. False, with the transaction spoilt, if the wait ran out."""
    connection.execute(sa.select(sa.func.set_config("lock_timeout", f"{round(wait_seconds * 1000)}ms", True)))
    try:
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_REGISTER_LOCK, sa.func.hashtext(organisation))))
    except sa.exc.OperationalError as error:
        if isinstance(error.orig, psycopg.errors.LockNotAvailable):
            return False
        raise
    connection.exec_driver_sql("SET LOCAL lock_timeout TO DEFAULT")
    return True


def current_revision(connection: sa.Connection, organisation: str) -> int:
    """0 for a register that is still empty."""
    column = register_revisions.c
    return connection.scalar(sa.select(sa.func.max(column.revision)).where(column.organisation == organisation)) or 0


def stage(connection: sa.Connection, rows: Iterable[StationRow]) -> int:
    """Copy the rows to a temporary table, which needs no lock, and count them. Their source may use the connection."""
    connection.exec_driver_sql(
        f"CREATE TEMPORARY TABLE staged_stations ON COMMIT DROP AS "
        f"SELECT 0::bigint AS position, station_id, {_COLUMNS} FROM station_versions WITH NO DATA"
    )
    numbered, count = enumerate(rows), 0
    while batch := list(islice(numbered, BATCH_ROWS)):
        _copy(connection, batch)
        count += len(batch)
    connection.exec_driver_sql("ANALYZE staged_stations (station_id, kin)")
    repeat = connection.exec_driver_sql(
        "SELECT station_id, lag(position) OVER (PARTITION BY station_id ORDER BY position) AS first, position "
        "FROM staged_stations WHERE station_id IN "
        "(SELECT station_id FROM staged_stations GROUP BY station_id HAVING count(*) > 1) ORDER BY first LIMIT 1"
    ).first()
    if repeat is not None:
        raise RepeatedStationError(*repeat)
    return count


def _copy(connection: sa.Connection, batch: list[tuple[int, StationRow]]) -> None:
    driver: Any = connection.connection.driver_connection
    statement = "COPY staged_stations FROM STDIN (FORMAT binary)"
    try:
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            copy.set_types(_STAGED_TYPES)
            for position, row in batch:
                copy.write_row((position, *row[:-1], row.footprint.kin(), *row.footprint))
    except psycopg.OperationalError as error:  # SQLAlchemy does not see COPY, and callers expect its errors
        raise sa.exc.OperationalError(statement, None, error) from error


def add_revision(
    connection: sa.Connection, caller: Caller, staged: int, *, retired: bool, details: Mapping[str, Any]
) -> RegisterChange:
    """Add a version for each staged station that differs from its latest. The caller holds the lock."""
    revision = current_revision(connection, caller.organisation) + 1
    parameters = vars(caller) | {"revision": revision, "retired": retired}
    # Planned while the table is small, each look-up would scan it as it grows.
    connection.exec_driver_sql("SET LOCAL enable_seqscan = off")
    versions, created, digest = connection.execute(sa.text(_ADD_REVISION), parameters).one()
    connection.exec_driver_sql("SET LOCAL enable_seqscan TO DEFAULT; DROP TABLE staged_stations")
    if not versions:
        return RegisterChange(revision - 1, 0, 0, staged)
    counts = {"created": created, "updated": 0, "retired": 0} | {
        "retired" if retired else "updated": versions - created
    }
    links = {"changes": public_path(f"/v1/register/changes?after_revision={revision - 1}")}
    queue_event(connection, caller.organisation, "register.changed", {"revision": revision, **counts, "links": links})
    record_event(
        connection,
        caller,
        "stations.retired" if retired else "stations.upserted",
        subject_type=SUBJECT_TYPE,
        subject_id=str(revision),
        subject_sha256=digest,
        details={**details, "versions": versions, "created": created},
    )
    return RegisterChange(revision, created, versions - created, staged - versions)


def _stored_digests(connection: sa.Connection, organisation: str) -> Iterator[tuple[str, str]]:
    query = sa.text(_STORED_DIGESTS).execution_options(yield_per=1000)
    for revision, digest in connection.execute(query, {"organisation": organisation}):
        yield str(revision), digest


AUDITED = AuditedRecords(SUBJECT_TYPE, _stored_digests)
