"""A population's links to the victim, drawn a tile at a time so that the arrays stay in the processor's cache."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray, Floats, float_if_scalar
from guardband.radio.sampling.distributions import extremes_of
from guardband.radio.sampling.draws import Shape
from guardband.radio.sampling.placements import HexGridPlacement
from guardband.radio.sampling.placements.base import Point
from guardband.radio.spectra.fdr import offset_khz, two_pattern_fdr_db
from guardband.studies.monte_carlo.scenario import Population, RandomChannel, RandomVictim
from guardband.studies.monte_carlo.trials.extents import interfering_ranges, own_ranges
from guardband.studies.monte_carlo.trials.hops import Hop, HopModel
from guardband.studies.monte_carlo.trials.layout import link_seconds
from guardband.studies.monte_carlo.trials.rejection import rejection_of
from guardband.studies.monte_carlo.trials.stations import (
    Mount,
    Spot,
    Station,
    place,
    place_outside,
    place_partner,
    total,
)
from guardband.studies.monte_carlo.trials.streams import Streams
from guardband.studies.monte_carlo.trials.terrain_grid import TerrainGrid
from guardband.studies.monte_carlo.trials.victims import DrawnVictim, VictimModel

TILE_LINKS = 2**16
TILE_SECONDS = 0.1  # at most, so that a cancelled job stops soon


class Tile(NamedTuple):
    """Some of a population's stations, in every trial of a block."""

    first_station: int
    shape: Shape
    hop: Hop
    power_dbw: Floats
    power_control_db: Floats
    received_dbw: Floats
    """Before the selectivity. Minus infinity for a station that is absent or silent."""
    offset_khz: Floats
    fdr_db: Floats

    @property
    def interference_dbw(self) -> Floats:
        return (
            self.received_dbw - self.fdr_db
            if isinstance(self.fdr_db, np.ndarray)
            else total(self.received_dbw, -self.fdr_db)
        )


class PopulationModel:
    def __init__(
        self,
        population: Population,
        victim: RandomVictim,
        target: VictimModel,
        travel_km: Point,
        may_tabulate: bool,
        terrain: TerrainGrid | None,
    ) -> None:
        checkpoint()  # tables are built here
        self._population, transmitter, receiver = population, population.transmitter, target.receiver
        self._receiver = receiver
        self._mount = Mount(transmitter, transmitter.antenna, target.origin)
        self.frequency_mhz = self._mount.laws["frequency_mhz"]
        ranges = interfering_ranges(population, victim, travel_km)
        self._hop = HopModel(population, transmitter.antenna, receiver.antenna, ranges, may_tabulate, terrain)
        self._fdr_db = [
            rejection_of(each, receiver.spectrum, self.frequency_mhz, target.frequency_mhz)
            for each in transmitter.spectrum_parts or [transmitter.spectrum]
        ]
        sent_mhz, tuned_mhz = (np.array(extremes_of(each)) for each in (self.frequency_mhz, target.frequency_mhz))
        self._may_be_out_of_span = receiver.is_out_of_span(transmitter.spectrum, sent_mhz, tuned_mhz[::-1]).any()
        polarisation_loss_db = receiver.polarisation_loss_db(transmitter)
        self._losses_db = transmitter.feeder_loss_db + polarisation_loss_db + receiver.feeder_loss_db
        self._tile_links = min(TILE_LINKS, int(TILE_SECONDS / link_seconds(population, receiver)))
        self._head_counts = _head_counts(population)
        if (own := population.receiver) is not None:
            self._own_mount = Mount(own, own.antenna, target.origin)
        if own is not None and own.power_control is not None:
            channel = RandomChannel(propagation=own.propagation or population.propagation)
            ranges = own_ranges(population, victim)
            self._own_hop = HopModel(channel, transmitter.antenna, own.antenna, ranges, may_tabulate)

    def tiles(self, victim: DrawnVictim, streams: Streams, shift_km: Point) -> Iterator[Tile]:
        present, most = None, round(self._population.stations)
        if self._head_counts is not None:
            fewest, reached = self._head_counts
            present = fewest + np.searchsorted(reached, streams["head count"].fine_uniform((streams.trials,)))
            most = int(present.max())
        rows = max(self._tile_links // streams.trials, 1)
        for first in range(0, most, rows):
            checkpoint()
            stations = np.arange(first, min(first + rows, most))[:, None]
            is_on = None if present is None or stations[-1, 0] < present.min() else stations < present
            yield self._tile(victim, streams, Spot(shift_km), stations, is_on)

    def _tile(
        self,
        victim: DrawnVictim,
        streams: Streams,
        plane: Spot,
        stations: NDArray[np.intp],
        is_on: NDArray[np.bool_] | None,
    ) -> Tile:
        population, shape = self._population, (len(stations), streams.trials)
        sender = self._mount.raised(self._place(victim.station.spot, streams, plane, stations), streams, shape)
        frequency_mhz = streams.exact_value("frequency", self.frequency_mhz, shape)
        power_dbw = streams.value("power", self._mount.laws["power_dbw"], shape)
        sender, control_db = self._serving(sender, frequency_mhz, power_dbw, streams, plane, shape)

        span = victim.station.spot.span_to(sender.spot)
        hop = self._hop.draw(sender, victim.station, span, frequency_mhz, streams, shape)
        if self._receiver.measures_flux:
            probe_db = float_if_scalar(self._receiver.probe_gain_db(frequency_mhz, victim.frequency_mhz))
            hop = hop._replace(rx_gain_dbi=streams.rounded(probe_db))
        received_dbw = hop.received_dbw(power_dbw, -control_db, -self._losses_db)
        conditions = [] if is_on is None else [is_on]
        if population.is_dealt_to_sectors and population.activity < 1:
            conditions.append(streams["activity"].fine_uniform(shape) < population.activity)
        if population.tdd_share < 1 and population.tdd_phase != "unsynchronised":
            instant = streams.trial_percentage("TDD frame") / 100
            conditions.append((instant if population.tdd_phase == "downlink" else 1 - instant) < population.tdd_share)
        if population.exclusion_km:
            conditions.append(np.asarray(span.ground_km2 >= population.exclusion_km**2 * (1 - 1e-6)))
        for holds in conditions:
            if not holds.all():
                received_dbw = np.where(holds, received_dbw, -np.inf)
        offset = float_if_scalar(offset_khz(frequency_mhz, victim.frequency_mhz))
        fdr_db = streams.rounded(self._rejection_db(offset, hop, victim.frequency_mhz))
        return Tile(int(stations[0, 0]), shape, hop, power_dbw, control_db, received_dbw, offset, fdr_db)

    def _rejection_db(self, offset: Floats, hop: Hop, victim_mhz: Floats) -> Floats:
        fdr_db, *unwanted_db = (table(offset) for table in self._fdr_db)
        if unwanted_db:
            fdr_db = float_if_scalar(two_pattern_fdr_db(fdr_db, unwanted_db[0], hop.unwanted_gain_db))
        if not self._may_be_out_of_span:
            return fdr_db
        is_out = self._receiver.is_out_of_span(self._population.transmitter.spectrum, hop.frequency_mhz, victim_mhz)
        return float_if_scalar(np.where(is_out, np.inf, fdr_db))

    def _place(self, victim: Spot, streams: Streams, plane: Spot, stations: NDArray[np.intp]) -> Spot:
        population, shape = self._population, (len(stations), streams.trials)
        placement, sectors = population.placement, None
        if isinstance(placement, HexGridPlacement) and population.is_dealt_to_sectors:
            sectors = stations % placement.sector_count
        origin = victim.moved(plane.anchor_km) if population.placed_from == "victim" else plane
        spot = place(placement, origin, streams["place"], shape, sectors)
        if (
            population.exclusion_km
            and population.density_per_km2 is None
            and placement.reach_km
            and not spot.is_at_site
        ):
            return place_outside(spot, placement, origin, victim, population.exclusion_km, streams["again"], shape)
        return spot

    def _serving(
        self, sender: Station, frequency_mhz: Floats, power_dbw: Floats, streams: Streams, plane: Spot, shape: Shape
    ) -> tuple[Station, Floats]:
        """The station as it points, and how far its power is turned down."""
        if (receiver := self._population.receiver) is None:
            return self._mount.aimed(sender, None, streams, shape), 0.0
        own, origin = streams.of("receiver"), sender.spot if receiver.placed_from == "transmitter" else plane
        spot = place_partner(receiver.placement, origin, sender.spot, own["place"], shape)
        partner = self._own_mount.raised(spot, own, shape)
        if (control := receiver.power_control) is None:
            sender = self._mount.aimed(sender, partner, streams, shape)
            for user in range(1, self._population.transmitter.beams):
                other = own.of(f"user {user}")
                spot = place_partner(receiver.placement, origin, sender.spot, other["place"], shape)
                sender = self._mount.steered(sender, self._own_mount.raised(spot, other, shape))
            return sender, 0.0
        elevations = self._own_hop.elevations(sender, partner, frequency_mhz, own)
        sender = self._mount.aimed(sender, partner, streams, shape, elevations.tx_deg)
        partner = self._own_mount.aimed(partner, sender, own, shape, elevations.rx_deg)
        hop = self._own_hop.draw(sender, partner, partner.spot.span_to(sender.spot), frequency_mhz, own, shape)
        feeders_db = self._population.transmitter.feeder_loss_db + receiver.feeder_loss_db
        excess_db = hop.received_dbw(power_dbw, -feeders_db, -control.target_dbw)
        fall_db = np.clip(control.compensation * excess_db, 0, control.range_db)
        if control.step_db is not None:
            fall_db = np.floor(fall_db / control.step_db + 1e-4) * control.step_db  # a range of whole steps is reached
        return sender, float_if_scalar(fall_db)


def _head_counts(population: Population) -> tuple[int, FloatArray] | None:
    """The fewest that transmit in a trial, and the cumulative probabilities from there up. None if all are drawn.

    Stations that are alike need not be drawn to be silenced: only their number is.
    """
    from scipy.special import bdtr, pdtr

    activity, is_counted = population.activity, population.density_per_km2 is None
    if population.is_dealt_to_sectors or (is_counted and activity == 1):
        return None
    mean = population.stations * activity
    fewest, most = max(math.floor(mean - 9 * mean**0.5), 0), math.ceil(mean + 9 * mean**0.5 + 20)
    if not is_counted:
        return fewest, pdtr(np.arange(fewest, most), mean)
    count = round(population.stations)
    return fewest, bdtr(np.arange(fewest, min(most, count)), count, activity)
