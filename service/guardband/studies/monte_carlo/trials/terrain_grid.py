"""A population's losses over terrain, worked out once at the nodes of a grid. One end of its paths stands still.

A link takes the terrain of its nearest node. Interpolating in dB would smooth away the exposed places that rule a sum
of powers. What is kept is the excess over a straight, open path, so the link's own length and slope still count.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from guardband.core.errors import InputError, within
from guardband.core.model import Model
from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray, Floats, clip, log10
from guardband.radio.geometry.geodesy import geodesic
from guardband.radio.propagation.base import PathEnds, Paths
from guardband.radio.sampling.distributions import DistributionLaw, extremes_of
from guardband.radio.sampling.draws import Draws
from guardband.radio.sampling.placements import HexGridPlacement
from guardband.studies.monte_carlo.scenario import RandomScenario
from guardband.studies.monte_carlo.trials.earth import on_earth
from guardband.studies.monte_carlo.trials.extents import seen_from_victim
from guardband.studies.monte_carlo.trials.stations import Span, Spot
from guardband.studies.study import chunk_generator

DEFAULT_NODES_ACROSS = 100
MAX_NODES = 40_000
MAX_PROFILE_POINTS = 2 * 10**8
CHECKED_PATHS = 400
PIECE_PATHS = 400
WIDEST_BAND = 1.1
_RARITY_STEPS = 31
_MOST_RARITY = math.log10(50 / 0.001) ** 0.7
_PERCENTS = np.clip(50 / 10 ** np.linspace(0, _MOST_RARITY, _RARITY_STEPS + 1) ** (1 / 0.7), 0.001, 50)
"""From 50 down to 0.001, on the scale along which troposcatter is straight."""


class TerrainGridError(Model):
    """The grid's loss against the model's own, on paths drawn as the population's are. Measured, and not a bound."""

    population: int
    """Its position in `interferers`, from 0."""
    nodes: int
    """The paths that were worked out."""
    spacing_m: float | None
    """Between nodes, m. Null where every station stands on a node."""
    checked_paths: int
    """How many were compared."""
    median_error_db: float
    """In either direction, dB."""
    p95_error_db: float
    """In either direction, not exceeded on 95 % of the paths, dB."""
    max_error_db: float
    """The greatest that was seen, dB."""
    allowance_db: float
    """The loss is overstated by no more than this on 95 % of the paths, dB. A pass bears so much more interference."""


class TerrainGrid:
    """Offsets run from the victim to the interferer, in km. A row holds both elevations, then a loss by percentage."""

    def __init__(self, scenario: RandomScenario, index: int) -> None:
        self.index, self._population, self._victim = index, scenario.interferers[index], scenario.victim
        population, placement = self._population, self._population.placement
        if scenario.origin is None:
            raise InputError("origin", f"The terrain of interferers.{index} needs a place on the Earth. Give this.")
        self._origin, self._model = scenario.origin, population.propagation
        self._extent = seen_from_victim(population, scenario.victim)
        self._victim_moves = scenario.victim.placement.reach_km > 0
        self._sites = placement if isinstance(placement, HexGridPlacement) and not placement.area_km2 else None
        self._is_timed = "time_percent" in self._model.random_percentages()
        self._band_mhz = extremes_of(population.transmitter.laws()["frequency_mhz"])
        self._spacing_km = 0.0
        if self._extent.reach_km and (self._victim_moves or self._sites is None):
            finest_km = max(2 * self._extent.reach_km / DEFAULT_NODES_ACROSS, 0.03)
            self._spacing_km = finest_km if population.terrain_grid_m is None else population.terrain_grid_m / 1000
        self._half = math.ceil(self._extent.reach_km / self._spacing_km) if self._spacing_km else 0
        self._rows = np.empty((0, 0), np.float32)

    def check(self) -> None:
        population, model = self._population, self._model
        for owner, radio in (
            (f"interferers.{self.index}.transmitter", population.transmitter),
            (
                "victim.receiver",
                self._victim.receiver,
            ),
        ):
            if isinstance(radio.height_m, DistributionLaw):
                raise InputError(f"{owner}.height_m", "Over terrain a height must be one number.")
        with within("interferers", self.index):
            if self._victim_moves and (population.placement.reach_km or population.placed_from == "victim"):
                raise InputError("placement", "Over terrain, this or the victim must stand on one fixed point.")
            if self._band_mhz[1] > WIDEST_BAND * self._band_mhz[0]:
                raise InputError("transmitter.frequency_mhz", "Over terrain it may span 10 %. Split the population.")
            for name in model.random_percentages():
                if name != "time_percent" and "." not in name:
                    raise InputError(f"propagation.{name}", "A terrain grid cannot draw this. Give a number.")
            if population.terrain_grid_m is not None and not self._spacing_km:
                raise InputError(
                    "terrain_grid_m", "Every station stands on a fixed point, so there is no grid to space."
                )
            if self._half**2 > MAX_NODES or self.nodes > MAX_NODES:
                field = "terrain_grid_m" if self._spacing_km else "placement"
                raise InputError(field, f"The terrain grid would have over {MAX_NODES:,} nodes.")

    def check_model(self) -> None:
        east, north = self._nodes_km
        some = np.unique(
            [
                *np.linspace(0, len(east) - 1, 32).astype(int),
                east.argmin(),
                east.argmax(),
                north.argmin(),
                north.argmax(),
            ]
        )
        paths = self._paths(east[some], north[some], np.array(self._band_mhz)[:, None])
        with within("interferers", self.index, "propagation"):
            self._model.check(replace(paths, percentages=dict.fromkeys(self._model.random_percentages(), 50.0)))

    @property
    def nodes(self) -> int:
        return int(self._nodes_km.shape[1])

    @property
    def profile_points(self) -> float:
        """About how many heights are read."""
        return (self.nodes + CHECKED_PATHS) * self._extent.distances_km()[1] / (self._model.terrain_step_km or 1)

    @property
    def pieces(self) -> int:
        return -(-self.nodes // PIECE_PATHS)

    def piece(self, number: int) -> FloatArray:
        """So many rows."""
        checkpoint()
        east, north = self._nodes_km[:, number * PIECE_PATHS : (number + 1) * PIECE_PATHS, None]
        paths = self._paths(east, north, self._band_mhz[0])
        paths = replace(paths, percentages={"time_percent": _PERCENTS[None, :]} if self._is_timed else {})
        open_deg = paths.elevations_deg
        with within("interferers", self.index, "propagation"):
            excess_db = self._model.basic_loss_db(self._model.above_clutter(paths)) - _spreading_db(paths)
            rays_deg = self._model.ray_elevations_deg(paths) or open_deg
        return np.hstack([rays_deg[0] - open_deg[0], rays_deg[1] - open_deg[1], excess_db]).astype(np.float32)

    def fill(self, rows: FloatArray) -> None:
        """With all the pieces, end to end."""
        self._rows = rows.reshape(self.nodes, -1)

    def nodes_of(self, span: Span, transmitter: Spot) -> NDArray[np.intp]:
        if self._spacing_km:
            column, row = (
                np.clip(np.rint((offset - middle) / self._spacing_km).astype(np.intp) + self._half, 0, 2 * self._half)
                for offset, middle in zip(span[:2], self._extent.middle_km, strict=True)
            )
            return np.asarray(self._lattice[1][row, column])
        if self._sites is None or transmitter.sectors is None:
            return np.zeros((), np.intp)
        return transmitter.sectors // self._sites.sectors

    def elevations_deg(self, nodes: NDArray[np.intp], paths: Paths) -> tuple[Floats, Floats]:
        """Of the ray, at the transmitter and at the receiver."""
        tx_deg, rx_deg = (
            clip(open_deg + self._rows[nodes, end], -90, 90) for end, open_deg in enumerate(paths.elevations_deg)
        )
        return tx_deg, rx_deg

    def loss_db(self, nodes: NDArray[np.intp], paths: Paths) -> Floats:
        """With the losses at the ends, which are each link's own."""
        return clip(self._basic_loss_db(nodes, paths) + sum(self._model.end_losses_db(paths).values()), 0)

    def error(self) -> TerrainGridError:
        draws, shape = Draws(chunk_generator(0, self.index), np.float64), (CHECKED_PATHS,)
        sectors = None
        if self._sites is not None and not self._spacing_km:
            offsets_km = self._sites.draw_in(sectors := self._sites.any_sectors(draws, shape), draws, shape)
        else:
            offsets_km = (self._victim if self._victim_moves else self._population).placement.draw(draws, shape)
        east, north = (
            np.broadcast_to(middle + (-offset if self._victim_moves else offset), shape)
            for middle, offset in zip(self._extent.middle_km, offsets_km, strict=True)
        )
        paths = self._paths(east, north, self._band_mhz[0] + np.ptp(self._band_mhz) * draws.uniform(shape))
        paths = replace(paths, percentages={"time_percent": 50 * 2e-5 ** draws.uniform(shape)})
        nodes = self.nodes_of(Span(east, north, 0.0), Spot(sectors=sectors))
        with within("interferers", self.index, "propagation"):
            over_db = self._basic_loss_db(nodes, paths) - self._model.basic_loss_db(self._model.above_clutter(paths))
        median_db, p95_db, max_db = np.quantile(np.abs(over_db), [0.5, 0.95, 1]).tolist()
        return TerrainGridError(
            population=self.index,
            nodes=self.nodes,
            spacing_m=1000 * self._spacing_km or None,
            checked_paths=CHECKED_PATHS,
            median_error_db=_rounded_up(median_db),
            p95_error_db=_rounded_up(p95_db),
            max_error_db=_rounded_up(max_db),
            allowance_db=_rounded_up(max(float(np.quantile(over_db, 0.95)), 0)),
        )

    def _basic_loss_db(self, nodes: NDArray[np.intp], paths: Paths) -> Floats:
        if not self._is_timed:
            return np.asarray(self._rows[nodes, 2] + _spreading_db(paths))
        rarity = np.log10(50 / np.clip(paths.percentages["time_percent"], 0.001, 50)) ** 0.7
        position = rarity * (_RARITY_STEPS / _MOST_RARITY)
        step = np.minimum(position.astype(np.intp), _RARITY_STEPS - 1)
        before_db, after_db = self._rows[nodes, 2 + step], self._rows[nodes, 3 + step]
        return np.asarray(
            before_db + (after_db - before_db) * (position - step).astype(np.float32) + _spreading_db(paths)
        )

    @cached_property
    def _lattice(self) -> tuple[FloatArray, NDArray[np.intp]]:
        """The offsets from the middle that a station can be nearest to, and each one's number by row and column."""
        offsets_km = np.array(np.meshgrid(*[np.arange(-self._half, self._half + 1) * self._spacing_km] * 2))
        is_used = np.hypot(*offsets_km) <= self._extent.reach_km + 0.75 * self._spacing_km
        return offsets_km[:, is_used], np.maximum(np.cumsum(is_used) - 1, 0).reshape(is_used.shape)

    @cached_property
    def _nodes_km(self) -> FloatArray:
        offsets_km = self._lattice[0] if self._spacing_km or self._sites is None else self._sites.sites_km
        return np.asarray(offsets_km + np.array(self._extent.middle_km)[:, None])

    def _paths(self, east_km: FloatArray, north_km: FloatArray, frequency_mhz: Floats) -> Paths:
        if self._spacing_km:  # a node on the fixed end itself would have no path
            north_km = np.where(np.hypot(east_km, north_km) < self._spacing_km / 3, self._spacing_km / 3, north_km)
        fixed_east, fixed_north = (self._population if self._victim_moves else self._victim).placement.anchor_km
        sign = -1 if self._victim_moves else 1
        fixed = on_earth(self._origin, fixed_east, fixed_north)[:2]
        moving = on_earth(self._origin, fixed_east + sign * east_km, fixed_north + sign * north_km)[:2]
        ends = (*fixed, *moving) if self._victim_moves else (*moving, *fixed)
        return Paths(
            frequency_mhz=frequency_mhz,
            distance_km=geodesic(*ends).distance_km,
            tx_height_m=extremes_of(self._population.transmitter.height_m)[0],
            rx_height_m=extremes_of(self._victim.receiver.height_m)[0],
            ends=PathEnds(*ends),
        )


def terrain_grids(scenario: RandomScenario) -> list[TerrainGrid]:
    """Empty, of the populations whose model reads the terrain."""
    over_terrain = (each.propagation.terrain_step_km is not None for each in scenario.interferers)
    return [TerrainGrid(scenario, index) for index, is_over in enumerate(over_terrain) if is_over]


def check_terrain_grids(scenario: RandomScenario) -> None:
    nodes, points = 0, 0.0
    for grid in (grids := terrain_grids(scenario)):
        grid.check()
        nodes, points = nodes + max(grid.nodes, 100), points + grid.profile_points
        if nodes > MAX_NODES or points > MAX_PROFILE_POINTS:
            raise InputError(
                f"interferers.{grid.index}",
                f"With this, the terrain grids pass the limit of {MAX_NODES:,} nodes, each counting at least 100, or "
                f"of {MAX_PROFILE_POINTS:.0e} heights. Raise terrain_grid_m or the profile's step_m.",
            )
    for grid in grids:
        grid.check_model()


def _spreading_db(paths: Paths) -> Floats:
    """Free space, but for a constant."""
    return 20 * log10(clip(paths.straight_km, 1e-3) * paths.frequency_mhz)


def _rounded_up(error_db: float) -> float:
    """To the next 0.01 dB, which also covers single precision."""
    return math.floor(error_db * 100 + 1.1) / 100
