"""`border-check`: the greatest field strength along a border, and the power that needs no coordination."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.model import Model
from guardband.numerics.arrays import FloatArray
from guardband.radio.equipment.satellite_pointing import point_part_at_satellite
from guardband.radio.equipment.transmitter import Transmitter
from guardband.radio.geometry.geodesy import Position
from guardband.radio.geometry.plane import Points, azimuth_of, from_plane, to_plane
from guardband.radio.propagation import Propagation
from guardband.studies.coverage.border import (
    MAX_DISTANCE_KM,
    MAX_LENGTH_KM,
    MAX_PARTS,
    MAX_VERTICES,
    Pieces,
    border_pieces,
)
from guardband.studies.coverage.border_condition import BorderCondition, assess_border, lines_of
from guardband.studies.coverage.border_search import MAX_PATHS, MAX_PROFILE_POINTS, Found, try_pieces
from guardband.studies.coverage.field_strength import Source, check_transmitter
from guardband.studies.kept import kept_for_request
from guardband.studies.presentation import CurvePlot, Later, Mark, PlanPlot, Presentation, Series, Shape, Table
from guardband.studies.resumable import Ask, Resumable
from guardband.studies.study import Study

_SECONDS_PER_PIECE, _SECONDS_PER_HEIGHT = 1e-5, 1e-7


class _Transmitting(Model):
    position: Position
    """Of the transmitter."""
    transmitter: Transmitter
    """With its pointing left out, it has the worst pointing."""
    propagation: Annotated[Propagation, Field(description="Any model but one with a given profile.")]

    @model_validator(mode="after")
    def _point_at_satellite(self) -> Self:
        point_part_at_satellite(self, "transmitter", self.position)
        return self


class BorderCheckInput(BorderCondition, _Transmitting):
    """A transmitter, a border, and the field strength allowed there."""


class BorderPoint(Model):
    """A place on the line along which the limit holds."""

    position: Position
    """On WGS84."""
    azimuth_deg: float
    """From the transmitter."""
    distance_km: float
    """From the transmitter, km."""
    field_dbuv_per_m: float
    """Of the whole emission, dBµV/m."""


class BorderCheckResult(Model):
    """Whether the transmitter must be coordinated with the neighbour."""

    coordination_required: bool
    """The greatest field strength is over the limit."""
    max_field_dbuv_per_m: float
    """Of the whole emission, anywhere along the line, dBµV/m."""
    limit_dbuv_per_m: float
    """For the whole emission, so with any allowance for its width, dBµV/m."""
    margin_db: float
    """The limit less the greatest field strength, dB."""
    power_reduction_db: float
    """By how much the power must fall to need no coordination, dB."""
    max_power_dbw: float
    """The most at the transmitter's output that needs no coordination, dBW."""
    worst: BorderPoint
    """Where the field is greatest."""
    tx_gain_dbi: float
    """Towards that place, dBi."""
    path_loss_db: float
    """To that place, dB."""
    border_distance_km: float
    """To the nearest point of the border itself, km."""
    time_percent: float | None
    """That the model was used with. Null if it has none."""
    by_azimuth: list[BorderPoint]
    """The greatest field among the places tried in each degree of azimuth. Places that a bound rules out are not."""


def _source(request: BorderCheckInput) -> Source:
    model = request.model_for(request.propagation)
    return Source(request.position, request.transmitter, model, request.receiver_height_m)


def check(request: BorderCheckInput) -> None:
    transmitter = request.transmitter
    check_transmitter(transmitter, request.propagation)
    request.limit.whole_dbuv_per_m(np.array([transmitter.frequency_mhz]), transmitter.bandwidth_khz)
    source = _source(request)
    places = border_pieces(request.border.outlines(request.position)).nearest
    if request.inside_km is None and len(places):
        nearest = places[np.argmin(np.abs(places))]
        source.check_paths(azimuth_of(nearest), np.abs(nearest), transmitter.frequency_mhz)


@kept_for_request
def _lines(request: BorderCheckInput) -> tuple[Pieces, Pieces]:
    return lines_of(request, request.position)


def _tried(request: BorderCheckInput, start: Points, end: Points) -> FloatArray:
    return try_pieces(_source(request), Pieces(start, end), np.array([request.transmitter.frequency_mhz], float))


def _calculate(request: BorderCheckInput, ask: Ask) -> BorderCheckResult:
    transmitter, model = request.transmitter, request.propagation

    def trying(_source: Source, pieces: Pieces, _frequencies_mhz: FloatArray) -> FloatArray:
        heights = np.abs(pieces.nearest) / (model.terrain_step_km or np.inf)
        return ask(_SECONDS_PER_PIECE + _SECONDS_PER_HEIGHT * heights, start=pieces.start, end=pieces.end)

    findings = assess_border(
        request, request.position, transmitter, model, transmitter.frequency_mhz, _lines(request), trying
    )
    greatest, margin_db = findings.found.greatest, findings.margin_db.item()
    return BorderCheckResult(
        coordination_required=margin_db < 0,
        max_field_dbuv_per_m=greatest.field_dbuv_per_m.item(),
        limit_dbuv_per_m=findings.limit_dbuv_per_m.item(),
        margin_db=margin_db,
        power_reduction_db=max(-margin_db, 0.0),
        max_power_dbw=transmitter.power_dbw + margin_db - 1e-9,  # so that rounding cannot fail that power
        worst=_point(request.position, greatest.place[0], greatest.field_dbuv_per_m[0]),
        tx_gain_dbi=greatest.gain_dbi.item(),
        path_loss_db=greatest.loss_db.item(),
        border_distance_km=float(np.abs(findings.border.nearest).min()),
        time_percent=getattr(findings.model, "time_percent", None),
        by_azimuth=_by_azimuth(request.position, findings.found),
    )


def _point(centre: Position, place: np.ndarray, field_dbuv_per_m: float) -> BorderPoint:
    latitude_deg, longitude_deg = from_plane(centre, place)
    return BorderPoint(
        position=Position(latitude_deg=float(latitude_deg), longitude_deg=float(longitude_deg)),
        azimuth_deg=float(azimuth_of(place)),
        distance_km=float(np.abs(place)),
        field_dbuv_per_m=float(field_dbuv_per_m),
    )


def _by_azimuth(centre: Position, found: Found) -> list[BorderPoint]:
    order = np.argsort(-found.fields_dbuv_per_m, kind="stable")
    kept = order[np.unique(azimuth_of(found.places[order]).astype(int), return_index=True)[1]]
    return [_point(centre, found.places[index], found.fields_dbuv_per_m[index]) for index in kept]


def estimate_seconds(request: BorderCheckInput) -> float:
    vertices = sum(len(line) for _, line, _ in request.border.lines())
    if request.inside_km is not None or request.propagation.terrain_step_km is not None or vertices > 2000:
        return 10.0
    pieces = len(border_pieces(request.border.outlines(request.position)).start) + 2000
    return 0.02 + 5e-6 * pieces + request.propagation.estimate_seconds(5 * pieces)


def present(request: BorderCheckInput, result: BorderCheckResult) -> Presentation:
    where = "at the border" if request.inside_km is None else f"{request.inside_km:g} km inside the neighbour"
    figures = (
        f"the field {where} reaches {result.max_field_dbuv_per_m:.1f} dBµV/m, against a limit of "
        f"{result.limit_dbuv_per_m:.1f} dBµV/m"
    )
    cut_db = np.ceil(10 * result.power_reduction_db) / 10
    verdict = (
        f"Coordination is required: {figures}, so the power must fall by {cut_db:.1f} dB."
        if result.coordination_required
        else f"No coordination is required: {figures}."
    )
    names = ["max_field_dbuv_per_m", "limit_dbuv_per_m", "margin_db", "power_reduction_db", "max_power_dbw"]
    names += ["tx_gain_dbi", "path_loss_db", "border_distance_km", "time_percent"]
    columns = ["azimuth_deg", "distance_km", "latitude_deg", "longitude_deg", "field_dbuv_per_m"]

    def row(point: BorderPoint) -> list[float]:
        return [(dict(point) | dict(point.position))[name] for name in columns]

    tables = [
        Table("Against the limit", names, [[getattr(result, name) for name in names]], leads=True),
        Table("Where the field is greatest", columns, [row(result.worst)]),
    ]
    middle_deg = (result.worst.azimuth_deg + 90) % 360 - 90  # so that a border to the north is drawn in one piece
    azimuths_deg = [middle_deg + (each.azimuth_deg - middle_deg + 180) % 360 - 180 for each in result.by_azimuth]
    fields = [each.field_dbuv_per_m for each in result.by_azimuth]
    curve = CurvePlot(
        f"Field strength {where}",
        "Azimuth from the transmitter (°)",
        "Field strength (dBµV/m)",
        [Series("Greatest in each degree", azimuths_deg, fields, style="points")],
        y_marks=[Mark("Limit", result.limit_dbuv_per_m)],
    )
    return Presentation(
        verdict,
        tables,
        Later(lambda: [curve, _plan(request, result)]),
        "fail" if result.coordination_required else "pass",
        result.margin_db,
    )


def _plan(request: BorderCheckInput, result: BorderCheckResult) -> PlanPlot:
    def points(places: np.ndarray) -> list[tuple[float, float]]:
        return list(zip(places.real.tolist(), places.imag.tolist(), strict=True))

    def placed(found: list[BorderPoint]) -> list[tuple[float, float]]:
        degrees = np.array([[each.position.latitude_deg, each.position.longitude_deg] for each in found])
        return points(to_plane(request.position, *degrees.reshape(-1, 2).T)) if found else []

    pieces: Pieces = border_pieces(request.border.outlines(request.position))
    pieces = pieces.part(np.abs(pieces.nearest) <= max(4 * result.worst.distance_km, 1))
    breaks = np.flatnonzero(pieces.start[1:] != pieces.end[:-1]) + 1
    line = np.insert(
        pieces.end, np.repeat(breaks, 2), np.column_stack([pieces.start[breaks] * np.nan, pieces.start[breaks]]).ravel()
    )
    over = [each for each in result.by_azimuth if each.field_dbuv_per_m > result.limit_dbuv_per_m]
    return PlanPlot(
        "The transmitter and the border near it",
        [
            Shape("Transmitter", [(0.0, 0.0)]),
            Shape("Greatest field", placed([result.worst]), tone="caution"),
            Shape("Over the limit", placed(over), tone="fail"),
            Shape("Border", points(np.append(pieces.start[:1], line)), "line"),
        ],
        request.position,
    )


_SEARCH = Resumable(_calculate, _tried, is_search=True)

STUDY = Study(
    kind="border-check",
    title="Border check",
    question="Is a transmitter's field strength under the limit all along a border, and at what power?",
    methods=(),
    limits=(
        f"A border of up to {MAX_VERTICES:,} vertices in {MAX_PARTS:,} lines or rings, up to {MAX_LENGTH_KM:,} km long "
        f"and within {MAX_DISTANCE_KM:,} km.",
        f"Up to {MAX_PATHS:,} paths and {MAX_PROFILE_POINTS:,.0f} points of terrain.",
        "An agreement that prescribes P.1546 or HCM is not met by another model.",
    ),
    input_type=BorderCheckInput,
    result_type=BorderCheckResult,
    example={
        "position": {"latitude_deg": 44.8, "longitude_deg": -71.5},
        "transmitter": {
            "frequency_mhz": 453.1,
            "bandwidth_khz": 12.5,
            "power_dbw": 10,
            "height_m": 30,
            "antenna": {"type": "tabulated", "gain_dbi": 8, "horizontal": [[0, 0], [35, -3], [90, -15], [180, -20]]},
            "azimuth_deg": 40,
        },
        "border": {"type": "LineString", "coordinates": [[-71.9, 45.01], [-71.5, 45.01], [-71.3, 45.1]]},
        "limit": {"type": "tr_25_08"},
        "propagation": {"type": "p452", "time_percent": 10, "delta_n": 42, "n0": 322},
    },
    calculate=_SEARCH.at_once,
    in_chunks=_SEARCH,
    present=present,
    estimate_seconds=estimate_seconds,
    check=check,
)
