"""A station's transmitter and receiver: those of the other studies, except that any figure may be unknown."""

import math
from functools import cache
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import (
    AzimuthDeg,
    BandwidthKhz,
    ElevationDeg,
    FrequencyMhz,
    HeightM,
    LossDb,
    Model,
    PowerDbw,
)
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.antennas import Antenna
from guardband.radio.budget.receiver import UntunedReceiver
from guardband.radio.budget.wanted import WantedFieldStrength, WantedLevel
from guardband.radio.equipment.criteria import Criterion, PowerFluxDensity, Reception
from guardband.radio.equipment.radios import DESIGNATOR_ROUNDING, SelectivitySpan
from guardband.radio.equipment.transmitter import UntunedTransmitter
from guardband.radio.spectra import Emission, Selectivity
from guardband.radio.spectra.base import OffsetKhz
from guardband.radio.spectra.designator import DesignatorText, parse_designator
from guardband.radio.spectra.mask import check_rising_offsets

TOO_WEAK = "wanted (noise alone breaks the criterion)"


@cache
def _blank(kind: type[Model]) -> Any:
    """Copying it is several times quicker than constructing, which counts among a million stations."""
    return kind.model_construct()


class StationRadio(Model):
    needed: ClassVar[tuple[str, ...]] = ("frequency_mhz", "antenna")

    frequency_mhz: FrequencyMhz | None = None
    """The centre frequency, MHz."""
    bandwidth_khz: BandwidthKhz | None = None
    """kHz. It may be left out where there is an emission designator."""
    emission_designator: DesignatorText | None = None
    """Such as 11K0F3E. It gives the bandwidth."""
    height_m: HeightM | None = None
    """Of the antenna, above the ground, m. For a radio that roams a volume, the least height: 0 if left out."""
    antenna: Antenna | None = None
    """Its gain in each direction."""
    azimuth_deg: AzimuthDeg | None = None
    """Of the boresight, clockwise from true north. If left out, whichever gives each path most gain."""
    elevation_deg: ElevationDeg | None = None
    """Of the boresight, positive upwards. If left out: level where an azimuth is given, else as gives most gain."""
    feeder_loss_db: LossDb = 0
    """Between the radio and its antenna, dB."""

    @model_validator(mode="after")
    def _check_designator(self) -> Self:
        if self.emission_designator is not None and self.bandwidth_khz is not None:
            designated_khz = parse_designator(self.emission_designator).bandwidth_khz
            if abs(self.bandwidth_khz - designated_khz) > DESIGNATOR_ROUNDING * designated_khz:
                raise InputError("bandwidth_khz", f"The designator says {designated_khz:g} kHz. Give only one of them.")
        return self

    @property
    def width_khz(self) -> float | None:
        if self.bandwidth_khz is None and self.emission_designator is not None:
            return parse_designator(self.emission_designator).bandwidth_khz
        return self.bandwidth_khz

    def missing(self, needs_height: bool) -> list[str]:
        names = [name for name in self.needed if getattr(self, name) is None]
        if self.width_khz is None:
            names.append("bandwidth_khz")
        if needs_height and self.height_m is None:
            names.append("height_m")
        return names


class StationTransmitter(StationRadio):
    """To be assessed it needs a frequency, a bandwidth, a height, an antenna and a power."""

    needed = (*StationRadio.needed, "power_dbw")

    power_dbw: PowerDbw | None = None
    """The whole emission's power at the transmitter's output, dBW."""
    emission: Emission | None = None
    """The shape of the power spectrum. A rectangle of the bandwidth, if left out."""
    polarisation_loss_db: LossDb = 0
    """The mismatch between this signal and any antenna that receives it, dB."""

    def equipment(self) -> UntunedTransmitter:
        """For one that lacks nothing."""
        blank: UntunedTransmitter = _blank(UntunedTransmitter)
        return blank.model_copy(update=vars(self) | {"bandwidth_khz": self.width_khz})


class StationReceiver(StationRadio):
    """To be assessed it needs a frequency, a bandwidth, a height, an antenna, a criterion and what that weighs."""

    needed = (*StationRadio.needed, "criterion")

    noise_figure_db: Annotated[float, Field(ge=0, le=100)] | None = None
    """dB. Not needed for a criterion on C/I or on flux."""
    selectivity: Selectivity | None = None
    """The filter's power response. A rectangle of the bandwidth, if left out."""
    selectivity_span: SelectivitySpan | None = None
    """The selectivity's last level holds up to this many times the receiver's frequency, and down to as small a share
    of it. Further off only a blocking level counts. The study's, if left out."""
    criterion: Criterion | None = None
    """How much interference it can bear."""
    wanted: Annotated[WantedLevel | WantedFieldStrength, Field(discriminator="type")] | None = None
    """Needed for a criterion on C/I or C/(N+I)."""
    blocking_level_dbw: PowerDbw | None = None
    """The unwanted power at the input, before any filtering, that overloads the receiver, dBW."""
    blocking_points_khz_dbw: (
        Annotated[tuple[tuple[OffsetKhz, PowerDbw], ...], Field(min_length=2, max_length=200)] | None
    ) = None
    """In place of one blocking level: offsets in kHz, each with its level in dBW. Read like a selectivity mask."""

    @model_validator(mode="after")
    def _check_blocking(self) -> Self:
        if self.blocking_points_khz_dbw is not None:
            if self.blocking_level_dbw is not None:
                raise InputError("blocking_points_khz_dbw", "Give this or blocking_level_dbw, not both.")
            check_rising_offsets("blocking_points_khz_dbw", self.blocking_points_khz_dbw)
        if isinstance(self.criterion, PowerFluxDensity):
            for name in ("blocking_level_dbw", "blocking_points_khz_dbw", "wanted"):
                if getattr(self, name) is not None:
                    raise InputError(name, "A power flux density limit protects a site, so it takes no such figure.")
        return self

    def missing(self, needs_height: bool) -> list[str]:
        names = super().missing(needs_height)
        kind = None if self.criterion is None else self.criterion.type
        if self.noise_figure_db is None and kind not in ("c_over_i", "power_flux_density"):
            names.append("noise_figure_db")
        if self.wanted is None and self.criterion is not None and self.criterion.needs_wanted:
            names.append("wanted")
        # A stored antenna's gain, on which the wanted level may depend, is not known until it is resolved.
        if kind == "c_over_n_plus_i" and not names and self.antenna is not None and self.antenna.type != "stored":
            assert self.frequency_mhz is not None
            if permissible_dbw(self.equipment(), self.frequency_mhz) == -math.inf:
                names.append(TOO_WEAK)
        return names

    def equipment(self) -> UntunedReceiver:
        """For one that lacks nothing."""
        figures = {"bandwidth_khz": self.width_khz, "noise_figure_db": self.noise_figure_db or 0.0}
        blank: UntunedReceiver = _blank(UntunedReceiver)
        return blank.model_copy(update=vars(self) | figures)


def permissible_dbw(receiver: UntunedReceiver, frequency_mhz: Floats) -> FloatArray:
    """The most interference that meets the criterion, with the receiver so tuned."""
    wanted = receiver.wanted
    has_level = isinstance(wanted, WantedLevel | WantedFieldStrength)
    wanted_dbw = wanted.received_dbw(receiver, frequency_mhz) if has_level else math.nan  # type: ignore[union-attr]
    reception = Reception(frequency_mhz=frequency_mhz, noise_dbw=receiver.noise_dbw, wanted_dbw=wanted_dbw)
    return receiver.criterion.permissible_dbw(reception)
