"""`aircraft-coordination-distance`: how far from an aircraft earth station terrestrial stations are concerned."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from guardband.core.model import Model
from guardband.core.notices import warn
from guardband.radio.geometry.angles import radio_horizon_km
from guardband.studies.mss.method import m1179
from guardband.studies.presentation import CurvePlot, Later, Mark, Presentation, Series, Table
from guardband.studies.study import Study

METHOD = m1179(
    "Annex 3, section 3",
    "Where the line of sight is longer than the Report assumes, its margin is kept in proportion.",
)
ASSUMED_ALTITUDE_M = 12_000.0
_COORDINATION_KM = {"ground": 500.0, "aircraft": 1000.0}
_MARGIN = _COORDINATION_KM["ground"] / float(radio_horizon_km(ASSUMED_ALTITUDE_M, 0.0))

AltitudeM = Annotated[float, Field(ge=0, le=100_000)]


class AircraftCoordinationDistanceInput(Model):
    """An aircraft earth station, and the kind of terrestrial station that it shares with."""

    altitude_m: AltitudeM = ASSUMED_ALTITUDE_M
    """The aircraft's highest altitude, m."""
    other_station: Literal["ground", "aircraft"]
    """Where the terrestrial station is."""
    other_altitude_m: AltitudeM | None = None
    """Its altitude, m. Null means 0 on the ground, and `altitude_m` for an aircraft."""

    def line_of_sight_km(self, altitude_m: float) -> float:
        alike_m = altitude_m if self.other_station == "aircraft" else 0.0
        return float(radio_horizon_km(altitude_m, alike_m if self.other_altitude_m is None else self.other_altitude_m))


class AircraftCoordinationDistanceResult(Model):
    """How far from the aircraft coordination reaches."""

    line_of_sight_km: float
    """Over a smooth Earth of 4/3 the true radius, km."""
    coordination_distance_km: float
    """The Report's fixed distance, set for altitudes up to 12 km: 500 to the ground, 1000 to an aircraft."""
    extended_distance_km: float | None
    """The line of sight with the Report's margin for stronger refraction, km. Null if the fixed one covers it."""


def calculate(request: AircraftCoordinationDistanceInput) -> AircraftCoordinationDistanceResult:
    sight_km, fixed_km = request.line_of_sight_km(request.altitude_m), _COORDINATION_KM[request.other_station]
    extended_km = sight_km * _MARGIN if sight_km * _MARGIN > fixed_km + 1e-6 else None
    if extended_km is not None:
        warn(
            "beyond_assumed_altitude",
            f"The line of sight, {sight_km:.0f} km, is longer than the fixed {fixed_km:g} km was set for. "
            f"The same margin would need {extended_km:.0f} km.",
        )
    return AircraftCoordinationDistanceResult(
        line_of_sight_km=sight_km, coordination_distance_km=fixed_km, extended_distance_km=extended_km
    )


def present(request: AircraftCoordinationDistanceInput, result: AircraftCoordinationDistanceResult) -> Presentation:
    verdict = (
        f"The coordination distance is {result.coordination_distance_km:g} km, and the line of sight "
        f"{result.line_of_sight_km:.0f} km"
    )
    if result.extended_distance_km is not None:
        verdict += f"; at these altitudes the same margin needs {result.extended_distance_km:.0f} km"
    altitudes = np.linspace(0, 1.25 * max(request.altitude_m, ASSUMED_ALTITUDE_M), 101).tolist()
    figures = result.model_dump()
    return Presentation(
        verdict=f"{verdict}.",
        tables=[Table("Distances", list(figures), [list(figures.values())])],
        plots=Later(
            lambda: [
                CurvePlot(
                    "Line of sight against altitude",
                    "Altitude (m)",
                    "Distance (km)",
                    [Series("Line of sight", altitudes, [request.line_of_sight_km(each) for each in altitudes])],
                    x_marks=[Mark("Aircraft", request.altitude_m)],
                    y_marks=[Mark("Coordination distance", result.coordination_distance_km)],
                )
            ]
        ),
    )


STUDY = Study(
    kind="aircraft-coordination-distance",
    title="Coordination distance of an aircraft earth station",
    question="Within what distance of an aircraft earth station must terrestrial stations be coordinated?",
    methods=(METHOD,),
    limits=("Altitudes up to 100 km. The fixed distances were set for aircraft up to 12 km, at 1.5/1.6 GHz.",),
    input_type=AircraftCoordinationDistanceInput,
    result_type=AircraftCoordinationDistanceResult,
    example={"altitude_m": 11_000, "other_station": "ground", "other_altitude_m": 15},
    calculate=calculate,
    present=present,
    estimate_seconds=lambda request: 0.001,
)
