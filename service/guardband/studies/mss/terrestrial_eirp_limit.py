"""`mss-terrestrial-eirp-limit`: what each of n terrestrial stations may radiate towards a satellite's receiver."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError, within
from guardband.core.model import BandwidthKhz, FrequencyMhz, GainDbi, LossDb, Model, PowerDbw
from guardband.radio.antennas import Antenna
from guardband.radio.geometry.geostationary import EARTH_RADIUS_KM, ORBIT_RADIUS_KM
from guardband.radio.propagation.free_space import free_space_loss_db
from guardband.radio.units import to_db
from guardband.studies.mss.method import m1179
from guardband.studies.presentation import CurvePlot, Presentation, Series, Table
from guardband.studies.study import Study

METHOD = m1179(
    "Annex 3, section 2",
    "The Report gives no equation. The stations share the long-term budget equally, and their powers add.",
)


class TerrestrialPointing(Model):
    """The stations' antenna, for limits on the main beam and on the power fed to it."""

    antenna: Antenna
    """Its gain in each direction."""
    elevation_deg: Annotated[float, Field(ge=-90, le=90)] = 0
    """Of its beam."""
    azimuth_offsets_deg: Annotated[
        tuple[Annotated[float, Field(ge=-180, le=180)], ...], Field(min_length=1, max_length=3601)
    ] = (0, 2, 5, 10, 20, 45, 90, 180)
    """Bearings of the satellite, clockwise from the beam."""


class MssTerrestrialEirpLimitInput(Model):
    """A satellite's receiver, its long-term terrestrial budget, and the stations in its beam."""

    frequency_mhz: FrequencyMhz
    """MHz."""
    interference_dbw: PowerDbw
    """The long-term budget for all terrestrial stations, at the output of the satellite's antenna, dBW."""
    bandwidth_khz: BandwidthKhz
    """The budget's reference bandwidth, kHz."""
    satellite_gain_dbi: GainDbi
    """Towards the stations, dBi."""
    satellite_altitude_km: Annotated[float, Field(ge=100, le=400_000)] = round(ORBIT_RADIUS_KM - EARTH_RADIUS_KM, 3)
    """Geostationary by default, km."""
    elevation_deg: Annotated[float, Field(ge=0, le=90)]
    """Of the satellite, seen from the stations."""
    stations: Annotated[float, Field(ge=1, le=1e9)]
    """The effective number that transmit at once in the reference bandwidth."""
    station_bandwidth_khz: BandwidthKhz | None = None
    """Of each emission, kHz. Null means that it lies within the reference bandwidth."""
    additional_loss_db: LossDb = 0
    """Beyond free space, such as polarisation, gases and clutter, dB."""
    pointing: TerrestrialPointing | None = None
    """Give this for limits against the direction of pointing too."""


class TerrestrialPointingLimit(Model):
    """The limits on a station that points one way."""

    azimuth_offset_deg: float
    """From the satellite's azimuth, degrees."""
    gain_towards_satellite_dbi: float
    """dBi."""
    power_limit_dbw: float
    """At the antenna's input, for the whole emission."""
    main_beam_eirp_limit_dbw: float
    """For the whole emission."""


class MssTerrestrialEirpLimitResult(Model):
    """What terrestrial stations may radiate towards the satellite."""

    eirp_limit_dbw: float
    """For each station, towards the satellite, in the reference bandwidth, dBW."""
    emission_eirp_limit_dbw: float
    """The same for its whole emission, taken as flat, dBW."""
    aggregate_eirp_limit_dbw: float
    """For all stations together, in the reference bandwidth, dBW."""
    single_entry_dbw: float
    """Each station's part of the budget, dBW."""
    distance_km: float
    """To the satellite."""
    free_space_loss_db: float
    """Over `distance_km`, dB."""
    pointing_limits: list[TerrestrialPointingLimit]
    """Empty without `pointing`."""


def check(request: MssTerrestrialEirpLimitInput) -> None:
    for name in ("bandwidth_khz", "station_bandwidth_khz"):
        if (getattr(request, name) or 0) > 2000 * request.frequency_mhz:
            raise InputError(name, "is more than twice the frequency; is it in kHz?")
    if request.pointing:
        with within("pointing", "antenna"):
            request.pointing.antenna.check(request.frequency_mhz)


def _pointing_limits(request: MssTerrestrialEirpLimitInput, eirp_dbw: float) -> list[TerrestrialPointingLimit]:
    if (pointing := request.pointing) is None:
        return []
    offsets = np.array(pointing.azimuth_offsets_deg)
    gains = pointing.antenna.gain_pointed(
        offsets, request.elevation_deg, 0, pointing.elevation_deg, request.frequency_mhz
    )
    peak_dbi = pointing.antenna.peak_gain_dbi(request.frequency_mhz)
    return [
        TerrestrialPointingLimit(
            azimuth_offset_deg=offset,
            gain_towards_satellite_dbi=gain,
            power_limit_dbw=eirp_dbw - gain,
            main_beam_eirp_limit_dbw=eirp_dbw - gain + peak_dbi,
        )
        for offset, gain in zip(offsets.tolist(), np.broadcast_to(gains, offsets.shape).tolist(), strict=True)
    ]


def calculate(request: MssTerrestrialEirpLimitInput) -> MssTerrestrialEirpLimitResult:
    below_km, height_km = EARTH_RADIUS_KM * math.sin(math.radians(request.elevation_deg)), request.satellite_altitude_km
    distance_km = math.sqrt(below_km**2 + height_km * (height_km + 2 * EARTH_RADIUS_KM)) - below_km
    loss_db = float(free_space_loss_db(request.frequency_mhz, distance_km))
    aggregate_dbw = request.interference_dbw - request.satellite_gain_dbi + loss_db + request.additional_loss_db
    count_db = float(to_db(request.stations))
    spread_db = float(to_db(max((request.station_bandwidth_khz or 0) / request.bandwidth_khz, 1)))
    return MssTerrestrialEirpLimitResult(
        eirp_limit_dbw=aggregate_dbw - count_db,
        emission_eirp_limit_dbw=aggregate_dbw - count_db + spread_db,
        aggregate_eirp_limit_dbw=aggregate_dbw,
        single_entry_dbw=request.interference_dbw - count_db,
        distance_km=distance_km,
        free_space_loss_db=loss_db,
        pointing_limits=_pointing_limits(request, aggregate_dbw - count_db + spread_db),
    )


def present(request: MssTerrestrialEirpLimitInput, result: MssTerrestrialEirpLimitResult) -> Presentation:
    lines = {
        "Long-term terrestrial budget (dBW)": request.interference_dbw,
        "Number of stations": result.single_entry_dbw - request.interference_dbw,
        "Satellite antenna gain": -request.satellite_gain_dbi,
        "Free-space loss": result.free_space_loss_db,
        "Additional loss": request.additional_loss_db,
        "E.i.r.p. limit in the reference bandwidth (dBW)": result.eirp_limit_dbw,
        "E.i.r.p. limit for the whole emission (dBW)": result.emission_eirp_limit_dbw,
    }
    tables, plots = [Table("Budget", ["line", "value_db"], list(lines.items()))], []
    if limits := sorted(result.pointing_limits, key=lambda limit: limit.azimuth_offset_deg):
        rows = [list(limit.model_dump().values()) for limit in limits]
        tables.append(Table("Limits by pointing", list(TerrestrialPointingLimit.model_fields), rows))
        offsets, _, powers, beams = zip(*rows, strict=True)
        curves = [Series("Main-beam e.i.r.p.", offsets, beams), Series("Antenna input power", offsets, powers)]
        plots.append(CurvePlot("Limits by pointing", "Satellite's bearing from the beam (°)", "Limit (dBW)", curves))
    return Presentation(
        verdict=f"With {request.stations:g} transmitting, each station may radiate {result.eirp_limit_dbw:.2f} dBW in "
        f"{request.bandwidth_khz:g} kHz towards the satellite.",
        tables=tables,
        plots=plots,
    )


STUDY = Study(
    kind="mss-terrestrial-eirp-limit",
    title="E.i.r.p. limit for terrestrial stations",
    question="What e.i.r.p. from each terrestrial station keeps a satellite's receiver within its long-term budget?",
    methods=(METHOD,),
    limits=("One elevation and one satellite gain stand for all the stations.", "Up to 3,601 bearings."),
    input_type=MssTerrestrialEirpLimitInput,
    result_type=MssTerrestrialEirpLimitResult,
    example={
        "frequency_mhz": 1650,
        "interference_dbw": -178,
        "bandwidth_khz": 4,
        "satellite_gain_dbi": 20,
        "elevation_deg": 10,
        "stations": 50,
        "station_bandwidth_khz": 2000,
        "pointing": {"antenna": {"type": "f699", "gain_dbi": 28}},
    },
    calculate=calculate,
    present=present,
    estimate_seconds=lambda request: 0.01,
    check=check,
)
