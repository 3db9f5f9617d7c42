"""A measured pattern: a horizontal cut, a vertical cut, and the rule that joins them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import GainDbi, Model
from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import FloatArray, Floats, clip, float_if_scalar, magnitude, shaped_like
from guardband.radio.antennas.base import AntennaPattern
from guardband.radio.geometry.angles import off_axis_deg, wrapped_deg
from guardband.radio.geometry.directions import Directions, Interval

MAX_CUT_POINTS = 7201
_GRIDS_PER_DEGREE = (1, 2, 4, 5, 10, 20)
METHOD = Method(
    name="Tabulated antenna pattern",
    edition="sum of two cuts",
    readings=(
        "The cuts add in dB, but never to less than the deepest level in either.",
        "Behind the antenna, the rear half of the vertical cut counts where it is higher than that sum.",
    ),
)
ROUND_METHOD = Method(
    name="Tabulated antenna pattern",
    edition="one cut, turned about the boresight",
    readings=("At each angle from boresight, the higher of the cut's two sides holds in every plane.",),
)

_LevelDb: TypeAlias = Annotated[float, Field(ge=-200, le=0)]
_Horizontal: TypeAlias = Annotated[
    tuple[tuple[Annotated[float, Field(ge=-180, le=360)], _LevelDb], ...],
    Field(min_length=1, max_length=MAX_CUT_POINTS),
]
_Points: TypeAlias = tuple[tuple[float, float], ...]


class _Cut:
    """Levels from −180° to 180°. Measured cuts lie on a regular grid, where no search is needed."""

    def __init__(self, points: _Points, *, circular: bool) -> None:
        given_deg, given_db = np.array(points, dtype=float).T
        angles_deg = np.union1d(wrapped_deg(given_deg), [-180, 180])
        self._per_degree = next(
            (
                count
                for count in _GRIDS_PER_DEGREE
                if np.abs(angles_deg * count - np.rint(angles_deg * count)).max() < 1e-9
            ),
            None,
        )
        if self._per_degree:
            angles_deg = np.linspace(-180, 180, 360 * self._per_degree + 1)
        self._angles_deg = angles_deg
        self._levels_db = np.interp(angles_deg, given_deg, given_db, period=360 if circular else None)
        steps = np.stack([self._levels_db, np.diff(self._levels_db, append=self._levels_db[-1])])
        self._double: FloatArray = steps
        self._single: FloatArray = steps.astype(np.float32)

    def at(self, angle_deg: Floats) -> Floats:
        if not (self._per_degree and isinstance(angle_deg, np.ndarray) and angle_deg.ndim):
            return float_if_scalar(np.interp(angle_deg, self._angles_deg, self._levels_db))
        levels_db, rises_db = self._single if angle_deg.dtype == np.float32 else self._double
        place = angle_deg * self._per_degree
        whole = np.floor(place)
        index = (whole + 180 * self._per_degree).astype(np.intp)
        return float_if_scalar(levels_db.take(index, mode="clip") + rises_db.take(index, mode="clip") * (place - whole))

    def highest_in(self, angles_deg: Interval) -> FloatArray:
        """The range may pass ±180°."""
        start = wrapped_deg(angles_deg.low)
        end = start + np.minimum(angles_deg.width, 360)
        turns_deg = np.append(self._angles_deg, self._angles_deg + 360)
        first, past = np.searchsorted(turns_deg, start), np.searchsorted(turns_deg, end, "right")
        at_ends = np.maximum(self.at(start), self.at(wrapped_deg(end)))
        # Two runs of 2^order points cover those from the first to the last.
        order, last = np.log2(np.maximum(past - first, 1)).astype(np.intp), len(turns_deg) - 1
        within = np.maximum(
            self._highest_of_runs[order, first], self._highest_of_runs[order, (past - 2**order).clip(0, last)]
        )
        return np.where(past > first, np.maximum(at_ends, within), at_ends)

    @cached_property
    def _highest_of_runs(self) -> FloatArray:
        """Over two turns: row k has the highest of 2^k levels from each point on."""
        rows = [np.tile(self._levels_db, 2)]
        while (run := 2 ** (len(rows) - 1)) < len(rows[0]):
            rows.append(np.maximum(rows[-1], np.append(rows[-1][run:], np.full(run, -np.inf))))
        return np.array(rows)


@dataclass(frozen=True)
class _Cuts:
    horizontal: _Cut
    vertical: _Cut
    has_rear: bool
    highest_db: float
    deepest_db: float
    counted_twice_db: float
    """Both cuts cross the main beam, so a shortfall there would be in their sum twice."""

    def level_db(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        horizontal_db = self.horizontal.at(azimuth_deg)
        summed_db = self._summed_db(horizontal_db, self.vertical.at(elevation_deg))
        if not self.has_rear:
            return summed_db
        rear_db = self.vertical.at(np.copysign(180, elevation_deg) - elevation_deg)
        return self._with_rear_db(summed_db, horizontal_db, rear_db, magnitude(azimuth_deg))

    def highest_in(self, directions: Directions) -> Floats:
        """The level never falls as any of its terms rises, so the highest of each bounds it."""
        azimuths, elevations = directions
        horizontal_db = self.horizontal.highest_in(azimuths)
        summed_db = self._summed_db(horizontal_db, self.vertical.highest_in(elevations))
        if not self.has_rear:
            return summed_db
        rear_db = self.vertical.highest_in(elevations.scaled(-1.0).shifted(180.0))
        return self._with_rear_db(summed_db, horizontal_db, rear_db, azimuths.off_zero_deg().high)

    def _summed_db(self, horizontal_db: Floats, vertical_db: Floats) -> Floats:
        return clip(horizontal_db + (vertical_db - self.counted_twice_db), self.deepest_db)

    def _with_rear_db(self, summed_db: Floats, horizontal_db: Floats, rear_db: Floats, aside_deg: Floats) -> Floats:
        rear_db = rear_db + clip(horizontal_db - self.horizontal.at(180.0), most=0)
        return summed_db + clip(aside_deg / 90 - 1, 0) * clip(rear_db - summed_db, 0)


@dataclass(frozen=True)
class _RoundCut:
    cut: _Cut
    highest_db: float
    has_rear = False

    def level_db(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        angle_deg = off_axis_deg(azimuth_deg, elevation_deg)
        return float_if_scalar(np.maximum(self.cut.at(angle_deg), self.cut.at(-angle_deg)))

    def highest_in(self, directions: Directions) -> Floats:
        """cos φ = cos(azimuth) cos(elevation), so φ is least and greatest where both their sizes are at an end."""
        turns, rises = directions.azimuth_deg.off_zero_deg(), directions.elevation_deg.magnitude()
        angles_deg = Interval.holding(*(off_axis_deg(turn, rise) for turn in turns for rise in rises))
        return np.asarray(np.maximum(self.cut.highest_in(angles_deg), self.cut.highest_in(angles_deg.scaled(-1.0))))


@lru_cache(maxsize=128)
def _prepared(horizontal: _Points, vertical: _Points | None, is_round: bool) -> _Cuts | _RoundCut:
    if horizontal[0][0] >= 0 and horizontal[-1][0] <= 180:
        horizontal = (*((-angle, level) for angle, level in reversed(horizontal) if 0 < angle < 180), *horizontal)
    highest_round_db = max(level for _, level in horizontal)
    if is_round:
        return _RoundCut(_Cut(horizontal, circular=True), highest_round_db)
    vertical = vertical or ((0, highest_round_db),)
    has_rear = vertical[0][0] < -90 or vertical[-1][0] > 90
    peaks_db = highest_round_db, max(level for _, level in vertical)
    return _Cuts(
        horizontal=_Cut(horizontal, circular=True),
        vertical=_Cut(vertical, circular=has_rear),
        has_rear=has_rear,
        highest_db=max(peaks_db),
        deepest_db=min(level for _, level in horizontal + vertical),
        counted_twice_db=min(peaks_db),
    )


def _check_cut(name: str, points: _Points) -> None:
    for index, (before, after) in enumerate(pairwise(points), 1):
        if after[0] <= before[0]:
            raise InputError(f"{name}.{index}", f"Angles must rise, but {after[0]:g}° follows {before[0]:g}°")
    (first_deg, first_db), (last_deg, last_db) = points[0], points[-1]
    if last_deg - first_deg > 360:
        raise InputError(name, f"{first_deg:g}° to {last_deg:g}° is more than one turn")
    if last_deg - first_deg == 360 and first_db != last_db:
        raise InputError(name, f"{first_deg:g}° and {last_deg:g}° are one direction, but their levels differ")


class CrossPolarEnvelope(Model):
    """The most that an antenna has on the opposite polarisation."""

    horizontal: _Horizontal
    """As the antenna's own. The levels are against its `gain_dbi`, not against this cut's own peak."""
    is_round: bool = False
    """The cut holds in every plane through the boresight. Otherwise it holds at every elevation."""

    @model_validator(mode="after")
    def _check_angles(self) -> Self:
        _check_cut("horizontal", self.horizontal)
        return self


class TabulatedAntenna(AntennaPattern):
    """Measured cuts, straight in dB between their points, which need not be evenly spaced."""

    type: Literal["tabulated"] = "tabulated"
    gain_dbi: GainDbi
    """The gain that a level of 0 dB stands for, dBi."""
    horizontal: _Horizontal
    """Pairs of rising azimuth (degrees clockwise from boresight) and level (dB, 0 or less). A cut that lies within
    0 to 180 is mirrored."""
    vertical: (
        Annotated[
            tuple[tuple[Annotated[float, Field(ge=-180, le=180)], _LevelDb], ...],
            Field(min_length=1, max_length=MAX_CUT_POINTS),
        ]
        | None
    ) = None
    """Pairs of rising elevation (degrees, positive upwards; beyond ±90 is behind the antenna) and level (dB, 0 or
    less). Left out, the gain is the same at every elevation, unless it `is_round`."""
    # These two are written only when set, so that what release 0.1.0 stored keeps its hash.
    is_round: bool = Field(default=False, exclude_if=lambda value: not value)
    """A round dish: the higher side of the horizontal cut holds in every plane through the boresight."""
    cross_polar_envelope: CrossPolarEnvelope | None = Field(default=None, exclude_if=lambda value: value is None)
    """Used between opposite polarisations, in place of `xpd_db`."""

    @model_validator(mode="after")
    def _check_angles(self) -> Self:
        _check_cut("horizontal", self.horizontal)
        if self.vertical is not None:
            _check_cut("vertical", self.vertical)
            if self.is_round:
                raise InputError("is_round", "A round pattern has one cut for every plane. Leave out `vertical`.")
        return self

    @property
    def depends_on_azimuth(self) -> bool:
        return len({level for _, level in self.horizontal}) > 1 or self._cuts.has_rear

    @property
    def cross_polar(self) -> "TabulatedAntenna | None":
        if (envelope := self.cross_polar_envelope) is None:
            return None
        return _CrossPolarPattern.model_construct(
            gain_dbi=self.gain_dbi, horizontal=envelope.horizontal, is_round=envelope.is_round
        )

    @property
    def point_count(self) -> int:
        envelope = self.cross_polar_envelope
        return len(self.horizontal) + len(self.vertical or ()) + len(envelope.horizontal if envelope else ())

    @property
    def _cuts(self) -> _Cuts | _RoundCut:
        return _prepared(self.horizontal, self.vertical, self.is_round)

    def peak_gain_dbi(self, frequency_mhz: float) -> float:
        return self.gain_dbi + self._cuts.highest_db

    def gain_towards(self, azimuth_deg: Floats, elevation_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        """The gain, dBi, from the two cuts added in dB, or from a round pattern's one."""
        level_db = self._cuts.level_db(wrapped_deg(azimuth_deg), elevation_deg)
        return shaped_like(self.gain_dbi + level_db, azimuth_deg, elevation_deg, frequency_mhz)

    @property
    def has_exact_bound(self) -> bool:
        return not self._cuts.has_rear

    def gain_bound_dbi(self, directions: Directions, frequency_mhz: FloatArray) -> FloatArray:
        return np.asarray(self.gain_dbi + self._cuts.highest_in(directions))

    def check(self, frequency_mhz: Floats) -> None:
        cite(ROUND_METHOD if self.is_round else METHOD)
        if (shortfall_db := -self._cuts.highest_db) > 0.5:
            warn("pattern_under_stated_gain", f"The pattern's highest point is {shortfall_db:.2f} dB under its gain.")


class _CrossPolarPattern(TabulatedAntenna):
    def check(self, frequency_mhz: Floats) -> None:
        """It is meant to lie under the stated gain."""
