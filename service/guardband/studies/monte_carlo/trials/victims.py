"""The victim and its wanted signal, drawn for a block of trials."""

import math
from typing import NamedTuple

from guardband.numerics.arrays import Floats, float_if_scalar
from guardband.radio.equipment.criteria import Reception
from guardband.radio.equipment.radios import ReceiverBase
from guardband.radio.geometry.geodesy import Position
from guardband.studies.monte_carlo.scenario import RandomVictim, RandomWantedLink
from guardband.studies.monte_carlo.trials.extents import wanted_ranges
from guardband.studies.monte_carlo.trials.hops import Hop, HopModel
from guardband.studies.monte_carlo.trials.stations import Mount, Spot, Station, place, place_partner
from guardband.studies.monte_carlo.trials.streams import Streams


class DrawnVictim(NamedTuple):
    station: Station
    frequency_mhz: Floats
    wanted_dbw: Floats | None = None
    wanted_hop: Hop | None = None
    wanted_power_dbw: Floats = 0.0

    def reception(self, receiver: ReceiverBase) -> Reception:
        wanted_dbw = math.nan if self.wanted_dbw is None else self.wanted_dbw
        return Reception(frequency_mhz=self.frequency_mhz, noise_dbw=receiver.noise_dbw, wanted_dbw=wanted_dbw)


class VictimModel:
    def __init__(self, victim: RandomVictim, origin: Position | None) -> None:
        self.origin = origin
        self.receiver = receiver = victim.receiver.as_measured()
        self._placement = victim.placement
        self._mount = Mount(receiver, receiver.antenna, origin)
        self.frequency_mhz = self._mount.laws["frequency_mhz"]
        if isinstance(link := receiver.wanted, RandomWantedLink):
            antenna = link.transmitter.antenna
            self._wanted_mount = Mount(link.transmitter, antenna, origin)
            self._wanted_hop = HopModel(link, antenna, receiver.antenna, wanted_ranges(link, victim), may_tabulate=True)

    def draw(self, streams: Streams) -> DrawnVictim:
        shape, wanted = (1, streams.trials), self.receiver.wanted
        station = self._mount.raised(place(self._placement, Spot(), streams["place"], shape), streams, shape)
        tuned_mhz = streams.exact_value("frequency", self.frequency_mhz, shape)
        if not isinstance(wanted, RandomWantedLink):
            level_dbw = None if wanted is None else float_if_scalar(wanted.received_dbw(self.receiver, tuned_mhz))
            return DrawnVictim(self._mount.aimed(station, None, streams, shape), tuned_mhz, level_dbw)

        own, transmitter = streams.of("wanted"), wanted.transmitter
        origin = station.spot if wanted.placed_from == "victim" else Spot()
        spot = place_partner(wanted.placement, origin, station.spot, own["place"], shape)
        sender = self._wanted_mount.raised(spot, own, shape)
        sent_mhz = transmitter.frequency_mhz if isinstance(transmitter.frequency_mhz, float | int) else tuned_mhz
        elevations = self._wanted_hop.elevations(sender, station, sent_mhz, own)
        sender = self._wanted_mount.aimed(sender, station, own, shape, elevations.tx_deg)
        station = self._mount.aimed(station, sender, streams, shape, elevations.rx_deg)
        hop = self._wanted_hop.draw(sender, station, station.spot.span_to(spot), sent_mhz, own, shape)
        power_dbw = own.value("power", self._wanted_mount.laws["power_dbw"], shape)
        losses_db = transmitter.feeder_loss_db + transmitter.polarisation_loss_db + self.receiver.feeder_loss_db
        return DrawnVictim(station, tuned_mhz, hop.received_dbw(power_dbw, -losses_db), hop, power_dbw)
