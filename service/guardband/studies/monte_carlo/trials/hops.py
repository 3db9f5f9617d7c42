"""From one drawn station to another: the gains, the path loss, shadowing and fading."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats, float_if_scalar
from guardband.radio.antennas.base import AntennaPattern, SymmetricPattern
from guardband.radio.antennas.greatest_gain import highest_gain_dbi, turning_gain_table
from guardband.radio.antennas.m2101 import M2101Antenna
from guardband.radio.budget.rays import Ray, Rotation, arctan2_deg, ray_gain, uniform_gain_dbi
from guardband.radio.fading import NoFading
from guardband.radio.fading.drawing import draw_fading_db
from guardband.radio.propagation.base import PathRanges, Paths, PropagationModel
from guardband.radio.sampling.draws import Shape
from guardband.studies.monte_carlo.scenario import RandomChannel
from guardband.studies.monte_carlo.trials.beams import steered_gain_dbi
from guardband.studies.monte_carlo.trials.stations import Span, Station, total
from guardband.studies.monte_carlo.trials.streams import Streams
from guardband.studies.monte_carlo.trials.terrain_grid import TerrainGrid


class Elevations(NamedTuple):
    """Of the ray at each end, in degrees, where the propagation model knows the ground. None for the straight line."""

    tx_deg: Floats | None = None
    rx_deg: Floats | None = None


class Hop(NamedTuple):
    transmitter: Station
    receiver: Station
    frequency_mhz: Floats
    tx_gain_dbi: Floats
    rx_gain_dbi: Floats
    model_loss_db: Floats
    shadowing_gain_db: Floats
    fading_gain_db: Floats
    elevations: Elevations
    unwanted_gain_db: Floats = 0.0
    """How much more gain the transmitter's unwanted emission has than its carrier."""

    def received_dbw(self, *levels_db: Floats) -> Floats:
        """Given the power, and the losses outside the hop as negative numbers.

        It is the sum of `BudgetTerms`, with the plain numbers added first so that each array is passed over once. A
        test holds a traced trial to the `compatibility` study.
        """
        gains = self.tx_gain_dbi, self.rx_gain_dbi, self.shadowing_gain_db, self.fading_gain_db
        return total(*levels_db, *gains) - self.model_loss_db


class _End:
    """The antenna at one end."""

    def __init__(self, antenna: AntennaPattern, frequencies_mhz: tuple[float, float], may_tabulate: bool) -> None:
        self._antenna, self._frequencies_mhz = antenna, frequencies_mhz
        self.uniform_dbi = uniform_gain_dbi(antenna)
        is_one_frequency = may_tabulate and frequencies_mhz[0] == frequencies_mhz[1]
        self._gain = ray_gain(antenna, frequencies_mhz[0] if is_one_frequency else None)

    def gain_dbi(self, station: Station, ray: Ray, frequency_mhz: Floats) -> Floats:
        """With the greatest that any pointing left open gives."""
        antenna = self._antenna
        if station.azimuth is None and not isinstance(antenna, SymmetricPattern):
            if station.elevation is None:
                return max(highest_gain_dbi(antenna, each) for each in self._frequencies_mhz)
            if antenna.depends_on_azimuth or station.tilts_deg != (0, 0):
                table = turning_gain_table(antenna, station.tilts_deg, self._frequencies_mhz)
                return float_if_scalar(table(ray.elevation_deg, arctan2_deg(*station.elevation)))
        azimuth, elevation = (
            station.azimuth or Rotation.azimuth_of(ray),
            station.elevation or Rotation.elevation_of(ray),
        )
        if station.beams and isinstance(antenna, M2101Antenna):
            return steered_gain_dbi(antenna, station.beams, ray, azimuth, elevation)
        return self._gain(ray, azimuth, elevation, frequency_mhz)


class HopModel:
    def __init__(
        self,
        channel: RandomChannel,
        tx_antenna: AntennaPattern,
        rx_antenna: AntennaPattern,
        ranges: PathRanges,
        may_tabulate: bool,
        terrain: TerrainGrid | None = None,
    ) -> None:
        self._terrain = terrain
        model, self._channel = channel.propagation, channel
        self._tx, self._rx = (_End(each, ranges.frequency_mhz, may_tabulate) for each in (tx_antenna, rx_antenna))
        unwanted = tx_antenna.for_unwanted_emission
        self._unwanted = None if unwanted is None else _End(unwanted, ranges.frequency_mhz, may_tabulate)
        self._loss_db = _quick_loss(type(model), model.model_dump_json(), ranges)
        self._bends_rays = bends_rays(model, tx_antenna, rx_antenna)
        self._percentages = model.random_percentages()

    def elevations(self, tx: Station, rx: Station, frequency_mhz: Floats, streams: Streams) -> Elevations:
        if not self._bends_rays:
            return Elevations()
        distance_km = float_if_scalar(np.sqrt((span := rx.spot.span_to(tx.spot)).ground_km2))
        paths = Paths(
            frequency_mhz=frequency_mhz, distance_km=distance_km, tx_height_m=tx.height_m, rx_height_m=rx.height_m
        )
        found_deg: tuple[Floats, ...]
        if self._terrain is None:
            found_deg = self._channel.propagation.ray_elevations_deg(paths) or ()
        else:
            found_deg = self._terrain.elevations_deg(self._terrain.nodes_of(span, tx.spot), paths)
        return Elevations(*(streams.rounded(float_if_scalar(each)) for each in found_deg))

    def draw(self, tx: Station, rx: Station, span: Span, frequency_mhz: Floats, streams: Streams, shape: Shape) -> Hop:
        """`span` runs from the receiver to the transmitter."""
        rounded_mhz, elevations = streams.rounded(frequency_mhz), self.elevations(tx, rx, frequency_mhz, streams)
        tx_gain_dbi: Floats | None = self._tx.uniform_dbi
        unwanted_db: Floats = 0.0
        if tx_gain_dbi is None:
            outwards = tx.ray_along(span.reversed(), rx, elevations.tx_deg)
            tx_gain_dbi = self._tx.gain_dbi(tx, outwards, rounded_mhz)
            if self._unwanted is not None:
                unwanted_db = self._unwanted.gain_dbi(tx, outwards, rounded_mhz) - tx_gain_dbi
        rx_gain_dbi: Floats | None = self._rx.uniform_dbi
        if rx_gain_dbi is None:
            rx_gain_dbi = self._rx.gain_dbi(rx, rx.ray_along(span, tx, elevations.rx_deg), rounded_mhz)
        paths = Paths(
            frequency_mhz=rounded_mhz,
            distance_km=float_if_scalar(np.sqrt(span.ground_km2)),
            tx_height_m=tx.height_m,
            rx_height_m=rx.height_m,
            percentages={
                name: streams.trial_percentage(name) if per == "trial" else 100 * streams[name].fine_uniform(shape)
                for name, per in self._percentages.items()
            },
        )
        grid = self._terrain
        loss_db = self._loss_db(paths) if grid is None else grid.loss_db(grid.nodes_of(span, tx.spot), paths)
        loss_db = streams.rounded(float_if_scalar(loss_db))
        law = self._channel.fading
        fading_db = 0.0 if isinstance(law, NoFading) else draw_fading_db(law, streams["fading"], shape)
        shadowing_db = self._shadowing_db(paths, streams, shape)
        return Hop(
            tx, rx, frequency_mhz, tx_gain_dbi, rx_gain_dbi, loss_db, shadowing_db, fading_db, elevations, unwanted_db
        )

    def _shadowing_db(self, paths: Paths, streams: Streams, shape: Shape) -> Floats:
        """The shadowing and the model's own spread are independent, so one draw serves both."""
        model = self._channel.propagation
        own_db = float_if_scalar(model.variability_db(paths))
        if model.shadowing_db:
            own_db = float_if_scalar(np.sqrt(own_db * own_db + model.shadowing_db**2))
        sigma_db = streams.rounded(own_db)
        if isinstance(sigma_db, np.ndarray):
            return streams["shadowing"].normal(shape) * sigma_db
        return streams["shadowing"].normal(shape, sigma_db) if sigma_db else 0.0


def bends_rays(model: PropagationModel, *antennas: AntennaPattern) -> bool:
    """Whether the model has its own elevation angles, and an antenna cares."""
    has_own = type(model).ray_elevations_deg is not PropagationModel.ray_elevations_deg
    return has_own and any(uniform_gain_dbi(antenna) is None for antenna in antennas)


@lru_cache(maxsize=16)
def _quick_loss(kind: type[PropagationModel], document: str, ranges: PathRanges) -> Callable[[Paths], FloatArray]:
    """Kept by the model's JSON, since a table can take seconds to build and a model need not be hashable."""
    return kind.model_validate_json(document).quick_loss(ranges)
