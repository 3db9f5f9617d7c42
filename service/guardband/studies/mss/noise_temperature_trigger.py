"""`mss-noise-temperature-trigger`: does another geostationary network raise the noise temperature by over 6 %?"""

import math
from typing import Annotated

from pydantic import Field

from guardband.core.errors import InputError, within
from guardband.core.model import FrequencyMhz, GainDbi, LongitudeDeg, LossDb, Model, PowerDbw, RatioDb
from guardband.core.notices import Method, warn
from guardband.radio.antennas import Antenna
from guardband.radio.geometry.angles import angle_between_deg
from guardband.radio.geometry.geodesy import Position
from guardband.radio.geometry.geostationary import look_angles, wrap_longitude_deg
from guardband.radio.propagation.free_space import free_space_loss_db
from guardband.radio.units import BOLTZMANN_J_PER_K, from_db, to_db
from guardband.studies.mss.horizon import StationAltitudeM, geometric_horizon_deg, most_bending_deg
from guardband.studies.mss.method import m1179
from guardband.studies.presentation import BarPlot, Mark, Presentation, Table, margin_under_db
from guardband.studies.study import Study

METHODS = (
    m1179("Annex 3, section 1"),
    Method(
        name="Radio Regulations, Appendix 8",
        edition="ΔT/T between geostationary networks",
        readings=(
            "The equations are plain link arithmetic, unconfirmed against the Appendix's text.",
            "Both networks use the band in the same direction.",
            "The satellites are moved towards each other by their station-keeping tolerances.",
        ),
    ),
)

Kelvin = Annotated[float, Field(ge=1, le=1e9)]


class TriggerSatellite(Model):
    """A geostationary satellite."""

    longitude_deg: LongitudeDeg
    """Degrees east."""
    station_keeping_deg: Annotated[float, Field(ge=0, le=5)] = 0
    """Its tolerance in longitude, either way."""


class TriggerEarthStation(Model):
    """It aims at its own satellite; an antenna with the same gain all round stays upright."""

    position: Position
    altitude_m: StationAltitudeM = 0
    """Above sea level, m."""
    antenna: Antenna
    """Its gain in each direction."""


class TriggerPath(Model):
    """Interference between one network's earth station and the other's satellite."""

    frequency_mhz: FrequencyMhz
    """MHz."""
    power_density_dbw_per_hz: PowerDbw
    """The most at the input of the interfering antenna, dB(W/Hz)."""
    earth_station: TriggerEarthStation
    satellite_gain_dbi: GainDbi
    """The other network's satellite's, towards that earth station, dBi."""
    noise_temperature_k: Kelvin
    """Of the wanted receiving system, at its antenna's output, K."""
    polarisation_isolation_db: LossDb = 0
    """Only where both administrations agree to it, dB."""


class TriggerTransponder(Model):
    """The wanted satellite's transparent transponder."""

    transmission_gain_db: RatioDb
    """γ: from the output of the satellite's receiving antenna to that of the earth station's, dB."""
    link_noise_temperature_k: Kelvin | None = None
    """T, at the earth station, K. Null means the downlink's temperature plus γ times the uplink's."""


class MssNoiseTemperatureTriggerInput(Model):
    """Two geostationary networks. Give the uplink, the downlink or both."""

    wanted_satellite: TriggerSatellite
    interfering_satellite: TriggerSatellite
    uplink: TriggerPath | None = None
    """From the interfering earth station to the wanted satellite."""
    downlink: TriggerPath | None = None
    """From the interfering satellite to the wanted earth station."""
    transponder: TriggerTransponder | None = None
    """With it the link is tested as a whole; without, each direction alone."""
    threshold_percent: Annotated[float, Field(ge=0.001, le=1000)] = 6
    """Coordination is needed above this ΔT/T."""


class TriggerPathBudget(Model):
    """Interference on the uplink or the downlink, line by line."""

    in_sight: bool
    """Whether the earth station can see the other network's satellite. If not, nothing is coupled."""
    elevation_deg: float
    """Of that satellite, without refraction."""
    off_axis_deg: float
    """The topocentric angle between the two satellites."""
    earth_station_gain_dbi: float
    """Towards the other network's satellite."""
    distance_km: float
    """To it."""
    free_space_loss_db: float
    """Over `distance_km`, dB."""
    interference_dbw_per_hz: float | None
    """At the output of the wanted antenna. Null when out of sight."""
    temperature_rise_k: float
    """ΔT."""
    rise_percent: float
    """ΔT over this receiver's own noise temperature."""


class MssNoiseTemperatureTriggerResult(Model):
    """The rise in the link's noise temperature, and whether it calls for coordination."""

    coordination_required: bool
    """The rise is over the threshold."""
    rise_percent: float
    """The ΔT/T that is tested: the whole link's with a transponder, otherwise the larger direction's."""
    margin_db: float | None
    """How much stronger the interference could be before it triggers, dB. Null where nothing is coupled."""
    orbital_spacing_deg: float
    """Less the station-keeping tolerances."""
    link_noise_temperature_k: float | None
    """Null without a transponder."""
    uplink: TriggerPathBudget | None
    """Null if it was not given."""
    downlink: TriggerPathBudget | None
    """Null if it was not given."""


def _closest_longitudes(request: MssNoiseTemperatureTriggerInput) -> tuple[float, float]:
    """The wanted and the interfering satellite, each as near the other as it may drift."""
    wanted, other = request.wanted_satellite, request.interfering_satellite
    apart = float(wrap_longitude_deg(other.longitude_deg - wanted.longitude_deg))
    drift = wanted.station_keeping_deg + other.station_keeping_deg
    used = math.copysign(1.0 if drift <= abs(apart) else abs(apart) / drift, apart)
    return (
        wanted.longitude_deg + used * wanted.station_keeping_deg,
        wanted.longitude_deg + apart - used * other.station_keeping_deg,
    )


def _budget(name: str, path: TriggerPath, own_longitude_deg: float, other_longitude_deg: float) -> TriggerPathBudget:
    station, place = path.earth_station, path.earth_station.position
    own, other = (
        look_angles(place.latitude_deg, place.longitude_deg, longitude, station.altitude_m)
        for longitude in (own_longitude_deg, other_longitude_deg)
    )
    lowest_deg = geometric_horizon_deg(station.altitude_m) - most_bending_deg(station.altitude_m)
    with within(name, "earth_station"):
        if own.elevation_deg < lowest_deg:
            raise InputError(
                "position", f"its own satellite is out of sight, at an elevation of {own.elevation_deg:.1f}°"
            )
        with within("antenna"):
            station.antenna.check(path.frequency_mhz)
    turn, tilt = (own.azimuth_deg, own.elevation_deg) if station.antenna.depends_on_azimuth else (0.0, 0.0)
    gain_dbi = float(
        station.antenna.gain_pointed(other.azimuth_deg, other.elevation_deg, turn, tilt, path.frequency_mhz)
    )
    loss_db = float(free_space_loss_db(path.frequency_mhz, other.range_km))
    density = (
        path.power_density_dbw_per_hz + gain_dbi + path.satellite_gain_dbi - loss_db - path.polarisation_isolation_db
    )
    in_sight = bool(other.elevation_deg >= lowest_deg)
    if not in_sight:
        warn("satellite_out_of_sight", f"On the {name} the other satellite is under the horizon: nothing is coupled.")
    rise_k = float(from_db(density)) / BOLTZMANN_J_PER_K if in_sight else 0.0
    return TriggerPathBudget(
        in_sight=in_sight,
        elevation_deg=float(other.elevation_deg),
        off_axis_deg=float(angle_between_deg(own.azimuth_deg, own.elevation_deg, *other[:2])),
        earth_station_gain_dbi=gain_dbi,
        distance_km=float(other.range_km),
        free_space_loss_db=loss_db,
        interference_dbw_per_hz=density if in_sight else None,
        temperature_rise_k=rise_k,
        rise_percent=100 * rise_k / path.noise_temperature_k,
    )


def _link_temperature_k(request: MssNoiseTemperatureTriggerInput, transponder: TriggerTransponder) -> float:
    if transponder.link_noise_temperature_k is not None:
        return transponder.link_noise_temperature_k
    if request.uplink is None or request.downlink is None:
        raise InputError("transponder.link_noise_temperature_k", "is needed unless both directions are given")
    gain = float(from_db(transponder.transmission_gain_db))
    return request.downlink.noise_temperature_k + gain * request.uplink.noise_temperature_k


def calculate(request: MssNoiseTemperatureTriggerInput) -> MssNoiseTemperatureTriggerResult:
    if request.uplink is None and request.downlink is None:
        raise InputError("uplink", "give `uplink`, `downlink` or both")
    wanted_deg, other_deg = _closest_longitudes(request)
    uplink = _budget("uplink", request.uplink, other_deg, wanted_deg) if request.uplink else None
    downlink = _budget("downlink", request.downlink, wanted_deg, other_deg) if request.downlink else None
    if request.transponder is None:
        link_k, rise_percent = None, max(path.rise_percent for path in (uplink, downlink) if path)
    else:
        link_k = _link_temperature_k(request, request.transponder)
        up_k, down_k = (path.temperature_rise_k if path else 0.0 for path in (uplink, downlink))
        rise_percent = 100 * (float(from_db(request.transponder.transmission_gain_db)) * up_k + down_k) / link_k
    return MssNoiseTemperatureTriggerResult(
        coordination_required=rise_percent > request.threshold_percent,
        rise_percent=rise_percent,
        margin_db=float(to_db(request.threshold_percent) - to_db(rise_percent)) if rise_percent > 0 else None,
        orbital_spacing_deg=abs(other_deg - wanted_deg),
        link_noise_temperature_k=link_k,
        uplink=uplink,
        downlink=downlink,
    )


def check(request: MssNoiseTemperatureTriggerInput) -> None:
    calculate(request)  # it takes microseconds, and what it refuses depends on the geometry


def present(request: MssNoiseTemperatureTriggerInput, result: MssNoiseTemperatureTriggerResult) -> Presentation:
    paths = {name: path for name, path in (("Uplink", result.uplink), ("Downlink", result.downlink)) if path}
    rises = {name: path.rise_percent for name, path in paths.items()}
    if request.transponder:
        rises["Whole link"] = result.rise_percent
    needed, side = ("required", "over") if result.coordination_required else ("not required", "within")
    return Presentation(
        verdict=f"Coordination is {needed}: the noise temperature rises by {result.rise_percent:.4g} %, "
        f"{side} the threshold of {request.threshold_percent:g} %.",
        tone="fail" if result.coordination_required else "pass",
        margin_db=margin_under_db(request.threshold_percent, result.rise_percent),
        tables=[
            Table(
                "Interference paths",
                ["direction", *TriggerPathBudget.model_fields],
                [[name, *path.model_dump().values()] for name, path in paths.items()],
            )
        ],
        plots=[
            BarPlot(
                "Rise in noise temperature",
                "Path",
                "ΔT/T (%)",
                list(rises),
                list(rises.values()),
                y_marks=[Mark("Threshold", request.threshold_percent)],
            )
        ],
    )


_EXAMPLE_STATION = {"position": {"latitude_deg": 45, "longitude_deg": 10}, "antenna": {"type": "fixed", "gain_dbi": 3}}

STUDY = Study(
    kind="mss-noise-temperature-trigger",
    title="Coordination trigger: rise in noise temperature",
    question="Does another geostationary network raise a link's noise temperature by more than 6 %?",
    methods=METHODS,
    limits=("Two geostationary networks that use the band in the same direction.", "Free-space propagation."),
    input_type=MssNoiseTemperatureTriggerInput,
    result_type=MssNoiseTemperatureTriggerResult,
    example={
        "wanted_satellite": {"longitude_deg": 25, "station_keeping_deg": 0.1},
        "interfering_satellite": {"longitude_deg": 44, "station_keeping_deg": 0.1},
        "uplink": {
            "frequency_mhz": 1640,
            "power_density_dbw_per_hz": -42,
            "earth_station": _EXAMPLE_STATION,
            "satellite_gain_dbi": 19,
            "noise_temperature_k": 500,
        },
        "downlink": {
            "frequency_mhz": 1540,
            "power_density_dbw_per_hz": -45,
            "earth_station": _EXAMPLE_STATION,
            "satellite_gain_dbi": 15,
            "noise_temperature_k": 250,
        },
    },
    calculate=calculate,
    present=present,
    estimate_seconds=lambda request: 0.002,
    check=check,
)
