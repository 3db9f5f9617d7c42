"""ITU-R S.672: the circular beam of a geostationary satellite."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import GainDbi
from guardband.core.notices import Method, cite
from guardband.numerics.arrays import FloatArray, Floats, clip, log10, quick_where, shaped_like
from guardband.radio.antennas.base import SymmetricPattern

METHOD = Method(
    name="ITU-R S.672",
    edition="S.672-4, Annex 1, single feed",
    readings=(
        "The equations follow public implementations, not the Recommendation's text.",
        "The main lobe's parabola continues inside the 3 dB contour.",
    ),
)
_MAIN_LOBE_ENDS = {-20: 2.58, -25: 2.88, -30: 3.16}  # a, in half beamwidths
_NEAR_SIDE_LOBE_END = 6.32  # b


class S672Antenna(SymmetricPattern):
    """ITU-R S.672: a geostationary satellite's circular beam from a single feed."""

    type: Literal["s672"] = "s672"
    gain_dbi: GainDbi
    """On boresight, dBi."""
    beamwidth_deg: Annotated[float, Field(ge=0.001, le=180)] | None = None
    """The full width between the 3 dB points, degrees. Left out, it follows from gain = 44.5 − 20 log(beamwidth)."""
    near_side_lobe_db: Literal[-20, -25, -30] = -20
    """Ls, dB against the peak."""

    @model_validator(mode="after")
    def _check_gain(self) -> Self:
        if self.gain_dbi + self.near_side_lobe_db < 0:
            message = f"Too small for the S.672 pattern, which needs at least {-self.near_side_lobe_db} dBi"
            raise InputError("gain_dbi", f"{message} to keep the near side lobe over its floor of 0 dBi")
        return self

    def peak_gain_dbi(self, frequency_mhz: float) -> float:
        return self.gain_dbi

    def gain_off_axis(self, angle_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        """The gain by S.672 Annex 1 for a single feed, dBi, from 0 to 180° off boresight. It is never under 0 dBi."""
        x = angle_deg * (2 / (self.beamwidth_deg or 10 ** ((44.5 - self.gain_dbi) / 20)))
        fall_db = quick_where(x <= _NEAR_SIDE_LOBE_END, 0.0, 20 - 25 * log10(clip(x, _NEAR_SIDE_LOBE_END)))
        side_dbi = clip(self.gain_dbi + self.near_side_lobe_db + fall_db, 0)
        gain_dbi = quick_where(x <= _MAIN_LOBE_ENDS[self.near_side_lobe_db], self.gain_dbi - 3 * x * x, side_dbi)
        return shaped_like(gain_dbi, angle_deg, frequency_mhz)

    def check(self, frequency_mhz: Floats) -> None:
        cite(METHOD)
