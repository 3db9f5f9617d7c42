"""ITU-R F.1336: omnidirectional and sector antennas, with mechanical and electrical tilt."""

import math
from abc import abstractmethod
from functools import lru_cache
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import (
    FloatArray,
    Floats,
    clip,
    float_if_scalar,
    log10,
    magnitude,
    quick_where,
    shaped_like,
    sqrt,
)
from guardband.numerics.singles import flat_singles
from guardband.radio.antennas.base import AntennaPattern
from guardband.radio.geometry.angles import angle_between_deg, cos_deg, in_antenna_frame, sin_deg
from guardband.radio.geometry.directions import Directions, Interval
from guardband.radio.validity import warn_outside

METHOD = Method(
    name="ITU-R F.1336",
    edition="F.1336-5",
    readings=(
        "The equations follow public implementations, not the Recommendation's text; for omnidirectional antennas, "
        "and for sectors above 6 GHz, only one.",
        "With both tilts, the electrical one acts in the frame of the mechanically tilted antenna.",
    ),
)
WIDEST_SECTOR_DEG = 180
_SIDE_LOBE_FACTOR = 0.7  # k, kp and ka


def _falling(x: Floats) -> Floats:
    """x^−1.5."""
    return 1 / (x * sqrt(x))


class F1336Pattern(AntennaPattern):
    """What the omnidirectional and the sector pattern share."""

    gain_dbi: Annotated[float, Field(ge=0, le=50)]
    """At the peak of the beam, dBi."""
    elevation_beamwidth_deg: Annotated[float, Field(ge=0.1, le=180)] | None = None
    """Between the 3 dB points, degrees. Left out, it follows from the gain."""
    side_lobes: Literal["peak", "average"] = "peak"
    """Peak for one interferer; average for many, or for moving ones."""
    improved_side_lobes: bool = False
    """For antennas better than typical, IMT base stations among them."""
    mechanical_downtilt_deg: Annotated[float, Field(ge=-90, le=90)] = 0
    """Degrees, positive downwards. The whole antenna leans, so its back rises. It adds to any pointing."""
    electrical_downtilt_deg: Annotated[float, Field(ge=-89, le=89)] = 0
    """Degrees, positive downwards. The beam is lowered all round."""

    @abstractmethod
    def _level_db(self, aside_deg: Floats, above_deg: Floats, frequency_mhz: Floats) -> Floats:
        """Against the peak, at these angles from it, neither negative."""

    @property
    def _side_lobe_db(self) -> float:
        return -12.0 if self.side_lobes == "peak" else -15.0

    def peak_gain_dbi(self, frequency_mhz: float) -> float:
        return self.gain_dbi

    def gain_towards(self, azimuth_deg: Floats, elevation_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        """The gain by F.1336, dBi, with the mechanical tilt applied first and then the electrical one."""
        aside_deg: Floats = 0.0
        above_deg = elevation_deg
        if (
            self.depends_on_azimuth
            and not self.mechanical_downtilt_deg
            and np.max(aside := magnitude(azimuth_deg)) <= 180
        ):
            aside_deg = aside
        elif self.depends_on_azimuth:
            aside_deg, above_deg = map(
                float_if_scalar, in_antenna_frame(azimuth_deg, above_deg, 0.0, -self.mechanical_downtilt_deg)
            )
        level_db = self._level_db(magnitude(aside_deg), magnitude(self._from_beam_deg(above_deg)), frequency_mhz)
        return shaped_like(self.gain_dbi + level_db, azimuth_deg, elevation_deg, frequency_mhz)

    def gain_bound_dbi(self, directions: Directions, frequency_mhz: FloatArray) -> FloatArray:
        azimuths, elevations = directions.tilted(-self.mechanical_downtilt_deg)
        above = Interval.holding(*map(self._from_beam_deg, elevations)).magnitude()
        return np.asarray(self.gain_dbi + self._highest_level_db(azimuths.off_zero_deg(), above, frequency_mhz))

    def _highest_level_db(self, aside_deg: Interval, above_deg: Interval, frequency_mhz: Floats) -> Floats:
        """For a level that never rises away from the beam."""
        return self._level_db(aside_deg.low, above_deg.low, frequency_mhz)

    def _from_beam_deg(self, above_deg: Floats) -> Floats:
        """Each side of an electrically tilted beam is stretched, so that the zenith and the nadir stay put."""
        if not (tilt_deg := self.electrical_downtilt_deg):
            return above_deg
        above_deg = above_deg + tilt_deg
        return quick_where(above_deg >= 0, above_deg * (90 / (90 + tilt_deg)), above_deg * (90 / (90 - tilt_deg)))

    def _check_band(self, frequency_mhz: Floats, improved_up_to_mhz: float) -> None:
        cite(METHOD)
        warn_outside("F.1336", "frequency", frequency_mhz, 400, 70_000, "MHz")
        if self.improved_side_lobes and np.all(frequency_mhz > improved_up_to_mhz):
            warn("setting_has_no_effect", f"improved_side_lobes changes nothing above {improved_up_to_mhz:g} MHz.")


class F1336OmniAntenna(F1336Pattern):
    """ITU-R F.1336: the same all round, with a beam in elevation. 400 MHz to 70 GHz."""

    type: Literal["f1336_omni"] = "f1336_omni"

    @property
    def depends_on_azimuth(self) -> bool:
        return self.mechanical_downtilt_deg != 0

    def _level_db(self, aside_deg: Floats, above_deg: Floats, frequency_mhz: Floats) -> Floats:
        x = above_deg / (self.elevation_beamwidth_deg or 107.6 * 10 ** (-self.gain_dbi / 10))
        k = 0.0 if self.improved_side_lobes else quick_where(frequency_mhz <= 3000, _SIDE_LOBE_FACTOR, 0.0)
        # A level shoulder runs from x4 to 1 for the peak, and from 1 to x5 for the average.
        if self.side_lobes == "peak":
            main_lobe_end, sloping = sqrt(1 - log10(k + 1) / 1.2), clip(x, 1)
        else:
            main_lobe_end, sloping = 1.0, quick_where(x < sqrt(1.25 - log10(k + 1) / 1.2), 1.0, clip(x, 1))
        return quick_where(x < main_lobe_end, -12 * x * x, self._side_lobe_db + 10 * log10(_falling(sloping) + k))

    def check(self, frequency_mhz: Floats) -> None:
        self._check_band(frequency_mhz, 3000)


class F1336SectorAntenna(F1336Pattern):
    """ITU-R F.1336: a sector antenna. 400 MHz to 70 GHz."""

    type: Literal["f1336_sector"] = "f1336_sector"
    azimuth_beamwidth_deg: Annotated[float, Field(ge=1, le=360)]
    """Between the 3 dB points, degrees."""

    @model_validator(mode="after")
    def _check_beamwidths(self) -> Self:
        if self.elevation_beamwidth_deg is None and self.azimuth_beamwidth_deg > 120:
            raise InputError("elevation_beamwidth_deg", "Needed for a sector wider than 120°")
        if self._height_deg > 180:
            raise InputError(
                "gain_dbi", f"Too small for so narrow a sector: its beam would be {self._height_deg:.0f}° high"
            )
        return self

    @property
    def _height_deg(self) -> float:
        return self.elevation_beamwidth_deg or 31_000 * 10 ** (-self.gain_dbi / 10) / self.azimuth_beamwidth_deg

    def _level_db(self, aside_deg: Floats, above_deg: Floats, frequency_mhz: Floats) -> Floats:
        is_low = frequency_mhz <= 6000
        if np.all(is_low):
            return self._low_band_db(aside_deg, above_deg)
        low_db = self._low_band_db(aside_deg, above_deg) if np.any(is_low) else 0.0
        return quick_where(is_low, low_db, self._high_band_db(aside_deg, above_deg))

    def _highest_level_db(self, aside_deg: Interval, above_deg: Interval, frequency_mhz: Floats) -> Floats:
        # The side lobes start a little above the main lobe's end.
        shoulder_deg = above_deg.nearest(self._vertical_main_lobe_end * self._height_deg * (1 + 1e-9))
        low_db = [self._low_band_db(aside, above) for aside in aside_deg for above in (above_deg.low, shoulder_deg)]
        # Each factor of x² is least at a corner, or on one side of where front and back meet.
        turns_deg = (*aside_deg, aside_deg.nearest(90.0), aside_deg.nearest(90 + 1e-9))
        corners = [(aside, above) for aside in turns_deg for above in above_deg]
        off_axis_deg = Interval.holding(*(angle_between_deg(*corner, 0.0, 0.0) for corner in corners)).low
        per_width_squared = Interval.holding(*(self._per_width_squared(*corner) for corner in corners)).low
        high_db = self._elliptical_db(off_axis_deg**2 * per_width_squared)
        return quick_where(frequency_mhz <= 6000, Interval.holding(*low_db).high, high_db)

    @property
    def _kv(self) -> float:
        return 0.3 if self.improved_side_lobes else 0.7

    @property
    def _vertical_main_lobe_end(self) -> float:
        """xk, in beamwidths."""
        return math.sqrt(1 - 0.36 * self._kv if self.side_lobes == "peak" else 1.33 - 0.33 * self._kv)

    @property
    def _back_db(self) -> float:
        """G180."""
        return self._side_lobe_db + 10 * math.log10(1 + 8 * _SIDE_LOBE_FACTOR) - 15 * math.log10(180 / self._height_deg)

    def _low_band_db(self, aside_deg: Floats, above_deg: Floats) -> Floats:
        if (flat := flat_singles(aside_deg, above_deg)) is not None:
            from guardband.radio.antennas.f1336_loop import fill_sector_levels

            levels_db, (aside, above) = flat
            fill_sector_levels(aside, above, _kept_loop_figures(self), levels_db.reshape(-1))
            return levels_db
        horizontal_db, behind_db = self._horizontal_db(aside_deg), self._horizontal_db(180.0)
        return horizontal_db + (1 - horizontal_db / behind_db) * self._vertical_db(above_deg)

    @property
    def _kh(self) -> float:
        return 0.7 if self.improved_side_lobes else 0.8

    def _loop_figures(self) -> tuple[np.float32, ...]:
        pole = 90 / self._height_deg
        fall_db = self._side_lobe_db + 10 * math.log10(_falling(4.0) + self._kv) - self._back_db
        horizontal = 2 - self._kh, 3 * (1 - 0.5**-self._kh), self._back_db, float(self._horizontal_db(180.0))
        slope_db = fall_db / math.log10(pole / 4) if pole > 4 else 0.0
        vertical = self._vertical_main_lobe_end, self._side_lobe_db, self._kv, slope_db, pole
        return tuple(map(np.float32, (1 / self.azimuth_beamwidth_deg, 1 / self._height_deg, *horizontal, *vertical)))

    def _horizontal_db(self, aside_deg: Floats) -> Floats:
        kh = self._kh
        x = aside_deg / self.azimuth_beamwidth_deg
        return clip(quick_where(x <= 0.5, -12 * x * x, -12 * x ** (2 - kh) - 3 * (1 - 0.5**-kh)), self._back_db)

    def _vertical_db(self, above_deg: Floats) -> Floats:
        kv, main_lobe_end = self._kv, self._vertical_main_lobe_end
        x, pole = above_deg / self._height_deg, 90 / self._height_deg
        side_db = self._side_lobe_db + 10 * log10(_falling(clip(x, main_lobe_end, 4)) + kv)
        if pole > 4:  # from x = 4 the level runs straight in log x to G180 at the pole, which is what C and Λ say
            fall_db = self._side_lobe_db + 10 * math.log10(_falling(4.0) + kv) - self._back_db
            side_db = side_db - fall_db * clip(log10(clip(x / 4, 1)) / math.log10(pole / 4), most=1)
        return quick_where(x < main_lobe_end, -12 * x * x, side_db)

    @property
    def _elliptical_main_lobe_end(self) -> float:
        return 1.0 if self.side_lobes == "peak" else 1.152

    def _high_band_db(self, aside_deg: Floats, above_deg: Floats) -> Floats:
        off_axis_deg = float_if_scalar(angle_between_deg(aside_deg, above_deg, 0.0, 0.0))
        return self._elliptical_db(off_axis_deg * off_axis_deg * self._per_width_squared(aside_deg, above_deg))

    def _per_width_squared(self, aside_deg: Floats, above_deg: Floats) -> Floats:
        """1/ψα², of an elliptical beam that narrows in azimuth behind the antenna."""
        wide, high = self.azimuth_beamwidth_deg**-2, self._height_deg**-2  # reciprocal squares, which mix linearly
        up = sin_deg(above_deg) ** 2
        across = (sin_deg(aside_deg) * cos_deg(above_deg)) ** 2
        ahead = wide + (high - wide) * up / clip(up + across, 1e-30)
        narrowing_from_deg = min(self._elliptical_main_lobe_end * self.azimuth_beamwidth_deg, 180)
        narrowed = sin_deg(90 * clip(aside_deg - narrowing_from_deg, 0) / max(180 - narrowing_from_deg, 1e-9)) ** 2
        behind = wide + (high - wide) * (1 - (1 - narrowed) * (1 - up))
        return clip(quick_where(aside_deg <= 90, ahead, behind), min(wide, high))

    def _elliptical_db(self, x2: Floats) -> Floats:
        side_db = self._side_lobe_db - 7.5 * log10(clip(x2, 1))
        return quick_where(x2 < self._elliptical_main_lobe_end**2, -12 * x2, side_db)

    def check(self, frequency_mhz: Floats) -> None:
        self._check_band(frequency_mhz, 6000)
        if (width_deg := self.azimuth_beamwidth_deg) > WIDEST_SECTOR_DEG:
            behind_db = -float(np.min(self._level_db(180.0, 0.0, np.asarray(frequency_mhz))))
            warn(
                "sector_not_omnidirectional",
                f"A sector {width_deg:g}° wide still loses up to {behind_db:.1f} dB behind it. For an antenna that is "
                "the same all round, use f1336_omni.",
            )


_kept_loop_figures = lru_cache(maxsize=64)(F1336SectorAntenna._loop_figures)
