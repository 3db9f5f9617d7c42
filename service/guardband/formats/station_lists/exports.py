"""Stations as callers read them: as JSON, as CSV rows and as GeoJSON features. Both files import again."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from pydantic_core import to_json

from guardband.core.model import Model
from guardband.licences.licence import KINDS, Licence, read_licence
from guardband.licences.station import StationReceiver, StationTransmitter
from guardband.radio.geometry.geodesy import Position
from guardband.reports.csv_text import csv_pieces
from guardband.store.register.station_search import VersionRow
from guardband.studies.presentation import Cell


class StationVersion(Model):
    """A station as one change left it."""

    station: Licence
    """The licence, of any kind."""
    version: int
    """Counts this station's changes from 1."""
    revision: int
    """Of the register: the change that added this version."""
    retired: bool
    """A retired station takes no part in any study."""
    missing: list[str]
    """The fields that keep it, or one side of it, from being assessed."""
    recorded_at: datetime
    """When the change was made."""
    recorded_by: str
    """The id of the API key, or `local`."""


RECORD_COLUMNS = tuple(name for name in StationVersion.model_fields if name != "station")
"""The columns of an export that are not a station's own fields."""

_AXES = ("longitude_deg", "latitude_deg")
_SPREAD: dict[str, type[Model]] = {"position": Position, "transmitter": StationTransmitter, "receiver": StationReceiver}
_FIRST = (
    "id",
    "name",
    "position",
    "transmitter",
    "receiver",
    "protection",
    "network",
    "valid_from",
    "valid_until",
    "attributes",
)
_LATER = dict.fromkeys(name for kind in KINDS.values() for name in kind.model_fields if name not in _FIRST)
_PATHS = [
    (name, *inner)
    for name in (*_FIRST, *RECORD_COLUMNS, *_LATER)  # a column keeps its place as the kinds of licence grow
    for inner in ([(field,) for field in _SPREAD[name].model_fields] if name in _SPREAD else [()])
]
COLUMNS = tuple(map(".".join, _PATHS))


def as_version(row: VersionRow) -> StationVersion:
    station = read_licence(row.document)
    record = {name: getattr(row, name) for name in RECORD_COLUMNS if name != "missing"}
    return StationVersion(station=station, missing=station.missing(), **record)


def _values(row: VersionRow) -> list[Any]:
    version = as_version(row).model_dump(mode="json", exclude_none=True)
    known = version["station"] | version
    return [known.get(path[0]) if len(path) == 1 else known.get(path[0], {}).get(path[1]) for path in _PATHS]


def _cell(value: Any) -> Cell:
    if isinstance(value, dict | list):
        return to_json(value).decode() if value else None
    cell: Cell = value
    return cell


def stations_csv(rows: Iterable[VersionRow]) -> Iterator[bytes]:
    """A column for each field. An antenna, a link's end and the like are JSON text."""
    return csv_pieces(COLUMNS, ([_cell(value) for value in _values(row)] for row in rows))


def _line(link: dict[str, Any]) -> dict[str, Any] | None:
    """Cut at the antimeridian, as RFC 7946 asks."""
    if any("position" not in link[end] for end in "ab"):
        return None
    a, b = ([link[end]["position"][axis] for axis in _AXES] for end in "ab")
    if not 180 < abs(b[0] - a[0]) < 360:
        return {"type": "LineString", "coordinates": [a, b]}
    edge = math.copysign(180, a[0])
    latitude = a[1] + (b[1] - a[1]) * (edge - a[0]) / (b[0] + 2 * edge - a[0])
    return {"type": "MultiLineString", "coordinates": [[a, [edge, latitude]], [[-edge, latitude], b]]}


def stations_geojson(rows: Iterable[VersionRow]) -> Iterator[bytes]:
    """RFC 7946. The properties are the CSV's columns, less the position and whatever is unknown. A link is a line."""
    yield b'{"type":"FeatureCollection","features":['
    for index, row in enumerate(rows):
        known = {name: value for name, value in zip(COLUMNS, _values(row), strict=True) if value is not None}
        place = [known.pop(f"position.{name}", None) for name in _AXES]
        geometry = (
            _line(known) if "a" in known else None if place[0] is None else {"type": "Point", "coordinates": place}
        )
        feature = {"type": "Feature", "id": row.station_id, "geometry": geometry, "properties": known}
        yield (b",\n" if index else b"\n") + to_json(feature)
    yield b"\n]}\n"
