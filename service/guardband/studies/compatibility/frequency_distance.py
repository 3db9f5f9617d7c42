"""`frequency-distance`: the separation at each offset, and the least offset at each distance."""

import numpy as np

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
from guardband.studies.study import Study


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


def calculate(request: FrequencyDistanceInput) -> FrequencyDistanceResult:
    victim, radial_path = request.victim, RadialPath(request)
    reception = victim.own_reception(request.propagation)
    search = Search(radial_path, float(victim.criterion.permissible_dbw(reception)))
    questions = len(request.searched_offsets_khz) + len(request.distances_km or ())

    found: list[Separation] = []
    end_km = end_khz = None
    if request.searched_offsets_khz:
        end_km, tuning = distance_range(radial_path)
        for sides_khz in request.searched_offsets_khz:
            checkpoint(len(found) / questions)
            sides = [search.separation(offset_khz, end_km, tuning) for offset_khz in sides_khz]
            found.append(worst := worse_side(sides))
            warn_if_unmet(worst.crossing, f"At {worst.offset_khz:g} kHz the limit")
    if any(each.budget.fdr_db is None for each in found):
        warn_of_no_coupling()

    least_offsets: list[LeastOffset] = []
    if request.distances_km is not None:
        end_khz, tuning = offset_range(radial_path)
        for distance_km in request.distances_km:
            checkpoint((len(found) + len(least_offsets)) / questions)
            least_offsets.append(search.least_offset(distance_km, end_khz, tuning))
        if np.isinf(fdr_db(request.interferer.spectrum, victim.spectrum, np.array([-end_khz, end_khz]))).any():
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
    present=present,
    estimate_seconds=None,
    check=check,
)
