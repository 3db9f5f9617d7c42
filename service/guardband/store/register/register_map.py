"""The register as a map sees it. However many licences are in view, each answer has a bounded size."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import sqlalchemy as sa

from guardband.store.register.station_search import Box

_KM_PER_DEGREE = 110.5  # the least, so that a licence's reach is never understated
_LAST_LATITUDE_DEG = 85.06  # of the Mercator square

# A licence with no position is stored at 0°, 0° with an infinite radius.
_LATEST = """
SELECT station_id, version, complete, latitude_deg, longitude_deg, radius_km,
    NOT (radius_km = 'infinity' AND latitude_deg = 0 AND longitude_deg = 0) AS is_placed
FROM station_versions AS own
WHERE organisation = :organisation AND NOT retired
    AND (tx_low_mhz <= :high_mhz AND tx_high_mhz >= :low_mhz OR rx_low_mhz <= :high_mhz AND rx_high_mhz >= :low_mhz)
    AND NOT EXISTS (
        SELECT FROM station_versions WHERE organisation = :organisation AND station_id = own.station_id
            AND version > own.version AND version > 1
    )
"""
_SUMMARY = f"""
SELECT count(*), count(*) FILTER (WHERE NOT complete), count(*) FILTER (WHERE NOT is_placed),
    min(latitude_deg) FILTER (WHERE is_placed), max(latitude_deg) FILTER (WHERE is_placed),
    min(longitude_deg) FILTER (WHERE is_placed), max(longitude_deg) FILTER (WHERE is_placed),
    min(longitude_deg) FILTER (WHERE is_placed AND longitude_deg >= 0),
    max(longitude_deg) FILTER (WHERE is_placed AND longitude_deg < 0) + 360
FROM ({_LATEST}) AS latest
"""
# Longitudes run on past 180°, as the view's do.
_PLACED = f"""
SELECT station_id, version, complete, latitude_deg AS north, nullif(radius_km, 'infinity') / {_KM_PER_DEGREE} AS reach,
    longitude_deg - 360 * round((longitude_deg - :middle) / 360) AS east
FROM ({_LATEST}) AS latest WHERE is_placed
"""
# With BETWEEN for the longitude, the planner would expect few rows and look each one up.
_CLUSTERS = f"""
SELECT avg(east), avg(north), count(*) FROM ({_PLACED}) AS placed
WHERE north BETWEEN :south AND :north AND abs(east - :middle) <= :half_width
GROUP BY floor(east / :cell_deg),
    floor(degrees(asinh(tand(least(greatest(north, -{_LAST_LATITUDE_DEG}), {_LAST_LATITUDE_DEG})))) / :cell_deg)
"""
_NEAREST = f"""
SELECT document, nearest.complete, reaching FROM (
    SELECT station_id, version, complete, outside, count(*) OVER () AS reaching FROM (
        SELECT *, greatest(0, :south - north, north - :north, (abs(east - :middle) - :half_width) * :squeeze) AS outside
        FROM ({_PLACED}) AS placed
    ) AS measured
    WHERE outside <= coalesce(reach, 0) ORDER BY outside, station_id LIMIT :most
) AS nearest, LATERAL (
    SELECT document FROM station_versions
    WHERE organisation = :organisation AND station_id = nearest.station_id AND version = nearest.version OFFSET 0
) AS stored
"""


class RegisterSummary(NamedTuple):
    licences: int
    incomplete: int
    unplaced: int
    extent: Box | None
    """East is past 180 where it spans the antimeridian."""


class Cluster(NamedTuple):
    longitude_deg: float
    latitude_deg: float
    licences: int


def _parameters(organisation: str, band_mhz: tuple[float, float], view: Box | None = None) -> dict[str, Any]:
    given = {"organisation": organisation, "low_mhz": band_mhz[0], "high_mhz": band_mhz[1]}
    if view is None:
        return given
    return given | view._asdict() | {"middle": (view.west + view.east) / 2, "half_width": (view.east - view.west) / 2}


def summarise_register(connection: sa.Connection, organisation: str, band_mhz: tuple[float, float]) -> RegisterSummary:
    row = connection.execute(sa.text(_SUMMARY), _parameters(organisation, band_mhz)).one()
    licences, incomplete, unplaced, south, north, west, east, far_west, far_east = row
    if far_west is not None and far_east is not None and far_east - far_west < east - west:
        west, east = far_west, far_east
    return RegisterSummary(licences, incomplete, unplaced, None if south is None else Box(south, north, west, east))


def find_clusters(
    connection: sa.Connection, organisation: str, band_mhz: tuple[float, float], view: Box, cell_deg: float
) -> list[Cluster]:
    """One for each square of the Mercator map that holds any. A link counts at the middle of its path."""
    parameters = _parameters(organisation, band_mhz, view) | {"cell_deg": cell_deg}
    return list(map(Cluster._make, connection.execute(sa.text(_CLUSTERS), parameters)))


def find_nearest(
    connection: sa.Connection, organisation: str, band_mhz: tuple[float, float], view: Box, most: int
) -> Iterator[tuple[str, bool, int]]:
    """Those in view, then those whose path or area may reach into it, nearest first.

    Each is a document, whether it is complete, and how many there would be without the limit.
    """
    poleward_deg = min(max(abs(view.south), abs(view.north)) + 5, 90)
    shape = {"squeeze": math.cos(math.radians(poleward_deg)), "most": most}
    query = sa.text(_NEAREST).execution_options(yield_per=200)
    with connection.execute(query, _parameters(organisation, band_mhz, view) | shape) as rows:
        yield from ((document, complete, reaching) for document, complete, reaching in rows)
