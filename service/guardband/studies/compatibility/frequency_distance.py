"""`frequency-distance`: the separation at each offset, and the least offset at each distance."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from pydantic import TypeAdapter

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint
from guardband.radio.budget.lines import finite_or_none
from guardband.radio.budget.siting import warn_if_bearing_assumed
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.spectra.fdr import METHOD, fdr_db, warn_of_no_coupling
from guardband.radio.units import KM_PER_NAUTICAL_MILE
from guardband.studies.compatibility.examples import INTERFERER, PROPAGATION, VICTIM
from guardband.studies.compatibility.presentation import channel_name, present
from guardband.studies.compatibility.radial_path import RadialPath
from guardband.studies.compatibility.search_ranges import (
    MAX_TERRAIN_STEPS,
    check_antennas,
    distance_range,
    offset_range,
)
from guardband.studies.compatibility.searches import Search, Separation, worse_side
from guardband.studies.compatibility.separation_models import (
    MAX_ADJACENT_CHANNELS,
    MAX_DISTANCES,
    MAX_OFFSETS,
    FrequencyDistanceInput,
    FrequencyDistanceResult,
    LeastOffset,
)
from guardband.studies.separation import warn_if_unmet
from guardband.studies.study import SECONDS_PER_CHUNK, Arrays, ChunkedCalculation, Round, Study

_SECONDS_PER_QUESTION = 0.005
_MOST_CHUNKS = 200  # the answers so far are stored again after each


def check(request: FrequencyDistanceInput) -> None:
    interferer, victim = request.interferer, request.victim
    if request.propagation.fixed_distance_km() is not None and (
        request.searched_offsets_khz or request.volume_ranges_km
    ):
        raise InputError("propagation", "Its profile fixes the distance, so no separation can be searched for.")
    radial_path = RadialPath(request)
    if request.propagation.terrain_step_km is not None and request.volume_ranges_km:
        raise InputError("propagation", "A service volume is flown over a smooth Earth, so it takes no terrain.")
    victim.check_as_victim(request.propagation)
    victim.warn_if_turning(1)
    warn_if_bearing_assumed(request.bearing_deg, interferer, victim.as_measured())
    if request.searched_offsets_khz:
        _, tuning = distance_range(radial_path)
        check_antennas(radial_path, tuning.frequency_mhz(np.concatenate(request.searched_offsets_khz)))
        tuning.warn_if_held()
    if request.distances_km is not None:
        for index, distance_km in enumerate(request.distances_km):
            for heights_m in radial_path.levels_m:
                radial_path.link(distance_km, victim.frequency_mhz, heights_m).check_apart(f"distances_km.{index}")
        offset_range(radial_path)[1].warn_if_held()
        check_antennas(radial_path, victim.frequency_mhz)
        radial_path.link(np.array(request.distances_km), victim.frequency_mhz).check_path()
    if request.own_offset_khz and (request.own_offset_khz,) not in request.searched_offsets_khz:
        warn_of_no_effect("interferer.frequency_mhz", "it is tuned to the victim's frequency plus each offset")
    if victim.measures_flux and interferer.polarisation_loss_db:
        warn_of_no_effect("polarisation_loss_db", "a flux is counted in all polarisations")


def _in_nautical_miles(distances_km: list[float | None]) -> list[float | None]:
    return [None if each is None else each / KM_PER_NAUTICAL_MILE for each in distances_km]


class Answers(NamedTuple):
    """To a run of the request's questions: first those at an offset, and then those at a distance."""

    separations: list[Separation]
    least_offsets: list[LeastOffset]


def _search(request: FrequencyDistanceInput) -> Search:
    reception = request.victim.own_reception(request.propagation)
    return Search(RadialPath(request), float(request.victim.criterion.permissible_dbw(reception)))


def _question_count(request: FrequencyDistanceInput) -> int:
    return len(request.searched_offsets_khz) + len(request.distances_km or ())


def _answered(request: FrequencyDistanceInput, questions: range) -> Answers:
    search, answers, offsets = _search(request), Answers([], []), request.searched_offsets_khz
    if asked := offsets[questions.start : questions.stop]:
        end_km, tuning = distance_range(search.radial_path)
        for done, sides_khz in enumerate(asked):
            checkpoint(done / len(questions))
            worst = worse_side([search.separation(offset_khz, end_km, tuning) for offset_khz in sides_khz])
            warn_if_unmet(worst.crossing, f"At {worst.offset_khz:g} kHz the limit")
            answers.separations.append(worst)
    if any(each.budget.fdr_db is None for each in answers.separations):
        warn_of_no_coupling()
    first, past = (max(each - len(offsets), 0) for each in (questions.start, questions.stop))
    if distances_km := (request.distances_km or [])[first:past]:
        end_khz, tuning = offset_range(search.radial_path)
        for done, distance_km in enumerate(distances_km, len(asked)):
            checkpoint(done / len(questions))
            answers.least_offsets.append(search.least_offset(distance_km, end_khz, tuning))
    return answers


class SearchesInChunks(ChunkedCalculation[FrequencyDistanceInput, FrequencyDistanceResult]):
    """The questions do not depend on each other. Each chunk's answers pass as a line of JSON, which keeps every bit."""

    def next_round(self, request: FrequencyDistanceInput, state: Arrays) -> Round | None:
        count, seconds = _question_count(request), _SECONDS_PER_QUESTION + request.propagation.estimate_seconds(2000)
        step = max(int(SECONDS_PER_CHUNK / seconds), math.ceil(count / _MOST_CHUNKS))
        return None if state or count <= 2 * step else Round(math.ceil(count / step), {"step": np.array(step)})

    def run_chunk(self, request: FrequencyDistanceInput, parameters: Arrays, index: int) -> Arrays:
        step = int(parameters["step"])
        answers = _answered(request, range(index * step, (index + 1) * step))
        return {"lines": np.frombuffer(_answers_type().dump_json(answers) + b"\n", np.uint8)}

    def fold(self, request: FrequencyDistanceInput, state: Arrays, summary: Arrays) -> Arrays:
        return {"lines": np.append(state["lines"], summary["lines"])} if state else summary

    def finish(self, request: FrequencyDistanceInput, state: Arrays) -> FrequencyDistanceResult:
        if not state:
            return calculate(request)
        runs = list(map(_answers_type().validate_json, state["lines"].tobytes().splitlines()))
        return _result(request, [at for run in runs for at in run[0]], [at for run in runs for at in run[1]])


@cache
def _answers_type() -> TypeAdapter[Answers]:
    return TypeAdapter(Answers)


def calculate(request: FrequencyDistanceInput) -> FrequencyDistanceResult:
    return _result(request, *_answered(request, range(_question_count(request))))


def _result(
    request: FrequencyDistanceInput, found: list[Separation], least_offsets: list[LeastOffset]
) -> FrequencyDistanceResult:
    victim, search = request.victim, _search(request)
    reception = victim.own_reception(request.propagation)
    end_km = distance_range(search.radial_path)[0] if request.searched_offsets_khz else None
    end_khz = None if request.distances_km is None else offset_range(search.radial_path)[0]
    if (
        end_khz is not None
        and np.isinf(fdr_db(request.interferer.spectrum, victim.spectrum, np.array([-end_khz, end_khz]))).any()
    ):
        warn_of_no_coupling()

    separations_km = [each.km for each in found]
    has_volume = request.victim_service_volume or request.interferer_service_volume
    centres_km = [each and each + request.volume_ranges_km for each in separations_km]
    return FrequencyDistanceResult(
        offsets_khz=[each.offset_khz for each in found],
        fdr_db=[each.budget.fdr_db for each in found],
        required_loss_db=[each.required_loss_db for each in found],
        separation_km=separations_km,
        separation_nm=_in_nautical_miles(separations_km),
        limited_by=[each.limited_by for each in found],
        nearer_intervals_km=[list(each.crossing.nearer_intervals) for each in found],
        budgets=[each.budget for each in found],
        channel_names=[channel_name(number) for number in range(len(found))] if request.channels else None,
        centre_separation_km=centres_km if has_volume else None,
        centre_separation_nm=_in_nautical_miles(centres_km) if has_volume else None,
        searched_to_km=end_km,
        least_offsets=least_offsets,
        searched_to_khz=end_khz,
        wanted_dbw=finite_or_none(reception.wanted_dbw),
        noise_dbw=victim.noise_dbw,
        permissible_interference_dbw=finite_or_none(search.permissible_dbw),
        wanted_budget=victim.wanted_budget(request.propagation),
    )


STUDY = Study(
    kind="frequency-distance",
    title="Frequency/distance rule",
    question="How far apart must an interferer and a victim be at each offset, or how far off tune at each distance?",
    methods=(METHOD,),
    limits=(
        f"Up to {MAX_OFFSETS:,} offsets or {MAX_ADJACENT_CHANNELS} adjacent channels, and {MAX_DISTANCES} distances.",
        "Separations from 1 m to 20,000 km, found to 1 cm; offsets found to 1 Hz or better.",
        f"Over terrain, up to {MAX_TERRAIN_STEPS:,} steps of the profile.",
        "Elevation angles are over a smooth 4/3 Earth, unless the propagation model knows the ground.",
        "Each antenna and propagation model warns outside its own range.",
    ),
    input_type=FrequencyDistanceInput,
    result_type=FrequencyDistanceResult,
    example={
        "interferer": INTERFERER,
        "victim": VICTIM,
        "propagation": PROPAGATION,
        "victim_service_volume": {"range_nm": 40, "flight_level": 100},
        "channels": {"spacing_khz": 8.333, "adjacent": 5},
        "distances_km": [5, 50, 300],
    },
    calculate=calculate,
    in_chunks=SearchesInChunks(),
    present=present,
    estimate_seconds=None,
    check=check,
)
