"""The two CDMA networks of M.1641, and the power that each sends to a mobile on the cellular network's edge."""

import math
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import GainDbi, Model
from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.antennas.haps import GAIN_BEAMWIDTH_PRODUCT, haps_gain_dbi
from guardband.radio.propagation.free_space import free_space_loss_db
from guardband.radio.units import from_db, to_db

_PAIRS_AT_ONCE = 2**16

CellRadiusKm = Annotated[float, Field(ge=0.01, le=1000)]
UsersPerCell = Annotated[int, Field(ge=1, le=1_000_000)]
PowerMw = Annotated[float, Field(ge=1e-6, le=1e7)]
VoiceActivity = Annotated[float, Field(ge=0.001, le=1)]


class Cells(NamedTuple):
    """Hexagonal cells, placed against the centre of the cell on the network's edge."""

    tier: NDArray[np.int_]
    depth_km: FloatArray
    side_km: FloatArray


def cells_of(tiers: int, cell_radius_km: float) -> Cells:
    """Tier n, from 0, has cells m = −n..n. The edge cell comes first."""
    tier, place = np.array([(n, m) for n in range(tiers + 1) for m in range(-n, n + 1)]).T
    return Cells(tier, (2 * tier - np.abs(place)) * cell_radius_km, math.sqrt(3) * place * cell_radius_km)


def cell_power_dbw(voice_activity: float, users: int, power_per_user_mw: float) -> float:
    """α·M·S/2: power control halves the power of the mean user."""
    return float(to_db(voice_activity * users * power_per_user_mw / 2)) - 30


class CellularNetwork(Model):
    """The terrestrial network whose mobile is the victim."""

    cell_radius_km: CellRadiusKm
    """From a base station to the edge of its cell, km."""
    power_per_user_mw: PowerMw
    """The base station's power for a user at the edge of the cell, mW."""
    users_per_cell: UsersPerCell | None = None
    """Needed unless `c_over_i_without_haps_db` is given."""
    voice_activity: VoiceActivity | None = None
    """The share of the time that a user is sent to, up to 1. Needed unless `c_over_i_without_haps_db` is given."""
    base_gain_dbi: GainDbi = 0
    """Of every base station's antenna, dBi."""
    path_loss: Literal["simplified", "unsimplified"] = "simplified"
    """The extended Hata loss rises by 40 dB for ten times the distance when simplified, otherwise by 35.2 dB."""

    def coupling_db(self, frequency_mhz: float, distance_km: Floats) -> FloatArray:
        """From a base station's transmitter to the mobile."""
        slope_db = 40 if self.path_loss == "simplified" else 35.2
        loss_db = 25.87 + 33.9 * math.log10(frequency_mhz) + slope_db * np.log10(distance_km)
        return np.asarray(self.base_gain_dbi - loss_db)

    def carrier_dbw(self, frequency_mhz: float) -> float:
        return float(to_db(self.power_per_user_mw) - 30 + self.coupling_db(frequency_mhz, self.cell_radius_km))

    def interference_dbw(self, frequency_mhz: float, tiers: int) -> float:
        """From every base station but the serving one."""
        assert self.users_per_cell is not None
        assert self.voice_activity is not None
        cells = cells_of(tiers, self.cell_radius_km)
        distance_km = np.hypot(self.cell_radius_km + cells.depth_km, cells.side_km)[1:]
        power_dbw = cell_power_dbw(self.voice_activity, self.users_per_cell, self.power_per_user_mw)
        return power_dbw + float(to_db(from_db(self.coupling_db(frequency_mhz, distance_km)).sum()))


class Beams(NamedTuple):
    """The platform's beams, with their aim points against the nadir."""

    tier: NDArray[np.int_]
    ahead_km: FloatArray
    """Towards the mobile."""
    side_km: FloatArray
    peak_gain_dbi: FloatArray
    power_dbw: FloatArray


class HapsNetwork(Model):
    """The platform, with one beam for each of its cells."""

    altitude_km: Annotated[float, Field(ge=0.1, le=100)]
    """Above the ground, km."""
    coverage_radius_km: CellRadiusKm
    """From the nadir to the edge of the coverage, km."""
    cell_radius_km: CellRadiusKm
    """Of one beam's cell, km. At most the coverage radius."""
    users_per_cell: UsersPerCell
    """In each beam."""
    power_per_user_mw: PowerMw
    """For a user at the edge of the coverage, mW. Nearer beams send less, to give the same level on the ground."""
    voice_activity: VoiceActivity
    """The share of the time that a user is sent to, up to 1."""
    peak_gain_dbi: Annotated[float, Field(ge=0, le=100)] | None = None
    """Gm of every beam, dBi. Left out, each beam has the gain whose beamwidth fits its cell."""
    near_side_lobe_db: Annotated[float, Field(ge=-42, le=-3)] = -25
    """LN, dB against the peak. M.1641 allows −25 at most."""

    @model_validator(mode="after")
    def _cell_fits(self) -> Self:
        if self.cell_radius_km > self.coverage_radius_km:
            raise InputError("cell_radius_km", f"must be at most the coverage radius, {self.coverage_radius_km:g} km")
        return self

    def beams(self, tiers: int) -> Beams:
        height, radius, coverage = self.altitude_km, self.cell_radius_km, self.coverage_radius_km
        cells = cells_of(tiers, radius)
        ahead_km = coverage - radius - cells.depth_km
        inside = np.hypot(ahead_km, cells.side_km) <= coverage * (1 + 1e-12)  # rounding must not drop one on the rim
        ahead_km, side_km = ahead_km[inside], cells.side_km[inside]
        centre_km = np.hypot(ahead_km, side_km)
        if self.peak_gain_dbi is None:
            half_width_deg = np.degrees(np.arctan((centre_km + radius) / height) - np.arctan(centre_km / height))
            gain_dbi = to_db(GAIN_BEAMWIDTH_PRODUCT / half_width_deg**2)
        else:
            gain_dbi = np.full(centre_km.shape, float(self.peak_gain_dbi))
        weight_db = to_db(((centre_km + radius) ** 2 + height**2) / (coverage**2 + height**2))
        power_dbw = cell_power_dbw(self.voice_activity, self.users_per_cell, self.power_per_user_mw) + weight_db
        return Beams(cells.tier[inside], ahead_km, side_km, gain_dbi, power_dbw)

    def elevation_deg(self, separation_km: Floats) -> FloatArray:
        """Of the platform, seen from the mobile."""
        return np.asarray(np.degrees(np.arctan2(self.altitude_km, self.coverage_radius_km + separation_km)))

    def loss_db(self, frequency_mhz: float, separation_km: Floats) -> FloatArray:
        return free_space_loss_db(frequency_mhz, np.hypot(self.coverage_radius_km + separation_km, self.altitude_km))

    def eirp_dbw(self, tiers: int, separation_km: FloatArray) -> FloatArray:
        """Of all the beams together, towards the mobile."""
        beams, height = self.beams(tiers), self.altitude_km
        total_w = np.empty(len(separation_km))
        step = max(_PAIRS_AT_ONCE // len(beams.tier), 1)
        for start in range(0, len(separation_km), step):
            mobile_km = self.coverage_radius_km + separation_km[start : start + step, np.newaxis]
            # The cross and dot products of (ahead, side, −h) and (mobile, 0, −h).
            cross = np.hypot(beams.side_km * np.hypot(mobile_km, height), height * (mobile_km - beams.ahead_km))
            off_axis_deg = np.degrees(np.arctan2(cross, beams.ahead_km * mobile_km + height**2))
            gain_dbi = haps_gain_dbi(off_axis_deg, beams.peak_gain_dbi, self.near_side_lobe_db)
            total_w[start : start + step] = from_db(beams.power_dbw + gain_dbi).sum(axis=1)
            checkpoint()
        return to_db(total_w)
