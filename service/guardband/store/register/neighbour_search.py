"""The register as it stood at one revision: the bounds of the licences in an area, as arrays, and their documents."""

from collections.abc import Generator, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy.dialects import postgresql

from guardband.licences.bounds import StationBounds
from guardband.store.register.register_tables import assignments
from guardband.store.register.station_search import Box, today
from guardband.store.scenario_record import Json
from guardband.store.tables import job_neighbours, scenarios


class RegisterState(NamedTuple):
    """All that decides which licences are in force. What it names never changes."""

    revision: int
    day: date
    assignment_ids: list[str]
    """The live reservations."""


_STATE = sa.text("""
SELECT (SELECT coalesce(max(revision), 0) FROM register_revisions WHERE organisation = :organisation), ARRAY(
    SELECT CAST(id AS text) FROM assignments
    WHERE organisation = :organisation AND status = 'reserved' AND expires_at > statement_timestamp() ORDER BY id
)""")


def present_state(connection: sa.Connection, organisation: str) -> RegisterState:
    """In one statement, or a reservation confirmed meanwhile could be seen twice or not at all."""
    revision, assignment_ids = connection.execute(_STATE, {"organisation": organisation}).one()
    return RegisterState(revision, today(), assignment_ids)


# A version gives way on the first day of any later one, and at once to a retirement. Until then a change is pending.
_LATER = """LATERAL (
    SELECT coalesce(min(CASE WHEN retired THEN '-infinity' ELSE valid_from END), 'infinity') AS superseded_on
    FROM station_versions
    WHERE organisation = :organisation AND station_id = own.station_id AND version > own.version
        AND revision <= :revision
) AS later"""
# What is cached goes by its content, since a database that is restored may give a version's number to another document.
_FINGERPRINT = "hashtextextended(document, 0)"
_BOXES = """unnest(
    CAST(:kins AS bigint[]), CAST(:south AS float8[]), CAST(:north AS float8[]),
    CAST(:west AS float8[]), CAST(:east AS float8[])
) WITH ORDINALITY AS box (kin, south, north, west, east, number)"""
_IS_IN_BOX = """organisation = :organisation AND NOT retired AND kin = box.kin
    AND latitude_deg BETWEEN box.south AND box.north AND longitude_deg BETWEEN box.west AND box.east"""

# OFFSET 0 pins the plan to index look-ups, whatever the statistics say. An id holds no control character.
_FOOTPRINTS = sa.text(f"""
SELECT number, ids, packed FROM {_BOXES}, LATERAL (
    SELECT string_agg(station_id, chr(10)) AS ids, string_agg(
        {" || ".join(f"float8send({name})" for name in StationBounds._fields)} || int8send({_FINGERPRINT})
        || int4send(version) || boolsend(superseded_on = 'infinity' AND (version = 1 OR valid_from <= :today)), ''
    ) AS packed
    FROM (
        SELECT * FROM station_versions
        WHERE {_IS_IN_BOX} AND valid_from <= :last_day AND valid_until >= :first_day AND revision <= :revision OFFSET 0
    ) AS own, {_LATER}
    WHERE superseded_on > greatest(:first_day, :today, valid_from)
) AS found WHERE ids IS NOT NULL
""")
_COUNT = sa.text(f"""
SELECT count(*) FROM (
    SELECT FROM {_BOXES}, LATERAL (SELECT FROM station_versions WHERE {_IS_IN_BOX} OFFSET 0) AS own LIMIT :most
) AS counted
""")
_IN_FORCE = sa.text(f"""
SELECT station_id, version, {_FINGERPRINT}, nullif(superseded_on, 'infinity')
FROM unnest(CAST(:ids AS text[])) AS wanted (id), LATERAL (
    SELECT * FROM station_versions
    WHERE organisation = :organisation AND station_id = wanted.id AND NOT retired AND revision <= :revision OFFSET 0
) AS own, {_LATER} WHERE superseded_on > greatest(:today, valid_from)
""")
_OF_VERSIONS = """
SELECT station_id, version, {} FROM unnest(CAST(:ids AS text[]), CAST(:versions AS integer[])) AS wanted (id, number),
LATERAL (
    SELECT * FROM station_versions
    WHERE organisation = :organisation AND station_id = wanted.id AND version = wanted.number OFFSET 0
) AS own
"""

_DOCUMENTS_AT_ONCE = 200
_COLUMNS = ("bounds", "f8", len(StationBounds._fields)), ("fingerprint", "i8"), ("version", "i4"), ("is_sole", "?")
FOOTPRINT = np.dtype([*_COLUMNS, ("id", object)])
"""`is_sole`: no other version of that licence is in force, now or later."""
_AS_SENT = np.dtype(list(_COLUMNS)).newbyteorder(">")


class Version(NamedTuple):
    id: str
    number: int
    fingerprint: int
    superseded_on: date | None = None


def _of_boxes(organisation: str, boxes: Sequence[tuple[int, Box]]) -> dict[str, Any]:
    edges = {name: [float(getattr(box, name)) for _, box in boxes] for name in Box._fields}
    return edges | {"kins": [kin for kin, _ in boxes], "organisation": organisation}


def count_versions(connection: sa.Connection, organisation: str, boxes: Sequence[tuple[int, Box]], most: int) -> int:
    """In those boxes, in force or not. The count stops at `most`."""
    return int(connection.execute(_COUNT, _of_boxes(organisation, boxes) | {"most": most}).scalar_one())


def find_footprints(
    connection: sa.Connection,
    organisation: str,
    state: RegisterState,
    boxes: Sequence[tuple[int, Box]],
    period: tuple[date, date],
) -> list[NDArray[Any]]:
    """For each kin and box, the `FOOTPRINT`s of the versions there that are in force on some day of the period."""
    when = {"revision": state.revision, "today": state.day, "first_day": period[0], "last_day": period[1]}
    found = [np.empty(0, FOOTPRINT)] * len(boxes)
    for number, ids, packed in connection.execute(_FOOTPRINTS, _of_boxes(organisation, boxes) | when):
        sent = np.frombuffer(packed, _AS_SENT)
        found[number - 1] = rows = np.empty(len(sent), FOOTPRINT)
        for name, *_ in _COLUMNS:
            rows[name] = sent[name]
        rows["id"] = ids.split("\n")
    return found


def versions_in_force(
    connection: sa.Connection, organisation: str, state: RegisterState, ids: Sequence[str]
) -> list[Version]:
    """Each licence's latest version unless it is retired, and any earlier one with the day on which it gives way."""
    given = {"organisation": organisation, "revision": state.revision, "today": state.day, "ids": list(ids)}
    return list(map(Version._make, connection.execute(_IN_FORCE, given))) if ids else []


def _of_versions(organisation: str, wanted: Sequence[tuple[str, int] | Version]) -> dict[str, Any]:
    return {"organisation": organisation, "ids": [at[0] for at in wanted], "versions": [at[1] for at in wanted]}


def find_versions(connection: sa.Connection, organisation: str, wanted: Sequence[tuple[str, int]]) -> list[Version]:
    query = sa.text(_OF_VERSIONS.format(_FINGERPRINT))
    return [Version(*row) for row in connection.execute(query, _of_versions(organisation, wanted))] if wanted else []


def read_version_documents(
    connection: sa.Connection, organisation: str, wanted: Sequence[Version]
) -> Generator[Sequence[Any], None, None]:
    """Batches of an id, a version and its document. Close the iterator to stop early."""
    query = sa.text(_OF_VERSIONS.format("document"))
    if len(wanted) > _DOCUMENTS_AT_ONCE:  # a cursor costs three more trips
        query = query.execution_options(yield_per=_DOCUMENTS_AT_ONCE)
    with connection.execute(query, _of_versions(organisation, wanted)) as rows:
        yield from rows.partitions(_DOCUMENTS_AT_ONCE)


def read_grants(connection: sa.Connection, organisation: str, ids: Sequence[str]) -> Iterator[tuple[str, Any, Any]]:
    """Of each assignment: its id, its stations' documents and their bounds."""
    column = assignments.c
    wanted = column.id == sa.any_(sa.literal(list(map(UUID, ids)), sa.ARRAY(sa.Uuid)))
    query = sa.select(column.id, column.grants, column.footprints).where(column.organisation == organisation, wanted)
    for assignment_id, grants, footprints in connection.execute(query):
        yield str(assignment_id), [grant["station"] for grant in grants], footprints


def read_sent_licences(connection: sa.Connection, organisation: str, scenario_id: str) -> list[Json]:
    """The `existing` of that scenario's input."""
    is_it = (scenarios.c.organisation == organisation) & (scenarios.c.id == UUID(scenario_id))
    return connection.scalar(sa.select(scenarios.c.input["existing"]).where(is_it)) or []


def keep_for_job(connection: sa.Connection, scenario_id: UUID, neighbours: Json) -> None:
    keeping = postgresql.insert(job_neighbours).on_conflict_do_nothing()
    connection.execute(keeping, {"scenario_id": scenario_id, "neighbours": neighbours})


def kept_for_job(connection: sa.Connection, scenario_id: UUID) -> Json | None:
    column = job_neighbours.c
    kept: Json | None = connection.scalar(sa.select(column.neighbours).where(column.scenario_id == scenario_id))
    return kept
