"""ITU-R F.699: the peak envelope of a fixed link's antenna."""

from typing import Literal

import numpy as np

from guardband.core.notices import Method, cite
from guardband.numerics.arrays import FloatArray, Floats, log10, quick_where
from guardband.radio.antennas.aperture import AperturePattern, SideLobes, first_side_lobe_dbi
from guardband.radio.validity import warn_outside

METHOD = Method(
    name="ITU-R F.699",
    edition="F.699-8",
    readings=("The equations follow public implementations, not the Recommendation's text; above 70 GHz, only one.",),
)


class F699Antenna(AperturePattern):
    """ITU-R F.699: the envelope of side-lobe peaks, for one interferer. 100 MHz to 86 GHz."""

    type: Literal["f699"] = "f699"

    def _envelope_dbi(self, angle_deg: Floats, d_over_lambda: Floats, frequency_mhz: Floats) -> FloatArray:
        under_1ghz, over_70ghz = frequency_mhz < 1000, frequency_mhz > 70_000
        is_large = (d_over_lambda > 100) & (frequency_mhz >= 1000)
        size_db = 10 * log10(d_over_lambda)
        back_dbi = quick_where(is_large, -10.0, 10 - size_db)
        side_lobes = SideLobes(
            at_1deg_dbi=quick_where(is_large, 32.0, 52 - size_db),
            end_deg=quick_where(under_1ghz, 144.5 * d_over_lambda**-0.2, quick_where(over_70ghz, 120.0, 48.0)),
            back_dbi=quick_where(under_1ghz, -2 - size_db / 2, quick_where(over_70ghz, back_dbi - 10, back_dbi)),
        )
        plateau_end_deg = quick_where(is_large, 15.85 * d_over_lambda**-0.6, 100 / d_over_lambda)
        outer_dbi = np.where(
            angle_deg < plateau_end_deg, first_side_lobe_dbi(d_over_lambda), side_lobes.gain_dbi(angle_deg)
        )
        return np.where(
            angle_deg < self._main_lobe_end_deg(d_over_lambda), self._main_lobe_dbi(angle_deg, d_over_lambda), outer_dbi
        )

    def check(self, frequency_mhz: Floats) -> None:
        cite(METHOD)
        warn_outside("F.699", "frequency", frequency_mhz, 100, 86_000, "MHz")
        # Under these sizes the first side lobe would end past the start of the back lobe.
        for extreme_mhz in (float(np.min(frequency_mhz)), float(np.max(frequency_mhz))):
            least_d_over_lambda = 0.63 if extreme_mhz < 1000 else 100 / (48 if extreme_mhz <= 70_000 else 120)
            self._check_d_over_lambda("F.699", extreme_mhz, least_d_over_lambda)
