"""A plain function that is resumed round after round gives, bit for bit, what it gives in one piece."""

import gc
import weakref

import numpy as np
import pytest

from guardband.core.errors import InputError
from guardband.core.notices import recording
from guardband.core.validation import validate
from guardband.formats.terrain import TileFolder
from guardband.jobs.packing import pack, unpack
from guardband.radio.terrain.source import using_terrain
from guardband.studies import resumable
from guardband.studies.kept import kept_for_request
from guardband.studies.registry import STUDIES
from guardband.studies.study import Round
from tests.studies.coverage import test_border_check as border
from tests.support import monte_carlo as mc
from tests.support.studies import example
from tests.support.terrain import position, write_hgt

P452 = {"type": "p452", "profile": {"type": "terrain", "step_m": 200}, "delta_n": 45, "n0": 325, "time_percent": 10}
POPULATIONS = mc.population(mc.disc(2, 8, 3), P452, terrain_grid_m=120), mc.population(mc.point(5, 5), P452)
REQUESTS = {
    "haps-separation": example("haps-separation", tiers=3),
    "gso-station": example("gso-station"),
    "fdr": example("fdr"),
    "border-check": border.request(propagation=P452, border=border.line((-71.4, 44.48), (-71.4, 44.52))),
    "monte-carlo-trial": mc.scenario(*POPULATIONS) | {"origin": position(44.5, -71.5), "trial": 3},
    "compatibility": {
        "victim": mc.scenario(position=position(44.5, -71.5))["victim"]["receiver"],
        "interferers": [mc.radio(power_dbw=0, position=position(44.1 + at / 10, -71.3)) for at in range(5)],
        "propagation": P452,
    },
}


def as_on_workers(calculation, fresh, state=None):
    """Each step has a request of its own, and the chunks are calculated last first."""
    state, chunks = state or {}, []
    while isinstance(work := calculation.advance(fresh(), state), Round):
        parameters = unpack(pack(work.parameters))
        summaries = [calculation.run_chunk(fresh(), parameters, at) for at in reversed(range(work.chunks))]
        for summary in reversed(summaries):
            state = unpack(pack(calculation.fold(None, state, unpack(pack(summary)))))
        chunks.append(work.chunks)
    return work, chunks, state


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    write_hgt(folder := tmp_path_factory.mktemp("hills"), 44, -72, lambda north, east: 300 * np.sin(90 * north * east))
    return folder


@pytest.mark.parametrize("kind", REQUESTS)
def test_a_study_is_the_same_in_rounds(monkeypatch, hills, kind):
    monkeypatch.setattr(resumable, "SECONDS_PER_CHUNK", 1e-6)
    monkeypatch.setattr(resumable, "_MOST_CHUNKS", 3)
    study = STUDIES[kind]
    with using_terrain(TileFolder(hills)):
        with recording() as notices:
            found, chunks, _ = as_on_workers(study.in_chunks, lambda: validate(study.input_type, REQUESTS[kind]))
        with recording() as expected_notices:
            expected = study.calculate(validate(study.input_type, REQUESTS[kind]))
    assert max(chunks) > 1
    assert (found.model_dump_json(), notices) == (expected.model_dump_json(), expected_notices)


def squaring(asked):
    """Its request is the sizes of its batches, in each of which an item takes a fifth of a chunk."""

    def calculate(sizes, ask):
        seconds = 0.199 * resumable.SECONDS_PER_CHUNK
        return [ask(seconds, numbers=100 * at + np.arange(size)).tolist() for at, size in enumerate(sizes)]

    def answer(_sizes, numbers):
        if 666 in numbers:
            raise InputError("numbers", "not this one")
        asked.extend(numbers.tolist())
        return numbers**2

    return resumable.Resumable(calculate, answer, is_search=True)


@pytest.mark.parametrize(("sizes", "chunks"), [([2, 0, 3], []), ([2, 2, 2, 1, 20, 4], [1, 4]), ([3, 11], [3])])
def test_no_item_is_calculated_twice_and_no_step_is_longer_than_a_chunk(sizes, chunks):
    numbers = [[100 * at + each for each in range(size)] for at, size in enumerate(sizes)]
    found = as_on_workers(squaring(asked := []), lambda: sizes)
    assert found[:2] == ([[each**2 for each in batch] for batch in numbers], chunks)
    assert sorted(asked) == [each for batch in numbers for each in batch]


def test_a_step_that_takes_another_course_is_not_given_the_old_answers():
    *_, state = as_on_workers(squaring([]), lambda: [8])
    assert as_on_workers(squaring([]), lambda: [9], state)[0] == [[each**2 for each in range(9)]]


def test_bad_input_that_a_chunk_finds_is_still_bad_input():
    with pytest.raises(InputError, match="not this one"):
        as_on_workers(squaring([]), lambda: [700])


def test_what_was_prepared_goes_with_its_request():
    prepared, request = kept_for_request(lambda _: np.zeros(1)), validate(STUDIES["fdr"].input_type, example("fdr"))
    held = weakref.ref(prepared(request))
    assert prepared(request) is held()
    del request
    gc.collect(0)
    assert held() is None
