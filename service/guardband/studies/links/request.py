"""What `link-availability` is asked."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import LossDb, Model, PowerDbw
from guardband.licences.link import FAR_END, EndName, Link
from guardband.radio.gases.air import STANDARD_VAPOUR_DENSITY_G_PER_M3
from guardband.radio.terrain.ground import SurveyedGround

OutageRule: TypeAlias = Literal["sum", "each"]
KFactor = Annotated[float, Field(ge=0.3, le=100)]


class MultipathClimate(Model):
    """From the maps of P.530-18 or later, at the middle of the path. Earlier editions' K is another quantity."""

    log_geoclimatic_factor: Annotated[float, Field(ge=-10, le=0)]
    """log K, to base 10."""
    dn75: Annotated[float, Field(ge=0, le=200)]
    """The rise in refractivity over the lowest 75 m, for 0.1 % of the worst month, N-units."""


class ClearanceRule(Model):
    """The clearance needed at every point, in radii of the first Fresnel zone at the link's lower frequency."""

    median_k_factor: KFactor = 4 / 3
    """The effective radius of the Earth in the usual atmosphere, over 6371 km."""
    median_ratio: Annotated[float, Field(ge=0.6, le=10)] = 1
    """Needed in that atmosphere. Under 0.6 the loss would not be that of free space."""
    least_k_factor: KFactor = 2 / 3
    """The k that is exceeded for nearly all the time, such as 99.9 %."""
    least_ratio: Annotated[float, Field(ge=0, le=10)] = 0.3
    """Needed at that k."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.least_k_factor > self.median_k_factor:
            raise InputError("least_k_factor", f"It is above median_k_factor, {self.median_k_factor:.4g}.")
        return self


class LinkAvailabilityInput(Model):
    """A fixed link, its receivers' threshold, and the climate."""

    link: Link
    """Each end needs a position, a height and an antenna. An end that sends needs a frequency and a power."""
    threshold_dbw: PowerDbw
    """The least level at a receiver's input at which the link works, dBW. With both polarisations, for each."""
    b_threshold_dbw: PowerDbw | None = None
    """That of end `b`, if it differs, dBW."""
    threshold_degradation_db: LossDb | None = None
    """Kept back from the fade margin for interference, dB. If left out, what each receiver's criterion allows where
    that is on I/N or desensitisation, and otherwise 0."""
    target_availability_percent: Annotated[float, Field(ge=90, le=99.9999)] = 99.99
    """Of an average year, for each direction, %."""
    outage_rule: OutageRule = "sum"
    """What must meet the target: the sum of the outages, or the rain outage and the rest each alone."""
    rain_rate_mm_per_h: Annotated[float, Field(ge=0.1, le=300)]
    """Exceeded for 0.01 % of an average year, over one minute, mm/h."""
    multipath: MultipathClimate | None = None
    """Without it, a path of over 5 km cannot pass."""
    dispersive_fade_margin_db: Annotated[float, Field(ge=0, le=200)] | None = None
    """The radio's margin against selective fading, dB. If left out, a poor radio's 30 dB stands in."""
    other_outage_percent: Annotated[float, Field(ge=0, le=10)] | None = None
    """From causes that are not modelled, % of the year. A link on both polarisations needs it, for the loss of
    cross-polar discrimination."""
    vapour_density_g_per_m3: Annotated[float, Field(ge=0, le=50)] = STANDARD_VAPOUR_DENSITY_G_PER_M3
    """Of the air along the path, g/m³."""
    profile: SurveyedGround | None = None
    """The ground from `a` to `b`. If left out, the service's terrain where that covers the path. A path whose ground
    is unknown cannot pass."""
    clearance: ClearanceRule = ClearanceRule()

    @property
    def senders(self) -> list[EndName]:
        return [name for name in FAR_END if self.link.end(name).frequency_mhz is not None]

    @property
    def allowed_outage_percent(self) -> float:
        return round(100 - self.target_availability_percent, 12)

    def threshold_at(self, name: EndName) -> float:
        return self.b_threshold_dbw if name == "b" and self.b_threshold_dbw is not None else self.threshold_dbw
