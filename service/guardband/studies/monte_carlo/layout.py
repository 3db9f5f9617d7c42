"""How a run is cut up, and how much work it is. All of it follows from the request alone.

A block is a run of trials with random streams of its own. A chunk is as many blocks as a worker takes at once.
"""

import math
from dataclasses import dataclass

from guardband.core.errors import InputError
from guardband.radio.antennas.base import AntennaPattern, SymmetricPattern
from guardband.radio.distributions import DistributionLaw
from guardband.radio.fading import NoFading
from guardband.radio.rays import uniform_gain_dbi
from guardband.studies.monte_carlo.rejection import channels_of
from guardband.studies.monte_carlo.scenario import (
    FIELD_RANGES,
    Population,
    RandomChannel,
    RandomMounting,
    RandomScenario,
    RandomWantedLink,
)

MAX_WORK_LINKS = 10**11
BLOCK_LINKS = 2**19
BLOCK_TRIALS = 2**15
CHUNK_SECONDS = 0.25
PAIRS_PER_LINK = 8
"""Trying this many pairs for intermodulation counts as one link of work."""

# Rough costs on one core. They size the chunks, and no simulated level depends on them.
_LINK_SECONDS = 20e-9
_EXTRA_SECONDS = 20e-9
_TRIAL_SECONDS = 20e-9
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
        return int(MAX_WORK_LINKS / self.links)

    def check_work(self, trials: int, points: int = 1) -> None:
        if trials > (most := self.most_trials // points):
            hours = self.blocks_for(trials) * points * self.block_seconds / 3600
            factors = f"{trials:,} trials of {self.links:,.0f} links" + (f" at {points} points" if points > 1 else "")
            raise InputError(
                "trials",
                f"{factors} are {trials * self.links * points:.3g} links, roughly {hours:.2g} hours on one core. "
                f"The limit is {MAX_WORK_LINKS:.0e} links, which is {most:,} trials.",
            )


def layout_of(scenario: RandomScenario) -> Layout:
    receiver = scenario.victim.receiver
    links, seconds = 0.0, _TRIAL_SECONDS
    if isinstance(wanted := receiver.wanted, RandomWantedLink):
        links += 1
        seconds += 2 * _link_seconds(wanted, wanted.transmitter, wanted.transmitter.antenna, receiver.antenna)
    for population in scenario.interferers:
        transmitter, own = population.transmitter, population.receiver
        count = drawn_stations(population) * (1 if own is None or own.power_control is None else 2)
        links += max(count, 1)
        seconds += count * _link_seconds(population, transmitter, transmitter.antenna, receiver.antenna)
    pairs = carriers_in(scenario) ** 2 / PAIRS_PER_LINK
    block_trials = min(2 ** max(math.floor(math.log2(BLOCK_LINKS / (links + pairs))), 0), BLOCK_TRIALS)
    block_seconds = block_trials * (seconds + pairs * _LINK_SECONDS) + _GROUP_SECONDS * (1 + len(scenario.interferers))
    return Layout(links + pairs, block_trials, block_seconds)


def drawn_stations(population: Population) -> float:
    """About how many are worked out in each trial of a block: as many as transmit in the fullest."""
    mean = population.stations * population.activity_factor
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


def _link_seconds(channel: RandomChannel, transmitter: RandomMounting, *antennas: AntennaPattern) -> float:
    extras = sum(isinstance(getattr(transmitter, name), DistributionLaw) for name in FIELD_RANGES)
    extras += 2 * sum(not isinstance(each, SymmetricPattern) for each in antennas)
    extras += all(uniform_gain_dbi(each) is None for each in antennas) + (not isinstance(channel.fading, NoFading))
    extras += 2 * (channel.propagation.type not in ("free_space", "log_distance"))
    extras += 2 * len(channel.propagation.random_percentages())
    return _LINK_SECONDS + _EXTRA_SECONDS * extras
