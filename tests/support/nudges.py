"""Each study's example with one setting changed. Every accepted setting must change the answer, or be warned of."""

import copy
from functools import reduce
from operator import getitem

from guardband.core.errors import InputError
from guardband.core.validation import _schema_of, _schemas_at
from guardband.studies.registry import STUDIES
from tests.support.extremes import filled_example
from tests.support.studies import scenario_of

_QUICKER = {"trials": 300, "azimuth_step_deg": 90, "routes": 20}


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
            tried = (start * 1.3 + 1, start * 0.7 - 1, start * 0.7, start + 40, start - 40, start * 10, start / 10)
            kind = round if member["type"] == "integer" else float
            yield from (kind(each) for each in tried if low <= each <= high and kind(each) != value)


def _answer(kind, document):
    scenario = scenario_of(kind, document)
    return scenario["result"], scenario["warnings"]


def idle_settings(kind):
    """The dotted paths of those for which every accepted value that was tried changed neither result nor warnings."""
    document, schema = filled_example(kind), _schema_of(STUDIES[kind].input_type)
    document |= {name: value for name, value in _QUICKER.items() if isinstance(document.get(name), int | float)}
    answer, idle = _answer(kind, document), []
    for path, value in _settings(document):
        outcomes = set()
        for other in _other_values(value, _schemas_at(schema, document, path)[0]):
            changed = copy.deepcopy(document)
            reduce(getitem, path[:-1], changed)[path[-1]] = other
            try:
                outcomes.add(_answer(kind, changed) == answer)
            except InputError:
                continue
            if False in outcomes:
                break
        if outcomes == {True}:
            idle.append(".".join(map(str, path)))
    return idle
