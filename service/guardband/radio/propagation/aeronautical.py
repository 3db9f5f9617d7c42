"""The aeronautical planning model: free space to the radio horizon, then a steady slope."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import FloatArray, Floats, clip, float_if_scalar, quick_where, shaped_like
from guardband.radio.geometry.angles import radio_horizon_km
from guardband.radio.propagation.base import Paths, PropagationModel
from guardband.radio.propagation.free_space import free_space_loss_db
from guardband.radio.units import KM_PER_NAUTICAL_MILE
from guardband.radio.validity import warn_outside

METHOD = Method(
    name="Aeronautical standard propagation model",
    edition="free space to the radio horizon, then a fixed loss per nautical mile",
    readings=("The horizon is taken as at least 4 km, that of an antenna 1 m high.",),
)
EARTH_RADIUS_KM = 4 / 3 * 6360
LEAST_HORIZON_KM = 4.0
SLOPES_DB_PER_NM = {(108, 137): 0.5, (960, 1215): 1.6, (5030, 5091): 2.7}
"""By band in MHz, rising."""


class Aeronautical(PropagationModel):
    """Free space to the radio horizon of a 4/3 Earth, then a fixed loss per nautical mile."""

    type: Literal["aeronautical"] = "aeronautical"
    beyond_horizon_db_per_nm: Annotated[float, Field(ge=0, le=100)] | None = None
    """dB per nautical mile. Left out, it is 0.5 in 108–137 MHz, 1.6 in 960–1215 MHz and 2.7 in 5030–5091 MHz."""

    def _slope_db_per_km(self, frequency_mhz: Floats) -> Floats:
        if self.beyond_horizon_db_per_nm is not None:
            return self.beyond_horizon_db_per_nm / KM_PER_NAUTICAL_MILE
        # Under the lowest band, which only a bound asks about, diffraction falls as the cube root of the frequency.
        (lowest_band_mhz, _), least_slope = min(SLOPES_DB_PER_NM.items())
        slope = least_slope * clip(frequency_mhz / lowest_band_mhz, most=1) ** (1 / 3)
        for (lowest_mhz, _), band_slope in SLOPES_DB_PER_NM.items():
            slope = quick_where(frequency_mhz > 0.9 * lowest_mhz, band_slope, slope)  # a rare draw strays from its band
        return slope / KM_PER_NAUTICAL_MILE

    def _horizon_km(self, paths: Paths) -> Floats:
        return clip(radio_horizon_km(paths.tx_height_m, paths.rx_height_m, EARTH_RADIUS_KM), LEAST_HORIZON_KM)

    def _parts_db(self, paths: Paths, horizon_km: Floats) -> tuple[Floats, Floats]:
        in_sight = replace(paths, distance_km=clip(paths.distance_km, most=horizon_km))
        return (
            float_if_scalar(free_space_loss_db(paths.frequency_mhz, in_sight.straight_km)),
            self._slope_db_per_km(paths.frequency_mhz) * (paths.distance_km - in_sight.distance_km),
        )

    @property
    def basic_loss_is_monotonic(self) -> bool:
        return True

    def basic_loss_db(self, paths: Paths) -> FloatArray:
        """The free-space loss to the radio horizon, plus a fixed loss for each nautical mile beyond it, dB."""
        to_horizon_db, beyond_db = self._parts_db(paths, self._horizon_km(paths))
        return shaped_like(to_horizon_db + beyond_db, *paths.quantities)

    def least_basic_loss_db(self, paths: Paths) -> FloatArray:
        # The loss is concave in the horizon's distance, so among lower antennas it is least at one extreme.
        level = replace(paths, tx_height_m=0.0, rx_height_m=0.0)
        highest_db, lowest_db = (sum(self._parts_db(level, self._horizon_km(ends))) for ends in (paths, level))
        return shaped_like(np.minimum(highest_db, lowest_db), *paths.quantities)

    def mechanisms(self, paths: Paths) -> dict[str, FloatArray]:
        parts_db = (shaped_like(part, *paths.quantities) for part in self._parts_db(paths, self._horizon_km(paths)))
        return dict(zip(("to_horizon_db", "beyond_horizon_db"), parts_db, strict=True))

    def check(self, paths: Paths) -> None:
        super().check(paths)
        cite(METHOD)
        frequencies_mhz = np.ravel(paths.frequency_mhz)
        in_band = np.any([(frequencies_mhz >= low) & (frequencies_mhz <= high) for low, high in SLOPES_DB_PER_NM], 0)
        if self.beyond_horizon_db_per_nm is None and not in_band.all():
            bands = ", ".join(f"{low}–{high}" for low, high in SLOPES_DB_PER_NM)
            message = f"Needed at {frequencies_mhz[~in_band][0]:g} MHz: there is a default only in {bands} MHz"
            raise InputError("beyond_horizon_db_per_nm", message)
        warn_outside("the aeronautical model", "height", clip(paths.tx_height_m, paths.rx_height_m), 1, 30_000, "m")
        if np.any(self.basic_loss_db(paths) < free_space_loss_db(paths.frequency_mhz, paths.straight_km) - 1):
            message = "Past so near a horizon the slope adds less than free space would, so the signal is overstated."
            warn("below_free_space", message)
