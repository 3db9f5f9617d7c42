"""What describes a transmitter or a receiver wherever it stands and whatever it is tuned to.

A study whose power, height, pointing or frequency is not a plain number adds its own fields to the bases here.
"""

from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, ValidationInfo, field_validator, model_validator
from pydantic_core import PydanticCustomError

from guardband.core.errors import InputError, within
from guardband.core.model import BandwidthKhz, HeightM, Model, PowerDbw
from guardband.core.notices import cite, warn
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.antennas import Antenna
from guardband.radio.antennas.base import SymmetricPattern
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.antennas.greatest_gain import greatest_gain_dbi
from guardband.radio.equipment.criteria import Criterion, PowerFluxDensity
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
    receiver_noise_dbw,
)
from guardband.radio.equipment.satellite_pointing import SatelliteLongitudeDeg, point_at_satellite
from guardband.radio.geometry.directions import Directions, Interval
from guardband.radio.spectra.base import SpectrumShape
from guardband.radio.spectra.curve import FAR_KHZ
from guardband.radio.spectra.designator import parse_designator
from guardband.radio.spectra.fdr import (
    METHOD,
    SELECTIVITY_SPAN,
    EmissionPart,
    MeasuringWindow,
    fdr_db,
    is_out_of_span,
    two_pattern_fdr_db,
)
from guardband.radio.spectra.filters import RectangularSpectrum
from guardband.radio.spectra.mask import curve_through
from guardband.radio.units import to_db

BANDWIDTH_MISMATCH = 3.0  # a channel is often twice as wide as its emission at half power


class RadioBase(Model):
    emission_designator: Designation = None
    bandwidth_khz: Annotated[BandwidthKhz, Field(default_factory=lambda: None, validate_default=True)]
    """kHz. It may be left out where there is an emission designator. A receiver's noise is counted in it."""
    antenna: Antenna
    """Its gain in each direction."""
    feeder_loss_db: FeederLossDb = 0

    @field_validator("bandwidth_khz", mode="before")
    @classmethod
    def _take_from_designator(cls, given: Any, info: ValidationInfo) -> Any:
        if given is not None:
            return given
        if (designator := info.data.get("emission_designator")) is None:
            raise PydanticCustomError("missing", "Give this, or a valid emission_designator")
        return parse_designator(designator).bandwidth_khz

    @model_validator(mode="after")
    def _check_designator(self) -> Self:
        check_designator(self.emission_designator, self.bandwidth_khz)
        return self

    def check_antenna(self, frequency_mhz: Floats) -> None:
        with within("antenna"):
            self.antenna.check(frequency_mhz)
        if isinstance(self.antenna, FixedAntenna):
            for name in "azimuth_deg", "elevation_deg", "tracks_partner", "satellite_longitude_deg":
                if (value := getattr(self, name, None)) is not None and value is not False:
                    warn_of_no_effect(name, "a fixed antenna has the same gain in every direction")


class TransmitterBase(RadioBase):
    emission: EmissionShape = None
    polarisation_loss_db: PolarisationLossDb = 0

    @property
    def spectrum(self) -> SpectrumShape:
        return self.emission or RectangularSpectrum(bandwidth_khz=self.bandwidth_khz)

    @property
    def spectrum_parts(self) -> tuple[EmissionPart, EmissionPart] | None:
        """The carrier and the unwanted emission, where the antenna has a pattern for each."""
        if self.antenna.for_unwanted_emission is None:
            return None
        carrier = EmissionPart(whole=self.spectrum, bandwidth_khz=self.bandwidth_khz, is_unwanted=False)
        return carrier, carrier.model_copy(update={"is_unwanted": True})

    def for_unwanted_emission(self) -> Self:
        """With the pattern of its unwanted emission."""
        return self.model_copy(update={"antenna": self.antenna.for_unwanted_emission or self.antenna})

    def check(self, frequency_mhz: Floats) -> None:
        """From `Study.check`, where stored antennas have been resolved."""
        cite(METHOD)
        self.check_antenna(frequency_mhz)
        self.spectrum.check("emission")
        width_khz = self.spectrum.curve("emission").half_power_width_khz
        if not width_khz / BANDWIDTH_MISMATCH <= self.bandwidth_khz <= width_khz * BANDWIDTH_MISMATCH:
            subject = f"The transmitter's bandwidth of {self.bandwidth_khz:g} kHz"
            warn_of_no_effect(subject, f"its emission sets the rejection, and that is {width_khz:.3g} kHz wide")


class ReceiverBase(RadioBase):
    selectivity: SelectivityShape = None
    selectivity_span: SelectivitySpan | None = None
    """The selectivity's last level holds up to this many times the receiver's frequency, and down to as small a share
    of it. Further off only a blocking level counts. 2, if left out."""
    noise_figure_db: NoiseFigureDb | None = None
    """dB. The noise is k·290·B plus this. Give this or a noise temperature."""
    noise_temperature_k: NoiseTemperatureK = None
    criterion: Criterion
    """How much interference it can bear."""
    sensitivity_dbw: PowerDbw | None = None
    """The least wanted level at which the link works, dBW."""
    blocking_level_dbw: BlockingLevelDbw = None
    blocking_points_khz_dbw: BlockingPoints = None
    third_order_intercept_dbw: PowerDbw | None = None
    """Referred to the input, dBW. Two signals give a product of 2·P1 + P2 − 2·IP3 at 2·f1 − f2."""

    @model_validator(mode="after")
    def _check_figures(self) -> Self:
        check_noise(self.noise_figure_db, self.noise_temperature_k)
        check_overload_figures(self)
        return self

    @property
    def spectrum(self) -> SpectrumShape:
        if isinstance(self.criterion, PowerFluxDensity) and self.criterion.reference_bandwidth_khz is not None:
            return MeasuringWindow(band_khz=self.bandwidth_khz, window_khz=self.criterion.reference_bandwidth_khz)
        return self.selectivity or RectangularSpectrum(bandwidth_khz=self.bandwidth_khz)

    def is_out_of_span(
        self, emission: SpectrumShape, interferer_mhz: Floats, receiver_mhz: Floats
    ) -> NDArray[np.bool_]:
        span = self.selectivity_span or SELECTIVITY_SPAN
        return is_out_of_span(emission, self.spectrum, interferer_mhz, receiver_mhz, span)

    def rejection_db(
        self, transmitter: TransmitterBase, offsets_khz: Floats, receiver_mhz: float, unwanted_gain_db: Floats = 0.0
    ) -> FloatArray:
        """The FDR, dB, infinite where nothing couples. The last argument is for `two_pattern_fdr_db`."""
        if (parts := transmitter.spectrum_parts) is None:
            rejection_db = fdr_db(transmitter.spectrum, self.spectrum, offsets_khz)
        else:
            carrier_db, unwanted_db = (fdr_db(part, self.spectrum, offsets_khz) for part in parts)
            rejection_db = two_pattern_fdr_db(carrier_db, unwanted_db, unwanted_gain_db)
        is_out = self.is_out_of_span(transmitter.spectrum, receiver_mhz + offsets_khz / 1000, receiver_mhz)
        return np.where(is_out, np.inf, rejection_db)

    @property
    def noise_dbw(self) -> float:
        """The noise at the input, in the receiver's bandwidth, dBW."""
        return receiver_noise_dbw(self.bandwidth_khz, self.noise_figure_db, self.noise_temperature_k)

    @property
    def measures_flux(self) -> bool:
        """Then no polarisation loss applies, and levels are those that `as_measured` receives."""
        return isinstance(self.criterion, PowerFluxDensity)

    def as_measured(self) -> Self:
        """The receiver to work out interference with: itself, or under a flux limit a lossless isotropic probe."""
        if not self.measures_flux:
            return self
        return self.model_copy(update={"antenna": FixedAntenna(gain_dbi=0), "feeder_loss_db": 0.0})

    def polarisation_loss_db(self, transmitter: TransmitterBase) -> float:
        """The polarisation mismatch to that transmitter, dB. It is 0 for a flux, which counts every polarisation."""
        return 0.0 if self.measures_flux else transmitter.polarisation_loss_db

    def probe_gain_db(self, interferer_mhz: Floats, receiver_mhz: Floats) -> FloatArray:
        """To add to a level under a flux limit, and otherwise 0.

        The limit is turned into a level at the receiver's frequency, so the probe must keep that effective area.
        """
        return 2 * to_db(interferer_mhz / receiver_mhz) if self.measures_flux else np.zeros(())

    @property
    def has_blocking(self) -> bool:
        return self.blocking_level_dbw is not None or self.blocking_points_khz_dbw is not None

    def blocking_limit_dbw(self, offsets_khz: Floats) -> FloatArray:
        """Infinite where the receiver has no blocking figure."""
        if self.blocking_points_khz_dbw is not None:
            return curve_through(self.blocking_points_khz_dbw).held().level_db(offsets_khz)
        return np.full(np.shape(offsets_khz), np.inf if self.blocking_level_dbw is None else self.blocking_level_dbw)

    def require_wanted(self, wanted: object | None) -> None:
        """For the validator of a class that adds a `wanted` field."""
        if wanted is None and self.criterion.needs_wanted:
            raise InputError("wanted", f"The {self.criterion.type} criterion needs the wanted signal.")

    def check(self, frequency_mhz: Floats) -> None:
        """From `Study.check`, where stored antennas have been resolved."""
        self.check_antenna(frequency_mhz)
        self.spectrum.check("selectivity")
        if self.selectivity_span is not None and self.spectrum.curve("selectivity").offsets_khz[-1] < FAR_KHZ:
            warn_of_no_effect("selectivity_span", "the selectivity has no last level that it holds")
        if self.antenna.for_unwanted_emission is not None:
            warn_of_no_effect("The receiver's unwanted_correlation", "it is for a transmitter's emission")
        if self.measures_flux and self.as_measured() != self:
            warn_of_no_effect("The victim's antenna and feeder loss", "a flux is measured ahead of them")
        if self.selectivity is not None and isinstance(self.spectrum, MeasuringWindow):
            warn_of_no_effect("The victim's selectivity", "the flux is measured in the reference bandwidth")


class Mounted(Model):
    """An antenna at a fixed height, with fixed pointing or none."""

    height_m: HeightM
    """Of the antenna, above the ground, m."""
    azimuth_deg: BoresightAzimuthDeg = None
    elevation_deg: BoresightElevationDeg = None
    satellite_longitude_deg: SatelliteLongitudeDeg = None

    @property
    def pointing_elevation_deg(self) -> float | None:
        """None where the tilt is left open."""
        return 0.0 if self.elevation_deg is None and self.azimuth_deg is not None else self.elevation_deg


class MountedRadio(Mounted, RadioBase):
    def check_antenna(self, frequency_mhz: Floats) -> None:
        if self.azimuth_deg is None:  # the study gave it no position to find a satellite from
            point_at_satellite(self, None)
        super().check_antenna(frequency_mhz)

    def gain_dbi(
        self, azimuth_deg: Floats, elevation_deg: Floats, frequency_mhz: Floats, spread_deg: Floats = 0.0
    ) -> FloatArray:
        """The most that any open pointing gives, at this elevation and within `spread_deg` of this azimuth, dBi."""
        antenna, tilt = self.antenna, self.pointing_elevation_deg
        is_one_direction = not (np.any(spread_deg) and self.azimuth_deg is not None)
        if (
            (self.azimuth_deg is not None and is_one_direction)
            or (isinstance(antenna, SymmetricPattern) and is_one_direction)
            or (tilt == 0 and not antenna.depends_on_azimuth)
        ):
            return self.aimed_gain_dbi(azimuth_deg, elevation_deg, frequency_mhz)
        towards = Directions(Interval.around(azimuth_deg, spread_deg), Interval.around(elevation_deg, 0.0))
        facing_deg, tilt_deg = (np.nan if angle is None else angle for angle in (self.azimuth_deg, tilt))
        return greatest_gain_dbi(antenna, towards, facing_deg, tilt_deg, frequency_mhz)

    def aimed_gain_dbi(self, azimuth_deg: Floats, elevation_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        """Towards a direction, with any pointing left open turned that way, dBi."""
        tilt = self.pointing_elevation_deg
        return self.antenna.gain_pointed(
            azimuth_deg,
            elevation_deg,
            azimuth_deg if self.azimuth_deg is None else self.azimuth_deg,
            elevation_deg if tilt is None else tilt,
            frequency_mhz,
        )


class MountedReceiver(MountedRadio, ReceiverBase):
    """A receiver but for its frequency and its wanted signal."""


def warn_of_no_effect(subject: str, reason: str) -> None:
    warn("no_effect", f"{subject} did not affect the result: {reason}.")
