"""The two searches of `frequency-distance`: over distance at an offset, and over offset at a distance."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.budget.lines import InterferenceBudget, finite_or_none, interference_budget
from guardband.radio.budget.link import Link
from guardband.radio.spectra.fdr import peak_offsets_khz
from guardband.studies.compatibility.radial_path import START_KM, RadialPath
from guardband.studies.compatibility.search_ranges import Tuning
from guardband.studies.compatibility.separation_models import (
    LeastOffset,
)
from guardband.studies.separation import Crossing, find_last_crossing, first_points, warn_if_unmet

TOLERANCE_KM = 1e-5
TOLERANCE_KHZ = 1e-3
COSTLY_SECONDS_PER_PATH = 1e-4
FREQUENCIES_OF_A_COSTLY_MODEL = 17


@dataclass(frozen=True)
class Separation:
    offset_khz: float
    crossing: Crossing
    budget: InterferenceBudget
    required_loss_db: float | None
    limited_by: Literal["criterion", "blocking"] | None

    @property
    def km(self) -> float | None:
        return 0.0 if self.crossing.at == START_KM else self.crossing.at


@dataclass(frozen=True)
class Search:
    radial_path: RadialPath
    permissible_dbw: float

    def tolerated_dbw(self, offsets_khz: Floats, unwanted_gain_db: Floats = 0.0) -> FloatArray:
        """The most that may reach the victim's input, ahead of its selectivity."""
        interferer, victim = self.radial_path.request.interferer, self.radial_path.request.victim
        if self.permissible_dbw == -math.inf:
            return np.full(np.shape(offsets_khz), -np.inf)
        rejection_db = victim.rejection_db(interferer, offsets_khz, victim.frequency_mhz, unwanted_gain_db)
        return np.asarray(np.minimum(self.permissible_dbw + rejection_db, victim.blocking_limit_dbw(offsets_khz)))

    @property
    def _radial_paths(self) -> list[RadialPath]:
        """The carrier's, and the unwanted emission's where it has a pattern of its own."""
        has_two = self.radial_path.request.interferer.spectrum_parts is not None
        return [self.radial_path, self.radial_path.for_unwanted_emission][: 1 + has_two]

    def _excess_db(self, offsets_khz: Floats, levels_dbw: Sequence[FloatArray]) -> FloatArray:
        """Given the level by each of the approaches."""
        return np.asarray(levels_dbw[0] - self.tolerated_dbw(offsets_khz, levels_dbw[-1] - levels_dbw[0]))

    def separation(self, offset_khz: float, end_km: float, tuning: Tuning) -> Separation:
        frequency_mhz, tolerated_dbw = float(tuning.frequency_mhz(offset_khz)), float(self.tolerated_dbw(offset_khz))
        if math.isinf(tolerated_dbw):
            crossing = Crossing(START_KM if tolerated_dbw > 0 else None, (), end_km)
        else:
            radial_paths = self._radial_paths
            crossing = find_last_crossing(
                lambda at_km: self._excess_db(
                    offset_khz, [each.received_dbw(at_km, frequency_mhz) for each in radial_paths]
                ),
                START_KM,
                end_km,
                tolerance=TOLERANCE_KM,
                hints=self.radial_path.hints_km(frequency_mhz, end_km),
            )
        link = self.radial_path.worst_link(crossing.at or end_km, frequency_mhz)
        if math.isfinite(tolerated_dbw):
            _warn_outside_validity(link)
        budget = interference_budget(link, frequency_mhz - offset_khz / 1000)
        tolerated_dbw = float(self.tolerated_dbw(offset_khz, link.unwanted_gain_db))
        required_loss_db = finite_or_none(budget.received_dbw + budget.path_loss_db - tolerated_dbw)
        return Separation(offset_khz, crossing, budget, required_loss_db, self._stricter_check(offset_khz))

    def _stricter_check(self, offset_khz: float) -> Literal["criterion", "blocking"] | None:
        if (tolerated_dbw := self.tolerated_dbw(offset_khz)) == math.inf:
            return None
        return (
            "criterion"
            if tolerated_dbw < self.radial_path.request.victim.blocking_limit_dbw(offset_khz)
            else "blocking"
        )

    def least_offset(self, distance_km: float, end_khz: float, tuning: Tuning) -> LeastOffset:
        request = self.radial_path.request
        victim = request.victim
        levels = [_received_by_offset(each, distance_km, end_khz, tuning) for each in self._radial_paths]

        def excess_db(offsets_khz: FloatArray) -> FloatArray:
            return self._excess_db(offsets_khz, [received_dbw(offsets_khz) for received_dbw in levels])

        blocking_khz = [offset for offset, _ in victim.blocking_points_khz_dbw or ()]
        hints_khz = np.abs(np.append(peak_offsets_khz(request.interferer.spectrum, victim.spectrum), blocking_khz))

        def search(sign: int) -> Crossing:
            return find_last_crossing(
                lambda sizes_khz: excess_db(sign * sizes_khz),
                0,
                end_khz,
                tolerance=min(TOLERANCE_KHZ, max(1e-4 * victim.bandwidth_khz, 1e-6)),
                hints=hints_khz,
            )

        above, below = search(1), search(-1)
        least_khz = None if above.at is None or below.at is None else max(above.at, below.at)
        warn_if_unmet(Crossing(least_khz, (), end_khz), f"At {distance_km:g} km the limit", "kHz")
        raster = request.channels
        return LeastOffset(
            distance_km=distance_km,
            offset_khz=least_khz,
            above_khz=above.at,
            below_khz=below.at,
            channels=self._whole_channels(least_khz, raster.spacing_khz, excess_db) if raster else None,
            nearer_intervals_khz=[
                *((-last, 0 - first) for first, last in reversed(below.nearer_intervals)),
                *above.nearer_intervals,
            ],
        )

    def _whole_channels(
        self, least_khz: float | None, spacing_khz: float, excess_db: Callable[[FloatArray], FloatArray]
    ) -> int | None:
        """The search errs a little on the safe side, which must not cost a channel that only touches the victim's."""
        if least_khz is None:
            return None
        fewer = math.floor(least_khz / spacing_khz)
        offsets_khz = np.array([-1, 1]) * fewer * spacing_khz
        is_at_crossing = least_khz - fewer * spacing_khz <= TOLERANCE_KHZ
        return fewer + (not (is_at_crossing and np.all(excess_db(offsets_khz) <= 0)))


def _received_by_offset(
    radial_path: RadialPath, distance_km: float, end_khz: float, tuning: Tuning
) -> Callable[[FloatArray], FloatArray]:
    victim_mhz = tuning.victim_mhz
    distances_km = [distance_km]
    if depth_km := 2 * radial_path.request.volume_ranges_km:  # the near edge of a volume may lie in a null
        far_km = min(distance_km + depth_km, 20_000)
        within_km = first_points(distance_km, far_km, hints=radial_path.hints_km(victim_mhz, far_km))
        distances_km.append(float(within_km[np.argmax(radial_path.received_dbw(within_km, victim_mhz))]))
    for each_km in distances_km:
        _warn_outside_validity(radial_path.worst_link(each_km, victim_mhz))

    def at_frequencies(frequencies_mhz: Floats) -> FloatArray:
        return np.asarray(
            np.max([radial_path.received_dbw(each, frequencies_mhz) for each in set(distances_km)], axis=0)
        )

    if radial_path.request.propagation.estimate_seconds(1) < COSTLY_SECONDS_PER_PATH:
        return lambda offsets_khz: at_frequencies(tuning.frequency_mhz(offsets_khz))
    span_mhz = victim_mhz + np.array([-end_khz, end_khz]) / 1000
    nodes_khz = 1000 * (np.geomspace(span_mhz[0], span_mhz[1], FREQUENCIES_OF_A_COSTLY_MODEL) - victim_mhz)
    nodes_mhz = np.unique(tuning.frequency_mhz(nodes_khz))
    levels_dbw = np.concatenate([at_frequencies(node) for node in nodes_mhz.tolist()])
    return lambda offsets_khz: np.interp(np.log(tuning.frequency_mhz(offsets_khz)), np.log(nodes_mhz), levels_dbw)


def _warn_outside_validity(link: Link) -> None:
    """The search chose this path, not the caller, so a model's refusal of it is no fault of the request."""
    try:
        link.check_path()
    except InputError as error:
        warn("distance_out_of_range", f"The model does not hold at {link.track.distance_km:g} km ({error}).")


def worse_side(sides: list[Separation]) -> Separation:
    """With only the nearer stretches in which both sides are protected."""
    worst = max(sides, key=lambda side: math.inf if side.km is None else side.km)
    shared = list(worst.crossing.nearer_intervals)
    for side in sides:
        own = [*side.crossing.nearer_intervals, *([] if side.crossing.at is None else [(side.crossing.at, math.inf)])]
        shared = [(max(a, c), min(b, d)) for a, b in shared for c, d in own if max(a, c) <= min(b, d)]
    return replace(worst, crossing=replace(worst.crossing, nearer_intervals=tuple(shared)))
