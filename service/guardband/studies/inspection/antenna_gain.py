"""`antenna-gain`: one antenna's gain, in the directions asked."""

from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.errors import within
from guardband.core.model import AzimuthDeg, ElevationDeg, FrequencyMhz, Model
from guardband.radio.antennas import Antenna
from guardband.radio.geometry.angles import angle_between_deg
from guardband.studies.presentation import CurvePlot, Later, Presentation, Series, Table
from guardband.studies.study import Study

MAX_DIRECTIONS = 100_000


class AntennaGainInput(Model):
    """An antenna, where it points, and the directions to look in."""

    antenna: Antenna
    """Its gain in each direction."""
    frequency_mhz: FrequencyMhz
    """MHz."""
    directions_deg: Annotated[list[tuple[AzimuthDeg, ElevationDeg]], Field(min_length=1, max_length=MAX_DIRECTIONS)]
    """Pairs of azimuth (clockwise from north) and elevation (positive upwards), degrees."""
    azimuth_deg: AzimuthDeg = 0
    """Of the boresight, degrees. With this and the elevation at 0, directions are against the boresight."""
    elevation_deg: ElevationDeg = 0
    """Of the boresight, degrees."""


class AntennaGainResult(Model):
    """Each list has one entry for each direction."""

    gain_dbi: list[float]
    """dBi."""
    off_axis_deg: list[float]
    """The angle from the boresight, degrees."""
    peak_gain_dbi: float
    """No direction has more, dBi."""


def check(request: AntennaGainInput) -> None:
    with within("antenna"):
        request.antenna.check(request.frequency_mhz)


def calculate(request: AntennaGainInput) -> AntennaGainResult:
    azimuth_deg, elevation_deg = np.array(request.directions_deg, dtype=float).T
    angles_deg = azimuth_deg, elevation_deg, request.azimuth_deg, request.elevation_deg
    return AntennaGainResult(
        gain_dbi=request.antenna.gain_pointed(*angles_deg, request.frequency_mhz).tolist(),
        off_axis_deg=angle_between_deg(*angles_deg).tolist(),
        peak_gain_dbi=request.antenna.peak_gain_dbi(request.frequency_mhz),
    )


def _cuts(request: AntennaGainInput) -> list[CurvePlot]:
    # Finer near the boresight, for pencil beams.
    outward_deg = np.union1d(np.linspace(0, 180, 361), np.geomspace(0.01, 10, 100))
    round_deg = np.union1d(-outward_deg, outward_deg)
    up_deg = round_deg[np.abs(round_deg) <= 90]
    antenna, frequency_mhz = request.antenna, request.frequency_mhz
    return [
        CurvePlot(
            f"{cut} cut through the boresight",
            f"{angle} from the boresight (degrees)",
            "Gain (dBi)",
            [Series("Gain", angles_deg.tolist(), gain_dbi.tolist())],
        )
        for cut, angle, angles_deg, gain_dbi in (
            ("Horizontal", "Azimuth", round_deg, antenna.gain_towards(round_deg, 0.0, frequency_mhz)),
            ("Vertical", "Elevation", up_deg, antenna.gain_towards(0.0, up_deg, frequency_mhz)),
        )
    ]


def present(request: AntennaGainInput, result: AntennaGainResult) -> Presentation:
    span = " to ".join(dict.fromkeys(f"{gain:.2f}" for gain in (min(result.gain_dbi), max(result.gain_dbi))))
    rows = zip(request.directions_deg, result.off_axis_deg, result.gain_dbi, strict=True)
    return Presentation(
        verdict=f"In the directions asked the gain is {span} dBi, against a peak of {result.peak_gain_dbi:.2f} dBi.",
        tables=[
            Table(
                "Gain by direction",
                ["azimuth_deg", "elevation_deg", "off_axis_deg", "gain_dbi"],
                [[*direction, off_axis, gain] for direction, off_axis, gain in rows],
            )
        ],
        plots=Later(lambda: _cuts(request)),
    )


STUDY = Study(
    kind="antenna-gain",
    title="Antenna gain",
    question="What gain does one antenna pattern give in each direction?",
    methods=(),
    limits=(
        f"Up to {MAX_DIRECTIONS:,} directions.",
        "Each pattern warns outside its own band, and the result's provenance names its method.",
    ),
    input_type=AntennaGainInput,
    result_type=AntennaGainResult,
    example={
        "antenna": {"type": "f1336_sector", "gain_dbi": 16, "azimuth_beamwidth_deg": 65, "electrical_downtilt_deg": 4},
        "frequency_mhz": 1800,
        "azimuth_deg": 120,
        "directions_deg": [[120, -4], [120, 0], [150, -4], [180, -4], [300, 0], [120, 30]],
    },
    calculate=calculate,
    present=present,
    estimate_seconds=lambda request: 1e-5 * len(request.directions_deg),
    check=check,
)
