"""The `p452` propagation type."""

from dataclasses import replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from guardband.core.model import GainDbi
from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import FloatArray, Floats, shaped_like
from guardband.radio import gases
from guardband.radio.propagation.base import Paths
from guardband.radio.propagation.p452.climate import Climate, Conditions
from guardband.radio.propagation.p452.prediction import Prediction, least_loss_db, predict
from guardband.radio.propagation.p452.profile_analysis import LOWEST_ANTENNA_M
from guardband.radio.propagation.p452.profile_model import LEAST_PERCENT, MOST_PERCENT, ProfileModel
from guardband.radio.propagation.p452.profile_parameters import ProfileParameters
from guardband.radio.validity import warn_outside

METHOD = Method(
    name="ITU-R P.452",
    edition="P.452-18, clear air",
    readings=(
        "The equations follow the reference implementation by OFCOM (Switzerland), not the Recommendation's text.",
        "A smooth profile is level ground at sea level, in the limit of small steps.",
        "On a path steeper than 45°, troposcatter takes the difference in height for the path's length.",
    ),
)
USABLE_MHZ = 30.0, 100_000.0

TimePercent = Annotated[float, Field(ge=LEAST_PERCENT, le=MOST_PERCENT)]


class P452(ProfileModel):
    """Interference between stations on the ground, in clear air (ITU-R P.452-18). 100 MHz to 50 GHz."""

    type: Literal["p452"] = "p452"
    time_percent: TimePercent | Literal["random"] = 50.0
    """The loss is not exceeded for this percentage of an average year. A simulation draws "random" for each trial."""
    pressure_hpa: Annotated[float, Field(ge=300, le=1100)] = 1013
    """Of dry air, hPa."""
    temperature_c: Annotated[float, Field(ge=-60, le=60)] = 15
    """°C."""
    tx_gain_dbi: GainDbi = 0
    """Towards the horizon, dBi. It sets only troposcatter's coupling loss: no gain is taken off the path loss."""
    rx_gain_dbi: GainDbi = 0
    """The same for the receiver, dBi."""

    recommendation: ClassVar[str] = "P.452"

    def predict_for(self, shape: ProfileParameters, paths: Paths, time_percent: Floats) -> Prediction:
        conditions = self._conditions(self._climate(paths, shape.length_km))
        return predict(self._with_given_coasts(shape), np.asarray(paths.frequency_mhz, float), time_percent, conditions)

    def least_basic_loss_db(self, paths: Paths) -> FloatArray:
        conditions = self._conditions(replace(self._climate(), n0=self._greatest_n0()))
        frequency_mhz = np.asarray(paths.frequency_mhz, float)
        bound_db = least_loss_db(frequency_mhz, self._least_length_km(paths), self._least_time_percent, conditions)
        return shaped_like(bound_db, *paths.quantities)

    def check(self, paths: Paths) -> None:
        super().check(paths)
        cite(METHOD)
        cite(gases.METHOD)
        if self.time_percent == "random":
            warn(
                "time_percent_clipped",
                "P.452 covers 0.001 to 50 % of the time, and draws outside that take the loss at the nearer end. "
                "It gives no fading: half the trials have the median loss.",
            )

    def _conditions(self, climate: Climate) -> Conditions:
        return Conditions(
            **vars(climate),
            pressure_hpa=self.pressure_hpa,
            temperature_c=self.temperature_c,
            both_gains_dbi=self.tx_gain_dbi + self.rx_gain_dbi,
        )

    def _check_ranges(self, paths: Paths) -> None:
        self._refuse_outside(paths, USABLE_MHZ, "100 MHz to 50 GHz")
        warn_outside("P.452", "frequency", paths.frequency_mhz, 100, 50_000, "MHz")
        warn_outside("P.452", "height", np.append(paths.tx_height_m, paths.rx_height_m), LOWEST_ANTENNA_M, 1000, "m")
        warn_outside("P.452", "distance", paths.distance_km, 0, 10_000, "km")
