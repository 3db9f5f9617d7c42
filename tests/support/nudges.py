"""Each study's example with one setting changed. Every accepted setting must change the answer, or be warned of."""

import copy
from contextlib import suppress
from functools import reduce
from operator import getitem

from guardband.core.errors import InputError
from guardband.core.validation import _schema_of, _schemas_at
from guardband.studies.registry import STUDIES
from tests.support.extremes import filled_example
from tests.support.studies import scenario_of

_QUICKER = {"trials": 60, "azimuth_step_deg": 90, "routes": 20, "max_distance_km": 40}


def _settings(node, path=()):
    """In a list, only the first item."""
    if isinstance(node, dict):
        for name, value in node.items():
            yield from _settings(value, (*path, name))
    elif isinstance(node, list):
        yield from _settings(node[0], (*path, 0)) if node else ()
    elif path[-1] != "type":
        yield path, node


def _other_values(value, members):
    for member in members:
        if "enum" in member:
            yield from (each for each in member["enum"] if each != value)
        elif member.get("type") == "boolean":
            yield not value
        elif member.get("type") in ("number", "integer"):
            low, high = member.get("minimum", -1e9), member.get("maximum", 1e9)
            start = value if isinstance(value, int | float) else 0
            tried = (start * 1.3 + 1, start / 10, start / 100, start * 10, start - 150, start + 150, start + 40)
            kind = round if member["type"] == "integer" else float
            yield from (kind(each) for each in tried if low <= each <= high and kind(each) != value)


def _answer(kind, document):
    scenario = scenario_of(kind, document)
    return scenario["result"], scenario["warnings"]


def _changed(document, changes):
    changed = copy.deepcopy(document)
    for path, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        reduce(getitem, steps, changed)[last] = value
    return changed


def idle_settings(kind, changes=None, among=None):
    """The dotted paths of those that are not shown to count: no value that was tried changed result or warnings.

    A setting that refuses every other value is not idle. `changes` are made to the example first.
    """
    document, schema = filled_example(kind), _schema_of(STUDIES[kind].input_type)
    document |= {name: value for name, value in _QUICKER.items() if isinstance(document.get(name), int | float)}
    document = _changed(document, changes or {})
    answer, idle = _answer(kind, document), set(among or ())
    for path, value in _settings(document):
        if (name := ".".join(map(str, path))) not in idle and among is not None:
            continue
        idle.discard(name)
        for other in _other_values(value, _schemas_at(schema, document, path)[0]):
            with suppress(InputError):
                if _answer(kind, _changed(document, {name: other})) != answer:
                    idle.discard(name)
                    break
                idle.add(name)
    return idle
