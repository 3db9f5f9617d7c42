"""A study that is cut into chunks gives what it gives in one piece."""

import numpy as np
import pytest

from guardband.core.errors import InputError
from guardband.core.notices import recording
from guardband.core.validation import validate
from guardband.jobs.packing import pack, unpack
from guardband.studies.assignment import chunks, cumulative
from guardband.studies.compatibility import frequency_distance
from guardband.studies.registry import STUDIES
from tests.support.stations import assignment_request, check_request, random_request, station


def in_chunks(kind, document):
    """As on workers: each step with a request of its own, and the chunks calculated last first."""
    study = STUDIES[kind]
    calculation, state = study.in_chunks, {}

    def fresh():
        return validate(study.input_type, document)

    with recording() as notices:
        work = calculation.next_round(fresh(), state)
        assert work.chunks > 1
        summaries = [calculation.run_chunk(fresh(), work.parameters, at) for at in reversed(range(work.chunks))]
        for summary in reversed(summaries):
            state = unpack(pack(calculation.fold(None, state, unpack(pack(summary)))))
        assert calculation.next_round(fresh(), state) is None
        result = calculation.finish(fresh(), state)
    with recording() as expected_notices:
        expected = study.calculate(fresh())
    assert {each.code for each in notices.warnings} == {each.code for each in expected_notices.warnings}
    return result.model_dump(mode="json"), expected.model_dump(mode="json")


def leaves(node):
    if isinstance(node, dict | list):
        return [leaf for each in (node.values() if isinstance(node, dict) else node) for leaf in leaves(each)]
    return [node]


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "SECONDS_PER_CHUNK", 1e-9)
    monkeypatch.setattr(chunks, "_MOST_CHUNKS", 4)


@pytest.mark.usefixtures("small_chunks")
@pytest.mark.parametrize("seed", range(6))
def test_a_survey_in_chunks_gives_the_same_result(seed):
    request = random_request(np.random.default_rng(900 + seed), 16) | {
        "aggregation": ("single_entry", "aggregate", "cumulative")[seed % 3]
    }
    request["existing"] += [{"id": "blank"}, station("unplaced", 0, 450, position=None)]
    found, expected = in_chunks("frequency-assignment", request)
    assert leaves(found) == pytest.approx(leaves(expected), abs=1e-9)


@pytest.mark.usefixtures("small_chunks")
@pytest.mark.parametrize("aggregation", ["single_entry", "aggregate", "cumulative"])
def test_a_check_and_a_plan_in_chunks_give_the_same_result(aggregation):
    existing = [station(f"n{at}", 20 + 15 * at, 450 + 0.025 * (at % 2)) for at in range(14)]
    existing += [
        station("deaf", 90, 450, rx={"noise_figure_db": None}),
        station("far", 900, 450, rx={"blocking_level_dbw": -60}),
    ]
    found, expected = in_chunks(
        "station-check", check_request(station("new", 0, 450), existing, aggregation=aggregation)
    )
    assert expected["conflicts"]
    assert expected["unassessed"]
    assert leaves(found) == pytest.approx(leaves(expected), abs=1e-9)
    if aggregation != "cumulative":
        plan = assignment_request([station(name, km) for name, km in (("a", 0), ("b", 5), ("c", 400))], existing)
        found, expected = in_chunks("frequency-assignment", plan | {"aggregation": aggregation})
        assert leaves(found) == pytest.approx(leaves(expected), abs=1e-9)


@pytest.mark.usefixtures("small_chunks")
def test_the_limit_on_sums_holds_over_all_the_chunks(monkeypatch):
    monkeypatch.setattr(cumulative, "MAX_BACKGROUND_PATHS", 100)
    request = check_request(station("new", 0, 450), [station(f"n{at}", 100 + at, 450) for at in range(12)])
    calculation = STUDIES["station-check"].in_chunks
    parsed = validate(STUDIES["station-check"].input_type, request | {"aggregation": "cumulative"})
    with recording():
        work, state = calculation.next_round(parsed, {}), {}
        *earlier, last = (calculation.run_chunk(parsed, work.parameters, at) for at in range(work.chunks))
    with pytest.raises(InputError, match="over 100 paths"):  # noqa: PT012
        for summary in (*earlier, last):
            state = calculation.fold(parsed, state, summary)


def test_separations_in_chunks_are_the_same_bit_for_bit(monkeypatch):
    monkeypatch.setattr(frequency_distance, "SECONDS_PER_CHUNK", 0.015)
    found, expected = in_chunks("frequency-distance", dict(frequency_distance.STUDY.example))
    assert found == expected
