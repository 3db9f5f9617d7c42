"""ITU-R S.465: the reference pattern of an earth station."""

from typing import Literal

import numpy as np

from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import FloatArray, Floats, clip, float_if_scalar, quick_where
from guardband.radio.antennas.aperture import AperturePattern, SideLobes
from guardband.radio.validity import warn_outside

MAIN_LOBE_READING = "Inside φmin, where no gain is defined, the main lobe is a parabola, never under the gain at φmin."
METHOD = Method(
    name="ITU-R S.465",
    edition="S.465-6",
    readings=("The equations follow public implementations, not the Recommendation's text.", MAIN_LOBE_READING),
)
BAND_MHZ = (2000, 31_000)
SIDE_LOBES = SideLobes(at_1deg_dbi=32.0, end_deg=48.0, back_dbi=-10.0)
LEAST_D_OVER_LAMBDA = (114 / 48) ** (1 / 1.09)  # under it the side lobes would start past the back lobe
_SMALL_RECEIVING_D_OVER_LAMBDA = 33.3


class S465Antenna(AperturePattern):
    """ITU-R S.465: an earth station of the fixed-satellite service. 2 to 31 GHz."""

    type: Literal["s465"] = "s465"
    receiving: bool = False
    """A receiving dish under 33.3 wavelengths across starts its side lobes at 2.5°."""

    def _envelope_dbi(self, angle_deg: Floats, d_over_lambda: Floats, frequency_mhz: Floats) -> FloatArray:
        start_deg = quick_where(d_over_lambda >= 50, clip(100 / d_over_lambda, 1), clip(114 * d_over_lambda**-1.09, 2))
        if self.receiving:
            start_deg = quick_where(d_over_lambda < _SMALL_RECEIVING_D_OVER_LAMBDA, 2.5, start_deg)
        return self._with_main_lobe(
            float_if_scalar(SIDE_LOBES.gain_dbi(clip(angle_deg, start_deg))), angle_deg, start_deg, d_over_lambda
        )

    def check(self, frequency_mhz: Floats) -> None:
        cite(METHOD)
        warn_outside("S.465", "frequency", frequency_mhz, *BAND_MHZ, "MHz")
        self._check_d_over_lambda("S.465", frequency_mhz, LEAST_D_OVER_LAMBDA)
        if self.receiving and np.all(self.d_over_lambda(frequency_mhz) >= _SMALL_RECEIVING_D_OVER_LAMBDA):
            warn("setting_has_no_effect", "receiving changes nothing for a dish of 33.3 wavelengths or more.")
