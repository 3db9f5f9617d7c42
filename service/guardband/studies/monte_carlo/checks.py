"""What is refused or warned of at submission, before any trial is run."""

from collections.abc import Collection

import numpy as np

from guardband.core.errors import InputError, within
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.antennas.base import AntennaPattern
from guardband.radio.budget.link import SAME_POINT_KM
from guardband.radio.budget.rays import uniform_gain_dbi
from guardband.radio.budget.wanted import warn_if_not_all_passed
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.propagation.base import PathRanges, Paths, PropagationModel
from guardband.radio.sampling.distributions import DistributionLaw, Quantity, extremes_of
from guardband.radio.sampling.placements import HexGridPlacement
from guardband.radio.sampling.placements.base import PlacementShape, Point
from guardband.radio.spectra.fdr import least_fdr_db, offset_khz, warn_of_no_coupling
from guardband.studies.monte_carlo.scenario import (
    OwnReceiver,
    Population,
    RandomMounting,
    RandomScenario,
    RandomVictim,
    RandomWantedLink,
)
from guardband.studies.monte_carlo.siting_checks import check_sitings
from guardband.studies.monte_carlo.trials.extents import (
    STILL,
    interfering_ranges,
    own_ranges,
    seen_from_victim,
    wanted_ranges,
)
from guardband.studies.monte_carlo.trials.layout import carriers_in, layout_of
from guardband.studies.monte_carlo.trials.powers import MAX_CARRIERS
from guardband.studies.monte_carlo.trials.terrain_grid import check_terrain_grids

MAX_PATH_KM = 20_000
MAX_TRIAL_LINKS = 25_000_000
RARE_SHARE_OF_RANGE = 0.01
"""Paths shorter than this share of the longest are too rare to be refused or warned of for a model's range."""


def check_scenario(
    scenario: RandomScenario, travel_km: Point = STILL, moving: Collection[int] = (), *, takes_terrain: bool = False
) -> None:
    check_sitings(scenario, travel_km, moving)
    with within("victim", "receiver"):
        _check_victim(scenario.victim)
    for index, population in enumerate(scenario.interferers):
        with within("interferers", index):
            travel = travel_km if index in moving else STILL
            _check_population(population, f"interferers.{index}", scenario.victim, travel)
            if population.propagation.terrain_step_km is None:
                if population.terrain_grid_m is not None:
                    raise InputError("terrain_grid_m", "The propagation model reads no terrain.")
            elif not takes_terrain:
                raise InputError("propagation", "Only monte-carlo and monte-carlo-trial read the terrain.")
    check_terrain_grids(scenario)
    if (carriers := carriers_in(scenario)) > MAX_CARRIERS:
        raise InputError(
            "victim.receiver.third_order_intercept_dbw",
            f"Intermodulation would pair off {carriers:,.0f} frequencies in each trial; the limit is {MAX_CARRIERS:,}. "
            "Put the interferers on a list of channels.",
        )
    if (links := layout_of(scenario).links) > MAX_TRIAL_LINKS:
        raise InputError("interferers", f"A trial has {links:,.0f} links; the limit is {MAX_TRIAL_LINKS:,}.")


def _span(quantity: Quantity) -> FloatArray:
    return np.array(extremes_of(quantity))


def _check_victim(victim: RandomVictim) -> None:
    receiver = victim.receiver
    tuned_mhz = _span(receiver.laws("victim.receiver")["frequency_mhz"])
    receiver.check(tuned_mhz)
    if isinstance(receiver.wanted, RandomWantedLink):
        with within("wanted"):
            _check_wanted_link(receiver.wanted, victim, tuned_mhz)
    elif not receiver.measures_flux:
        _warn_if_unpointed("The victim's antenna", "each interferer", receiver, receiver.antenna, victim.placement)
    if receiver.sensitivity_dbw is not None and receiver.wanted is None:
        warn_of_no_effect("The victim's sensitivity", "it has no wanted signal")


def _check_wanted_link(link: RandomWantedLink, victim: RandomVictim, tuned_mhz: FloatArray) -> None:
    transmitter, receiver = link.transmitter, victim.receiver
    with within("transmitter"):
        transmitter.laws("victim.receiver.wanted.transmitter")
        if isinstance(sent := transmitter.frequency_mhz, DistributionLaw):
            if sent != receiver.frequency_mhz:
                raise InputError("frequency_mhz", "A wanted transmitter follows its receiver's tuning. Leave this out.")
        elif sent is not None and (off_khz := abs(offset_khz(sent, tuned_mhz)).max()) > receiver.bandwidth_khz / 2:
            message = f"This is up to {off_khz:g} kHz off tune. Leave it out, and it follows the receiver's tuning."
            raise InputError("frequency_mhz", message)
        transmitter.check_antenna(tuned_mhz)
    warn_if_not_all_passed(transmitter, receiver)
    _check_paths(link.propagation, wanted_ranges(link, victim))


def _check_population(population: Population, path: str, victim: RandomVictim, travel_km: Point) -> None:
    transmitter, receiver = population.transmitter, victim.receiver
    with within("transmitter"):
        sent_mhz = _span(transmitter.laws(f"{path}.transmitter")["frequency_mhz"])
        transmitter.check(sent_mhz)
    try:
        receiver.as_measured().check_antenna(sent_mhz)
    except InputError as error:
        message = f"The victim's antenna has no pattern at this frequency. {error.message}"
        raise InputError("transmitter.frequency_mhz", message) from None
    if population.tdd_phase != "downlink" and population.tdd_share == 1:
        warn_of_no_effect(f"The tdd_phase of {path}", "its tdd_share is the whole frame")
    if population.receiver is None:
        subject = f"The antenna of {path}"
        _warn_if_unpointed(subject, "the victim", transmitter, transmitter.antenna, population.placement)
    else:
        with within("receiver"):
            _check_own_receiver(population.receiver, population, path, victim, sent_mhz)
    _check_paths(population.propagation, interfering_ranges(population, victim, travel_km), may_have_grid=True)
    if seen_from_victim(population, victim).distances_km(travel_km)[1] < population.exclusion_km:
        raise InputError("exclusion_km", "This excludes the whole of the placement.")

    low_khz, high_khz = offset_khz(sent_mhz, _span(receiver.laws()["frequency_mhz"])[::-1])
    is_out = receiver.is_out_of_span(transmitter.spectrum, sent_mhz, _span(receiver.laws()["frequency_mhz"])[::-1])
    if np.isinf(least_fdr_db(transmitter.spectrum, receiver.spectrum, max(low_khz, -high_khz, 0.0))) or (
        is_out.all() and low_khz * high_khz > 0
    ):
        warn_of_no_coupling()


def _check_own_receiver(
    receiver: OwnReceiver, population: Population, path: str, victim: RandomVictim, sent_mhz: FloatArray
) -> None:
    receiver.laws(f"{path}.receiver")
    transmitter = population.transmitter
    if receiver.power_control is not None:
        with within("antenna"):
            receiver.antenna.check(sent_mhz)
        _check_paths(receiver.propagation or population.propagation, own_ranges(population, victim))
    elif not transmitter.steers_beam and (
        uniform_gain_dbi(transmitter.antenna) is not None or _is_pointed(transmitter, population.placement)
    ):
        warn_of_no_effect(f"The receiver of {path}", "it has no power control, and no antenna turns to it")
    elif receiver != OwnReceiver(
        height_m=receiver.height_m, placement=receiver.placement, placed_from=receiver.placed_from
    ):
        subject = f"The antenna, pointing, feeder and propagation of {path}.receiver"
        warn_of_no_effect(subject, "it has no power control")


def _is_pointed(mounting: RandomMounting, placement: PlacementShape) -> bool:
    is_at_site = isinstance(placement, HexGridPlacement) and placement.stations == "at_sites"
    is_given = mounting.azimuth_deg is not None or mounting.satellite_longitude_deg is not None
    return (is_given or is_at_site) and not mounting.tracks_partner


def _warn_if_unpointed(
    subject: str, target: str, mounting: RandomMounting, antenna: AntennaPattern, placement: PlacementShape
) -> None:
    can_turn = antenna.depends_on_azimuth or (uniform_gain_dbi(antenna) is None and mounting.elevation_deg is None)
    if can_turn and not _is_pointed(mounting, placement):
        message = f"{subject} has no azimuth and no partner, so in every trial it has its most gain towards {target}."
        warn("worst_case_pointing", message)


def _check_paths(model: PropagationModel, ranges: PathRanges, *, may_have_grid: bool = False) -> None:
    least_km, most_km = ranges.distance_km
    if most_km > MAX_PATH_KM:
        raise InputError("placement", f"Paths would be up to {most_km:,.0f} km long; the limit is {MAX_PATH_KM:,} km.")
    heights_m = (*ranges.tx_height_m, *ranges.rx_height_m)
    if most_km < SAME_POINT_KM and max(heights_m) - min(heights_m) < 1000 * SAME_POINT_KM:
        raise InputError("placement", "The two antennas are at one point. Give them a distance or different heights.")
    if model.terrain_step_km is not None:
        if may_have_grid:  # which checks the model on its own paths
            return
        raise InputError("propagation", "Only the paths from interferers to the victim can be over terrain.")
    with within("propagation"):
        if (only_km := model.fixed_distance_km()) is not None and not np.allclose(ranges.distance_km, only_km, 1e-3):
            raise InputError(
                "", f"The profile fixes the path at {only_km:g} km, but the placements give other lengths."
            )
        distances_km = max(least_km, RARE_SHARE_OF_RANGE * most_km), most_km
        corners = np.meshgrid(
            *map(np.unique, (ranges.frequency_mhz, distances_km, ranges.tx_height_m, ranges.rx_height_m))
        )
        frequency_mhz, distance_km, tx_height_m, rx_height_m = (corner.ravel() for corner in corners)
        paths = Paths(
            frequency_mhz=frequency_mhz,
            distance_km=distance_km,
            tx_height_m=tx_height_m,
            rx_height_m=rx_height_m,
            percentages=dict.fromkeys(model.random_percentages(), 50.0),
        )
        model.check(paths)
