"""What `link-availability` answers."""

from guardband.core.model import Model
from guardband.studies.assignment.findings import Verdict
from guardband.studies.terrain.terrain_profile import LeastClearPoint, TerrainProfileResult


class HopBudget(Model):
    """One direction in clear air, from the transmitter's output to the receiver's input."""

    frequency_mhz: float
    """MHz."""
    power_dbw: float
    """At the transmitter's output, dBW."""
    polarisation_split_db: float
    """3 dB on a link with both polarisations, whose budget is that of one, dB."""
    tx_feeder_loss_db: float
    """dB."""
    tx_gain_dbi: float
    """On boresight, dBi."""
    eirp_dbw: float
    """Of one polarisation, dBW."""
    free_space_loss_db: float
    """Along the straight line, dB."""
    gas_loss_db: float
    """Oxygen and water vapour, dB."""
    rx_gain_dbi: float
    """On boresight, dBi."""
    rx_feeder_loss_db: float
    """dB."""
    received_dbw: float
    """Unfaded, and on a clear path, dBW."""
    noise_dbw: float | None
    """At the receiver's input, dBW. Null without a bandwidth and a noise figure."""
    threshold_dbw: float
    """dBW."""
    fade_margin_db: float
    """The received level less the threshold, dB."""
    threshold_degradation_db: float
    """Kept back for interference, dB."""
    usable_margin_db: float
    """What is left for fading, dB. The outages are for this margin."""


class HopAvailability(HopBudget):
    """One direction's budget and outages. An outage is an upper bound where its method gives no figure."""

    rain_specific_db_per_km: float
    """At the given rain rate, on the worse polarisation unless the link has only one, dB/km."""
    rain_fade_db: float | None
    """Exceeded for the share of the year that the target allows, dB. Null outside 0.001 to 1 %."""
    rain_outage_percent: float | None
    """Of the year, %. 0.001 stands for that or less. Null if over 1 %, or outside the method's range."""
    multipath_occurrence_percent: float | None
    """P.530's p0, %. Null without the climate figures."""
    multipath_worst_month_percent: float | None
    """Flat fading alone, % of the worst month. Null where it was not calculated."""
    multipath_outage_percent: float | None
    """Flat and selective fading, % of the year. Null where it was not assessed."""
    outage_percent: float | None
    """Rain, multipath and other causes together, % of the year. Null if one of them is."""
    availability_percent: float | None
    """100 less the outage, %. Null also on a path that lacks its clearance."""
    least_power_dbw: float | None
    """The least at the transmitter's output that is shown to meet the target, dBW. Null if none is, or if the path
    lacks its clearance. Where the ground is unknown, it holds only if the path is clear."""
    verdict: Verdict
    """This direction's, with the path's clearance counted."""


class HopClearance(Model):
    """The ground under the path, in the usual atmosphere and at the least k."""

    is_clear: bool
    """It meets both parts of the rule."""
    extra_height_m: float
    """Raising both antennas by this much meets both, m."""
    at_least_k: LeastClearPoint
    at_median_k: TerrainProfileResult
    """As `terrain-profile` gives it, with end `a` as the transmitter."""


class AvailabilityReason(Model):
    """Something that keeps the link from passing."""

    code: str
    """Stable, for programs."""
    message: str
    """For people."""


class LinkAvailabilityResult(Model):
    """Whether the link meets its target, with each direction's budget and outages."""

    verdict: Verdict
    """`pass` only if the path is clear and every direction is shown to meet the target."""
    reasons: list[AvailabilityReason]
    """Why it does not pass, with the causes of a `fail` first."""
    availability_percent: float | None
    """Of the worse direction, % of an average year. Null if a direction's is."""
    distance_km: float
    """Along the ground, km."""
    a_to_b: HopAvailability | None
    """Null if `a` does not send."""
    b_to_a: HopAvailability | None
    """Null if `b` does not send."""
    clearance: HopClearance | None
    """Null where the ground is unknown."""
