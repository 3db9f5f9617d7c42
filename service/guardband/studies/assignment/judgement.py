"""The verdict on each of a candidate's options, from the surveys of its parts."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from guardband.numerics.arrays import FloatArray, Mask, Rows
from guardband.radio.units import to_db
from guardband.studies.assignment.applicants import Applicant
from guardband.studies.assignment.findings import Verdict
from guardband.studies.assignment.request import Assessment, Direction
from guardband.studies.assignment.rules.intermodulation import IntermodulationProduct
from guardband.studies.assignment.tally import Survey


class Limit(NamedTuple):
    part: int
    """Among those of the option's variant."""
    station: int
    direction: Direction


class Judgement:
    """Every array is by option."""

    def __init__(self, request: Assessment, applicant: Applicant, surveys: Sequence[Sequence[Survey]]) -> None:
        """The surveys are by variant and part."""
        self._request, self._applicant, self.surveys = request, applicant, surveys

    def _over_parts(self, figure: Callable[[Survey], Any], fold: Callable[..., Any] = np.maximum.reduce) -> Any:
        return self._applicant.by_option([fold(np.array(list(map(figure, parts))), axis=0) for parts in self.surveys])

    @cached_property
    def ratio(self) -> FloatArray:
        return np.asarray(self._over_parts(lambda part: part.ratio))

    def ratio_of(self, direction: Direction) -> FloatArray:
        return np.asarray(
            self._over_parts(lambda at: at.incoming_ratio if direction == "incoming" else at.outgoing.worst)
        )

    @cached_property
    def conflict_counts(self) -> Rows:
        return np.asarray(
            self._over_parts(lambda part: part.incoming.conflicts + part.outgoing.conflicts, np.add.reduce)
        )

    @cached_property
    def doubted_by(self) -> Rows:
        return np.asarray(self._over_parts(lambda part: part.doubted_by))

    @cached_property
    def breached_by(self) -> Rows:
        """The station with which it breaks the high/low rule, or −1."""
        return np.asarray(self._over_parts(lambda at: np.broadcast_to(at.breached_by, at.incoming.worst.shape)))

    @cached_property
    def border_margins_db(self) -> FloatArray:
        """Infinite without a border."""
        return np.asarray(
            self._over_parts(lambda at: at.border_margins_db + np.zeros(at.incoming.worst.shape), np.minimum.reduce)
        )

    @cached_property
    def has_conflict(self) -> Mask:
        is_breach = (self.breached_by >= 0) & (not self._request.high_low.waive)
        return np.asarray(self._over_parts(lambda part: part.has_conflict) | is_breach | (self.border_margins_db < 0))

    @cached_property
    def is_clear(self) -> Mask:
        return np.asarray(~self.has_conflict & ~((self.doubted_by >= 0) & self._request.avoid_unassessed))

    def verdicts(self) -> list[Verdict]:
        conflicts, doubts = self.has_conflict.tolist(), (self.doubted_by >= 0).tolist()
        return [
            "fail" if fails else "undetermined" if doubt else "pass"
            for fails, doubt in zip(conflicts, doubts, strict=True)
        ]

    def margins_db(self, ratio: FloatArray) -> FloatArray:
        """Infinite where nothing couples and nothing was culled."""
        culling = self._request.culling
        return np.minimum(0 - to_db(ratio), np.inf if culling is None else culling.clearance_db)

    @cached_property
    def _worst_part(self) -> Rows:
        return np.asarray(self._over_parts(lambda part: part.ratio, np.argmax))

    def limit(self, option: int) -> Limit | None:
        part, variant = int(self._worst_part[option]), self._applicant.variant_of[option]
        found = self.surveys[variant][part].limit(self._applicant.channel_of[option])
        return found and Limit(part, *found)

    @cached_property
    def product_counts(self) -> Rows:
        """Of intermodulation. Like the examples, it needs surveys that have their sites."""
        return np.asarray(self._over_parts(lambda part: part.site and part.site.products.counts, np.add.reduce))

    def product_examples(self) -> list[IntermodulationProduct | None]:
        found = [[part.site.products.examples() for part in parts if part.site] for parts in self.surveys]
        options = zip(self._applicant.variant_of.tolist(), self._applicant.channel_of.tolist(), strict=True)
        return [next(filter(None, (each[channel] for each in found[variant])), None) for variant, channel in options]

    def warn_of_culling_allowance(self) -> None:
        for parts in self.surveys:
            for part in parts:
                part.warn_of_culling_allowance()
