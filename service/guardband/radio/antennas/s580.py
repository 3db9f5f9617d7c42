"""ITU-R S.580: the design objective for an earth station's side lobes."""

from typing import Literal

from guardband.core.notices import Method, cite
from guardband.numerics.arrays import FloatArray, Floats, clip, float_if_scalar, log10, quick_where
from guardband.radio.antennas import s465
from guardband.radio.antennas.aperture import AperturePattern
from guardband.radio.validity import warn_outside

METHOD = Method(
    name="ITU-R S.580",
    edition="S.580-6",
    readings=(
        "The equations follow public implementations, not the Recommendation's text; past 20°, only one.",
        s465.MAIN_LOBE_READING,
    ),
)
LEAST_D_OVER_LAMBDA = 50.0


class S580Antenna(AperturePattern):
    """ITU-R S.580: an earth station at least 50 wavelengths across. 2 to 31 GHz."""

    type: Literal["s580"] = "s580"

    def _envelope_dbi(self, angle_deg: Floats, d_over_lambda: Floats, frequency_mhz: Floats) -> FloatArray:
        start_deg = clip(100 / d_over_lambda, 1)
        far_dbi = quick_where(angle_deg <= 26.3, -3.5, float_if_scalar(s465.SIDE_LOBES.gain_dbi(angle_deg)))
        side_dbi = quick_where(angle_deg <= 20, 29 - 25 * log10(clip(angle_deg, start_deg)), far_dbi)
        return self._with_main_lobe(side_dbi, angle_deg, start_deg, d_over_lambda)

    def check(self, frequency_mhz: Floats) -> None:
        cite(METHOD)
        warn_outside("S.580", "frequency", frequency_mhz, *s465.BAND_MHZ, "MHz")
        self._check_d_over_lambda("S.580", frequency_mhz, LEAST_D_OVER_LAMBDA)
