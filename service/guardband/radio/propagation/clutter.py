"""ITU-R P.2108-1: the three models of clutter loss. The equation numbers are the Recommendation's."""

import math
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import Floats, clip, float_if_scalar, log10, quick_where, sqrt
from guardband.radio.geometry.angles import DEGREES_PER_RADIAN
from guardband.radio.propagation.end_loss import EndLoss, StatisticalEndLoss, Terminal, normal_quantile
from guardband.radio.units import from_db
from guardband.radio.validity import warn_outside

METHOD = Method(
    name="ITU-R P.2108",
    edition="P.2108-1",
    readings=(
        "The equations follow NTIA's implementation, not the Recommendation's text.",
        "With the height-gain correction, the path's own loss is worked out to the top of the clutter.",
        "Under 0.25 km the terrestrial loss falls in proportion to the distance.",
    ),
)
CLUTTER_HEIGHTS_M = {"water": 10, "open": 10, "suburban": 10, "urban": 15, "forest": 15, "dense_urban": 20}
USUAL_STREET_WIDTH_M = 27.0
SHORTEST_PATH_KM = 0.25
SETTLED_FROM_KM = 2.0
ABOVE_CLUTTER_M = 25.0  # over the 20 m that P.2108 takes for a dense city
_LONG_PATH_SIGMA_DB, _SHORT_PATH_SIGMA_DB = 4.0, 6.0
_LEAST_HEIGHT_M = 0.01


def _is_outside(terminal: Terminal, lowest_mhz: float, highest_mhz: float) -> NDArray[np.bool_]:
    return np.asarray((terminal.frequency_mhz < lowest_mhz) | (terminal.frequency_mhz > highest_mhz))


def _warn_if_above_clutter(terminal: Terminal) -> None:
    if (height_m := float(np.max(terminal.height_m))) > ABOVE_CLUTTER_M:
        warn(
            "antenna_above_clutter",
            f"Clutter loss was applied to an antenna {height_m:g} m high. It is for antennas among the buildings, so "
            "above the roofs it understates the signal.",
        )


def _check_band(terminal: Terminal, lowest_mhz: float, highest_mhz: float) -> None:
    cite(METHOD)
    frequencies_mhz = np.ravel(terminal.frequency_mhz)
    if len(outside := frequencies_mhz[(frequencies_mhz < lowest_mhz) | (frequencies_mhz > highest_mhz)]):
        message = f"This clutter model holds from {lowest_mhz:g} to {highest_mhz:g} MHz, not at {outside[0]:g} MHz"
        raise InputError("", message)


def _frequency_ghz(terminal: Terminal, lowest_mhz: float, highest_mhz: float) -> Floats:
    return clip(terminal.frequency_mhz, lowest_mhz, highest_mhz) / 1000  # a rare draw may stray outside


_HEIGHT_GAIN_BAND_MHZ = (30, 3000)
_TERRESTRIAL_BAND_MHZ = (500, 67_000)
_EARTH_SPACE_BAND_MHZ = (10_000, 100_000)


class HeightGainClutter(EndLoss):
    """Median loss of an antenna under the top of the clutter (P.2108 section 3.1). 30 MHz to 3 GHz."""

    type: Literal["height_gain"] = "height_gain"
    environment: Literal["water", "open", "suburban", "urban", "forest", "dense_urban"]
    """The ground cover round the antenna."""
    clutter_height_m: Annotated[float, Field(ge=0.1, le=500)] | None = None
    """m. Left out, it is 15 for urban and forest, 20 for dense urban, and otherwise 10."""
    street_width_m: Annotated[float, Field(ge=0.1, le=1000)] = USUAL_STREET_WIDTH_M
    """m. Not for water or open land."""

    @model_validator(mode="after")
    def _check_street(self) -> Self:
        if self._is_open and self.street_width_m != USUAL_STREET_WIDTH_M:
            raise InputError("street_width_m", "Has no effect over water or open land")
        return self

    @property
    def _is_open(self) -> bool:
        return self.environment in ("water", "open")

    @property
    def reference_height_m(self) -> float:
        return self.clutter_height_m or CLUTTER_HEIGHTS_M[self.environment]

    def loss_db(self, terminal: Terminal) -> Floats:
        """The median height-gain correction Ah, dB, for 30 MHz to 3 GHz (equations 2a to 2g)."""
        frequency_ghz, top_m = _frequency_ghz(terminal, *_HEIGHT_GAIN_BAND_MHZ), self.reference_height_m
        if self._is_open:
            height_m = clip(terminal.height_m, _LEAST_HEIGHT_M, top_m)
            return (21.8 + 6.2 * log10(frequency_ghz)) * log10(top_m / height_m)  # (2b), (2f)
        depth_m = clip(top_m - terminal.height_m, 0)
        rise_deg = float_if_scalar(np.arctan(depth_m / self.street_width_m)) * DEGREES_PER_RADIAN  # (2e)
        shifted = 0.342 * sqrt(frequency_ghz * depth_m * rise_deg) - 0.1  # ν − 0.1 (2c), (2g)
        return quick_where(depth_m > 0, 6.9 - 6.03 + 20 * log10(sqrt(shifted * shifted + 1) + shifted), 0.0)  # (2a)

    def least_loss_db(self, terminal: Terminal) -> Floats:
        return self.loss_db(terminal)

    def refuses(self, terminal: Terminal) -> NDArray[np.bool_]:
        return np.asarray(_is_outside(terminal, *_HEIGHT_GAIN_BAND_MHZ) | (terminal.height_m == 0))

    def check(self, terminal: Terminal) -> None:
        _check_band(terminal, *_HEIGHT_GAIN_BAND_MHZ)
        if np.all(terminal.height_m == 0):
            raise InputError("", "The height-gain correction needs an antenna above the ground, not at 0 m")


class TerrestrialClutter(StatisticalEndLoss):
    """Urban or suburban clutter on a terrestrial path (P.2108 section 3.2). 0.5 to 67 GHz, from 0.25 km."""

    type: Literal["terrestrial"] = "terrestrial"

    @staticmethod
    def _median_and_sigma_db(terminal: Terminal, distance_km: Floats) -> tuple[Floats, Floats]:
        log_f = log10(_frequency_ghz(terminal, *_TERRESTRIAL_BAND_MHZ))
        long_path = (float_if_scalar(from_db(-50 * log_f - 125)) + 10**-16.5) ** 0.4  # 10^(−0.2·Ll) (4a)
        short_path = float_if_scalar(from_db(-2 * (32.98 + 23.9 * log10(distance_km) + 3 * log_f)))  # 10^(−0.2·Ls) (5a)
        both = long_path + short_path
        variance = (_LONG_PATH_SIGMA_DB**2 * long_path + _SHORT_PATH_SIGMA_DB**2 * short_path) / both
        return -5 * log10(both), sqrt(variance)  # (3a), (3b)

    def loss_db(self, terminal: Terminal) -> Floats:
        """The clutter loss Lctt, dB, not exceeded at `location_percent` of places, for 0.5 to 67 GHz (equations 3 to
        6).
        """
        quantile = normal_quantile(self._percent(terminal))
        median_db, sigma_db = self._median_and_sigma_db(terminal, clip(terminal.distance_km, SHORTEST_PATH_KM))
        settled_median_db, settled_sigma_db = self._median_and_sigma_db(terminal, SETTLED_FROM_KM)
        loss_db = clip(median_db + sigma_db * quantile, most=settled_median_db + settled_sigma_db * quantile)  # (6)
        return loss_db * clip(terminal.distance_km / SHORTEST_PATH_KM, most=1)

    def least_loss_db(self, terminal: Terminal) -> Floats:
        median_db, _ = self._median_and_sigma_db(
            terminal, clip(terminal.distance_km, SHORTEST_PATH_KM, SETTLED_FROM_KM)
        )
        quantile = self._least_quantile
        least_db = median_db + min(_LONG_PATH_SIGMA_DB * quantile, _SHORT_PATH_SIGMA_DB * quantile)
        return clip(least_db, most=least_db * clip(terminal.distance_km / SHORTEST_PATH_KM, most=1))

    def refuses(self, terminal: Terminal) -> NDArray[np.bool_]:
        return np.asarray(_is_outside(terminal, *_TERRESTRIAL_BAND_MHZ) | (terminal.distance_km < SHORTEST_PATH_KM))

    def check(self, terminal: Terminal) -> None:
        _check_band(terminal, *_TERRESTRIAL_BAND_MHZ)
        _warn_if_above_clutter(terminal)
        if np.all(terminal.distance_km < SHORTEST_PATH_KM):
            raise InputError("", f"Terrestrial clutter needs a path of at least {SHORTEST_PATH_KM:g} km")
        warn_outside("terrestrial clutter", "distance", terminal.distance_km, SHORTEST_PATH_KM, math.inf, "km")


class EarthSpaceClutter(StatisticalEndLoss):
    """Built-up clutter on a path to an aircraft or a satellite (P.2108 section 3.3). 10 to 100 GHz."""

    type: Literal["earth_space"] = "earth_space"
    elevation_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    """Of the far end, degrees. Left out, it follows from the distance and the heights."""

    def _elevation_deg(self, terminal: Terminal) -> Floats:
        return terminal.elevation_deg if self.elevation_deg is None else self.elevation_deg

    def loss_db(self, terminal: Terminal) -> Floats:
        """The clutter loss Lces, dB, not exceeded at `location_percent` of places, for 10 to 100 GHz (section 3.3)."""
        percent = self._percent(terminal)
        from_zenith = 1 - clip(self._elevation_deg(terminal), 0, 90) / 90
        cotangent = float_if_scalar(np.tan((math.pi / 2 - 0.05) * from_zenith))  # of 0.05(1 − θ/90) + θ, never negative
        scale = 93 * _frequency_ghz(terminal, *_EARTH_SPACE_BAND_MHZ) ** 0.175
        blocked = -scale * float_if_scalar(np.log1p(-percent / 100)) * cotangent
        return float_if_scalar(blocked ** (from_zenith / 2) - 1 + 0.6 * normal_quantile(percent))

    def least_loss_db(self, terminal: Terminal) -> Floats:
        return min(-1 + 0.6 * self._least_quantile, 0)  # further out the far end sets, and then there is none

    def _is_upper_end(self, terminal: Terminal) -> NDArray[np.bool_]:
        if self.elevation_deg is None:
            return np.asarray(terminal.elevation_deg < 0)
        return np.asarray(terminal.height_m > terminal.far_height_m)

    def refuses(self, terminal: Terminal) -> NDArray[np.bool_]:
        return np.asarray(_is_outside(terminal, *_EARTH_SPACE_BAND_MHZ) | self._is_upper_end(terminal))

    def check(self, terminal: Terminal) -> None:
        _check_band(terminal, *_EARTH_SPACE_BAND_MHZ)
        if (is_upper_end := self._is_upper_end(terminal)).all():
            raise InputError("", "Earth-space clutter belongs at the lower end, with the far end above its horizontal")
        if is_upper_end.any():
            taken = "0°" if self.elevation_deg is None else "the elevation given"
            warn("elevation_out_of_range", f"Earth-space clutter on paths under the horizontal is taken as at {taken}.")
        _warn_if_above_clutter(terminal)


Clutter: TypeAlias = Annotated[HeightGainClutter | TerrestrialClutter | EarthSpaceClutter, Field(discriminator="type")]
