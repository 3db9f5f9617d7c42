"""ITU-R F.1245: the average pattern of a fixed link's antenna."""

from typing import Literal

import numpy as np

from guardband.core.notices import Method, cite
from guardband.numerics.arrays import FloatArray, Floats, log10, quick_where
from guardband.radio.antennas.aperture import AperturePattern, SideLobes, first_side_lobe_dbi
from guardband.radio.validity import warn_outside

METHOD = Method(
    name="ITU-R F.1245",
    edition="F.1245-3",
    readings=("The equations follow public implementations, not the Recommendation's text; above 70 GHz, only one.",),
)
LEAST_D_OVER_LAMBDA = 1.0  # under it the main lobe would end past the start of the back lobe


class F1245Antenna(AperturePattern):
    """ITU-R F.1245: average side lobes, for many interferers or moving ones. 1 to 86 GHz."""

    type: Literal["f1245"] = "f1245"

    def _envelope_dbi(self, angle_deg: Floats, d_over_lambda: Floats, frequency_mhz: Floats) -> FloatArray:
        is_large, over_70ghz = d_over_lambda > 100, frequency_mhz > 70_000
        at_1deg_dbi = quick_where(is_large, 29.0, 39 - 5 * log10(d_over_lambda))
        side_lobes = SideLobes(
            at_1deg_dbi,
            quick_where(over_70ghz, 120.0, 48.0),
            quick_where(over_70ghz, at_1deg_dbi - 52, at_1deg_dbi - 42),
        )
        outer_dbi = side_lobes.gain_dbi(angle_deg)
        if np.any(is_large):
            plateau_end_deg = quick_where(is_large, 12.02 * d_over_lambda**-0.6, 0.0)
            outer_dbi = np.where(angle_deg < plateau_end_deg, first_side_lobe_dbi(d_over_lambda), outer_dbi)
        return np.where(
            angle_deg < self._main_lobe_end_deg(d_over_lambda), self._main_lobe_dbi(angle_deg, d_over_lambda), outer_dbi
        )

    def check(self, frequency_mhz: Floats) -> None:
        cite(METHOD)
        warn_outside("F.1245", "frequency", frequency_mhz, 1000, 86_000, "MHz")
        self._check_d_over_lambda("F.1245", frequency_mhz, LEAST_D_OVER_LAMBDA)
