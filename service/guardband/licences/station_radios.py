"""A station's transmitter and receiver: those of the other studies, except that any figure may be unknown."""

import math
from functools import cache
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from guardband.core.model import (
    BandwidthKhz,
    FrequencyMhz,
    HeightM,
    Model,
    PowerDbw,
)
from guardband.core.validation import ModelT
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.antennas import Antenna
from guardband.radio.budget.receiver import UntunedReceiver
from guardband.radio.budget.wanted import WantedFieldStrength, WantedLevel
from guardband.radio.equipment.criteria import Criterion, Reception
from guardband.radio.equipment.figures import (
    BlockingLevelDbw,
    BlockingPoints,
    BoresightAzimuthDeg,
    BoresightElevationDeg,
    Designation,
    EmissionShape,
    FeederLossDb,
    NoiseFigureDb,
    NoiseTemperatureK,
    PolarisationLossDb,
    SelectivityShape,
    SelectivitySpan,
    check_designator,
    check_noise,
    check_overload_figures,
)
from guardband.radio.equipment.satellite_pointing import SatelliteLongitudeDeg
from guardband.radio.equipment.transmitter import UntunedTransmitter
from guardband.radio.spectra.designator import parse_designator

NEED_NO_NOISE = "c_over_i", "power_flux_density"
TOO_WEAK = "wanted (noise alone breaks the criterion)"


@cache
def _defaults_of(kind: type[Model]) -> dict[str, Any]:
    return vars(kind.model_construct())


def made_of(kind: type[ModelT], figures: dict[str, Any]) -> ModelT:
    """Unchecked, and in a fraction of the time of `model_construct`, which counts among a million stations.

    The figures have passed the same rules, in `radio.equipment.figures`, and a test holds this to a validated radio.
    """
    made = object.__new__(kind)
    state: dict[str, Any] = {"__dict__": _defaults_of(kind) | figures, "__pydantic_fields_set__": set(figures)}
    made.__setstate__(state | {"__pydantic_extra__": None, "__pydantic_private__": None})  # as unpickling would
    return made


class StationRadio(Model):
    needed: ClassVar[tuple[str, ...]] = ("frequency_mhz", "antenna")

    frequency_mhz: FrequencyMhz | None = None
    """The centre frequency, MHz."""
    bandwidth_khz: BandwidthKhz | None = None
    """kHz. It may be left out where there is an emission designator."""
    emission_designator: Designation = None
    height_m: HeightM | None = None
    """Of the antenna, above the ground, m. For a radio that roams a volume, the least height: 0 if left out."""
    antenna: Antenna | None = None
    """Its gain in each direction."""
    azimuth_deg: BoresightAzimuthDeg = None
    elevation_deg: BoresightElevationDeg = None
    satellite_longitude_deg: SatelliteLongitudeDeg = None
    feeder_loss_db: FeederLossDb = 0

    @model_validator(mode="after")
    def _check_designator(self) -> Self:
        check_designator(self.emission_designator, self.bandwidth_khz)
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
    emission: EmissionShape = None
    polarisation_loss_db: PolarisationLossDb = 0

    def equipment(self) -> UntunedTransmitter:
        """For one that lacks nothing."""
        return made_of(UntunedTransmitter, vars(self) | {"bandwidth_khz": self.width_khz})


class StationReceiver(StationRadio):
    """To be assessed it needs a frequency, a bandwidth, a height, an antenna, a criterion and what that weighs."""

    needed = (*StationRadio.needed, "criterion")

    noise_figure_db: NoiseFigureDb | None = None
    """dB. Not needed for a criterion on C/I or on flux."""
    noise_temperature_k: NoiseTemperatureK = None
    selectivity: SelectivityShape = None
    selectivity_span: SelectivitySpan | None = None
    """The selectivity's last level holds up to this many times the receiver's frequency, and down to as small a share
    of it. Further off only a blocking level counts. The study's, if left out."""
    criterion: Criterion | None = None
    """How much interference it can bear."""
    wanted: Annotated[WantedLevel | WantedFieldStrength, Field(discriminator="type")] | None = None
    """Needed for a criterion on C/I or C/(N+I)."""
    blocking_level_dbw: BlockingLevelDbw = None
    blocking_points_khz_dbw: BlockingPoints = None

    @model_validator(mode="after")
    def _check_blocking(self) -> Self:
        check_overload_figures(self, "wanted")
        check_noise(self.noise_figure_db, self.noise_temperature_k, is_needed=False)
        return self

    @property
    def has_noise(self) -> bool:
        return self.noise_figure_db is not None or self.noise_temperature_k is not None

    def missing(self, needs_height: bool) -> list[str]:
        names = super().missing(needs_height)
        kind = None if self.criterion is None else self.criterion.type
        if not self.has_noise and kind not in NEED_NO_NOISE:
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
        figures = {"bandwidth_khz": self.width_khz}  # an unknown noise is the least that any receiver can have
        return made_of(UntunedReceiver, vars(self) | figures)


def permissible_dbw(receiver: UntunedReceiver, frequency_mhz: Floats) -> FloatArray:
    """The most interference that meets the criterion, with the receiver so tuned."""
    wanted = receiver.wanted
    has_level = isinstance(wanted, WantedLevel | WantedFieldStrength)
    wanted_dbw = wanted.received_dbw(receiver, frequency_mhz) if has_level else math.nan  # type: ignore[union-attr]
    reception = Reception(frequency_mhz=frequency_mhz, noise_dbw=receiver.noise_dbw, wanted_dbw=wanted_dbw)
    return receiver.criterion.permissible_dbw(reception)
