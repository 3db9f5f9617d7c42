"""Two land mobile duplex systems, as both land mobile studies take them."""

import math
from typing import Annotated, Any

from pydantic import Field

from guardband.core.model import GainDbi, LossDb, Model, PowerDbw, RatioDb
from guardband.core.notices import Method
from guardband.numerics.arrays import FloatArray, Floats
from guardband.studies.probabilistic.cell_overlap import base_to_mobile_probability, mobile_to_base_probability

METHOD = Method(
    name="ITU-R SM.1271, Annex 2",
    edition="SM.1271-0",
    readings=(
        "Interference occurs where C/I is under the protection ratio, as the formula for k and the figures imply.",
        "Each mode has its own k, from the two transmitters of that mode; gains are in dB and subtract.",
        "For k = 1 at no separation, the base-to-mobile probability is its limit, one half.",
    ),
)
VALIDITY = "Circular cells with uniformly spread mobiles, a fourth-power law on both paths, and no fading."

_EXAMPLE_SYSTEM = {
    "radius_km": 32,
    "base": {"height_m": 75, "gain_dbi": 0, "power_dbw": 20},
    "mobile": {"height_m": 1.5, "gain_dbi": 0, "power_dbw": 10},
}
EXAMPLE: dict[str, Any] = {
    "protection_ratio_db": 18,
    "off_channel_rejection_db": 8.5,
    "wanted": _EXAMPLE_SYSTEM,
    "interferer": _EXAMPLE_SYSTEM,
}


class LandMobileStation(Model):
    """A base station or a mobile, as a transmitter."""

    height_m: Annotated[float, Field(ge=0.01, le=20_000)]
    """Antenna height above the ground, m."""
    gain_dbi: GainDbi = 0
    """Antenna gain, dBi."""
    power_dbw: PowerDbw
    """Power into the antenna, dBW."""

    def strength_db(self) -> float:
        """What this end adds to a level received over plane earth."""
        return self.power_dbw + self.gain_dbi + 20 * math.log10(self.height_m)


class LandMobileSystem(Model):
    """A base station and its mobiles."""

    radius_km: Annotated[float, Field(ge=0.001, le=2000)]
    """Radius of the cell, km."""
    base: LandMobileStation
    mobile: LandMobileStation


class LandMobilePair(Model):
    protection_ratio_db: RatioDb
    """The least C/I that is free of interference, dB."""
    off_channel_rejection_db: LossDb = 0
    """Rejection of the interferer by the wanted receivers, dB. 0 is co-channel."""
    wanted: LandMobileSystem
    interferer: LandMobileSystem

    def _k(self, wanted: LandMobileStation, interferer: LandMobileStation) -> float:
        # 40 log k = ε − OCR − 20 log(hW/hI) − (GW − GI) − (PW − PI)
        advantage_db = wanted.strength_db() - interferer.strength_db()
        k_db = self.protection_ratio_db - self.off_channel_rejection_db - advantage_db
        return 1.0 if abs(k_db) < 1e-10 else float(10 ** (k_db / 40))  # rounding must not pick a side of k = 1

    @property
    def base_to_mobile_k(self) -> float:
        return self._k(self.wanted.base, self.interferer.base)

    @property
    def mobile_to_base_k(self) -> float:
        return self._k(self.wanted.mobile, self.interferer.mobile)

    def base_to_mobile(self, separation_km: Floats) -> FloatArray:
        return base_to_mobile_probability(separation_km, self.base_to_mobile_k, self.wanted.radius_km)

    def mobile_to_base(self, separation_km: Floats) -> FloatArray:
        return mobile_to_base_probability(
            separation_km, self.mobile_to_base_k, self.wanted.radius_km, self.interferer.radius_km
        )

    @property
    def base_to_mobile_reach_km(self) -> float:
        """The separation beyond which the probability is exactly 0."""
        return (1 + self.base_to_mobile_k) * self.wanted.radius_km

    @property
    def mobile_to_base_reach_km(self) -> float:
        return self.mobile_to_base_k * self.wanted.radius_km + self.interferer.radius_km
