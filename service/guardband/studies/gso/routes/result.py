"""What `gso-routes` answers."""

from typing import Literal

from guardband.core.model import Model


class ExceedingShare(Model):
    """How many samples are over their threshold."""

    samples: int
    """How many were assessed."""
    exceeding: int
    """How many of those are over the threshold."""
    fraction_exceeding: float
    """0 to 1."""
    confidence_interval: tuple[float, float]
    """Of that fraction, at 95 %. It allows for the samples of one route being alike."""


class StationPercentile(Model):
    """One point on the distribution of the receivers' I/N."""

    percent: float
    """The share of stations at or under this I/N, %."""
    i_over_n_db: float | None
    """dB. Null where that many stations see no satellite."""
    confidence_interval_db: tuple[float | None, float | None]
    """At 95 % or more, dB. Null for an end that the sample does not bound."""


class RoutePercentile(Model):
    """One point on the distribution of the routes' FDP."""

    percent: float
    """The share of route directions at or under this FDP, %."""
    fdp_percent: float
    """%."""
    confidence_interval_percent: tuple[float, float | None]
    """At 95 % or more, %. Null for an end that the sample does not bound."""


class StationStatistics(ExceedingShare):
    """Receivers against the I/N threshold."""

    percentiles: list[StationPercentile]
    """Of their distribution."""
    exceedance_db_fraction: list[tuple[float, float]]
    """Pairs of an I/N in dB and the fraction of stations above it."""


class RouteStatistics(ExceedingShare):
    """Route directions against the FDP threshold."""

    percentiles: list[RoutePercentile]
    """Of their distribution."""
    exceedance_percent_fraction: list[tuple[float, float]]
    """Pairs of an FDP in % and the fraction of route directions above it."""


class MultipointEnd(Model):
    """The receivers at one end of the point-to-multipoint hops."""

    stations: StationStatistics
    routes: RouteStatistics
    """The FDP of the hops that they receive."""


class SharesAtLatitude(Model):
    """The shares at one of the latitudes that stand for inclined orbits."""

    latitude_shift_deg: float
    """Added to every station's latitude to stand for inclined orbits, degrees."""
    stations: ExceedingShare
    routes: ExceedingShare


class MaskShift(Model):
    """How far the mask, as given, must move for no more than the acceptable share of routes to exceed."""

    shift_db: float | None
    """Negative to tighten it, positive where there is room; rounded down to 0.01 dB. Null if any level would do."""
    confidence_interval_db: tuple[float | None, float | None]
    """At 95 % or more, dB. Null for an end that the sample does not bound."""


class RouteReceiver(Model):
    """A receiver of the simulation. Its position and pointing can be given to `gso-station`."""

    latitude_deg: float
    """Degrees north."""
    longitude_deg: float
    """Degrees east."""
    azimuth_deg: float
    """Of the boresight, degrees."""
    elevation_deg: float
    """Of the boresight, degrees."""
    i_over_n_db: float | None
    """dB. Null where it sees no satellite."""


class WorstStation(RouteReceiver):
    """One of the receivers with the most interference."""

    role: Literal["station", "hub", "subscriber"]
    """A station of a route, or an end of a point-to-multipoint link."""
    satellite_offset_deg: float | None
    """The offset drawn for its route, degrees east. Null unless the offset is random."""
    latitude_shift_deg: float
    """The shift for inclined orbits at which it is worst, degrees."""
    strongest_satellite_deg: float | None
    """The longitude of the satellite that interferes most, degrees east."""
    off_axis_deg: float | None
    """That satellite's angle from the boresight, degrees."""


class WorstRoute(Model):
    """One direction of a route."""

    fdp_percent: float
    """%."""
    satellite_offset_deg: float | None
    """The offset drawn for it, degrees east. Null unless the offset is random."""
    latitude_shift_deg: float
    """The shift for inclined orbits at which it is worst, degrees."""
    origin_latitude_deg: float
    """Of its first transmitter, degrees north."""
    origin_longitude_deg: float
    """Of its first transmitter, degrees east."""
    receivers: list[RouteReceiver]
    """In the order that the signal reaches them."""


class GsoRoutesResult(Model):
    """With inclined orbits, each station and each route direction counts at the worst of three latitudes."""

    stations: StationStatistics
    routes: RouteStatistics
    hubs: MultipointEnd | None
    """Null without a hub."""
    subscribers: MultipointEnd | None
    """Null without a hub."""
    mask_shift: MaskShift | None
    """Null unless `acceptable_routes_percent` is given."""
    by_latitude: list[SharesAtLatitude]
    """The stations' own latitudes, then with inclined orbits those to the north and south."""
    worst_stations: list[WorstStation]
    """The worst first."""
    worst_routes: list[WorstRoute]
    """The worst first."""
    routes_drawn: int
    """As many as were asked for."""
    seed: int
    """The same input with this seed gives the same result."""
    hop_length_km: tuple[float, float]
    """The least and the most that could be drawn, km."""
    visible_pairs: int
    """Pairs of a receiver and a satellite above its horizon, over all the latitudes evaluated."""
