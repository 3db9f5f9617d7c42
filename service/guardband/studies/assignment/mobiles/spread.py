"""For each row whose victim is a mobile system, the levels that stand for all the places of the mobiles.

The level is the one exceeded in the victim's tolerated share of cases. The headroom is how much higher the wanted
signal lets it be than at the edge of coverage, where the receiver's permissible interference is set. Neither can make
a margin less than the worst case's, so every bound on that still holds.
"""

from collections.abc import Callable, Collection, Hashable
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import Method, checkpoint, cite, warn
from guardband.numerics.arrays import FloatArray, Mask, Rows
from guardband.radio.propagation.base import PropagationModel
from guardband.radio.units import to_db
from guardband.studies.assignment.limits import HEADROOM_KNOTS
from guardband.studies.assignment.mobiles.histogram import Histogram
from guardband.studies.assignment.mobiles.levels import End, SpreadPaths
from guardband.studies.assignment.mobiles.service import MOST_PLACES, Coverage, Crowd, Service
from guardband.studies.assignment.radios import EquipmentTable, Radios
from guardband.studies.assignment.request import Assessment

T = TypeVar("T")
MAX_PLACES = 2_000_000_000
"""In one study. A path over terrain counts as `TERRAIN_COST`."""
TERRAIN_COST = 1000
_SUMMED_SHARE = 0.01  # what is spared still adds to a sum
_PAIRED_FACTOR = 16  # four dimensions need more places than two
_TERRAIN_FACTOR = 4  # and so does a level that is not smooth
_CROWD_FACTOR = 4  # and a source whose mobiles crowd into a small part of its area
_LEAST_IN_TAIL = 100  # fewer places than this do not resolve the tolerated share
_KEPT_PLACES = 25_000_000
_NARROW_BAND = 1.03
_STEP_DB = 0.6  # more than any smooth loss changes across a narrow band

METHOD = Method(
    name="Probability of interference to a mobile system, after ITU-R SM.1271",
    edition="1",
    readings=(
        "Mobiles are spread evenly over their area, and one transmits at a time in each system.",
        "Places where the system's own link is under its sensitivity do not count.",
        "Where interferers are summed, each counts with its mean power in the tolerated share of worst cases.",
    ),
)


class Spread:
    def __init__(
        self,
        request: Assessment,
        model: PropagationModel,
        equipment_table: EquipmentTable,
        ends: tuple[Radios, Radios],
        *,
        is_summed: bool,
    ) -> None:
        self._request, self._model, self._table, self._is_summed = request, model, equipment_table, is_summed
        self._tx, self._rx = tx, rx = ends
        self.is_judged: Mask = (rx.service > 0) & ~rx.is_incomplete
        self.refusals: dict[int, str] = {}
        self._harmless_dbw: FloatArray = np.full(len(rx), -np.inf)
        # A station that roams has no distribution, so it is at its worst place wherever the victim is.
        # So is one with two patterns, whose mix differs on each channel.
        is_placed = ~tx.is_incomplete & (~tx.roams | (tx.service > 0)) & (tx.two_patterns == 0)
        self._moves = self.is_judged & is_placed & (tx.roams | rx.roams)

    def spare(self, bearable_dbw: FloatArray, negligible_ratio: float) -> None:
        """A row keeps its worst case where that is under this share of what it can bear on every channel."""
        if negligible_ratio:
            self._harmless_dbw = bearable_dbw + to_db(negligible_ratio * (_SUMMED_SHARE if self._is_summed else 1))

    def is_integrated(self) -> Mask:
        """The rows that need no search for the worst place."""
        found = self._moves.copy()
        for row in np.flatnonzero(found).tolist():
            service: Service = self._table.items[self._rx.service[row]]
            found[row] = False
            with suppress(InputError):  # `levels` gives the reason
                found[row] = service.share > 0 and service.is_pointed
        return np.asarray(found)

    def levels(
        self, rows: Rows, frequency_mhz: FloatArray, worst_dbw: FloatArray, refused: Collection[int]
    ) -> tuple[FloatArray, FloatArray]:
        """The level by row and rising frequency, and the headroom by those and by knot of the receiver's band."""
        level_dbw, headroom_db = worst_dbw.copy(), np.zeros((*worst_dbw.shape, HEADROOM_KNOTS))
        self._moves[list(refused)] = False  # their bound stands for every place
        is_asked = self.is_judged[rows]
        is_asked &= worst_dbw.max(axis=1) > self._harmless_dbw[rows]
        for at in np.flatnonzero(is_asked).tolist():
            checkpoint()
            try:
                found = self._across_band(int(rows[at]), frequency_mhz[at], worst_dbw[at])
            except InputError as error:
                self.refusals[int(rows[at])] = str(error)
            else:
                level_dbw[at], headroom_db[at] = found[:, 0], np.maximum(found[:, :1] - found[:, 1:], 0)
        if is_asked.any():
            cite(METHOD)
        return level_dbw, headroom_db

    def probability(self, row: int, worst_dbw: float, limit_dbw: float, *, less_headroom: bool) -> float | None:
        """Of a level over the limit, with both radios on their own frequencies. None if cases cannot be told apart."""
        service: Service = self._table.items[self._rx.service[row]]
        if not self.is_judged[row] or row in self.refusals or not service.is_pointed:
            return None
        try:
            sent_mhz = float(self._tx.frequency_mhz[row])
            crowds, count = self._crowds(row, sent_mhz, self._count(row, service))
            coverage = self._coverage(service, float(self._rx.frequency_mhz[row]), count)
            levels = self._interference(row, count, 0.0)(sent_mhz, worst_dbw)
        except InputError:  # the verdict rests on the worst case, which needed none of this
            return None
        if not (sure := coverage.sure_count / coverage.covered_count) * min(each.part for each in crowds):
            return None
        shares = (
            coverage.suffered(self._from(each, row, levels), less_headroom=less_headroom).share_over(limit_dbw)
            / (sure * each.part)
            for each in crowds
        )
        return min(max(shares), 1.0)

    def _across_band(self, row: int, frequency_mhz: FloatArray, worst_dbw: FloatArray) -> FloatArray:
        """By frequency: the level, and then the level less the headroom at each knot."""
        service: Service = self._table.items[self._rx.service[row]]
        if not service.is_pointed:
            warn(
                "mobile_system_not_pointed",
                "A mobile system's base has a directional antenna with no pointing, so its coverage is unknown. It "
                "was protected at its sensitivity, in the worst case.",
            )
            return np.tile(worst_dbw[:, None], 1 + HEADROOM_KNOTS)
        crowds, count = self._crowds(row, float(frequency_mhz[-1]), self._count(row, service))
        low_mhz, high_mhz = self._band_mhz(row, service)
        knots_mhz = [low_mhz, (low_mhz * high_mhz) ** 0.5, high_mhz]
        if high_mhz <= _NARROW_BAND * low_mhz:
            knots_mhz = sorted({low_mhz, high_mhz})
        coverages = [self._coverage(service, each, count) for each in knots_mhz]

        def at_knots(values: list[float]) -> list[float]:
            return values if len(values) == HEADROOM_KNOTS else [values[0], (values[0] + values[-1]) / 2, values[-1]]

        share = service.share * min(each.sure_count / each.covered_count for each in coverages)
        if share * min(each.part for each in crowds) * min(each.covered_count for each in coverages) < _LEAST_IN_TAIL:
            return np.asarray(
                worst_dbw[:, None] - np.array([0, *at_knots([each.least_headroom_db for each in coverages])])
            )
        interference = self._interference(row, count, self._cells_km(row, count) if self._is_summed else 0.0)
        measure = Histogram.tail_mean_db if self._is_summed else Histogram.quantile_db

        def figures(at: int) -> list[float]:
            levels = interference(float(frequency_mhz[at]), float(worst_dbw[at]))
            cases = [(self._from(each, row, levels), share * each.part) for each in crowds]

            def level_dbw(coverage: Coverage, *, less_headroom: bool) -> float:
                return max(measure(coverage.suffered(own, less_headroom=less_headroom), part) for own, part in cases)

            weighed = [level_dbw(each, less_headroom=True) for each in coverages]
            if not self._rx.blocking[row]:  # only blocking needs the level by itself
                return [float(worst_dbw[at]), *at_knots(weighed)]
            return [max(level_dbw(each, less_headroom=False) for each in coverages), *at_knots(weighed)]

        found = _interpolated(figures, frequency_mhz)
        found[:, 0] = np.minimum(found[:, 0], worst_dbw) if self._rx.blocking[row] else worst_dbw
        return found

    def _crowds(self, row: int, frequency_mhz: float, count: int) -> tuple[list[Crowd], int]:
        """And the count of places, which is raised where few of them are in a crowd.

        A source's mobiles may all be where they reach their base: a wide area on paper must not thin them out.
        """
        if not (self._moves[row] and self._tx.roams[row]):
            return [Crowd(1.0)], count
        uplink: Service = self._table.items[self._tx.service[row]].partner
        with suppress(InputError):
            if not uplink.part.missing_from("receiver") and uplink.base_is_pointed:
                # With the study's buildings, whoever's they are, since more loss is the cautious side here.
                link, is_paired = (uplink, self._own_links[True], frequency_mhz), bool(self._rx.roams[row])
                wanted_dbw = self._wanted_dbw(*link, uplink.least_count)
                heard, clear = (float(np.mean(wanted_dbw >= each)) for each in uplink.working_dbw)
                if clear in (0, heard) or self._model.terrain_step_km is not None:  # more profiles would cost too much
                    return [Crowd(clear)], count
                if clear < 0.5 and not is_paired:
                    count = min(count * _CROWD_FACTOR, 2 * MOST_PLACES)
                is_there = self._wanted_dbw(*link, count, is_second=is_paired) >= uplink.working_dbw[1]
                return [Crowd(heard), Crowd(float(is_there.mean()), is_there)], count
        return [Crowd(0.0)], count

    def _from(self, crowd: Crowd, row: int, levels_dbw: FloatArray) -> FloatArray | Histogram:
        """At each of the victim's places, or a histogram if it is the same at all."""
        levels_dbw = crowd.alone(levels_dbw)
        return levels_dbw if self._moves[row] and self._rx.roams[row] else Histogram.of(levels_dbw)

    def _band_mhz(self, row: int, service: Service) -> tuple[float, float]:
        return service.part.band_mhz or (float(self._rx.frequency_mhz[row]),) * 2

    def _count(self, row: int, service: Service) -> int:
        """Of places: more where few are covered, and where both ends move."""
        count, frequency_mhz = service.least_count, self._band_mhz(row, service)[0]
        while count < MOST_PLACES and 2 * self._coverage(service, frequency_mhz, count, 0).covered_count < (
            service.least_count
        ):
            count *= 2
        is_paired = self._moves[row] and self._tx.roams[row] and service.is_mobile
        factor = _PAIRED_FACTOR if is_paired else 1 if self._model.terrain_step_km is None else _TERRAIN_FACTOR
        return min(count * factor, 2 * MOST_PLACES)

    def _cells_km(self, row: int, count: int) -> float:
        moving = [each.service[row] for each in (self._tx, self._rx) if each.roams[row] and self._moves[row]]
        return float(sum(self._table.items[each].area.cell_km(count) for each in moving))

    @cached_property
    def _own_links(self) -> tuple[PropagationModel, PropagationModel]:
        """The model of a system's own link: outdoors, and in the study's buildings."""
        model = self._request.propagation.at_median()
        return model.outdoors("tx").outdoors("rx"), model

    def _wanted_dbw(
        self, service: Service, model: PropagationModel, frequency_mhz: float, count: int, *, is_second: bool = False
    ) -> FloatArray:
        def work_out() -> FloatArray:
            self._spend(count)
            return service.wanted_dbw(model, service.area.places(count, is_second=is_second), frequency_mhz)

        key = "wanted", service, model is self._own_links[False], frequency_mhz, count, is_second
        return self._kept(key, count, work_out)

    def _coverage(self, service: Service, frequency_mhz: float, count: int, least_covered: int = 1) -> Coverage:
        model = self._own_links[service.part.band_mhz is not None]  # a building is the candidate's

        def work_out() -> Coverage:
            wanted_dbw = self._wanted_dbw(service, model, frequency_mhz, count) if service.needs_link else None
            return Coverage(service, model, frequency_mhz, count, wanted_dbw)

        coverage = self._kept((service, model is self._own_links[False], frequency_mhz, count), count, work_out)
        if coverage.covered_count < least_covered:
            raise InputError("", f"The own link of {service.part.id!r} is under its sensitivity all over its area.")
        return coverage

    def _interference(self, row: int, count: int, nearer_km: float) -> Callable[[float, float], FloatArray]:
        """By frequency and worst level: the level in each case."""
        if not self._moves[row]:
            return lambda frequency_mhz, worst_dbw: np.array([worst_dbw])
        tx, rx, request = self._tx, self._rx, self._request
        source, victim = self._end(tx, row, count, is_second=bool(rx.roams[row])), self._end(rx, row, count)
        paths = SpreadPaths(self._model, source, victim, request.closest_approach_km, nearer_km)
        lossless_dbw = tx.power_dbw[row] - tx.feeder_loss_db[row] - rx.feeder_loss_db[row]
        lossless_dbw -= 0 if rx.measures_flux[row] else tx.polarisation_loss_db[row]

        def levels(frequency_mhz: float, worst_dbw: float) -> FloatArray:
            def work_out() -> FloatArray:
                self._spend(count)
                return paths.coupling_loss_db(frequency_mhz, is_wanted=False)

            if self._model.terrain_step_km is None:
                loss_db = work_out()
            else:  # a study asks again to explain the path
                key = self._model, repr((source[:3], source[4:6])), source.antenna, tx.service[row], rx.service[row]
                loss_db = self._kept((*key, frequency_mhz, count, nearer_km), 2 * count, work_out)
            if request.min_coupling_loss_db is not None:
                loss_db = np.maximum(loss_db, request.min_coupling_loss_db)
            return np.asarray(lossless_dbw - loss_db)

        return levels

    def _end(self, radios: Radios, row: int, count: int, *, is_second: bool = False) -> End:
        items, places = self._table.items, None
        if radios.roams[row]:
            places = items[radios.service[row]].area.places(count, is_second=is_second)
        where = (float(each[row]) for each in (radios.latitude_deg, radios.longitude_deg, radios.highest_m))
        latitude_deg, longitude_deg, height_m = where
        pointing_deg = float(radios.azimuth_deg[row]), np.nan if radios.roams[row] else float(radios.tilt_deg[row])
        return End(latitude_deg, longitude_deg, height_m, items[radios.antenna[row]], *pointing_deg, places)

    def _spend(self, count: int) -> None:
        cost = count * (1 if self._model.terrain_step_km is None else TERRAIN_COST)
        if self._table.is_spent or self._table.places_tried + cost > MAX_PLACES:
            raise InputError("", "The study has too many mobile systems in reach to integrate over them all.")
        self._table.places_tried += cost

    def _kept(self, key: Hashable, size: int, work_out: Callable[[], T]) -> T:
        table = self._table
        if key not in table.kept:
            if table.kept_size > _KEPT_PLACES:
                table.kept.clear()
                table.kept_size = 0
            table.kept[key] = work_out()
            table.kept_size += size
        found: T = table.kept[key]
        return found


def _interpolated(figures: Callable[[int], list[float]], frequency_mhz: FloatArray) -> FloatArray:
    """At each rising frequency, from as few as leave only narrow bands with no step between them.

    `swept` would work out every channel, since a quantile is not smooth to its tolerance.
    """
    last = len(frequency_mhz) - 1
    known = {at: np.array(figures(at)) for at in {0, last}}
    spans = [(0, last)]
    while spans:
        low, high = spans.pop()
        is_wide = frequency_mhz[high] > _NARROW_BAND * frequency_mhz[low]
        if high - low > 1 and (is_wide or np.abs(known[high] - known[low]).max() > _STEP_DB):
            middle = (low + high) // 2
            known[middle] = np.array(figures(middle))
            spans += [(low, middle), (middle, high)]
    if not last:
        return known[0][None]
    order = sorted(known)
    columns = np.array([known[at] for at in order]).T
    return np.array([np.interp(frequency_mhz, frequency_mhz[order], each) for each in columns]).T
