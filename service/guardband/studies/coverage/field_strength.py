"""The field strength that a transmitter gives at places round it, by any propagation model."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError, within
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.equipment.transmitter import Transmitter, UntunedTransmitter
from guardband.radio.geometry.geodesy import Position, destination
from guardband.radio.propagation.base import PathEnds, Paths, PropagationModel

FIELD_CONSTANT_DB = 107.22
LEAST_DISTANCE_KM = 0.001

FieldDbuvPerM = Annotated[float, Field(ge=-100, le=200)]


@dataclass(frozen=True)
class Source:
    """A transmitter in its place, with the model and the receiving height that its field is wanted for."""

    position: Position
    transmitter: UntunedTransmitter
    propagation: PropagationModel
    receiver_height_m: float

    def paths(self, azimuth_deg: Floats, distance_km: Floats, frequency_mhz: Floats) -> Paths:
        here = self.position.latitude_deg, self.position.longitude_deg
        distance_km = np.maximum(distance_km, LEAST_DISTANCE_KM)
        latitude_deg, longitude_deg, _ = destination(*here, azimuth_deg, distance_km)
        return Paths(
            frequency_mhz=frequency_mhz,
            distance_km=distance_km,
            tx_height_m=self.transmitter.height_m,
            rx_height_m=self.receiver_height_m,
            ends=PathEnds(*here, latitude_deg, longitude_deg),
        )

    def elevation_deg(self, paths: Paths) -> FloatArray:
        """At which each ray leaves. A model's own angles cost as much as its loss, so they are used only if needed."""
        radio = self.transmitter
        matters = radio.pointing_elevation_deg is not None and not isinstance(radio.antenna, FixedAntenna)
        return ((self.propagation.ray_elevations_deg(paths) if matters else None) or paths.elevations_deg)[0]

    def field_dbuv_per_m(self, gain_dbi: Floats, loss_db: Floats, frequency_mhz: Floats) -> FloatArray:
        """E = e.i.r.p. (dBW) − Lb + 20 log f (MHz) + 107.22."""
        eirp_dbw = self.transmitter.power_dbw - self.transmitter.feeder_loss_db + gain_dbi
        return np.asarray(eirp_dbw - loss_db + 20 * np.log10(frequency_mhz) + FIELD_CONSTANT_DB)

    def check_paths(
        self, azimuth_deg: Floats, distance_km: Floats, frequency_mhz: Floats, field: str = "propagation"
    ) -> None:
        with within(field):
            if self.propagation.fixed_distance_km() is not None:
                raise InputError("profile", 'A given profile is one path; this needs type "terrain" or "smooth"')
            self.propagation.check(self.paths(azimuth_deg, distance_km, frequency_mhz))


def check_transmitter(transmitter: Transmitter, propagation: PropagationModel) -> None:
    with within("transmitter"):
        transmitter.check_antenna(transmitter.frequency_mhz)
    if transmitter.emission is not None:
        warn_of_no_effect("The transmitter's emission", "the field strength is that of its whole power")
    if transmitter.polarisation_loss_db:
        warn_of_no_effect("The transmitter's polarisation_loss_db", "a field is counted in its own polarisation")
    if propagation.shadowing_db:
        warn_of_no_effect("shadowing_db", "only a Monte Carlo study draws it")
