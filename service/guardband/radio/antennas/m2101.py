"""ITU-R M.2101: the beam-forming array of an IMT station."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import ElevationDeg
from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import FloatArray, Floats, clip, float_if_scalar, log10, magnitude, shaped_like
from guardband.radio.antennas.base import AntennaPattern
from guardband.radio.geometry.angles import cos_deg, sin_deg, wrapped_deg
from guardband.radio.geometry.directions import Directions, Interval

METHOD = Method(
    name="ITU-R M.2101",
    edition="M.2101-0, composite array pattern",
    readings=(
        "The equations follow public implementations, not the Recommendation's text.",
        "With a correlation ρ the array's power gain A becomes 1 + ρ(A − 1); this is unconfirmed.",
        "The array's nulls are filled to 80 dB under the element's pattern.",
    ),
)
_LEAST_ARRAY_GAIN = 1e-8

_Count = Annotated[int, Field(ge=1, le=256)]
_Spacing = Annotated[float, Field(ge=0.05, le=10)]
_Beamwidth = Annotated[float, Field(ge=1, le=360)]
_Depth = Annotated[float, Field(ge=0, le=100)]


def _line_gain(count: int, turns: Floats) -> Floats:
    """|Σ exp(2πj·n·turns)|²/N for a line of N elements, summed in closed form."""
    if count == 1:
        return 1.0
    half_phase = math.pi * clip(magnitude(turns - float_if_scalar(np.rint(turns))), 1e-9)
    return float_if_scalar((np.sin(count * half_phase) / np.sin(half_phase)) ** 2 / count)


def _line_gain_bound(count: int, turns: Interval) -> FloatArray:
    """From the greatest numerator and the least denominator; inside the main lobe, from the end nearest its peak."""
    nearest = turns.scaled(360.0).off_zero_deg().low / 360
    numerator = (1 - turns.scaled(360.0 * count).cos_deg().low) / 2
    bound = numerator / (count * np.sin(math.pi * np.maximum(nearest, 1e-9)) ** 2)
    return np.where(count * nearest <= 0.5, _line_gain(count, nearest), bound)


class M2101Antenna(AntennaPattern):
    """ITU-R M.2101: a flat array with one steered beam. Pointing aims the panel; the beam is steered from there."""

    type: Literal["m2101"] = "m2101"
    rows: _Count
    """Elements in each column."""
    columns: _Count
    """Elements in each row."""
    element_gain_dbi: Annotated[float, Field(ge=-30, le=30)] = 5
    """dBi, less any ohmic loss. The radio's power is then that of all elements together."""
    element_azimuth_beamwidth_deg: _Beamwidth = 65
    """Between the 3 dB points, degrees."""
    element_elevation_beamwidth_deg: _Beamwidth = 65
    """Between the 3 dB points, degrees."""
    front_to_back_db: _Depth = 30
    """Am, of an element, dB."""
    vertical_side_lobe_db: _Depth = 30
    """SLAv: the most that an element loses in elevation, dB."""
    row_spacing_wavelengths: _Spacing = 0.5
    """Vertical."""
    column_spacing_wavelengths: _Spacing = 0.5
    """Horizontal."""
    beam_azimuth_deg: Annotated[float, Field(ge=-90, le=90)] = 0
    """Degrees clockwise from the panel's boresight."""
    beam_downtilt_deg: ElevationDeg = 0
    """Degrees under the panel's boresight."""
    correlation: Annotated[float, Field(ge=0, le=1)] = 1
    """Between the elements' signals, for all that the array sends and receives. At 0 it forms no beam."""
    unwanted_correlation: Annotated[float, Field(ge=0, le=1)] | None = None
    """The same for what a transmitter emits outside its bandwidth, while the carrier keeps its beam: 0 for spurious
    emissions. If left out, `correlation` holds for those too."""

    @model_validator(mode="after")
    def _check_correlations(self) -> Self:
        if self.unwanted_correlation is not None and self.unwanted_correlation > self.correlation:
            raise InputError("unwanted_correlation", f"It cannot be above correlation, {self.correlation:g}")
        return self

    @property
    def reaches_peak_gain(self) -> bool:
        return not (self.beam_azimuth_deg or self.beam_downtilt_deg)

    @property
    def for_unwanted_emission(self) -> Self | None:
        if self.unwanted_correlation in (None, self.correlation):
            return None
        return self.model_copy(update={"correlation": self.unwanted_correlation})

    def peak_gain_dbi(self, frequency_mhz: float) -> float:
        """That of the unsteered beam."""
        return self.element_gain_dbi + 10 * math.log10(1 + self.correlation * (self.rows * self.columns - 1))

    def gain_towards(self, azimuth_deg: Floats, elevation_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        """The composite gain of M.2101, dBi: one element's pattern plus the array's factor."""
        upwards = sin_deg(elevation_deg) + sin_deg(self.beam_downtilt_deg)
        sideways = cos_deg(elevation_deg) * sin_deg(azimuth_deg) - self._beam_sideways
        gain_dbi = self.composite_dbi(wrapped_deg(azimuth_deg), elevation_deg, self.array_gain(sideways, upwards))
        return shaped_like(gain_dbi, azimuth_deg, elevation_deg, frequency_mhz)

    def array_gain(self, sideways: Floats, upwards: Floats) -> Floats:
        """The array's factor as a power ratio, given a direction's cosines less those of the beam."""
        return _line_gain(self.rows, self.row_spacing_wavelengths * upwards) * _line_gain(
            self.columns, self.column_spacing_wavelengths * sideways
        )

    def composite_dbi(self, azimuth_deg: Floats, elevation_deg: Floats, array_gain: Floats) -> Floats:
        """An element's gain, at an azimuth within ±180°, plus the array's factor at this correlation, dBi."""
        return self._element_dbi(azimuth_deg, elevation_deg) + self._array_db(array_gain)

    def gain_bound_dbi(self, directions: Directions, frequency_mhz: FloatArray) -> FloatArray:
        azimuths, elevations = directions
        upwards = elevations.sin_deg().shifted(sin_deg(self.beam_downtilt_deg))
        sideways = elevations.cos_deg().times(azimuths.sin_deg()).shifted(-self._beam_sideways)
        array_gain = _line_gain_bound(self.rows, upwards.scaled(self.row_spacing_wavelengths)) * _line_gain_bound(
            self.columns, sideways.scaled(self.column_spacing_wavelengths)
        )
        element_dbi = self._element_dbi(azimuths.off_zero_deg().low, elevations.magnitude().low)
        return np.asarray(element_dbi + self._array_db(array_gain))

    @property
    def _beam_sideways(self) -> Floats:
        return cos_deg(self.beam_downtilt_deg) * sin_deg(self.beam_azimuth_deg)

    def _element_dbi(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        aside = azimuth_deg / self.element_azimuth_beamwidth_deg
        above = elevation_deg / self.element_elevation_beamwidth_deg
        vertical_db = clip(12 * above * above, most=self.vertical_side_lobe_db)
        return self.element_gain_dbi - clip(12 * aside * aside + vertical_db, most=self.front_to_back_db)

    def _array_db(self, array_gain: Floats) -> Floats:
        return 10 * log10(clip(self.correlation * array_gain + (1 - self.correlation), _LEAST_ARRAY_GAIN))

    def check(self, frequency_mhz: Floats) -> None:
        cite(METHOD)
        steers_sideways, steers_down = self.columns > 1, self.rows > 1 or (self.columns > 1 and self.beam_azimuth_deg)
        for name, can_steer in (("beam_azimuth_deg", steers_sideways), ("beam_downtilt_deg", steers_down)):
            if getattr(self, name) and not (can_steer and self.correlation):
                warn("setting_has_no_effect", f"{name} changes nothing: this array forms no beam in that plane.")
        if self.correlation < 1 and self.rows * self.columns > 1:
            warn(
                "correlation_weakens_carrier",
                f"A correlation of {self.correlation:g} also takes the beam from the carrier, so blocking and what "
                "the victim's selectivity lets through are understated. For the unwanted emission alone, set "
                "unwanted_correlation.",
            )
