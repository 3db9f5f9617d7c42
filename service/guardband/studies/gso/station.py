"""`gso-station`: one fixed-service receiver under the geostationary orbit."""

from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.model import AzimuthDeg, ElevationDeg, Model, RatioDb
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.budget.flux_density import isotropic_area_db
from guardband.radio.geometry.angles import angle_between_deg
from guardband.radio.geometry.geodesy import Position
from guardband.radio.units import from_db, to_db
from guardband.studies.gso import degradation
from guardband.studies.gso.bearings import TOLERANCE_DEG, bearings_over_limit
from guardband.studies.gso.exposure import Sky, db_or_none, sky_at
from guardband.studies.gso.sharing import EXAMPLE, LIMITS, METHOD, FdpPercent, GsoSharing, Siting
from guardband.studies.kept import kept_for_request
from guardband.studies.presentation import CurvePlot, Mark, Presentation, Series, Table, how_many
from guardband.studies.resumable import Ask, Resumable
from guardband.studies.study import Study

_SECONDS_PER_PAIR = 1e-7


class GsoStation(Siting, Position):
    """Where the receiver stands and points."""

    azimuth_deg: AzimuthDeg
    """Of the boresight, degrees clockwise from true north."""
    elevation_deg: ElevationDeg = 0
    """Of the boresight, degrees."""


class GsoStationInput(GsoSharing):
    """One receiver and the satellites. It must meet each threshold given; with none, an FDP of 10 %."""

    station: GsoStation
    i_over_n_threshold_db: RatioDb | None = None
    """The highest acceptable I/N, dB."""
    fdp_threshold_percent: FdpPercent | None = None
    """The highest acceptable FDP, %."""
    azimuth_step_deg: Annotated[float, Field(ge=0.05, le=90)] = 1
    """Between the points of `by_azimuth`, degrees. The bearings to avoid do not depend on it."""

    @property
    def limit_db(self) -> float:
        """The stricter threshold, as an I/N."""
        if self.fdp_threshold_percent is None and self.i_over_n_threshold_db is not None:
            return self.i_over_n_threshold_db
        percent = self.fdp_threshold_percent or degradation.DEFAULT_FDP_THRESHOLD_PERCENT
        from_fdp_db = -float(degradation.excess_db(1.0, 1.0, self.diversity, percent))
        return from_fdp_db if self.i_over_n_threshold_db is None else min(from_fdp_db, self.i_over_n_threshold_db)


class SatelliteEntry(Model):
    """One visible satellite's budget, in the mask's bandwidth."""

    longitude_deg: float
    """Degrees east."""
    azimuth_deg: float
    """Seen from the station, degrees."""
    elevation_deg: float
    """The angle of arrival, with any refraction, degrees."""
    off_axis_deg: float
    """From the boresight, degrees."""
    pfd_dbw_per_m2: float
    """From the mask, dB(W/m²)."""
    gas_loss_db: float
    """Along the slant path, dB."""
    gain_dbi: float
    """Of the antenna towards the satellite, dBi."""
    interference_dbw: float
    """After the feeder and polarisation losses, dBW."""
    i_over_n_db: float
    """Of this satellite alone, dB."""
    share_percent: float
    """Of all the interference, %."""


class StationAtLatitude(Model):
    """The station at one of the latitudes that stand for inclined orbits."""

    latitude_shift_deg: float
    """Added to the station's latitude to stand for inclined orbits, degrees."""
    i_over_n_db: float | None
    """dB. Null where no satellite is visible."""
    fdp_percent: float
    """%."""
    visible_satellites: int
    """How many are above its horizon."""


class AzimuthSweep(Model):
    """The antenna turned all round at its own elevation: in even steps, and towards each satellite."""

    azimuth_deg: list[float]
    """Rising, from 0 and under 360."""
    i_over_n_db: list[float | None]
    """dB. Null where no satellite is visible."""
    fdp_percent: list[float]
    """%."""


class GsoStationResult(StationAtLatitude):
    """The station at the worst of `by_latitude`."""

    fade_margin_loss_db: float
    """The extra margin that would undo the interference, dB."""
    limit_i_over_n_db: float
    """The stricter threshold, as an I/N, dB."""
    meets_limit: bool
    """The interference is no more than the limit."""
    interference_dbw: float | None
    """From all the satellites, in the mask's bandwidth, dBW. Null where none is visible."""
    noise_dbw: float
    """In the mask's bandwidth, dBW."""
    reference_bandwidth_khz: float
    """The mask's bandwidth, kHz."""
    isotropic_area_db: float
    """10 log(λ²/4π), dB(m²)."""
    satellites: list[SatelliteEntry]
    """The strongest first."""
    by_latitude: list[StationAtLatitude]
    """The station's own latitude, then with inclined orbits those to the north and south."""
    by_azimuth: AzimuthSweep
    bearings_to_avoid_deg: list[tuple[float, float]]
    """Arcs of azimuth where the limit is broken, each clockwise from its first end: [350, 10] spans north."""


def check(request: GsoStationInput) -> None:
    request.satellites.refuse_random()
    request.check_sharing()
    request.check_siting(request.station)


def _entries(request: GsoStationInput, sky: Sky) -> list[SatelliteEntry]:
    boresight = request.station.azimuth_deg, request.station.elevation_deg
    entries_db = sky.entries_db(request.receiver, *boresight)
    columns = {
        "longitude_deg": sky.longitude_deg,
        "azimuth_deg": sky.azimuth_deg,
        "elevation_deg": sky.elevation_deg,
        "off_axis_deg": angle_between_deg(sky.azimuth_deg, sky.elevation_deg, *boresight),
        "pfd_dbw_per_m2": sky.pfd_dbw_per_m2,
        "gas_loss_db": sky.gas_loss_db,
        "gain_dbi": sky.gain_dbi(request.receiver, *boresight),
        "interference_dbw": entries_db + request.noise_dbw(request.receiver),
        "i_over_n_db": entries_db,
        "share_percent": 100 * from_db(entries_db) / from_db(entries_db).sum(),
    }
    return [
        SatelliteEntry(**{name: float(values[index]) for name, values in columns.items()})
        for index in np.argsort(-entries_db, kind="stable")
    ]


def _skies(request: GsoStationInput) -> list[Sky]:
    station, shifts_deg = request.station, request.satellites.latitude_shifts_deg
    return [sky_at(request, station, station.latitude_deg + shift, station.longitude_deg) for shift in shifts_deg]


_kept_skies = kept_for_request(_skies)


def _i_over_n(request: GsoStationInput, azimuths_deg: FloatArray) -> FloatArray:
    """A row for each latitude."""
    elevation_deg = request.station.elevation_deg
    return np.array([sky.i_over_n(request.receiver, azimuths_deg, elevation_deg) for sky in _kept_skies(request)])


def _calculate(request: GsoStationInput, ask: Ask) -> GsoStationResult:
    station, shifts_deg, skies = request.station, request.satellites.latitude_shifts_deg, _skies(request)
    seconds = _SECONDS_PER_PAIR * sum(len(sky.longitude_deg) for sky in skies)

    def i_over_n(azimuths_deg: FloatArray) -> FloatArray:
        return ask(seconds, azimuths_deg=azimuths_deg)

    ratios = i_over_n(np.array([station.azimuth_deg], dtype=float))[:, 0]
    by_latitude = [
        StationAtLatitude(
            latitude_shift_deg=shift,
            i_over_n_db=db_or_none(ratio),
            fdp_percent=float(degradation.hop_fdp_percent(ratio, request.diversity)),
            visible_satellites=len(sky.longitude_deg),
        )
        for shift, ratio, sky in zip(shifts_deg, ratios, skies, strict=True)
    ]
    worst = int(ratios.argmax())
    worst_db, noise_dbw = by_latitude[worst].i_over_n_db, request.noise_dbw(request.receiver)
    if worst_db is None:
        warn("no_satellite_visible", "No satellite is above this station's horizon, so it has no interference.")
    else:
        degradation.warn_if_nonlinear(worst_db)

    satellite_azimuths_deg = np.concatenate([sky.azimuth_deg for sky in skies]) % 360
    steps_deg = np.round(np.arange(0, 360 - 1e-6, request.azimuth_step_deg), 9)
    azimuths_deg = np.union1d(steps_deg, satellite_azimuths_deg)
    swept = i_over_n(azimuths_deg).max(axis=0)
    limit = float(from_db(request.limit_db))
    return GsoStationResult(
        **by_latitude[worst].model_dump(),
        fade_margin_loss_db=degradation.fade_margin_loss_db(by_latitude[worst].fdp_percent, request.diversity),
        limit_i_over_n_db=request.limit_db,
        meets_limit=bool(ratios[worst] <= limit),
        interference_dbw=None if worst_db is None else worst_db + noise_dbw,
        noise_dbw=noise_dbw,
        reference_bandwidth_khz=request.pfd_mask.bandwidth_khz,
        isotropic_area_db=isotropic_area_db(request.frequency_mhz),
        satellites=_entries(request, skies[worst]),
        by_latitude=by_latitude,
        by_azimuth=AzimuthSweep(
            azimuth_deg=azimuths_deg.tolist(),
            i_over_n_db=[None] * len(swept) if worst_db is None else to_db(swept).tolist(),
            fdp_percent=degradation.hop_fdp_percent(swept, request.diversity).tolist(),
        ),
        bearings_to_avoid_deg=bearings_over_limit(
            lambda tried_deg: i_over_n(tried_deg).max(axis=0) - limit,
            np.append(satellite_azimuths_deg, station.azimuth_deg % 360),
        ),
    )


def estimate_seconds(request: GsoStationInput) -> float:
    visible = len(request.satellites.longitudes()) / 2 + 1
    latitudes = len(request.satellites.latitude_shifts_deg)
    azimuths = 360 / request.azimuth_step_deg + 1000 + min(40 * visible * latitudes, 8000)
    return 0.02 + _SECONDS_PER_PAIR * visible * latitudes * azimuths


def present(request: GsoStationInput, result: GsoStationResult) -> Presentation:
    if result.i_over_n_db is None:
        verdict = "No satellite is above the station's horizon, so it has no interference on any bearing."
    else:
        verdict = (
            f"With {how_many(result.visible_satellites, 'satellite')} in view, I/N is {result.i_over_n_db:.1f} dB "
            f"and the FDP {result.fdp_percent:,.2f} %: {'within' if result.meets_limit else 'over'} the limit of "
            f"{result.limit_i_over_n_db:.1f} dB."
        )
    sweep, station = result.by_azimuth, request.station
    by_satellite = Table(
        "Satellite by satellite",
        list(SatelliteEntry.model_fields),
        [list(entry.model_dump().values()) for entry in result.satellites],
    )
    return Presentation(
        verdict=verdict,
        tone="pass" if result.meets_limit else "fail",
        margin_db=None if result.i_over_n_db is None else result.limit_i_over_n_db - result.i_over_n_db,
        tables=[
            by_satellite,
            Table(
                "Totals",
                [*StationAtLatitude.model_fields, "noise_dbw"],
                [[*row.model_dump().values(), result.noise_dbw] for row in result.by_latitude],
            ),
            Table("Bearings to avoid", ["from_azimuth_deg", "clockwise_to_azimuth_deg"], result.bearings_to_avoid_deg),
        ],
        plots=[
            CurvePlot(
                "I/N against the antenna's azimuth",
                "Azimuth (degrees)",
                "I/N (dB)",
                [Series("All satellites", sweep.azimuth_deg, sweep.i_over_n_db)],
                x_marks=[Mark("This station", station.azimuth_deg % 360)],
                y_marks=[Mark("Limit", result.limit_i_over_n_db)],
            ),
            CurvePlot(
                "The station's sky",
                "Azimuth (degrees)",
                "Elevation (degrees)",
                [
                    Series(
                        "Satellites",
                        [entry.azimuth_deg for entry in result.satellites],
                        [entry.elevation_deg for entry in result.satellites],
                        style="points",
                    ),
                    Series("Boresight", [station.azimuth_deg % 360], [station.elevation_deg], style="points"),
                ],
            ),
        ][: 2 if result.satellites else 0],
    )


_SEARCH = Resumable(_calculate, _i_over_n, is_search=True)

STUDY = Study(
    kind="gso-station",
    title="Geostationary satellites into one fixed station",
    question="How much do geostationary satellites interfere with this receiver, and which bearings should it avoid?",
    methods=(METHOD,),
    limits=(*LIMITS, f"The bearings to avoid are found to {TOLERANCE_DEG:g}°."),
    input_type=GsoStationInput,
    result_type=GsoStationResult,
    example={
        **EXAMPLE,
        "station": {"latitude_deg": 45, "longitude_deg": -75, "azimuth_deg": 110, "elevation_deg": 0.5},
    },
    calculate=_SEARCH.at_once,
    in_chunks=_SEARCH,
    present=present,
    estimate_seconds=estimate_seconds,
    check=check,
)
