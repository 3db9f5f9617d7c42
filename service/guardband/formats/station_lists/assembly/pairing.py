"""Pair the rows of one licence that are the two ends of a link."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from guardband.formats.station_lists.assembly.building import FieldError
from guardband.formats.station_lists.assembly.links import link_document
from guardband.formats.station_lists.assembly.patterns import AntennaFigures, filled, reference_type, warn_of_reference
from guardband.formats.station_lists.mapping import ImportMapping
from guardband.licences.link import SHORTEST_KM, Link
from guardband.licences.station import SIDES, Station
from guardband.licences.station_radios import StationRadio
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.geometry.angles import elevation_angle_deg

MAX_ENDS_ON_A_FREQUENCY = 20
POINTING_TOLERANCE_DEG = 5.0
ELEVATION_TOLERANCE_DEG = 1.0
LEAST_LINK_DBI = 20.0

NO_PARTNER = "no row of the licence at another place has the matching frequency"
NOT_FACING = (
    f"their listed pointing misses the far end by over {POINTING_TOLERANCE_DEG:g}° in azimuth, or, on level ground, "
    f"by over {ELEVATION_TOLERANCE_DEG:g}° in elevation (which the mapping's licence_type `link` allows)"
)
SEVERAL = "several rows of the licence could be the far end"
DO_NOT_FIT = "the two ends have figures that one link cannot hold, such as a radius or two antennas at one end"
STORED = "the register holds them as stations; retire those, and import again"


class EndRow(NamedTuple):
    number: int
    station: Station


class Paired(NamedTuple):
    numbers: list[int]
    link: Link


def _radios(station: Station) -> list[StationRadio]:
    return [radio for side in SIDES if (radio := station.radio(side)) is not None]


def _tuning(station: Station) -> tuple[float | None, ...]:
    """What it sends, and what it listens on."""
    return tuple(radio.frequency_mhz if radio else None for radio in map(station.radio, SIDES))


def _has_dish(station: Station) -> bool:
    return any(getattr(radio.antenna, "gain_dbi", 0) >= LEAST_LINK_DBI for radio in _radios(station))


class Pairing:
    def __init__(self, mapping: ImportMapping) -> None:
        self._is_asked = mapping.licence_type == "link"
        radios = (mapping.defaults.transmitter, mapping.defaults.receiver)
        self._may_shape = mapping.pattern is None and not any(radio and radio.antenna for radio in radios)

    def is_expected(self, station: Station) -> bool:
        """It is worth reporting if it finds no far end."""
        return self._is_asked or _has_dish(station)

    def may_pair(self, station: Station) -> bool:
        return self.is_expected(station) or any(radio.azimuth_deg is not None for radio in _radios(station))

    def _faces(self, station: Station, bearing_deg: float) -> bool:
        return all(
            self.is_expected(station)
            if radio.azimuth_deg is None
            else abs((radio.azimuth_deg - bearing_deg + 180) % 360 - 180) <= POINTING_TOLERANCE_DEG
            for radio in _radios(station)
        )

    def _is_level_with(self, station: Station, far: Station, distance_km: float) -> bool:
        """Without terrain, a link takes the ground as level. Stations keep their listed elevations."""
        radio, far_m = _radios(station)[0], _radios(far)[0].height_m
        if self._is_asked or radio.elevation_deg is None or radio.height_m is None or far_m is None:
            return True
        level_deg = float(elevation_angle_deg(distance_km, radio.height_m, far_m))
        return abs(radio.elevation_deg - level_deg) <= ELEVATION_TOLERANCE_DEG

    def _aimed(self, station: Station) -> Station:
        """A dish that had no azimuth now has one."""
        update: dict[str, StationRadio] = {}
        for side in SIDES if self._may_shape else ():
            if (radio := station.radio(side)) and radio.azimuth_deg is None and type(radio.antenna) is FixedAntenna:
                figures = AntennaFigures(radio.antenna.gain_dbi, None, None, None, None)
                kind = reference_type(figures, radio.frequency_mhz)
                if kind != "fixed" and (pattern := filled(kind, figures, radio.frequency_mhz)):
                    warn_of_reference(kind)
                    update[side] = radio.model_copy(update={"antenna": pattern})
        return station.model_copy(update=update)

    def _link(self, a: Station, b: Station) -> Link | None:
        try:
            return Link.model_validate(link_document(self._aimed(a), self._aimed(b)) | {"id": a.id})
        except (FieldError, ValueError):
            return None

    def _pairs(self, ends: Sequence[EndRow], causes: dict[int, str]) -> Iterator[tuple[EndRow, EndRow]]:
        """Among the rows on one frequency, or on one pair of them."""
        if len(ends) > MAX_ENDS_ON_A_FREQUENCY:
            tunings = {_tuning(end.station) for end in ends}
            causes |= {end.number: SEVERAL for end in ends if _tuning(end.station)[::-1] in tunings}
            return
        partners = defaultdict(list)
        for one, other in combinations(ends, 2):
            here, there = one.station.position, other.station.position
            if here is None or there is None or _tuning(one.station) != _tuning(other.station)[::-1]:
                continue
            distance_km, out_deg, back_deg = map(float, here.geodesic_to(there))
            if distance_km < SHORTEST_KM:
                continue
            causes[one.number] = causes[other.number] = NOT_FACING
            views = ((one.station, other.station, out_deg), (other.station, one.station, back_deg))
            if all(self._faces(own, at) and self._is_level_with(own, far, distance_km) for own, far, at in views):
                partners[one.number].append(other)
                partners[other.number].append(one)
        for end in ends:
            if found := partners[end.number]:
                causes[end.number] = SEVERAL
                if len(found) == len(partners[found[0].number]) == 1 and end.number < found[0].number:
                    a, b = sorted((end, found[0]), key=lambda each: _sending_order(each.station))
                    yield a, b

    def links(self, ends: Sequence[EndRow]) -> tuple[list[Paired], dict[int, str]]:
        """Of one licence's rows: the links, and why each other row is in none."""
        causes = {end.number: NO_PARTNER for end in ends}
        by_frequency = defaultdict(list)
        for end in ends:
            if frequencies_mhz := frozenset(filter(None, _tuning(end.station))):
                by_frequency[frequencies_mhz].append(end)
        by_path = defaultdict(list)
        for a, b in [pair for alike in by_frequency.values() for pair in self._pairs(alike, causes)]:
            by_path[frozenset((a.station.position, b.station.position))].append((a, b))
        links = []
        for pairs in by_path.values():
            if both_ways := self._both_ways(pairs):
                links.append(both_ways)
                continue
            for a, b in pairs:
                causes[a.number] = causes[b.number] = DO_NOT_FIT
                if link := self._link(a.station, b.station):
                    links.append(Paired([a.number, b.number], link))
        used = {number for paired in links for number in paired.numbers}
        return links, {number: cause for number, cause in causes.items() if number not in used}

    def _both_ways(self, pairs: list[tuple[EndRow, EndRow]]) -> Paired | None:
        """A go and a return over one path, as one link, where that loses nothing."""
        if len(pairs) != 2:
            return None
        (a, b), (back_b, back_a) = sorted(pairs, key=lambda pair: _sending_order(pair[0].station))
        rows = (a, b, back_b, back_a)
        terms = {(row.station.polarisation, row.station.period, row.station.network) for row in rows}
        if (
            len(terms) > 1
            or a.station.position != back_a.station.position
            or a.station.receiver
            or back_b.station.receiver
        ):
            return None
        link = self._link(
            a.station.model_copy(update={"receiver": back_a.station.receiver}),
            back_b.station.model_copy(update={"receiver": b.station.receiver}),
        )
        return Paired([row.number for row in rows], link) if link else None


def _sending_order(station: Station) -> tuple[float, str]:
    """End a sends the lower frequency, whatever the order of the rows."""
    return _tuning(station)[0] or float("inf"), repr(station.position)
