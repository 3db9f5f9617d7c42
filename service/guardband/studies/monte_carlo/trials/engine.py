"""A scenario made ready, and what one block of its trials comes to."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from guardband.core.notices import recording
from guardband.numerics.arrays import FloatArray, Floats, float_if_scalar
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.budget.rays import Ray, Rotation, ray_gain
from guardband.radio.equipment.criteria import Reception
from guardband.radio.sampling.draws import Draws, Precision
from guardband.radio.sampling.placements.base import Point
from guardband.studies.monte_carlo.scenario import RandomReceiver, RandomScenario
from guardband.studies.monte_carlo.trials.extents import STILL
from guardband.studies.monte_carlo.trials.layout import drawn_stations
from guardband.studies.monte_carlo.trials.populations import PopulationModel, Tile
from guardband.studies.monte_carlo.trials.powers import Carriers, sum_watts, watts_to_dbw
from guardband.studies.monte_carlo.trials.rejection import channels_of
from guardband.studies.monte_carlo.trials.streams import Streams
from guardband.studies.monte_carlo.trials.terrain_grid import terrain_grids
from guardband.studies.monte_carlo.trials.victims import DrawnVictim, VictimModel
from guardband.studies.statistics import binomial_interval
from guardband.studies.study import chunk_generator

MAX_TABULATED_POPULATIONS = 16  # bounds the memory in antenna tables
KEPT_MEMORY_BYTES = 2**24

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Block:
    """Each array has a value for each trial."""

    receiver: RandomReceiver
    victim: DrawnVictim
    precision: Precision
    population_watts: FloatArray
    """After the rejection: (populations, trials)."""
    overload: FloatArray | None
    """The unwanted power over the blocking level, as a ratio."""
    intermodulation_watts: FloatArray | None

    @property
    def trials(self) -> int:
        return int(self.population_watts.shape[1])

    def _each_trial(self, values: Floats) -> Floats:
        return np.broadcast_to(values, (1, self.trials))[0] if isinstance(values, np.ndarray) else values

    @cached_property
    def reception(self) -> Reception:
        drawn = self.victim.reception(self.receiver)
        return Reception(**{name: self._each_trial(values) for name, values in vars(drawn).items()})

    @cached_property
    def in_band_watts(self) -> FloatArray:
        return np.asarray(self.population_watts.sum(axis=0))

    @cached_property
    def interference_watts(self) -> FloatArray:
        products = self.intermodulation_watts
        return self.in_band_watts if products is None else self.in_band_watts + products

    @cached_property
    def interference_dbw(self) -> FloatArray:
        return watts_to_dbw(self.interference_watts, self.precision)

    @cached_property
    def permissible_dbw(self) -> Floats:
        return float_if_scalar(self.receiver.criterion.permissible_dbw(self.reception))

    @cached_property
    def is_counted(self) -> Flags:
        """The wanted link works."""
        if self.receiver.sensitivity_dbw is None or self.victim.wanted_dbw is None:
            return np.ones(self.trials, dtype=bool)
        return np.broadcast_to(self.reception.wanted_dbw >= self.receiver.sensitivity_dbw, self.trials)

    def breaks_criterion(self, interference_dbw: Floats) -> Flags:
        is_broken = (interference_dbw > self.permissible_dbw) | (self.permissible_dbw == -np.inf)
        return np.asarray(is_broken & self.is_counted)

    @cached_property
    def is_blocked(self) -> Flags:
        return np.zeros(self.trials, dtype=bool) if self.overload is None else (self.overload > 1) & self.is_counted

    @cached_property
    def is_interfered(self) -> Flags:
        return self.breaks_criterion(self.interference_dbw) | self.is_blocked

    @cached_property
    def margin_db(self) -> FloatArray:
        """The lesser of the criterion's and the blocking level's."""
        margin_db = self.receiver.criterion.margin_db(self.interference_dbw, self.reception)
        if self.overload is None:
            return margin_db
        return np.minimum(margin_db, -watts_to_dbw(self.overload, self.precision))


class Engine:
    """The populations named as `moving` can be shifted by any part of `travel_km`. Fill any `grids` before a run."""

    def __init__(
        self, scenario: RandomScenario, block_trials: int, travel_km: Point = STILL, moving: Collection[int] = ()
    ) -> None:
        self.scenario, self.block_trials, self._moving = scenario, block_trials, frozenset(moving)
        # Freeing one large array teaches glibc to keep this much, so that tiles reuse memory without page faults.
        np.empty(KEPT_MEMORY_BYTES, dtype=np.uint8)
        self.grids = {grid.index: grid for grid in terrain_grids(scenario)}
        with recording():  # `check_scenario` has said all that there is to say
            self.victim = VictimModel(scenario.victim, scenario.origin)
            self.populations = [
                PopulationModel(
                    population,
                    scenario.victim,
                    self.victim,
                    travel_km if index in self._moving else STILL,
                    may_tabulate=index < MAX_TABULATED_POPULATIONS,
                    terrain=self.grids.get(index),
                )
                for index, population in enumerate(scenario.interferers)
            ]
        self._channels_mhz = [
            channels if channels is not None and len(channels) <= drawn_stations(population) else None
            for population in scenario.interferers
            for channels in [channels_of(population.transmitter.frequency_mhz)]
        ]

    def run(
        self,
        seed: int,
        block: int,
        shift_km: Point = STILL,
        precision: Precision = np.float32,
        watch: Callable[[DrawnVictim, int, Tile], None] | None = None,
    ) -> Block:
        """`watch` is shown every tile, with the victim and the population's index."""
        trials, receiver = self.block_trials, self.victim.receiver
        streams = Streams(seed, block, trials, precision)
        victim = self.victim.draw(streams)
        watts = np.zeros((len(self.populations), trials))
        overload = np.zeros(trials) if receiver.has_blocking else None
        carriers, intercept_dbw = Carriers(trials), receiver.third_order_intercept_dbw
        for index, population in enumerate(self.populations):
            shift = shift_km if index in self._moving else STILL
            for tile in population.tiles(victim, streams.of("interferer", index + 1), shift):
                watts[index] += sum_watts(tile.interference_dbw, tile.shape)
                if overload is not None:
                    limit_dbw = streams.rounded(float_if_scalar(receiver.blocking_limit_dbw(tile.offset_khz)))
                    overload += sum_watts(tile.received_dbw - limit_dbw, tile.shape)
                if intercept_dbw is not None:
                    carriers.add(
                        index, self._channels_mhz[index], tile.hop.frequency_mhz, tile.received_dbw, tile.shape
                    )
                if watch is not None:
                    watch(victim, index, tile)
        products = None
        if intercept_dbw is not None:
            products = carriers.third_order_watts(victim.frequency_mhz, receiver.bandwidth_khz, intercept_dbw)
        return Block(receiver, victim, precision, watts, overload, products)


def warm_up() -> None:
    """Call each compiled loop once, and load what the statistics need."""
    draws = Draws(chunk_generator(0))
    east, north = draws.in_ring((2, 2), 0, 1)
    ray, level = Ray(east, north, draws.normal((2, 2))), Rotation.of(0.0)
    sum_watts(ray_gain(FixedAntenna(gain_dbi=0), 1.0)(ray, level, level, 1.0) + ray.azimuth_deg, (2, 2))
    binomial_interval(0, 1)
