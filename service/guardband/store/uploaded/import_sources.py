"""Which stations each source lists, and retiring those that it no longer does. All within one transaction."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from guardband.store.audit import Caller
from guardband.store.register import station_changes

_LATEST = """LATERAL (
    SELECT version, retired FROM station_versions
    WHERE organisation = :organisation AND station_id = own.station_id ORDER BY version DESC LIMIT 1
) AS latest"""
_OWN = "own.organisation = :organisation AND own.source = :source"

_FIND_UNLISTED = f"""
INSERT INTO unlisted_stations
SELECT station_id, latest.version, latest.retired, latest.version <> own.version, EXISTS (
    SELECT FROM source_stations AS other
    WHERE other.organisation = :organisation AND other.station_id = own.station_id AND other.source <> :source
), false
FROM source_stations AS own, {_LATEST}
WHERE {_OWN} AND NOT EXISTS (SELECT FROM listed_stations WHERE listed_stations.station_id = own.station_id)
"""
_GOES = "NOT (was_retired OR is_changed OR is_shared OR is_unread)"
_NOTE_LISTED = f"""
INSERT INTO source_stations AS kept (organisation, station_id, source, version)
SELECT :organisation, station_id, :source, latest.version FROM listed_stations AS own, {_LATEST}
ON CONFLICT (organisation, station_id, source) DO UPDATE SET version = excluded.version
WHERE kept.version <> excluded.version
"""


class Loss(NamedTuple):
    held: int
    """Stations that the source listed before."""
    going: int
    kept: int
    """Unlisted, but in force and not to be retired."""
    first_going: list[str]


class SourceList:
    """One file's stations, held against those that its source listed before."""

    def __init__(self, connection: sa.Connection, organisation: str, source: str) -> None:
        self._connection, self._scope = connection, {"organisation": organisation, "source": source}
        connection.exec_driver_sql(
            'CREATE TEMPORARY TABLE listed_stations (station_id text COLLATE "C") ON COMMIT DROP;'
            'CREATE TEMPORARY TABLE unlisted_stations (station_id text COLLATE "C", version int, was_retired bool, '
            "is_changed bool, is_shared bool, is_unread bool) ON COMMIT DROP"
        )

    def _run(self, statement: str, **values: Any) -> sa.CursorResult[*tuple[Any, ...]]:
        return self._connection.execute(sa.text(statement), self._scope | values)

    def add(self, station_ids: Sequence[str]) -> None:
        self._run("INSERT INTO listed_stations SELECT unnest(CAST(:ids AS text[]))", ids=list(station_ids))

    def find_unlisted(self) -> None:
        self._run("ANALYZE listed_stations")
        self._run(_FIND_UNLISTED)

    def going(self) -> Iterator[str]:
        query = sa.text(f"SELECT station_id FROM unlisted_stations WHERE {_GOES}").execution_options(yield_per=2000)
        return self._connection.execute(query).scalars()

    def spare(self, station_ids: Sequence[str] | None) -> None:
        """Those that a row which was not imported may stand for. None for all."""
        if station_ids is None:
            self._run("UPDATE unlisted_stations SET is_unread = true")
        else:
            named = "station_id IN (SELECT unnest(CAST(:ids AS text[])))"
            self._run(f"UPDATE unlisted_stations SET is_unread = true WHERE {named}", ids=list(station_ids))

    def loss(self, most_named: int) -> Loss:
        held = self._run(f"SELECT count(*) FROM source_stations AS own WHERE {_OWN}").scalar_one()
        counts = f"count(*) FILTER (WHERE {_GOES}), count(*) FILTER (WHERE NOT was_retired)"
        going, in_force = self._run(f"SELECT {counts} FROM unlisted_stations").one()
        first = self._run(f"SELECT station_id FROM unlisted_stations WHERE {_GOES} ORDER BY 1 LIMIT :n", n=most_named)
        return Loss(held, going, in_force - going, list(first.scalars()))

    def note_listed(self) -> None:
        """Once they are in the register, whose lock the caller holds."""
        self._run(_NOTE_LISTED)

    def retire(self, caller: Caller, details: Mapping[str, Any]) -> int:
        """The register's revision afterwards. The caller holds its lock."""
        station_changes.stage(self._connection, ())
        staged_columns = self._run("SELECT * FROM staged_stations").keys()
        columns = ", ".join(name for name in staged_columns if name != "position")
        staged = self._run(
            f"INSERT INTO staged_stations ({columns}) SELECT {columns} FROM station_versions "
            f"JOIN unlisted_stations USING (station_id, version) WHERE organisation = :organisation AND {_GOES}"
        ).rowcount
        self._run(
            f"DELETE FROM source_stations AS own USING unlisted_stations AS gone WHERE {_OWN} "
            "AND own.station_id = gone.station_id "
            "AND (was_retired OR (NOT is_unread AND (is_shared OR NOT is_changed)))"
        )
        return station_changes.add_revision(self._connection, caller, staged, retired=True, details=details).revision
