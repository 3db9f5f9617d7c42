"""What the F.1107 studies take in common: the receiver, its site, the satellites and the air between them."""

from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError, within
from guardband.core.model import Model
from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import FloatArray
from guardband.radio import gases
from guardband.radio.antennas import Antenna
from guardband.radio.budget.flux_density import MAX_MASK_POINTS, PfdMask, isotropic_area_db
from guardband.radio.equipment.figures import NoiseTemperatureK, check_noise, receiver_noise_dbw
from guardband.radio.gases.air import STANDARD_VAPOUR_DENSITY_G_PER_M3
from guardband.radio.gases.slant import MOST_VAPOUR_G_PER_M3, horizon_elevation_deg
from guardband.radio.geometry import refraction
from guardband.radio.validity import warn_outside
from guardband.studies.gso.constellation import MAX_SATELLITES, GsoSatellites
from guardband.studies.gso.degradation import DIVERSITY_METHOD, Diversity

RAIN_ABOVE_MHZ = 10_000
LOWEST_HORIZON_DEG = -3.0
OPAQUE_DB = 200.0
"""Gas loss stops here, so that powers stay within the range of a float."""

METHOD = Method(
    name="ITU-R F.1107",
    edition="F.1107-1, as in its draft revision for digital systems",
    readings=(
        "The criteria follow the draft revision. The geometry and the random routes are an interpretation.",
        "Every satellite above the horizon reaches the mask, at its apparent angle of arrival.",
        "With inclined orbits, the worst of three station latitudes counts.",
    ),
)
LIMITS = (
    f"Up to {MAX_SATELLITES:,} satellites and {MAX_MASK_POINTS:,} points in a mask.",
    f"FDP assumes multipath fading and a linear receiver; above {RAIN_ABOVE_MHZ // 1000} GHz, or at a very high I/N, "
    "it comes with a warning.",
)
EXAMPLE = {
    "frequency_mhz": 4000,
    "receiver": {"antenna": {"type": "f1245", "gain_dbi": 40}, "feeder_loss_db": 3, "noise_figure_db": 4},
    "satellites": {"spacing_deg": 6},
    "pfd_mask": {"preset": "article21_4ghz"},
}

GsoFrequencyMhz = Annotated[float, Field(ge=30, le=350_000)]
FdpPercent = Annotated[float, Field(ge=1e-6, le=1e6)]
_SmallLossDb = Annotated[float, Field(ge=0, le=100)]


class FixedServiceReceiver(Model):
    """It needs no bandwidth: the interference is as flat as the noise, and both are taken in the mask's bandwidth."""

    antenna: Antenna
    """Its gain in each direction."""
    noise_figure_db: _SmallLossDb | None = None
    """The noise is k·290·B raised by this, dB. Give this or a noise temperature."""
    noise_temperature_k: NoiseTemperatureK = None
    feeder_loss_db: _SmallLossDb = 0
    """From the antenna to the receiver, dB."""
    polarisation_loss_db: _SmallLossDb = 0
    """Against every satellite, dB."""

    @model_validator(mode="after")
    def _check_noise(self) -> Self:
        check_noise(self.noise_figure_db, self.noise_temperature_k)
        return self

    def check(self, frequency_mhz: float) -> None:
        with within("antenna"):
            self.antenna.check(frequency_mhz)


class Siting(Model):
    """What decides how much of the orbit a station sees, beside its position."""

    altitude_m: Annotated[float, Field(ge=-500, le=9000)] = 0
    """Of the antenna above sea level, m."""
    horizon_elevation_deg: Annotated[float, Field(ge=LOWEST_HORIZON_DEG, le=60)] = 0
    """Satellites that appear lower than this are hidden, degrees."""


class GsoSettings(Model):
    refraction: bool = True
    """Lift each satellite to its apparent elevation."""
    gaseous_attenuation: bool = True
    """Take off the loss of the P.676 slant path."""
    sea_level_vapour_g_per_m3: Annotated[float, Field(ge=0, le=MOST_VAPOUR_G_PER_M3)] | None = None
    """Water-vapour density for that loss, g/m³; 7.5 if left out."""
    diversity: Diversity = "none"
    """How the receivers combine two antennas. It changes the FDP, not the I/N, and its formulas are unconfirmed."""

    def check_fading(self, frequency_mhz: float | None) -> None:
        if self.diversity != "none":
            cite(DIVERSITY_METHOD)
            warn("diversity_unconfirmed", "The diversity formulas were not checked against the text of F.1108.")
        if frequency_mhz is not None and frequency_mhz > RAIN_ABOVE_MHZ:
            warn(
                "rain_may_dominate",
                f"FDP assumes multipath fading. At {frequency_mhz / 1000:g} GHz rain may outweigh it; where it does, "
                "rely on I/N.",
            )


class GsoSharing(GsoSettings):
    """Geostationary satellites and a fixed-service receiver on one frequency."""

    frequency_mhz: GsoFrequencyMhz
    """MHz."""
    receiver: FixedServiceReceiver
    satellites: GsoSatellites
    pfd_mask: PfdMask

    def apparent_deg(self, geometric_deg: FloatArray, siting: Siting) -> FloatArray:
        return refraction.apparent_elevation_deg(geometric_deg, siting.altitude_m) if self.refraction else geometric_deg

    def gas_loss_db(self, apparent_deg: FloatArray, siting: Siting) -> FloatArray:
        if not self.gaseous_attenuation:
            return np.zeros(apparent_deg.shape)
        vapour = self.sea_level_vapour_g_per_m3
        elevations_deg, log_loss = _gas_table(
            self.frequency_mhz,
            max(siting.altitude_m, 0),
            STANDARD_VAPOUR_DENSITY_G_PER_M3 if vapour is None else vapour,
            min(siting.horizon_elevation_deg, 0),
        )
        return np.asarray(np.minimum(np.exp(np.interp(apparent_deg, elevations_deg, log_loss)), OPAQUE_DB))

    def noise_dbw(self, receiver: FixedServiceReceiver) -> float:
        return receiver_noise_dbw(self.pfd_mask.bandwidth_khz, receiver.noise_figure_db, receiver.noise_temperature_k)

    def flux_to_i_over_n_db(self, receiver: FixedServiceReceiver) -> float:
        """What turns a flux density at the antenna, plus the antenna's gain, into I/N."""
        losses_db = receiver.feeder_loss_db + receiver.polarisation_loss_db
        return isotropic_area_db(self.frequency_mhz) - losses_db - self.noise_dbw(receiver)

    def check_sharing(self) -> None:
        with within("receiver"):
            self.receiver.check(self.frequency_mhz)
        self.satellites.warn_if_beam_slips(self.receiver.antenna, self.frequency_mhz)
        self.check_sky()

    def check_sky(self) -> None:
        self.satellites.check()
        self.pfd_mask.check(self.frequency_mhz)
        self.check_fading(self.frequency_mhz)
        if self.refraction:
            cite(refraction.METHOD)
        if self.gaseous_attenuation:
            cite(gases.METHOD)
            cite(gases.SLANT_METHOD)
        elif self.sea_level_vapour_g_per_m3 is not None:
            raise InputError("sea_level_vapour_g_per_m3", "has no effect without gaseous_attenuation")

    def check_siting(self, siting: Siting) -> None:
        if self.refraction:
            warn_outside("the refraction fit", "height", max(0.0, siting.altitude_m), 0, refraction.MAX_ALTITUDE_M, "m")
        if siting.horizon_elevation_deg < 0 and siting.horizon_elevation_deg < (
            sea_deg := horizon_elevation_deg(siting.altitude_m)
        ):
            warn(
                "horizon_below_sea",
                f"From {siting.altitude_m:g} m the sea horizon is at {sea_deg:.2f}°, so a horizon of "
                f"{siting.horizon_elevation_deg:g}° counts satellites that the Earth hides.",
            )


@lru_cache(maxsize=256)
def _gas_table(
    frequency_mhz: float, altitude_m: float, vapour_g_per_m3: float, lowest_deg: float
) -> tuple[FloatArray, FloatArray]:
    """Elevations, dense near the horizon, and the logarithm of the loss in dB at each."""
    deepest_deg = max(lowest_deg, horizon_elevation_deg(altitude_m, vapour_g_per_m3))
    dipping_deg = np.linspace(deepest_deg, 0, 12 if deepest_deg < 0 else 0, endpoint=False)
    elevations_deg = np.concatenate([dipping_deg, np.geomspace(1, 91, 200) - 1])
    loss = gases.slant_attenuation_db(
        frequency_mhz, elevations_deg, lower_height_m=altitude_m, sea_level_vapour_g_per_m3=vapour_g_per_m3
    )
    return elevations_deg, np.log(loss.total)
