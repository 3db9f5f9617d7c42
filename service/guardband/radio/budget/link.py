"""From a transmitter to a receiver's input: the geometry, the gains and the losses, on arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from guardband.core.errors import InputError, within
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.budget.level import BudgetTerms
from guardband.radio.equipment.radios import MountedRadio, MountedReceiver, warn_of_no_effect
from guardband.radio.equipment.transmitter import UntunedTransmitter
from guardband.radio.geometry.geodesy import Position, destination
from guardband.radio.propagation.base import PathEnds, Paths, PropagationModel

SAME_POINT_KM = 1e-6


@dataclass(frozen=True, kw_only=True)
class GroundTrack:
    """Where a transmitter and a receiver stand against each other. The fields broadcast together."""

    distance_km: Floats
    tx_azimuth_deg: Floats
    """At the transmitter, towards the receiver."""
    rx_azimuth_deg: Floats
    """At the receiver, towards the transmitter."""
    ends: PathEnds | None = None

    @classmethod
    def between(cls, transmitter: Position, receiver: Position) -> Self:
        distance_km, tx_azimuth_deg, rx_azimuth_deg = transmitter.geodesic_to(receiver)
        ends = PathEnds(
            transmitter.latitude_deg, transmitter.longitude_deg, receiver.latitude_deg, receiver.longitude_deg
        )
        return cls(distance_km=distance_km, tx_azimuth_deg=tx_azimuth_deg, rx_azimuth_deg=rx_azimuth_deg, ends=ends)

    @classmethod
    def from_receiver(cls, distance_km: Floats, bearing_deg: Floats, receiver: Position | None = None) -> Self:
        """The transmitter lies on this bearing from the receiver: on the ellipsoid, if the receiver has a position."""
        if receiver is None:
            back_deg, ends = (bearing_deg + 180) % 360, None
        else:
            latitude, longitude, back_deg = destination(
                receiver.latitude_deg, receiver.longitude_deg, bearing_deg, distance_km
            )
            ends = PathEnds(latitude, longitude, receiver.latitude_deg, receiver.longitude_deg)
        return cls(distance_km=distance_km, tx_azimuth_deg=back_deg, rx_azimuth_deg=bearing_deg % 360, ends=ends)


@dataclass(frozen=True, kw_only=True)
class Link:
    """One pair of radios over one path or many. It knows nothing of the receiver's tuning."""

    transmitter: UntunedTransmitter
    receiver: MountedReceiver
    frequency_mhz: Floats
    """The transmitter's. It sets the path loss and both antennas' gains."""
    track: GroundTrack
    propagation: PropagationModel
    heights_m: tuple[Floats, Floats] | None = None
    """Of the transmitter and the receiver, in place of their own: for an aircraft anywhere in a volume."""
    spread_deg: Floats = 0.0
    """The path stands for all within this angle of its azimuths: each antenna has its greatest gain among them."""
    stands_for_area: bool = False
    """The path stands for those near it too, so the nulls between narrow lobes of the loss give no shelter."""
    is_wanted: bool = False
    """An antenna with no pointing faces the other end, where on an interfering path it has its greatest gain."""

    @property
    def paths(self) -> Paths:
        tx_height_m, rx_height_m = self.heights_m or (self.transmitter.height_m, self.receiver.height_m)
        return Paths(
            frequency_mhz=self.frequency_mhz,
            distance_km=self.track.distance_km,
            tx_height_m=tx_height_m,
            rx_height_m=rx_height_m,
            ends=self.track.ends,
        )

    @cached_property
    def _straight_elevations_deg(self) -> tuple[FloatArray, FloatArray]:
        return self.paths.elevations_deg

    @cached_property
    def _elevations_deg(self) -> tuple[FloatArray, FloatArray]:
        with within("propagation"):
            return self.propagation.ray_elevations_deg(self.paths) or self._straight_elevations_deg

    @property
    def tx_elevation_deg(self) -> FloatArray:
        """Towards the receiver, or towards the horizon where the propagation model knows the ground."""
        return self._elevations_deg[0]

    @property
    def rx_elevation_deg(self) -> FloatArray:
        """The ray's elevation at the receiver, degrees, found in the same way."""
        return self._elevations_deg[1]

    @cached_property
    def tx_gain_dbi(self) -> FloatArray:
        """The transmitting antenna's gain along the path, dBi."""
        return self._gain_dbi(self.transmitter, self.track.tx_azimuth_deg, 0)

    @cached_property
    def rx_gain_dbi(self) -> FloatArray:
        """The receiving antenna's gain along the path, dBi: 0 under a flux limit."""
        return self._gain_dbi(self.receiver.as_measured(), self.track.rx_azimuth_deg, 1)

    def _gain_dbi(self, radio: MountedRadio, azimuth_deg: Floats, end: int) -> FloatArray:
        # A model's own angles cost as much as its loss, so they are asked for only where they matter.
        matters = radio.pointing_elevation_deg is not None and not isinstance(radio.antenna, FixedAntenna)
        elevations_deg = self._elevations_deg if matters else self._straight_elevations_deg
        if self.is_wanted:
            return radio.aimed_gain_dbi(azimuth_deg, elevations_deg[end], self.frequency_mhz)
        return radio.gain_dbi(azimuth_deg, elevations_deg[end], self.frequency_mhz, self.spread_deg)

    @property
    def unwanted_gain_db(self) -> Floats:
        """How much more gain the transmitter's unwanted emission has than its carrier."""
        if self.transmitter.spectrum_parts is None:
            return 0.0
        return self._gain_dbi(self.transmitter.for_unwanted_emission(), self.track.tx_azimuth_deg, 0) - self.tx_gain_dbi

    @property
    def terms(self) -> BudgetTerms:
        return BudgetTerms(
            power_dbw=self.transmitter.power_dbw,
            tx_feeder_loss_db=self.transmitter.feeder_loss_db,
            tx_gain_dbi=self.tx_gain_dbi,
            rx_gain_dbi=self.rx_gain_dbi,
            polarisation_loss_db=self.receiver.polarisation_loss_db(self.transmitter),
            rx_feeder_loss_db=self.receiver.as_measured().feeder_loss_db,
        )

    def path_loss_db(self) -> FloatArray:
        """The basic transmission loss with any clutter and buildings, dB."""
        with within("propagation"):
            model = self.propagation
            return model.area_loss_db(self.paths) if self.stands_for_area else model.loss_db(self.paths)

    def received_dbw(self) -> FloatArray:
        """The level at the receiver's input, before its selectivity, dBW."""
        return self.terms.received_dbw(self.path_loss_db())

    def check_apart(self, field: str) -> None:
        if np.any(self.paths.straight_km < SAME_POINT_KM):
            raise InputError(field, "The two antennas are at one point. Give them a distance or different heights.")

    def check_path(self) -> None:
        with within("propagation"):
            self.propagation.check(self.paths)
        if self.propagation.shadowing_db:
            warn_of_no_effect("shadowing_db", "only a Monte Carlo study draws it")
