"""A study that is cut into chunks gives what it gives in one piece."""

import numpy as np
import pytest

from guardband.core.errors import InputError
from guardband.core.notices import recording
from guardband.core.validation import validate
from guardband.jobs.packing import pack, unpack
from guardband.studies.assignment import chunks, cumulative, pieces
from guardband.studies.compatibility import frequency_distance
from guardband.studies.registry import STUDIES
from tests.support.mobile_systems import system
from tests.support.stations import assignment_request, check_request, random_request, station
from tests.support.studies import result_of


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
    monkeypatch.setattr(pieces, "SECONDS_PER_CHUNK", 1e-9)
    monkeypatch.setattr(pieces, "_MOST_CHUNKS", 4)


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
@pytest.mark.parametrize(
    ("aggregation", "most_bytes"), [("single_entry", 0), ("aggregate", 0), ("cumulative", 0), ("cumulative", 1e9)]
)
def test_a_check_and_a_plan_in_chunks_give_the_same_result(aggregation, most_bytes, monkeypatch):
    monkeypatch.setattr(pieces, "_MOST_SHARED_BYTES", most_bytes)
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
    # Each of the last two has other transmitters in its sums: one by its period, and one by taking the place of n3.
    existing += [station(f"w{at}", 900 + at, 450, rx=None, valid_from="2090-01-01") for at in range(20)]
    candidates = [station("a"), station("b", 5), station("c", 400, valid_until="2089-01-01"), station("n3", 600)]
    found, expected = in_chunks(
        "frequency-assignment", assignment_request(candidates, existing, aggregation=aggregation)
    )
    assert leaves(found) == pytest.approx(leaves(expected), abs=1e-9)


def among_mobile_systems(**fields):
    existing = [system(f"s{at}", 70 + 20 * at, 60 * at) for at in range(6)]
    return check_request(system("new"), existing, **fields)


@pytest.mark.usefixtures("small_chunks")
@pytest.mark.parametrize("aggregation", ["single_entry", "aggregate", "cumulative"])
def test_mobile_systems_in_chunks_give_the_same_result(aggregation):
    found, expected = in_chunks("station-check", among_mobile_systems(aggregation=aggregation))
    assert any(each["probability"] is not None for each in expected["conflicts"] + expected["nearest_misses"])
    assert leaves(found) == pytest.approx(leaves(expected), abs=1e-9)


@pytest.mark.usefixtures("small_chunks")
def test_chunks_share_one_allowance_of_places_and_bound_the_rest(monkeypatch):
    request = among_mobile_systems()
    assert result_of("station-check", request)["unassessed"] == []
    monkeypatch.setattr(chunks, "MAX_PLACES", 1)  # so the first chunk spends it
    result = result_of("station-check", request)
    listed = {each["station_id"]: each["refusals"] for each in result["unassessed"]}
    assert "s0" not in listed
    assert "too many mobile systems" in listed["s5"][0]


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
