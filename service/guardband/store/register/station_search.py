"""Reading the register. A station's state is its latest version, though an earlier one holds until that begins."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from guardband.licences.bounds import WIDEST, StationBounds
from guardband.licences.licence import LicenceType, opening_of
from guardband.radio.units import MEAN_EARTH_RADIUS_KM
from guardband.store.register.register_tables import register_revisions, station_envelopes, station_versions

_version = station_versions.c


class Box(NamedTuple):
    """Degrees. West is not past east."""

    south: float
    north: float
    west: float
    east: float


def boxes_between(south: float, north: float, west: float, east: float) -> list[Box]:
    """Two, where it spans the antimeridian."""
    if west <= east:
        return [Box(south, north, west, east)]
    return [Box(south, north, west, 180), Box(south, north, -180, east)]


def boxes_around(latitude_deg: float, longitude_deg: float, radius_km: float) -> list[Box]:
    """They hold every point within that distance."""
    angle = radius_km / 6335 + 1e-12  # the ellipsoid's least radius of curvature, and room for rounding
    south, north = latitude_deg - math.degrees(angle), latitude_deg + math.degrees(angle)
    if south <= -90 or north >= 90:
        return [Box(max(south, -90), min(north, 90), -180, 180)]
    aside = math.degrees(math.asin(min(math.sin(angle) / math.cos(math.radians(latitude_deg)), 1)))
    west, east = longitude_deg - aside, longitude_deg + aside
    return boxes_between(south, north, west + 360 if west <= -180 else west, east - 360 if east >= 180 else east)


class VersionRow(NamedTuple):
    station_id: str
    version: int
    revision: int
    retired: bool
    document: str
    recorded_at: datetime
    recorded_by: str


@dataclass(frozen=True, kw_only=True)
class StationSearch:
    station_id: str | None = None
    kind: LicenceType | None = None
    boxes: Sequence[Box] = ()
    circle: tuple[float, float, float] | None = None
    """Latitude, longitude and radius in km."""
    band_mhz: tuple[float, float] | None = None
    valid_on: date | None = None
    complete: bool | None = None
    status: Literal["active", "retired", "any"] = "active"
    revision: int | None = None
    after_id: str | None = None
    limit: int | None = None


def _versions_of(organisation: str) -> sa.Select[Any]:
    revision = register_revisions.c
    its_own = (revision.organisation == organisation) & (revision.revision == _version.revision)
    return sa.select(
        *(_version[name] for name in VersionRow._fields[:-2]),
        *(sa.select(revision[name]).where(its_own).scalar_subquery() for name in VersionRow._fields[-2:]),
    ).where(_version.organisation == organisation)


def _is_latest(revision: int | None) -> sa.ColumnElement[bool]:
    other = station_versions.alias().c
    latest = sa.select(sa.func.max(other.version)).where(
        other.organisation == _version.organisation, other.station_id == _version.station_id
    )
    return (
        _version.version == (latest if revision is None else latest.where(other.revision <= revision)).scalar_subquery()
    )


def _is_in_force(day: date, revision: int | None) -> sa.ColumnElement[bool]:
    """No later version has taken its place by that day, nor by today."""
    later = station_versions.alias().c
    superseding = sa.exists().where(
        later.organisation == _version.organisation,
        later.station_id == _version.station_id,
        later.version > _version.version,
        later.retired | (later.valid_from <= max(day, today())),
    )
    if revision is None:
        return ~superseding
    return (_version.revision <= revision) & ~superseding.where(later.revision <= revision)


def _overlaps(columns: Any, low_mhz: float, high_mhz: float) -> sa.ColumnElement[bool]:
    sides = ((columns[f"{side}_low_mhz"], columns[f"{side}_high_mhz"]) for side in ("tx", "rx"))
    return sa.or_(*((low <= high_mhz) & (high >= low_mhz) for low, high in sides))


def _is_within(
    north_deg: Any, east_deg: Any, latitude_deg: float, longitude_deg: float, radius_km: float
) -> sa.ColumnElement[bool]:
    def haversine(angle_deg: Any) -> Any:
        return sa.func.power(sa.func.sind(angle_deg * 0.5), 2)

    parallels = math.cos(math.radians(latitude_deg)) * sa.func.cosd(north_deg)
    apart: sa.ColumnElement[float] = haversine(_rounded(north_deg - latitude_deg)) + parallels * haversine(
        _rounded(east_deg - longitude_deg)
    )
    return apart <= math.sin(min(radius_km / MEAN_EARTH_RADIUS_KM, math.pi) / 2) ** 2 * (1 + 1e-12)


def _rounded(angle_deg: Any) -> Any:
    """PostgreSQL raises an error where the square of a tiny number underflows."""
    return sa.func.round(angle_deg * 1e12, type_=sa.Double) * 1e-12


def _is_of(kind: LicenceType) -> sa.ColumnElement[bool]:
    return sa.func.starts_with(_version.document, opening_of(kind), type_=sa.Boolean)


def _is_in_area(search: StationSearch) -> sa.ColumnElement[bool]:
    def holds(north_deg: Any, east_deg: Any) -> sa.ColumnElement[bool]:
        conditions = [
            sa.or_(*(north_deg.between(box.south, box.north) & east_deg.between(box.west, box.east) for box in boxes))
            for boxes in filter(None, (search.boxes, search.circle and boxes_around(*search.circle)))
        ]
        return sa.and_(*conditions, *([_is_within(north_deg, east_deg, *search.circle)] if search.circle else []))

    at_its_place = holds(_version.latitude_deg, _version.longitude_deg) & (_version.radius_km < math.inf)
    if search.kind in ("station", "mobile_system"):
        return at_its_place
    link = sa.cast(_version.document, JSONB)
    ends = ([link[end, "position", name].as_float() for name in ("latitude_deg", "longitude_deg")] for end in "ab")
    return sa.case((_is_of("link"), sa.or_(*(holds(*end) for end in ends))), else_=at_its_place)


def search_stations(connection: sa.Connection, organisation: str, search: StationSearch) -> Iterator[VersionRow]:
    """In the order of their ids, streamed."""
    day, revision = search.valid_on, search.revision
    query = _versions_of(organisation).where(_is_latest(revision) if day is None else _is_in_force(day, revision))
    if search.status != "any":
        query = query.where(_version.retired if search.status == "retired" else ~_version.retired)
    if search.boxes or search.circle or search.band_mhz:  # naming the kins lets the index serve
        kins = sa.select(station_envelopes.c.kin).where(station_envelopes.c.organisation == organisation)
        if search.band_mhz:
            kins = kins.where(_overlaps(station_envelopes.c, *search.band_mhz))
            query = query.where(_overlaps(_version, *search.band_mhz))
        listed = sa.literal(list(connection.scalars(kins)), sa.ARRAY(sa.BigInteger))
        query = query.where(_version.kin == sa.any_(listed))
    if search.boxes or search.circle:
        query = query.where(_is_in_area(search))
    if search.kind is not None:
        query = query.where(_is_of(search.kind))
    if search.valid_on is not None:
        query = query.where(_version.valid_from <= search.valid_on, _version.valid_until >= search.valid_on)
    for name in ("station_id", "complete"):
        if (wanted := getattr(search, name)) is not None:
            query = query.where(_version[name] == wanted)
    if search.after_id is not None:
        query = query.where(_version.station_id > search.after_id)
    query = query.order_by(_version.station_id).limit(search.limit)
    if search.limit is None:
        connection.exec_driver_sql("SET LOCAL cursor_tuple_fraction = 1")  # every row will be read
        query = query.execution_options(yield_per=2000)
    return map(VersionRow._make, connection.execute(query))


def find_versions(
    connection: sa.Connection, organisation: str, station_id: str, *, limit: int, before: int | None = None
) -> list[VersionRow]:
    """Newest first."""
    query = _versions_of(organisation).where(_version.station_id == station_id)
    if before is not None:
        query = query.where(_version.version < before)
    return list(map(VersionRow._make, connection.execute(query.order_by(_version.version.desc()).limit(limit))))


class Envelope(NamedTuple):
    kin: int
    versions: int
    footprint: StationBounds


def read_envelopes(connection: sa.Connection, organisation: str) -> list[Envelope]:
    column = station_envelopes.c
    query = sa.select(column.kin, column.versions, *(column[name] for name in WIDEST))
    rows = connection.execute(query.where(column.organisation == organisation).order_by(column.kin))
    return [Envelope(kin, versions, StationBounds(0.0, 0.0, *extent)) for kin, versions, *extent in rows]


def today() -> date:
    return datetime.now(UTC).date()
