"""Whatever passes validation gives a result that can be shown, or a refusal."""

import random

import pytest

from guardband.core.errors import InputError
from guardband.core.validation import validate
from guardband.studies import mss
from tests.support.studies import example, scenario_of

EXTREMES = (
    -300,
    -200,
    -180,
    -90,
    -1e-300,
    0,
    5e-324,
    1e-9,
    0.001,
    1,
    15,
    30,
    50,
    90,
    100,
    150,
    180,
    200,
    500,
    1e5,
    1e9,
)


def numbers_in(document):
    for key, value in document.items() if isinstance(document, dict) else enumerate(document):
        if isinstance(value, dict | list):
            yield from numbers_in(value)
        elif isinstance(value, int | float):
            yield document, key


@pytest.mark.parametrize("study", mss.STUDIES, ids=lambda study: study.kind)
def test_a_random_walk_through_extreme_values(study):
    generator, answered = random.Random(0), 0
    request = scenario_of(study.kind, example(study.kind))["input"]
    for _ in range(50):
        holder, key = generator.choice(list(numbers_in(request)))
        before, holder[key] = holder[key], generator.choice(EXTREMES)
        try:
            scenario = scenario_of(study.kind, request)
        except InputError:
            holder[key] = before
            continue
        shown = study.present(validate(study.input_type, request), validate(study.result_type, scenario["result"]))
        answered += shown.verdict.endswith(".")
    assert answered >= 10
