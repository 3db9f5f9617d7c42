"""Change an organisation's stations. Each function works inside the caller's transaction."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sqlalchemy as sa

from guardband.core.errors import ConflictError, NotFoundError, within
from guardband.core.notices import recording
from guardband.licences.bounds import bounds_of
from guardband.licences.licence import Licence, read_licence
from guardband.register.versions import check_version
from guardband.scenarios.stored_antennas import resolve_antennas
from guardband.store.audit import Caller
from guardband.store.register import station_changes
from guardband.store.register.station_changes import RegisterChange, RepeatedStationError, StationRow
from guardband.store.register.station_search import VersionRow, find_versions

__all__ = ["RegisterChange", "RepeatedStationError", "upsert_stations"]

LOCK_WAIT_SECONDS = 30.0
_MOST_ANTENNAS_KEPT = 1000


def hold_register(connection: sa.Connection, organisation: str, wait_seconds: float = LOCK_WAIT_SECONDS) -> None:
    """Until the transaction ends, nobody else changes the organisation's stations or reservations."""
    if not station_changes.lock_register(connection, organisation, wait_seconds):
        raise ConflictError(
            f"Another change, such as a large import, has held the register for {wait_seconds:g} s. Nothing was "
            "changed; try again."
        )


def _rows(connection: sa.Connection, organisation: str, stations: Iterable[Licence]) -> Iterator[StationRow]:
    patterns: dict[Any, Any] = {}
    for index, station in enumerate(stations):
        resolved = station
        for place, named in station.stored_antennas().items():
            if named not in patterns:
                if len(patterns) == _MOST_ANTENNAS_KEPT:
                    del patterns[next(iter(patterns))]
                with within(index, *filter(None, [place])), recording():
                    patterns[named] = resolve_antennas(connection, organisation, station.holder_at(place)).antenna
            resolved = resolved.with_antenna(place, patterns[named])
        document = station.model_dump_json(exclude_none=True)
        yield StationRow(station.id, document, *station.period, not resolved.missing(), bounds_of(resolved))


def upsert_stations(
    connection: sa.Connection,
    caller: Caller,
    stations: Iterable[Licence],
    *,
    details: Mapping[str, Any] | None = None,
    wait_seconds: float = LOCK_WAIT_SECONDS,
    if_versions: Mapping[str, int] | None = None,
) -> RegisterChange:
    """One revision and one audit event for the whole stream, which is read a batch at a time.

    The field of an `InputError` starts with the station's place in the stream. The register is locked only once the
    stream has ended.
    """
    staged = station_changes.stage(connection, _rows(connection, caller.organisation, stations))
    hold_register(connection, caller.organisation, wait_seconds)
    for station_id, seen in (if_versions or {}).items():
        latest = find_versions(connection, caller.organisation, station_id, limit=1)
        check_version(f"Station {station_id!r}", latest[0].version if latest else 0, seen)
    return station_changes.add_revision(connection, caller, staged, retired=False, details=details or {})


def require_station(
    connection: sa.Connection, organisation: str, station_id: str, *, limit: int = 1, before: int | None = None
) -> list[VersionRow]:
    """Its versions, newest first."""
    versions = find_versions(connection, organisation, station_id, limit=limit, before=before)
    if not versions and (before is None or not find_versions(connection, organisation, station_id, limit=1)):
        raise NotFoundError(f"There is no station {station_id!r}.")
    return versions


def create_station(connection: sa.Connection, caller: Caller, station: Licence) -> VersionRow:
    hold_register(connection, caller.organisation)
    if any(not last.retired for last in find_versions(connection, caller.organisation, station.id, limit=1)):
        raise ConflictError(f"Station {station.id!r} exists. To change it, send it to /v1/stations/bulk.")
    resolve_antennas(connection, caller.organisation, station)  # here an error names the field as it was sent
    upsert_stations(connection, caller, [station], details={"station_id": station.id})
    return require_station(connection, caller.organisation, station.id)[0]


def retire_station(
    connection: sa.Connection, caller: Caller, station_id: str, if_version: int | None = None
) -> VersionRow:
    """Safe to repeat."""
    hold_register(connection, caller.organisation)
    [latest] = require_station(connection, caller.organisation, station_id)
    check_version(f"Station {station_id!r}", latest.version, if_version)
    station = read_licence(latest.document)
    staged = station_changes.stage(connection, _rows(connection, caller.organisation, [station]))
    station_changes.add_revision(connection, caller, staged, retired=True, details={"station_id": station_id})
    return require_station(connection, caller.organisation, station_id)[0]
