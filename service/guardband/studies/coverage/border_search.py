"""The greatest field strength anywhere along a line, by branch and bound on its pieces.

A piece has the antenna's greatest gain over all its directions, and the loss at its nearest point. It is halved while
that, with an allowance for what the loss may do along it, could pass the greatest field found so far.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from guardband.core.errors import InputError, within
from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray
from guardband.radio.antennas.greatest_gain import greatest_gain_dbi, highest_gain_dbi
from guardband.radio.geometry.angles import elevation_angle_deg
from guardband.radio.geometry.directions import Directions, Interval
from guardband.radio.geometry.plane import Points, azimuth_of
from guardband.studies.coverage.border import Pieces
from guardband.studies.coverage.field_strength import LEAST_DISTANCE_KM, Source

TOLERANCE_DB = 0.02
LONGEST_SHARE = 0.005
"""Of its distance, for a piece."""
LONGEST_TERRAIN_PIECE_KM = 0.025
SHORTEST_TERRAIN_PIECE_KM = 0.001
TERRAIN_ALLOWANCE_DB = 10.0
"""For the longest piece. It falls as the root of the length."""
TERRAIN_GUARD_DB = 0.2
"""Taken off the loss, which jumps within the shortest piece where a horizon or the count of steps changes."""
SMOOTH_ALLOWANCE_DB = 0.5
"""For the longest piece. It falls with the length."""
SEARCHED_FREQUENCY_RATIO = 1.02
FINALIST_DB = 1.0
MOST_HALVINGS = 24
MAX_PROFILE_POINTS = 3e9
MAX_PATHS = 50_000_000
_PIECES_PER_BLOCK = 2048  # few enough for a model to remember their profiles
_PATHS_PER_BLOCK = 200_000


class Greatest(NamedTuple):
    """For each frequency."""

    field_dbuv_per_m: FloatArray
    place: Points
    gain_dbi: FloatArray
    loss_db: FloatArray


class Found(NamedTuple):
    greatest: Greatest
    places: Points
    """All that were tried."""
    fields_dbuv_per_m: FloatArray
    """At those, on the lowest frequency."""


class _Levels(NamedTuple):
    """By frequency and piece."""

    most_dbuv_per_m: FloatArray
    nearest_dbuv_per_m: FloatArray
    gain_dbi: FloatArray
    loss_db: FloatArray


def try_pieces(source: Source, pieces: Pieces, frequencies_mhz: FloatArray) -> FloatArray:
    """The most field on each piece, and that at its nearest point, by frequency and piece. The search's whole cost."""
    levels = [_levels(source, block, frequencies_mhz)[:2] for block in _blocks(pieces, len(frequencies_mhz))]
    return np.concatenate(levels, axis=2)


TryPieces = Callable[[Source, Pieces, FloatArray], FloatArray]


def search_line(source: Source, line: Pieces, frequencies_mhz: FloatArray, trying: TryPieces = try_pieces) -> Found:
    """The frequencies rise. Raises `InputError` if terrain is missing or a path is refused where it could matter."""
    nearest = line.nearest[np.argmin(np.abs(line.nearest))]
    source.check_paths(azimuth_of(nearest), np.abs(nearest), frequencies_mhz)
    search = _Search(source, _searched(frequencies_mhz), trying)
    pieces, fields = search.settle(line)
    is_finalist = (fields >= fields.max(axis=1, keepdims=True) - FINALIST_DB).any(axis=0)
    finalists = is_finalist if len(frequencies_mhz) > 1 else fields.argmax(axis=1)
    greatest = search.greatest(pieces.part(finalists), frequencies_mhz)
    if source.propagation.terrain_step_km is not None:
        greatest.field_dbuv_per_m[:] += TERRAIN_GUARD_DB
        greatest.loss_db[:] -= TERRAIN_GUARD_DB
    for place in np.unique(np.append(greatest.place, search.furthest)):  # alone, as a model refuses only then
        source.check_paths(azimuth_of(place), np.abs(place), frequencies_mhz)
    return Found(greatest, pieces.nearest, fields[0])


def _searched(frequencies_mhz: FloatArray) -> FloatArray:
    """The lowest and highest in each narrow band. The others are tried only where these come near their greatest."""
    band = np.floor(np.log(frequencies_mhz / frequencies_mhz[0]) / np.log(SEARCHED_FREQUENCY_RATIO))
    return np.asarray(frequencies_mhz[(np.diff(band, prepend=-1) != 0) | (np.diff(band, append=-1) != 0)])


class _Search:
    def __init__(self, source: Source, frequencies_mhz: FloatArray, trying: TryPieces) -> None:
        self._source, self._frequencies_mhz, self._trying = source, frequencies_mhz, trying
        self._step_km = source.propagation.terrain_step_km
        self._best = np.full((len(frequencies_mhz), 1), -np.inf)
        self._paths = self._profile_points = 0.0
        self.furthest = 0j

    def settle(self, line: Pieces) -> tuple[Pieces, FloatArray]:
        """The pieces that need no more halving, and their fields by frequency."""
        nearest = line.part([np.argmin(np.abs(line.nearest))]).nearest
        self._try(Pieces(nearest, nearest))
        pieces = self._shortened(line.part(self._could_matter(line)))
        settled, fields = [], []
        for halvings in range(MOST_HALVINGS + 1):
            self._spend(pieces, len(self._frequencies_mhz))
            most, at_nearest = self._try(pieces)
            allowance_db = self._allowance_db(pieces)
            is_open = (most + allowance_db > self._best + TOLERANCE_DB).any(axis=0) & (halvings < MOST_HALVINGS)
            is_open &= (most + allowance_db - at_nearest > TOLERANCE_DB).any(axis=0)
            settled.append(pieces.part(~is_open))
            fields.append(most[:, ~is_open])
            if not is_open.any():
                break
            pieces = pieces.part(is_open).cut(np.full(int(is_open.sum()), 2))
        return Pieces.joined(settled), np.concatenate(fields, axis=1)

    def greatest(self, pieces: Pieces, frequencies_mhz: FloatArray) -> Greatest:
        self._spend(pieces, len(frequencies_mhz))
        count = len(frequencies_mhz)
        found = Greatest(np.full(count, -np.inf), np.zeros(count, complex), np.zeros(count), np.zeros(count))
        for block in _blocks(pieces, count):
            most, _, gain_dbi, loss_db = _levels(self._source, block, frequencies_mhz)
            at = np.arange(count), most.argmax(axis=1)
            is_greater = most[at] > found.field_dbuv_per_m
            for kept, new in zip(found, (most[at], block.nearest[at[1]], gain_dbi[at], loss_db[at]), strict=True):
                kept[is_greater] = new[is_greater]
        return found

    def _try(self, pieces: Pieces) -> tuple[FloatArray, FloatArray]:
        most, at_nearest = self._trying(self._source, pieces, self._frequencies_mhz)
        self._best = np.maximum(self._best, at_nearest.max(axis=1, keepdims=True))
        self.furthest = max(self.furthest, pieces.nearest[np.argmax(np.abs(pieces.nearest))], key=abs)
        return most, at_nearest

    def _could_matter(self, pieces: Pieces) -> np.ndarray:
        """By the model's true bound, which needs no terrain."""
        source, frequency_mhz = self._source, self._frequencies_mhz[:, None]
        peak_dbi = np.array([[highest_gain_dbi(source.transmitter.antenna, f)] for f in self._frequencies_mhz.tolist()])
        kept = []
        for block in _blocks(pieces, len(frequency_mhz)):
            paths = source.paths(azimuth_of(block.nearest), np.abs(block.nearest), frequency_mhz)
            most = source.field_dbuv_per_m(peak_dbi, source.propagation.least_loss_db(paths), frequency_mhz)
            kept.append((most >= self._best - FINALIST_DB).any(axis=0))
        is_kept = np.concatenate(kept)
        is_kept[np.argmin(np.abs(pieces.nearest))] = True
        return is_kept

    def _longest_km(self, pieces: Pieces) -> FloatArray:
        longest_km = np.maximum(LONGEST_SHARE * np.abs(pieces.nearest), LEAST_DISTANCE_KM / 10)
        return np.asarray(longest_km if self._step_km is None else np.minimum(longest_km, LONGEST_TERRAIN_PIECE_KM))

    def _shortened(self, pieces: Pieces) -> Pieces:
        while ((counts := np.ceil(pieces.length_km / self._longest_km(pieces) - 1e-9)) > 1).any():
            pieces = pieces.cut(counts.clip(1, 8).astype(np.int64))
            self._check_work(len(pieces.start) * 10, 0)
        return pieces

    def _allowance_db(self, pieces: Pieces) -> FloatArray:
        if self._step_km is not None:
            allowance_db = TERRAIN_ALLOWANCE_DB * np.sqrt(pieces.length_km / LONGEST_TERRAIN_PIECE_KM)
            return np.asarray(allowance_db * (pieces.length_km > SHORTEST_TERRAIN_PIECE_KM))
        if self._source.propagation.is_monotonic:
            return np.zeros(len(pieces.start))
        return np.asarray(SMOOTH_ALLOWANCE_DB * pieces.length_km / self._longest_km(pieces))

    def _spend(self, pieces: Pieces, frequencies: int) -> None:
        self._paths += len(pieces.start) * frequencies
        self._profile_points += np.abs(pieces.nearest).sum() / (self._step_km or np.inf)
        self._check_work(self._paths, self._profile_points)

    @staticmethod
    def _check_work(paths: float, profile_points: float) -> None:
        if paths > MAX_PATHS or profile_points > MAX_PROFILE_POINTS:
            raise InputError(
                "border",
                f"The search would pass {MAX_PATHS:,} paths or {MAX_PROFILE_POINTS:,.0f} points of terrain. Give a "
                "shorter border or fewer channels, or raise the profile's step_m",
            )


def _levels(source: Source, pieces: Pieces, frequencies_mhz: FloatArray) -> _Levels:
    frequency_mhz = frequencies_mhz[:, None]
    radio, model, nearest = source.transmitter, source.propagation, pieces.nearest
    azimuth_deg, far_km = azimuth_of(nearest), np.maximum(np.abs(pieces.start), np.abs(pieces.end))
    paths = source.paths(azimuth_deg, np.abs(nearest), frequency_mhz)
    with within("propagation"):
        loss_db = least_db = model.area_loss_db(paths)
        for hint_km in model.area_hints_km:
            if (holds_step := (paths.distance_km <= hint_km) & (hint_km <= far_km)).any():
                for side in (1 - 1e-9, 1 + 1e-9):
                    at_step = replace(paths, distance_km=np.where(holds_step, hint_km * side, paths.distance_km))
                    least_db = np.minimum(least_db, model.area_loss_db(at_step))
        elevation_deg = source.elevation_deg(paths)
    if np.isnan(least_db).any():
        raise InputError("propagation", "The model gives no loss for part of the line")

    turns_deg = [-np.angle(end * nearest.conj(), deg=True) for end in pieces]
    far_deg = elevation_angle_deg(np.maximum(far_km, LEAST_DISTANCE_KM), radio.height_m, source.receiver_height_m)
    towards = Directions(
        Interval.holding(*(azimuth_deg + turn for turn in turns_deg)),
        Interval.holding(elevation_deg, np.clip(elevation_deg + far_deg - paths.elevations_deg[0], -90, 90)),
    )
    facing, tilt = (np.nan if angle is None else angle for angle in (radio.azimuth_deg, radio.pointing_elevation_deg))
    gain_dbi = radio.gain_dbi(azimuth_deg, elevation_deg, frequency_mhz)
    most_dbi = np.maximum(greatest_gain_dbi(radio.antenna, towards, facing, tilt, frequency_mhz), gain_dbi)
    most = source.field_dbuv_per_m(most_dbi, least_db, frequency_mhz)
    at_nearest = source.field_dbuv_per_m(gain_dbi, loss_db, frequency_mhz)
    return _Levels(*np.broadcast_arrays(most, at_nearest, most_dbi, least_db))


def _blocks(pieces: Pieces, frequencies: int) -> Iterator[Pieces]:
    size = max(min(_PIECES_PER_BLOCK, _PATHS_PER_BLOCK // frequencies), 1)
    for first in range(0, len(pieces.start), size):
        checkpoint()
        yield pieces.part(slice(first, first + size))
