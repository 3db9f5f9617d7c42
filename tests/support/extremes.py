"""Each study's example with numbers pushed to the ends of their allowed ranges.

Whatever passes validation must give a result or a clear refusal. `python -m tests.support.extremes [KIND...]` tries
every number in turn, and random pairs; the test tries a sample.
"""

import math
import random
import sys
import time
import warnings
from contextlib import suppress
from functools import reduce
from operator import getitem

import structlog

from guardband.core.errors import InputError
from guardband.core.notices import following_progress
from guardband.core.validation import _schema_of, _schemas_at, validate
from guardband.scenarios.drafting import calculate_now, draft_scenario
from guardband.store.audit import Caller
from guardband.studies.registry import STUDIES, warm_up

SMALLEST_DOUBLE = 5e-324
SILENCE_SECONDS = 10


class _LongEnough(BaseException):
    pass


def _numbers(node, path=()):
    if isinstance(node, dict):
        for name, value in node.items():
            yield from _numbers(value, (*path, name))
    elif isinstance(node, list):
        for index in sorted({0, len(node) - 1} if node else ()):
            yield from _numbers(node[index], (*path, index))
    elif not isinstance(node, str | bool):
        yield path


def _ends(schema):
    if schema.get("type") not in ("number", "integer"):
        return []
    low = schema.get("minimum", schema.get("exclusiveMinimum", -1e300))
    high = schema.get("maximum", schema.get("exclusiveMaximum", 1e300))
    if schema["type"] == "integer":
        return [int(max(low, -1e15)) + ("exclusiveMinimum" in schema), int(min(high, 1e15))]
    low = math.nextafter(low, high) if "exclusiveMinimum" in schema else low
    high = math.nextafter(high, low) if "exclusiveMaximum" in schema else high
    return sorted({low, high} | {value for value in (0, SMALLEST_DOUBLE) if low <= value <= high})


def filled_example(kind):
    """With its defaults, and its optional numbers as nulls, so that those are tried too."""
    return validate(STUDIES[kind].input_type, STUDIES[kind].example).model_dump(mode="json")


def extreme_changes(kind):
    document, schema = filled_example(kind), _schema_of(STUDIES[kind].input_type)
    places = [(path, _schemas_at(schema, document, path)[0]) for path in _numbers(document)]
    return [(path, value) for path, members in places for member in members for value in _ends(member)]


def fault_with(kind, changes, seconds=0.5):
    """What went wrong, or None. Work that is still going after `seconds` of processor time is stopped."""
    document = filled_example(kind)
    for path, value in changes:
        reduce(getitem, path[:-1], document)[path[-1]] = value
    began = time.process_time()

    def stop_if_long(_fraction):
        if time.process_time() - began > seconds:
            raise _LongEnough

    with suppress(InputError, _LongEnough), warnings.catch_warnings(), following_progress(stop_if_long):
        warnings.simplefilter("error", RuntimeWarning)
        try:
            draft = draft_scenario(study := STUDIES[kind], document, Caller("tests", "tests"))
            if (record := calculate_now(draft)).error is not None:
                return record.error["message"]
            study.present(draft.request, validate(study.result_type, record.result))
        except InputError:
            raise
        except Exception as error:
            return f"{type(error).__name__}: {error}"
    return None


if __name__ == "__main__":
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
    warm_up()
    for kind in sys.argv[1:] or STUDIES:
        singles, chance = extreme_changes(kind), random.Random(1)
        for changes in [[one] for one in singles] + [chance.sample(singles, 2) for _ in range(len(singles) // 2)]:
            began = time.process_time()
            fault = fault_with(kind, changes)
            if fault or (fault := time.process_time() - began > SILENCE_SECONDS and "long without a checkpoint"):
                print(kind, {".".join(map(str, path)): value for path, value in changes}, fault[:200], flush=True)
