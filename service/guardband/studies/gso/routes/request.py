"""What `gso-routes` takes."""

from typing import Annotated, Self, TypeAlias

from pydantic import Field, model_validator

from guardband.core.errors import InputError, within
from guardband.core.model import AzimuthDeg, ElevationDeg, LatitudeDeg, LongitudeDeg, Model, RatioDb, Seed
from guardband.radio.sampling.distributions import Distribution, DistributionLaw, UniformDistribution
from guardband.studies.gso.degradation import DEFAULT_FDP_THRESHOLD_PERCENT
from guardband.studies.gso.sharing import FdpPercent, FixedServiceReceiver, GsoSharing, Siting

MAX_ROUTES = 100_000_000
MAX_HOPS = 200
MIN_HOP_KM, MAX_HOP_KM = 0.001, 500
SHORT_HAUL_BAND_MHZ = (1000, 3000)

_Hops = Annotated[int, Field(ge=1, le=MAX_HOPS)]
_HopKm = Annotated[float, Field(ge=MIN_HOP_KM, le=MAX_HOP_KM)]
_Drawn: TypeAlias = float | tuple[float, float] | DistributionLaw


def _ends(name: str, given: float | tuple[float, float]) -> tuple[float, float]:
    low, high = given if isinstance(given, tuple) else (given, given)
    if high < low:
        across_north = "; across north, write [-10, 10]" if "azimuth" in name else ""
        raise InputError(name, f"a range is written [least, most]{across_north}")
    return low, high


def _law(name: str, given: _Drawn, least: float, most: float) -> DistributionLaw:
    if isinstance(given, DistributionLaw):
        with within(name):
            return given.kept_within(least, most, name)
    low, high = _ends(name, given)
    return UniformDistribution(min=low, max=high)


class RouteArea(Model):
    """A box of latitude and longitude. It runs east from `west_deg`, across the antimeridian if need be."""

    south_deg: LatitudeDeg
    """Degrees north."""
    north_deg: LatitudeDeg
    """Degrees north."""
    west_deg: LongitudeDeg
    """Degrees east."""
    east_deg: LongitudeDeg
    """Degrees east."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.north_deg < self.south_deg:
            raise InputError("north_deg", f"must not be south of south_deg ({self.south_deg:g})")
        return self

    @property
    def width_deg(self) -> float:
        return self.east_deg - self.west_deg + (360 if self.east_deg < self.west_deg else 0)


class MultipointHub(Model):
    """The hub of a point-to-multipoint cell. Its antenna points along the route's trend."""

    receiver: FixedServiceReceiver
    elevation_deg: ElevationDeg = 0
    """Of its boresight, degrees."""
    height_above_subscribers_m: Annotated[float, Field(ge=-5000, le=5000)] = 0
    """Subscribers aim at the hub, so this tilts their antennas up, m."""


class GsoRoutesInput(Siting, GsoSharing):
    """Random routes under the geostationary orbit. A drawn quantity is a number, [least, most] or a distribution."""

    routes: Annotated[int, Field(ge=1, le=MAX_ROUTES)] = 10_000
    """How many to draw. Each gives two samples, one for each direction."""
    seed: Seed
    """The same request with the same seed gives the same result. Drawn afresh if left out."""
    area: RouteArea
    """Routes start here, uniformly by area, and may then leave it."""
    hops: _Hops | tuple[_Hops, _Hops] = 1
    """In a route: a number, or [least, most] with each count equally likely."""
    hop_length_km: _HopKm | tuple[_HopKm, _HopKm] | Distribution | None = None
    """Drawn for each hop, km. Left out: 10 to 30 at 1 to 3 GHz, otherwise 50. With a hub it is needed, and
    [least, most] is a ring that subscribers fill uniformly by area."""
    trend_azimuth_deg: AzimuthDeg | tuple[AzimuthDeg, AzimuthDeg] | Distribution = (0.0, 360.0)
    """Drawn for each route: its general heading, degrees."""
    max_deviation_deg: Annotated[float, Field(ge=0, le=180)] = 25
    """Each hop leaves the trend by up to this either way, uniformly, degrees. With a hub, half its sector's width."""
    elevation_deg: ElevationDeg | tuple[ElevationDeg, ElevationDeg] | Distribution = 0.0
    """Drawn for each receiving antenna, degrees. A subscriber's is added to its aim at the hub."""
    hub: MultipointHub | None = None
    """Makes each route one hop of a point-to-multipoint cell, from this hub to a subscriber that has `receiver`."""
    i_over_n_threshold_db: RatioDb = -10
    """The highest acceptable I/N at a station, dB."""
    fdp_threshold_percent: FdpPercent = DEFAULT_FDP_THRESHOLD_PERCENT
    """The highest acceptable FDP of a route, %."""
    acceptable_routes_percent: Annotated[float, Field(ge=0, lt=100)] | None = None
    """Asks how far the mask must move for no more than this share of routes to exceed the FDP threshold, %."""

    @model_validator(mode="after")
    def _hops_fit(self) -> Self:
        _ends("hops", self.hops)
        if self.hub is not None and self.hop_counts != (1, 1):
            raise InputError("hops", "must be 1 with a hub: point-to-multipoint links are single hops")
        if self.hub is not None and self.hop_length_km is None:
            raise InputError("hop_length_km", "is needed with a hub: give the cell's [least, most] range")
        return self

    @property
    def hop_counts(self) -> tuple[int, int]:
        return self.hops if isinstance(self.hops, tuple) else (self.hops, self.hops)

    @property
    def receivers(self) -> tuple[FixedServiceReceiver, FixedServiceReceiver]:
        """Of the forward direction, which leads away from the route's start, and of the reverse one."""
        return self.receiver, self.receiver if self.hub is None else self.hub.receiver

    def hop_length_law(self) -> DistributionLaw:
        is_short_haul = SHORT_HAUL_BAND_MHZ[0] <= self.frequency_mhz <= SHORT_HAUL_BAND_MHZ[1]
        given = self.hop_length_km or ((10.0, 30.0) if is_short_haul else 50.0)
        return _law("hop_length_km", given, MIN_HOP_KM, MAX_HOP_KM)

    def trend_law(self) -> DistributionLaw:
        return _law("trend_azimuth_deg", self.trend_azimuth_deg, -720, 720)

    def elevation_law(self) -> DistributionLaw:
        return _law("elevation_deg", self.elevation_deg, -90, 90)
