"""`route-fdp`: the degradation of one given route, and its hops' outage."""

from typing import Literal

from guardband.core.model import Model
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.budget.lines import finite_or_none
from guardband.radio.units import to_db
from guardband.studies.gso import degradation
from guardband.studies.gso.exposure import db_or_none
from guardband.studies.gso.given_route import MAX_HOP_KM, Direction, RouteFdpInput
from guardband.studies.gso.outage import MAX_HOPS
from guardband.studies.gso.sharing import EXAMPLE, LIMITS, METHOD
from guardband.studies.presentation import BarPlot, Mark, Presentation, Table
from guardband.studies.study import Study


class HopDegradation(Model):
    """One hop in one direction. A figure is null where the request does not lead to it."""

    hop: int
    """Its place in the route as listed, from 1."""
    receiving_site: str | None
    """Null unless the route's sites were given."""
    length_km: float | None
    """km."""
    line_of_sight: bool | None = None
    """The ray clears a 4/3 Earth, and the terrain where the service has it. Null unless both altitudes are given."""
    azimuth_deg: float | None
    """Of the receiver's boresight, degrees."""
    elevation_deg: float | None
    """Of the receiver's boresight, degrees."""
    i_over_n_db: float | None
    """dB. Null for no interference."""
    fdp_percent: float
    """Of this hop alone, %."""
    outage_before_percent: float | None
    """Without interference, % of the worst month."""
    outage_after_percent: float | None
    """With interference, % of the worst month."""


class DirectionDegradation(Model):
    """The route in one direction."""

    direction: Literal["forward", "reverse"]
    """Forward runs from the first site to the last."""
    fdp_percent: float
    """Without diversity, the total interference over the total noise, %."""
    fade_margin_loss_db: float
    """The extra margin on every hop that would undo the interference, dB."""
    margin_db: float | None
    """How far every hop's interference may rise before the FDP reaches its threshold, dB. Null if there is none."""
    latitude_shift_deg: float
    """The shift for inclined orbits at which this direction is worst, degrees."""
    outage_before_percent: float | None
    """The hops' sum, % of the worst month. Null unless `outage` is given."""
    outage_after_percent: float | None
    """The hops' sum, % of the worst month. Its rise matches the FDP where the hops' outages are equal."""
    hops: list[HopDegradation]
    """In the order that the signal takes them."""


class RouteFdpResult(Model):
    """The route's fractional degradation of performance, in each direction."""

    fdp_percent: float
    """Of the worse direction, %."""
    meets_limit: bool
    """The FDP is no more than the limit, and no hop is blocked: the method says nothing of one that is."""
    directions: list[DirectionDegradation]
    """Forward, and with `sites` also reverse."""


def _degradation_of(request: RouteFdpInput, direction: Direction, in_sight: list[bool | None]) -> DirectionDegradation:
    mean, mean_square = direction.i_over_n.mean(axis=1), (direction.i_over_n**2).mean(axis=1)
    by_latitude = degradation.fdp_percent(mean, mean_square, request.diversity)
    worst = int(by_latitude.argmax())
    i_over_n, fdp_percent = direction.i_over_n[worst], float(by_latitude[worst])
    excess_db = degradation.excess_db(mean, mean_square, request.diversity, request.fdp_threshold_percent).max()

    geometry, before, after = request.hop_geometry(), None, None
    if request.outage and request.frequency_mhz and geometry:
        before, after = request.outage.percent(request.frequency_mhz, *geometry, i_over_n)

    def of_hop(values: FloatArray | None, hop: int) -> float | None:
        return None if values is None else float(values[hop])

    def of_route(outages: FloatArray | None) -> float | None:
        return None if outages is None else min(float(outages.sum()), 100.0)

    return DirectionDegradation(
        direction=direction.name,
        fdp_percent=fdp_percent,
        fade_margin_loss_db=degradation.fade_margin_loss_db(fdp_percent, request.diversity),
        margin_db=finite_or_none(-excess_db),
        latitude_shift_deg=request.latitude_shifts_deg[worst],
        outage_before_percent=of_route(before),
        outage_after_percent=of_route(after),
        hops=[
            HopDegradation(
                hop=hop + 1,
                receiving_site=direction.receiving_sites[hop] if direction.receiving_sites else None,
                length_km=of_hop(geometry[0] if geometry else None, hop),
                line_of_sight=in_sight[hop],
                azimuth_deg=of_hop(direction.azimuth_deg, hop),
                elevation_deg=of_hop(direction.elevation_deg, hop),
                i_over_n_db=db_or_none(ratio),
                fdp_percent=float(degradation.hop_fdp_percent(ratio, request.diversity)),
                outage_before_percent=of_hop(before, hop),
                outage_after_percent=of_hop(after, hop),
            )
            for hop, ratio in enumerate(i_over_n)
        ],
    )


def _warn_of_sight(request: RouteFdpInput, in_sight: list[bool | None]) -> None:
    for hop, is_clear in enumerate(in_sight, start=1):
        if is_clear is False:
            warn(
                "hop_blocked",
                f"Hop {hop} has no line of sight: the ground blocks it. Its pointing and its outage assume a clear "
                "path, so the route cannot be shown to meet the limit. Check the sites' altitude_m.",
            )
    if request.sites is not None and None in in_sight:
        warn("line_of_sight_unchecked", "A hop has a site with no altitude_m, so its line of sight was not checked.")


def calculate(request: RouteFdpInput) -> RouteFdpResult:
    directions = request.directions()
    highest = max(float(direction.i_over_n.max()) for direction in directions)
    degradation.warn_if_nonlinear(float(to_db(highest)))
    if request.sites is not None and highest == 0:
        warn("no_satellite_visible", "No site has a satellite above its horizon, so the route has no interference.")
    in_sight = request.lines_of_sight()
    _warn_of_sight(request, in_sight)
    degraded = [_degradation_of(request, direction, in_sight) for direction in directions]
    fdp_percent = max(direction.fdp_percent for direction in degraded)
    # An I/N of −10 dB is an FDP of 10 %, whichever way the last bit falls.
    meets_limit = fdp_percent <= request.fdp_threshold_percent * (1 + 1e-12) and False not in in_sight
    return RouteFdpResult(fdp_percent=fdp_percent, meets_limit=meets_limit, directions=degraded)


def estimate_seconds(request: RouteFdpInput) -> float:
    if request.sites is None or request.satellites is None:
        return 5e-5 * request.hop_count
    per_sky = 5e-4 + 5e-7 * len(request.satellites.longitudes())
    gas_tables = {(site.altitude_m, min(site.horizon_elevation_deg, 0)) for site in request.sites}
    for_gases = sum(0.08 if horizon < 0 else 0.008 for _, horizon in gas_tables) * request.gaseous_attenuation
    return len(request.sites) * len(request.latitude_shifts_deg) * per_sky + for_gases


def present(request: RouteFdpInput, result: RouteFdpResult) -> Presentation:
    worse = max(result.directions, key=lambda direction: direction.fdp_percent)
    which = f" in the {worse.direction} direction" if len(result.directions) > 1 else ""
    is_within = result.fdp_percent <= request.fdp_threshold_percent or result.meets_limit
    verdict = (
        f"The route's FDP is {worse.fdp_percent:,.2f} %{which}: {'within' if is_within else 'over'} the "
        f"limit of {request.fdp_threshold_percent:g} %"
    )
    if blocked := [hop.hop for hop in worse.hops if hop.line_of_sight is False]:
        verdict += f", but hop {blocked[0]} is blocked" + ", so the verdict is undetermined" * is_within
    if worse.outage_before_percent is not None:
        verdict += (
            f"; its outage goes from {worse.outage_before_percent:.3g} to {worse.outage_after_percent:.3g} % of the "
            "worst month"
        )
    hops = [(direction.direction, hop) for direction in result.directions for hop in direction.hops]
    totals = [name for name in DirectionDegradation.model_fields if name != "hops"]
    return Presentation(
        verdict=f"{verdict}.",
        tone="pass" if result.meets_limit else "caution" if is_within else "fail",
        margin_db=min((each.margin_db for each in result.directions if each.margin_db is not None), default=None),
        tables=[
            Table(
                "Hop by hop",
                ["direction", *HopDegradation.model_fields],
                [[name, *hop.model_dump().values()] for name, hop in hops],
            ),
            Table("The route", totals, [[getattr(row, name) for name in totals] for row in result.directions]),
        ],
        plots=[
            BarPlot(
                "FDP of each hop",
                "Hop",
                "FDP (%)",
                [f"{hop.hop} {name}" if which else str(hop.hop) for name, hop in hops],
                [hop.fdp_percent for _, hop in hops],
                y_marks=[Mark("Limit for the route's mean", request.fdp_threshold_percent)],
            )
        ],
    )


STUDY = Study(
    kind="route-fdp",
    title="Degradation and outage of a fixed route",
    question="By how much does steady interference degrade this multi-hop route, and what does its outage become?",
    methods=(METHOD,),
    limits=(f"Up to {MAX_HOPS} hops, each up to {MAX_HOP_KM:,} km.", *LIMITS),
    input_type=RouteFdpInput,
    result_type=RouteFdpResult,
    example={
        **EXAMPLE,
        "sites": [
            {"name": "West", "latitude_deg": 45.0, "longitude_deg": -75.0, "altitude_m": 180},
            {"name": "Ridge", "latitude_deg": 44.87, "longitude_deg": -74.5, "altitude_m": 420},
            {"name": "Lake", "latitude_deg": 44.95, "longitude_deg": -73.9, "altitude_m": 250},
            {"name": "East", "latitude_deg": 45.25, "longitude_deg": -73.5, "altitude_m": 140},
        ],
        "outage": {"geoclimatic_factor": 1e-5, "fade_margin_db": 35},
    },
    calculate=calculate,
    present=present,
    estimate_seconds=estimate_seconds,
    check=RouteFdpInput.check,
)
