"""The input and the result of `frequency-distance`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import AzimuthDeg, BandwidthKhz, DistanceKm, Model
from guardband.radio.budget.lines import InterferenceBudget, LinkBudget
from guardband.radio.equipment.satellite_pointing import point_part_at_satellite
from guardband.radio.equipment.transmitter import Transmitter
from guardband.radio.geometry.service_volume import ServiceVolume
from guardband.radio.propagation import Propagation
from guardband.radio.spectra.base import MAX_OFFSET_KHZ, OffsetKhz
from guardband.radio.spectra.fdr import offset_khz
from guardband.studies.compatibility.victim import VictimReceiver

MAX_OFFSETS = 2001
MAX_DISTANCES = 200
MAX_ADJACENT_CHANNELS = 500
CEILING_ROUNDING_M = 1.0


class ChannelRule(Model):
    """A raster on which to give the separation for each channel."""

    spacing_khz: BandwidthKhz
    """kHz."""
    adjacent: Annotated[int, Field(ge=0, le=MAX_ADJACENT_CHANNELS)] = 3
    """How many adjacent channels follow the co-channel entry."""


class FrequencyDistanceInput(Model):
    """An interferer and a victim. With no offsets, channels or distances, the offset is that of their frequencies."""

    interferer: Transmitter
    victim: VictimReceiver
    propagation: Propagation
    """The model of the path loss."""
    offsets_khz: Annotated[list[OffsetKhz], Field(min_length=1, max_length=MAX_OFFSETS)] | None = None
    """The interferer is tuned to the victim's frequency plus each of these, kHz."""
    channels: ChannelRule | None = None
    """In place of offsets. For each adjacent channel the worse side governs."""
    distances_km: Annotated[list[DistanceKm], Field(min_length=1, max_length=MAX_DISTANCES)] | None = None
    """For the inverse question: the least offset at each of these, km."""
    bearing_deg: AzimuthDeg | None = None
    """Of the interferer from the victim. North, if left out."""
    victim_service_volume: ServiceVolume | None = None
    """The victim is an aircraft anywhere in this volume, and distances are from its edge."""
    interferer_service_volume: ServiceVolume | None = None
    """The interferer is an aircraft anywhere in this volume, and distances are from its edge."""
    max_separation_km: Annotated[float, Field(ge=0.01, le=20_000)] | None = None
    """The end of the search, km. If left out: 20,000, or less where the propagation model does not reach so far.
    Over terrain it must be given."""
    max_offset_khz: Annotated[float, Field(ge=1e-6, le=MAX_OFFSET_KHZ)] | None = None
    """The end of the inverse search, kHz. If left out: where the rejection stops changing, within the models' bands."""

    @model_validator(mode="after")
    def _check_questions(self) -> Self:
        if self.offsets_khz is not None and self.channels is not None:
            raise InputError("channels", "Give offsets_khz or channels, not both.")
        if self.max_offset_khz is not None and self.distances_km is None:
            raise InputError("max_offset_khz", "This ends the search at distances_km, and there are none.")
        if self.max_separation_km is not None and not self.searched_offsets_khz:
            raise InputError("max_separation_km", "This ends the search at offsets or channels, and there are none.")
        for name, radio, volume in (
            ("interferer", self.interferer, self.interferer_service_volume),
            ("victim", self.victim, self.victim_service_volume),
        ):
            if volume is not None and radio.height_m > volume.ceiling_m + CEILING_ROUNDING_M:
                raise InputError(f"{name}.height_m", f"This is above its volume's ceiling, {volume.ceiling_m:g} m.")
        return self

    @model_validator(mode="after")
    def _point_at_satellite(self) -> Self:
        point_part_at_satellite(self, "interferer", None)  # the search moves it
        return self

    @property
    def own_offset_khz(self) -> float:
        return float(offset_khz(self.interferer.frequency_mhz, self.victim.frequency_mhz))

    @property
    def searched_offsets_khz(self) -> list[tuple[float, ...]]:
        """For each separation in the result, the offsets whose worst it is."""
        if self.channels is not None:
            steps = (round(number * self.channels.spacing_khz, 6) for number in range(1, self.channels.adjacent + 1))
            return [(0.0,), *((step, -step) for step in steps)]
        if self.offsets_khz is not None:
            return [(offset,) for offset in self.offsets_khz]
        return [(self.own_offset_khz,)] if self.distances_km is None else []

    @property
    def volume_ranges_km(self) -> float:
        return sum(volume.range_km for volume in (self.interferer_service_volume, self.victim_service_volume) if volume)


class LeastOffset(Model):
    """At one distance, the least offset beyond which the victim stays protected."""

    distance_km: float
    """As asked, km."""
    offset_khz: float | None
    """The larger of the two sides, kHz. Null if either is not met in the range searched."""
    above_khz: float | None
    """With the interferer above the victim, kHz. Null if not met in the range searched."""
    below_khz: float | None
    """With the interferer below the victim, as a size, kHz. Null if not met in the range searched."""
    channels: int | None
    """The offset rounded up to whole channels. Null without a raster or an offset."""
    nearer_intervals_khz: list[tuple[float, float]]
    """Nearer stretches of offset where the victim is also protected, negative below it, kHz."""


class FrequencyDistanceResult(Model):
    """The lists from `offsets_khz` to `budgets` have one entry for each offset or channel."""

    offsets_khz: list[float]
    """The interferer's frequency minus the victim's, kHz. In a channel rule, that of the worse side."""
    fdr_db: list[float | None]
    """dB. Null where nothing couples."""
    required_loss_db: list[float | None]
    """The least path loss that protects the victim, with the gains at the separation, dB. Null if it has no bound."""
    separation_km: list[float | None]
    """The least distance beyond which the victim stays protected, km. Null if not met in the range searched."""
    separation_nm: list[float | None]
    """The same, in nautical miles."""
    limited_by: list[Literal["criterion", "blocking"] | None]
    """The stricter check. Null where nothing couples and there is no blocking figure."""
    nearer_intervals_km: list[list[tuple[float, float]]]
    """Nearer stretches where the victim is also protected, km."""
    budgets: list[InterferenceBudget]
    """At the separation; or at the start or the end of the search, where the limit holds always or never."""
    channel_names: list[str] | None
    """Co-channel, 1st adjacent and so on. Null without a raster."""
    centre_separation_km: list[float | None] | None
    """Between the ground stations: with the volumes' ranges added, unless it is 0, km. Null without a volume."""
    centre_separation_nm: list[float | None] | None
    """The same, in nautical miles."""
    searched_to_km: float | None
    """The end of the range searched, km. Null if no separation was asked for."""
    least_offsets: list[LeastOffset]
    """One for each of `distances_km`."""
    searched_to_khz: float | None
    """The end of the offsets searched on each side, kHz. Null if no distance was given."""
    wanted_dbw: float | None
    """At the victim's input, dBW. Null if no wanted signal was given."""
    noise_dbw: float
    """dBW."""
    permissible_interference_dbw: float | None
    """After the rejection, dBW. Null where noise alone breaks the criterion."""
    wanted_budget: LinkBudget | None
    """Null unless the wanted signal is a link."""
