"""What differs between two scenarios: a replay and its original, or any two that a caller names."""

import heapq
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from pydantic_core import to_json

from guardband.scenarios.resource import summary_of
from guardband.store.scenario_record import Json, ScenarioRecord

RELATIVE_TOLERANCE = 1e-6
DECIBEL_TOLERANCE = 1e-3
MAX_DIFFERENCES = 100
MAX_VALUE_BYTES = 1000
_IN_DECIBELS = re.compile(r"(^|_)db(w|m|i)?(\.|$)")
_ITEM_KEYS = (
    ("id",),
    ("station_id", "station_part", "candidate_part", "direction", "time_percent"),
    ("frequency_mhz", "polarisation"),  # only of channels: an interferer that is retuned is still the same one
    ("name",),
    ("code",),
)

_Members = Iterable[tuple[str, Any, Any]]
"""Each member's step in a path, and its value on each side."""


class _Unequal(NamedTuple):
    path: tuple[str, ...]
    first: Any
    second: Any

    @property
    def field(self) -> str:
        return "".join(self.path).removeprefix(".")

    @property
    def is_tolerable(self) -> bool:
        """As between two processors, whose vector instructions round differently."""
        if not all(type(value) in (int, float) for value in (self.first, self.second)):
            return False
        if type(self.first) is type(self.second) is int:  # a count
            return False
        slack = DECIBEL_TOLERANCE if _IN_DECIBELS.search(self.field) else 0
        return math.isclose(self.first, self.second, rel_tol=RELATIVE_TOLERANCE, abs_tol=slack)


def _unequal_values(
    first: Any, second: Any, members: Callable[[Any, Any], _Members], path: tuple[str, ...] = ()
) -> Iterator[_Unequal]:
    if first == second:
        return
    if isinstance(first, dict | list) and type(first) is type(second):
        for step, one, other in members(first, second):
            yield from _unequal_values(one, other, members, (*path, step))
    else:
        yield _Unequal(path, first, second)


def _as_replayed(original: Any, replayed: Any) -> _Members:
    """A later version may add fields, but must keep each list's order."""
    if isinstance(original, dict):
        yield from ((f".{name}", value, replayed.get(name)) for name, value in original.items())
    else:
        yield "", f"{len(original)} items", f"{len(replayed)} items"
        yield from ((f".{at}", *pair) for at, pair in enumerate(zip(original, replayed, strict=False)))


def _by_name(first: Any, second: Any) -> _Members:
    """So that one more station in a list is one difference, wherever it stands."""
    if isinstance(first, dict):
        return ((f".{name}", first.get(name), second.get(name)) for name in first | second)
    name_of = _naming([*first, *second])
    one, other = (_named(items, name_of) for items in (first, second))
    return ((step, one.get(step), other.get(step)) for step in one | other)


def _by_name_and_order(first: Any, second: Any) -> _Members:
    """In an input the order can matter: it decides ties, and each population's random numbers."""
    yield from _by_name(first, second)
    if isinstance(first, list) and (name_of := _naming([*first, *second])):
        one, other = (_named(items, name_of) for items in (first, second))
        yield " (order)", "".join(filter(other.__contains__, one)), "".join(filter(one.__contains__, other))


def _naming(items: list[Any]) -> Callable[[Any], str] | None:
    if all(isinstance(item, str) for item in items) and len(items) <= 2 * len(set(items)):
        return str
    for key in _ITEM_KEYS:
        needed = (key[0], "available") if key[0] == "frequency_mhz" else key[:1]
        if all(isinstance(item, dict) and item.get(name) is not None for item in items for name in needed):
            return lambda item: ", ".join(str(item[name]) for name in key if item.get(name) is not None)
    return None


def _named(items: list[Any], name_of: Callable[[Any], str] | None) -> Json:
    if name_of is None:
        return {f".{at}": item for at, item in enumerate(items)}
    named, seen = {}, Counter[str]()
    for item in items:
        seen[name := name_of(item)] += 1
        named[f"[{name}]" if seen[name] == 1 else f"[{name}]#{seen[name]}"] = item
    return named


def with_comparison(replay: ScenarioRecord, original: ScenarioRecord) -> ScenarioRecord:
    return replay.changed(comparison=_compare(original, replay)) if replay.status == "succeeded" else replay


def _compare(original: ScenarioRecord, replay: ScenarioRecord) -> Json:
    unequal = list(_unequal_values(original.result, replay.result, _as_replayed))
    differences = [value for value in unequal if not value.is_tolerable]
    return {
        "verdict": "different" if differences else "within_tolerance" if unequal else "identical",
        "original_software_version": original.provenance["software_version"],
        "replay_software_version": replay.provenance["software_version"],
        "difference_count": len(differences),
        "differences": [
            {"field": each.field, "original": each.first, "replayed": each.second}
            for each in islice(differences, MAX_DIFFERENCES)
        ],
    }


def compare_scenarios(first: ScenarioRecord, second: ScenarioRecord, limit: int = MAX_DIFFERENCES) -> Json:
    """A `ScenarioComparison` as plain JSON."""
    results = _unequal_values(first.result, second.result, _by_name)
    have_results = first.result is not None and second.result is not None
    return {
        "first": summary_of(first),
        "second": summary_of(second),
        "input": _listed(_unequal_values(first.input, second.input, _by_name_and_order), limit),
        "data": _listed(_unequal_values(_data_of(first), _data_of(second), _by_name), limit),
        "result": _listed((each for each in results if not each.is_tolerable), limit) if have_results else None,
        "warnings": _listed(_unequal_values(first.warnings, second.warnings, _by_name), limit),
    }


def _data_of(record: ScenarioRecord) -> Json:
    """All but its input that a result rests on."""
    referred = record.neighbours or {}
    resolved = record.resolved_input or referred.get("fields", {})
    taken = {name: value for name, value in resolved.items() if value != record.input.get(name)}
    if record.resolved_input is None and "ids" in referred:
        taken["licences" if "parts" in referred else "existing"] = [
            {"id": name, "version" if isinstance(origin, int) else "reservation": origin}
            for name, origin in zip(referred["ids"], referred["origins"], strict=True)
        ]
    return {"register": taken} | {name: record.provenance.get(name) for name in ("software_version", "data")}


def _listed(unequal: Iterator[_Unequal], limit: int) -> Json:
    """Outermost first, so that a thousand channels cannot crowd out the margin."""
    count = 0

    def depth(each: _Unequal) -> int:
        nonlocal count
        count += 1
        return len(each.path)

    changes = [
        {"field": each.field[:MAX_VALUE_BYTES], "first": _shortened(each.first), "second": _shortened(each.second)}
        for each in heapq.nsmallest(limit, unequal, key=depth)
    ]
    return {"count": count, "items": changes}


def _shortened(value: Any) -> Any:
    if len(text := to_json(value)) <= MAX_VALUE_BYTES:
        return value
    return f"{text[:200].decode(errors='ignore')}… ({len(text):,} bytes in all)"
