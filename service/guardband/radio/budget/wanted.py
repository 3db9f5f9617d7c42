"""The wanted signal at a receiver's input: a given level, a least field strength, or a whole link."""

from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError, within
from guardband.core.model import GainDbi, LossDb, Model, PowerDbw
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.budget.link import Link
from guardband.radio.budget.siting import Sited
from guardband.radio.equipment.radios import MountedReceiver, ReceiverBase, TransmitterBase, warn_of_no_effect
from guardband.radio.equipment.satellite_pointing import point_part_at_satellite
from guardband.radio.equipment.transmitter import Transmitter
from guardband.radio.geometry.geodesy import Position
from guardband.radio.propagation import Propagation
from guardband.radio.propagation.base import PropagationModel
from guardband.radio.spectra.fdr import offset_khz
from guardband.radio.units import to_db

_FIELD_TO_POWER_DB = -107.22  # from dBµV/m to dBW out of an isotropic antenna, at 1 MHz


class WantedLevel(Model):
    """A given level."""

    type: Literal["level"] = "level"
    level_dbw: PowerDbw
    """At the receiver's input, after its feeder, dBW."""

    def received_dbw(self, receiver: ReceiverBase, frequency_mhz: Floats) -> FloatArray:
        return np.full(np.shape(frequency_mhz), self.level_dbw)


class WantedFieldStrength(Model):
    """The least field strength in the service area."""

    type: Literal["field_strength"] = "field_strength"
    dbuv_per_m: Annotated[float, Field(ge=-100, le=200)]
    """dB(µV/m)."""
    receiver_gain_dbi: GainDbi | None = None
    """Of the receiver's antenna towards the wanted signal, dBi. Its peak gain, if left out."""
    polarisation_loss_db: LossDb = 0
    """The mismatch between this signal and the receiver's antenna, dB."""

    def received_dbw(self, receiver: ReceiverBase, frequency_mhz: Floats) -> FloatArray:
        """The level at the receiver's input, dBW: E − 20 log f(MHz) − 107.22, with the gain and the losses."""
        gain_dbi: Floats | None = self.receiver_gain_dbi
        if gain_dbi is None:
            gain_dbi = np.vectorize(receiver.antenna.peak_gain_dbi, otypes=[float])(frequency_mhz)
        isotropic_dbw = self.dbuv_per_m - 2 * to_db(frequency_mhz) + _FIELD_TO_POWER_DB
        return np.asarray(isotropic_dbw + gain_dbi - receiver.feeder_loss_db - self.polarisation_loss_db)


def warn_if_not_all_passed(transmitter: TransmitterBase, receiver: ReceiverBase) -> None:
    if transmitter.emission is not None:
        warn_of_no_effect("The wanted transmitter's emission", "all of the wanted power counts")
    if transmitter.bandwidth_khz > receiver.bandwidth_khz:
        subject = "The wanted transmitter's bandwidth, which is wider than its receiver's,"
        warn_of_no_effect(subject, "all of the wanted power counts")


class WantedLink(Sited):
    """A transmitter and its path. All of its power counts: no rejection is applied."""

    type: Literal["link"] = "link"
    transmitter: Transmitter
    propagation: Propagation | None = None
    """The study's own model, if left out."""

    @model_validator(mode="after")
    def _point_at_satellite(self) -> Self:
        point_part_at_satellite(self, "transmitter", self.position)
        return self

    def link_to(self, receiver: MountedReceiver, position: Position | None, propagation: PropagationModel) -> Link:
        model = self.propagation or propagation
        return Link(
            transmitter=self.transmitter,
            receiver=receiver,
            frequency_mhz=self.transmitter.frequency_mhz,
            track=self.track_to(position, model.fixed_distance_km()),
            propagation=model,
            is_wanted=True,
        )

    def check(self, link: Link, receiver_mhz: Floats) -> None:
        with within("transmitter"):
            offsets = np.abs(offset_khz(self.transmitter.frequency_mhz, receiver_mhz))
            if np.any(offsets > link.receiver.bandwidth_khz / 2):
                raise InputError(
                    "frequency_mhz", f"This is {offsets.max():g} kHz off tune, outside the receiver's band."
                )
            self.transmitter.check_antenna(self.transmitter.frequency_mhz)
        warn_if_not_all_passed(self.transmitter, link.receiver)
        self.check_bearing(self.transmitter, link.receiver)
        link.check_apart(self.siting_field)
        link.check_path()


Wanted: TypeAlias = Annotated[WantedLevel | WantedFieldStrength | WantedLink, Field(discriminator="type")]
