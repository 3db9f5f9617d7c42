"""How a run is cut up, and how much work it is. All of it follows from the request alone.

A block is a run of trials with random streams of its own. A chunk is as many blocks as a worker takes at once.
"""

import math
from dataclasses import dataclass

from guardband.core.errors import InputError
from guardband.radio.antennas.base import SymmetricPattern
from guardband.radio.budget.rays import uniform_gain_dbi
from guardband.radio.fading import NoFading
from guardband.radio.sampling.distributions import DistributionLaw
from guardband.studies.monte_carlo.scenario import (
    FIELD_RANGES,
    Population,
    RandomReceiver,
    RandomScenario,
    RandomWantedLink,
)
from guardband.studies.monte_carlo.trials.hops import bends_rays
from guardband.studies.monte_carlo.trials.rejection import channels_of

MAX_WORK_LINKS = 10**11
MAX_WORK_HOURS = 5
BLOCK_LINKS = 2**19
BLOCK_SECONDS = 0.05
BLOCK_TRIALS = 2**15
CHUNK_SECONDS = 0.25
PAIRS_PER_LINK = 8
"""Trying this many pairs for intermodulation counts as one link of work."""

# Rough costs on one core. They size the blocks, so a change here gives a seed other random numbers.
_LINK_SECONDS = 15e-9
_EXTRA_SECONDS = 15e-9
_TRIAL_SECONDS = 40e-9
_GROUP_SECONDS = 200e-6


@dataclass(frozen=True)
class Layout:
    links: float
    """In a trial."""
    block_trials: int
    block_seconds: float

    @property
    def chunk_blocks(self) -> int:
        return max(round(CHUNK_SECONDS / self.block_seconds), 1)

    def blocks_for(self, trials: int) -> int:
        return -(-trials // self.block_trials)

    @property
    def most_trials(self) -> int:
        in_time = MAX_WORK_HOURS * 3600 / self.block_seconds * self.block_trials
        return int(min(MAX_WORK_LINKS / self.links, in_time))

    def check_work(self, trials: int, points: int = 1) -> None:
        if trials > (most := self.most_trials // points):
            hours = self.blocks_for(trials) * points * self.block_seconds / 3600
            factors = f"{trials:,} trials of {self.links:,.0f} links" + (f" at {points} points" if points > 1 else "")
            raise InputError(
                "trials",
                f"{factors} are {trials * self.links * points:.3g} links, roughly {hours:.2g} hours on one core. "
                f"The limit is {MAX_WORK_LINKS:.0e} links and {MAX_WORK_HOURS} such hours: {most:,} trials.",
            )


def layout_of(scenario: RandomScenario) -> Layout:
    receiver = scenario.victim.receiver
    links, seconds = 0.0, _TRIAL_SECONDS
    if receiver.satellite_longitude_deg is not None and scenario.victim.placement.reach_km:
        seconds += 80 * _EXTRA_SECONDS
    if isinstance(wanted := receiver.wanted, RandomWantedLink):
        links += 1
        seconds += link_seconds(wanted, receiver)
    for population in scenario.interferers:
        own = population.receiver
        count = drawn_stations(population) * (1 if own is None or own.power_control is None else 2)
        links += max(count, 1)
        seconds += count * link_seconds(population, receiver)
    pairs = carriers_in(scenario) ** 2 / PAIRS_PER_LINK
    seconds += pairs * _LINK_SECONDS
    room = min(BLOCK_LINKS / (links + pairs), BLOCK_SECONDS / seconds, BLOCK_TRIALS)
    block_trials = 2 ** max(math.floor(math.log2(room)), 0)
    block_seconds = block_trials * seconds + _GROUP_SECONDS * (1 + len(scenario.interferers))
    return Layout(links + pairs, block_trials, block_seconds)


def drawn_stations(population: Population) -> float:
    """About how many are worked out in each trial of a block: as many as transmit in the fullest."""
    mean = population.stations * population.activity
    if population.density_per_km2 is not None:
        return mean + 4 * math.sqrt(mean)
    return (
        population.stations if population.is_dealt_to_sectors else min(mean + 4 * math.sqrt(mean), population.stations)
    )


def carriers_in(scenario: RandomScenario) -> float:
    """How many frequencies are paired off for intermodulation in a trial."""
    if scenario.victim.receiver.third_order_intercept_dbw is None:
        return 0
    return sum(
        min(drawn_stations(each), math.inf if channels is None else len(channels))
        for each in scenario.interferers
        for channels in [channels_of(each.transmitter.frequency_mhz)]
    )


def link_seconds(link: Population | RandomWantedLink, receiver: RandomReceiver) -> float:
    transmitter, antennas = link.transmitter, (link.transmitter.antenna, receiver.antenna)
    extras = sum(isinstance(getattr(transmitter, name), DistributionLaw) for name in FIELD_RANGES)
    extras += 2 * sum(not isinstance(each, SymmetricPattern) for each in antennas)
    extras += all(uniform_gain_dbi(each) is None for each in antennas) + (not isinstance(link.fading, NoFading))
    extras += 4 * len(link.propagation.random_percentages())
    extras += 20 * bends_rays(link.propagation, *antennas)
    if transmitter.steers_beam:
        extras += 2 * (link.transmitter.beams if isinstance(link, Population) else 1)
    if transmitter.satellite_longitude_deg is not None:
        extras += 80  # a geodesic for each station
    drawn = transmitter.height_m, receiver.height_m, transmitter.frequency_mhz or receiver.frequency_mhz
    varying = sum(isinstance(each, DistributionLaw) for each in drawn)
    return _LINK_SECONDS + _EXTRA_SECONDS * extras + link.propagation.simulation_seconds(varying)
