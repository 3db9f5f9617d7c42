"""A replayed result against the original."""

import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from guardband.store.scenario_record import Json, ScenarioRecord

RELATIVE_TOLERANCE = 1e-6
DECIBEL_TOLERANCE = 1e-3
MAX_DIFFERENCES = 100
_IN_DECIBELS = re.compile(r"(^|_)db(w|m|i)?(\.|$)")


class _Unequal(NamedTuple):
    field: str
    original: Any
    replayed: Any

    @property
    def is_tolerable(self) -> bool:
        """As between two processors, whose vector instructions round differently."""
        if not all(type(value) in (int, float) for value in (self.original, self.replayed)):
            return False
        if type(self.original) is type(self.replayed) is int:  # a count
            return False
        slack = DECIBEL_TOLERANCE if _IN_DECIBELS.search(self.field) else 0
        return math.isclose(self.original, self.replayed, rel_tol=RELATIVE_TOLERANCE, abs_tol=slack)


def _unequal_values(original: Any, replayed: Any, path: tuple[str | int, ...] = ()) -> Iterator[_Unequal]:
    field = ".".join(map(str, path))
    if isinstance(original, dict) and isinstance(replayed, dict):
        for name, value in original.items():
            yield from _unequal_values(value, replayed.get(name), (*path, name))
    elif isinstance(original, list) and isinstance(replayed, list):
        if len(original) != len(replayed):
            yield _Unequal(field, f"{len(original)} items", f"{len(replayed)} items")
        for position, (first, second) in enumerate(zip(original, replayed, strict=False)):
            if first != second:
                yield from _unequal_values(first, second, (*path, position))
    elif original != replayed:
        yield _Unequal(field, original, replayed)


def with_comparison(replay: ScenarioRecord, original: ScenarioRecord) -> ScenarioRecord:
    return replay.changed(comparison=_compare(original, replay)) if replay.status == "succeeded" else replay


def _compare(original: ScenarioRecord, replay: ScenarioRecord) -> Json:
    unequal = list(_unequal_values(original.result, replay.result))
    differences = [value for value in unequal if not value.is_tolerable]
    return {
        "verdict": "different" if differences else "within_tolerance" if unequal else "identical",
        "original_software_version": original.provenance["software_version"],
        "replay_software_version": replay.provenance["software_version"],
        "difference_count": len(differences),
        "differences": [value._asdict() for value in islice(differences, MAX_DIFFERENCES)],
    }
