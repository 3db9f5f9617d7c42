"""The transmitter of the deterministic studies."""

from guardband.core.model import FrequencyMhz, PowerDbw
from guardband.radio.equipment.radios import MountedRadio, TransmitterBase


class UntunedTransmitter(MountedRadio, TransmitterBase):
    """A transmitter that has no frequency yet."""

    power_dbw: PowerDbw
    """The whole emission's power at the transmitter's output, dBW."""


class Transmitter(UntunedTransmitter):
    """A transmitter with its feeder and antenna."""

    frequency_mhz: FrequencyMhz
    """The centre of the emission, MHz."""
