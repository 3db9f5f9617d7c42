"""One direction's outage against its fade margin.

Each cause gives the least and the most of the year that it can take. A link passes on the most and fails on the least,
so what a method does not cover decides neither.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from guardband.radio.fading import multipath, rain, rain_specific
from guardband.radio.fading.multipath import MultipathPath
from guardband.radio.fading.rain import RainFading
from guardband.studies.assignment.findings import Verdict
from guardband.studies.links.request import LinkAvailabilityInput, OutageRule
from guardband.studies.links.result import AvailabilityReason

STAND_IN_DISPERSIVE_MARGIN_DB = 30.0
GREATEST_MARGIN_DB = 200.0
_MARGIN_STEP_DB = 1e-4
_TILTS_DEG = {"horizontal": rain_specific.HORIZONTAL_TILT_DEG, "vertical": rain_specific.VERTICAL_TILT_DEG}


class Share(NamedTuple):
    """Of the year, %."""

    least: float
    most: float

    @property
    def known(self) -> float | None:
        return self.most if self.most < 100 else None


_UNKNOWN = Share(0.0, 100.0)


class HopFading:
    def __init__(
        self, request: LinkAvailabilityInput, path: MultipathPath, frequency_mhz: float, *, ground_is_known: bool
    ) -> None:
        self._request, self._path, self._mhz, self._ground_is_known = request, path, frequency_mhz, ground_is_known
        polarisation = request.link.polarisation
        tilts_deg = [tilt for name, tilt in _TILTS_DEG.items() if polarisation in (name, "both", None)]
        elevation_deg = math.degrees(math.atan(path.inclination_mrad / 1000))
        rain_mhz = max(frequency_mhz, rain_specific.LOWEST_MHZ)  # rain takes still less below that
        self._rains = [
            RainFading(path.length_km, rain_mhz, request.rain_rate_mm_per_h, tilt, elevation_deg) for tilt in tilts_deg
        ]
        self._is_short = path.length_km <= multipath.NEGLIGIBLE_UP_TO_KM
        self._rain_applies = path.length_km <= rain.LONGEST_KM and frequency_mhz <= rain.HIGHEST_MHZ
        climate = request.multipath
        self.occurrence_percent = (
            None
            if climate is None
            else path.occurrence_percent(frequency_mhz, climate.log_geoclimatic_factor, climate.dn75)
        )

    @property
    def rain_specific_db_per_km(self) -> float:
        return max(each.specific_db_per_km for each in self._rains)

    def rain_fade_db(self, percent: float) -> float | None:
        if not (self._rain_applies and rain.LEAST_PERCENT <= percent <= rain.MOST_PERCENT):
            return None
        return max(each.attenuation_db(percent) for each in self._rains)

    def rain(self, margin_db: float) -> Share:
        if not self._rain_applies:
            return _UNKNOWN
        least, most = zip(*(each.exceeded_percent(margin_db) for each in self._rains), strict=True)
        # A polarisation that is not stated may yet be the better one.
        return Share(min(least) if self._request.link.polarisation is None else max(least), max(most))

    def _occurrence_in_range(self) -> float | None:
        length_km, occurrence = self._path.length_km, self.occurrence_percent
        is_covered = self._is_short or (
            length_km <= multipath.LONGEST_KM
            and multipath.LOWEST_MHZ_KM / length_km <= self._mhz <= multipath.HIGHEST_MHZ
        )
        return occurrence if is_covered and occurrence and occurrence <= multipath.MOST_OCCURRENCE_PERCENT else None

    def worst_month_percent(self, margin_db: float) -> float | None:
        occurrence = self._occurrence_in_range()
        return None if occurrence is None else multipath.worst_month_percent(margin_db, occurrence)

    def multipath(self, margin_db: float) -> Share:
        if (occurrence := self._occurrence_in_range()) is None:
            return Share(0.0, 0.0) if self._is_short and self.occurrence_percent is None else _UNKNOWN
        given_db, conversion_db = self._request.dispersive_fade_margin_db, self._path.year_conversion_db
        flat, selective = (
            multipath.year_percent(depth_db, occurrence, conversion_db)
            for depth_db in (margin_db, STAND_IN_DISPERSIVE_MARGIN_DB if given_db is None else given_db)
        )
        least = flat if given_db is None else flat + selective
        return Share(least if self._ground_is_known else 0.0, flat + selective)

    def _other(self) -> Share:
        if (given := self._request.other_outage_percent) is not None:
            return Share(given, given)
        return _UNKNOWN if self._request.link.polarisation == "both" else Share(0.0, 0.0)

    def outage(self, margin_db: float, rule: OutageRule = "sum") -> Share:
        if margin_db < 0:
            return Share(100.0, 100.0)
        causes = zip(self.rain(margin_db), self.multipath(margin_db), self._other(), strict=True)
        return Share(
            *(min(wet + dry + rest if rule == "sum" else max(wet, dry + rest), 100) for wet, dry, rest in causes)
        )

    def verdict(self, margin_db: float) -> Verdict:
        least, most = self.outage(margin_db, self._request.outage_rule)
        allowed = self._request.allowed_outage_percent
        return "pass" if most <= allowed else "fail" if least > allowed else "undetermined"

    def least_margin_db(self) -> float | None:
        """The least that passes, by bisection: no outage grows with the margin."""
        short_db, enough_db = 0.0, GREATEST_MARGIN_DB
        if self.verdict(enough_db) != "pass":
            return None
        while enough_db - short_db > _MARGIN_STEP_DB:
            middle_db = (short_db + enough_db) / 2
            short_db, enough_db = (short_db, middle_db) if self.verdict(middle_db) == "pass" else (middle_db, enough_db)
        return enough_db

    def doubts(self, margin_db: float) -> list[AvailabilityReason]:
        """What keeps the least and the most apart at that margin, but for unknown ground."""
        return [AvailabilityReason(code=code, message=message) for code, message in self._doubts(margin_db)]

    def _doubts(self, margin_db: float) -> Iterator[tuple[str, str]]:
        request, wet, dry = self._request, self.rain(margin_db), self.multipath(margin_db)
        left_percent = request.allowed_outage_percent - self._other().least
        if not self._rain_applies:
            yield "rain_out_of_range", "The rain method covers paths of up to 60 km, at up to 100 GHz."
        elif wet.known is None:
            yield "rain_out_of_range", "Rain takes over 1 % of the year, where its method ends."
        elif wet.least == 0 and wet.most + dry.least > left_percent:
            yield (
                "rain_out_of_range",
                "The rain method shows no outage under 0.001 %, and the target leaves less than that for rain.",
            )
        if request.link.polarisation is None and wet.least < wet.most:
            yield "polarisation_unknown", "The rain outage depends on link.polarisation, which is not given."
        if self._occurrence_in_range() is not None:
            if request.dispersive_fade_margin_db is None and (wet.known or 0) + dry.most > left_percent:
                yield "selective_fading_unknown", "Selective fading may count: give dispersive_fade_margin_db."
        elif self.occurrence_percent is not None:
            yield (
                "multipath_out_of_range",
                "The multipath method covers paths of up to 185 km, 15/d to 45 GHz, and an occurrence factor of up "
                "to 2,000 %.",
            )
        elif not self._is_short:
            yield "multipath_unknown", "Multipath was not assessed: give its climate figures in multipath."
        if self._other().known is None:
            yield (
                "cross_polar_unknown",
                "Outage from the loss of cross-polar discrimination is not modelled: give other_outage_percent.",
            )
