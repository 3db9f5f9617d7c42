"""`link-availability`: a fixed link's budgets, its outage from rain and multipath, and the least power that will do."""

import math

from guardband.core.notices import Method, cite, warn
from guardband.licences.link import FAR_END, EndName
from guardband.radio import gases
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.fading import multipath, rain, rain_specific
from guardband.radio.propagation import free_space
from guardband.radio.terrain.ground import MAX_PROFILE_POINTS, GivenProfile, ProfileFromTerrain
from guardband.studies.assignment.findings import Verdict
from guardband.studies.links.budget import hop_budget
from guardband.studies.links.hop import OWN_TERRAIN, Hop
from guardband.studies.links.outage import HopFading
from guardband.studies.links.presentation import present
from guardband.studies.links.request import ClearanceRule, LinkAvailabilityInput
from guardband.studies.links.result import (
    AvailabilityReason,
    HopAvailability,
    HopBudget,
    HopClearance,
    LinkAvailabilityResult,
)
from guardband.studies.study import Study
from guardband.studies.terrain import terrain_profile

METHOD = Method(
    name="Link availability",
    edition="the outages of an average year, for each direction",
    readings=(
        "Gases are those of the reference atmosphere at sea level, with the given vapour density.",
        "Selective fading takes as much time as flat fading would at the dispersive fade margin.",
        "Diffraction is not modelled, so a path that lacks its clearance never passes.",
    ),
)
COARSEST_STEP_M = 100
_INTERFERENCE_FIGURES = (
    "xpd_db",
    "emission",
    "selectivity",
    "short_term",
    "wanted",
    "blocking_level_dbw",
    "blocking_points_khz_dbw",
)

_Finding = tuple[Verdict, AvailabilityReason]


def check(request: LinkAvailabilityInput) -> None:
    hop, link = Hop.of(request), request.link
    hop.check_ground(request.profile)
    for sender in request.senders:
        budget = hop_budget(request, sender, hop.above_sea(None))
        if budget.noise_dbw is not None and budget.threshold_dbw < budget.noise_dbw:
            warn(
                "threshold_under_noise",
                f"The threshold of end {FAR_END[sender]}, {budget.threshold_dbw:g} dBW, is under its noise of "
                f"{budget.noise_dbw:.1f} dBW. Few radios work there.",
            )
    if unused := [
        name for name in _INTERFERENCE_FIGURES if any(getattr(at, name) is not None for at in (link, link.a, link.b))
    ]:
        warn_of_no_effect(f"The link's {', '.join(unused)}", "only studies of interference use that")
    if any(getattr(link.end(name).antenna, "diameter_m", None) for name in FAR_END):
        warn_of_no_effect("An antenna's diameter_m", "only its gain on boresight counts")
    if link.assumed:
        warn("assumed_figures", f"These figures of the link are typical ones, not its own: {', '.join(link.assumed)}.")
    if request.b_threshold_dbw is not None and "a" not in request.senders:
        warn_of_no_effect("b_threshold_dbw", "end a does not send")
    if request.dispersive_fade_margin_db is not None and request.multipath is None:
        warn_of_no_effect("dispersive_fade_margin_db", "multipath is not given")


def _finding(verdict: Verdict, code: str, message: str) -> _Finding:
    return verdict, AvailabilityReason(code=code, message=message)


def _path_findings(request: LinkAvailabilityInput, clearance: HopClearance | None) -> list[_Finding]:
    if clearance is None:
        message = "The ground is unknown, so the path may be blocked: give a profile, or terrain that covers it."
        return [_finding("undetermined", "ground_unknown", message)]
    remedy = f"both antennas need {math.ceil(10 * clearance.extra_height_m) / 10:.1f} m more"
    if not clearance.at_median_k.line_of_sight:
        at_km = clearance.at_median_k.least_clear.distance_km
        return [_finding("fail", "path_blocked", f"The path is blocked {at_km:.2f} km from a: {remedy}.")]
    if not clearance.is_clear:
        message = f"The path lacks its clearance, and diffraction is not modelled: {remedy}."
        return [_finding("undetermined", "clearance_short", message)]
    if isinstance(request.profile, ProfileFromTerrain) and request.profile.step_m > COARSEST_STEP_M:
        message = f"A step of over {COARSEST_STEP_M} m may miss an obstacle: lower profile.step_m."
        return [_finding("undetermined", "profile_coarse", message)]
    return []


def _outage_findings(
    request: LinkAvailabilityInput, sender: EndName, fading: HopFading, margin_db: float
) -> list[_Finding]:
    direction = f"From {sender} to {FAR_END[sender]}"
    if margin_db < 0:
        message = f"{direction}, the unfaded signal is {-margin_db:.1f} dB too weak."
        return [_finding("fail", "under_threshold", message)]
    if (verdict := fading.verdict(margin_db)) == "fail":
        least = fading.outage(margin_db, request.outage_rule).least
        message = (
            f"{direction}, the outage is at least {least:.3g} % of the year, where "
            f"{request.allowed_outage_percent:.3g} % is allowed."
        )
        return [_finding("fail", "target_missed", message)]
    return [] if verdict == "pass" else [(verdict, reason) for reason in fading.doubts(margin_db)]


def _worst(verdicts: list[Verdict]) -> Verdict:
    return "fail" if "fail" in verdicts else "undetermined" if "undetermined" in verdicts else "pass"


def _direction(
    request: LinkAvailabilityInput, budget: HopBudget, fading: HopFading, path: Verdict, *, is_obstructed: bool
) -> HopAvailability:
    margin_db = budget.usable_margin_db
    outage = 100.0 if margin_db < 0 else fading.outage(margin_db).known
    needed_db = None if is_obstructed else fading.least_margin_db()
    return HopAvailability(
        **dict(budget),
        rain_specific_db_per_km=fading.rain_specific_db_per_km,
        rain_fade_db=fading.rain_fade_db(request.allowed_outage_percent),
        rain_outage_percent=fading.rain(margin_db).known,
        multipath_occurrence_percent=fading.occurrence_percent,
        multipath_worst_month_percent=fading.worst_month_percent(margin_db),
        multipath_outage_percent=fading.multipath(margin_db).known,
        outage_percent=outage,
        availability_percent=None if outage is None or is_obstructed else 100 - outage,
        # Rounded up, so that the figure as it is printed passes.
        least_power_dbw=None
        if needed_db is None
        else math.ceil(100 * (budget.power_dbw + needed_db - margin_db)) / 100,
        verdict=_worst([path, fading.verdict(margin_db)]),
    )


def calculate(request: LinkAvailabilityInput) -> LinkAvailabilityResult:
    hop = Hop.of(request)
    if (clearance := hop.clearance(request)) is not None:
        cite(terrain_profile.METHOD)
    elif request.clearance != ClearanceRule():
        warn_of_no_effect("The clearance rule", "the ground is unknown")
    path, findings = hop.above_sea(clearance), _path_findings(request, clearance)
    path_verdict = _worst([verdict for verdict, _ in findings])
    is_obstructed = clearance is not None and not clearance.is_clear
    directions: dict[EndName, HopAvailability] = {}
    for sender in request.senders:
        budget = hop_budget(request, sender, path)
        fading = HopFading(request, path, budget.frequency_mhz, ground_is_known=clearance is not None)
        directions[sender] = _direction(request, budget, fading, path_verdict, is_obstructed=is_obstructed)
        findings += _outage_findings(request, sender, fading, budget.usable_margin_db)
    known = [each.availability_percent for each in directions.values() if each.availability_percent is not None]
    return LinkAvailabilityResult(
        verdict=_worst([each.verdict for each in directions.values()]),
        reasons=list(dict.fromkeys(reason for _, reason in sorted(findings, key=lambda each: each[0] != "fail"))),
        availability_percent=min(known) if len(known) == len(directions) else None,
        distance_km=hop.length_km,
        a_to_b=directions.get("a"),
        b_to_a=directions.get("b"),
        clearance=clearance,
    )


def estimate_seconds(request: LinkAvailabilityInput) -> float:
    if isinstance(request.profile, GivenProfile):
        return 0.01 + 2e-5 * len(request.profile.distance_km)
    step_m = (request.profile or OWN_TERRAIN).step_m
    return 0.06 + 3e-5 * 1000 * (request.link.length_km or 0) / step_m


STUDY = Study(
    kind="link-availability",
    title="Link availability",
    question="Does a fixed link meet its availability target in rain and multipath, and with how little power?",
    methods=(METHOD, free_space.METHOD, gases.METHOD, rain_specific.METHOD, rain.METHOD, multipath.METHOD),
    limits=(
        "Rain: paths of up to 60 km, up to 100 GHz, and 0.001 to 1 % of the year.",
        "Multipath: paths of up to 185 km, and 15/d to 45 GHz. It may be left out up to 5 km.",
        "Outside those ranges, or over unknown ground, a link does not pass.",
        f"A profile has up to {MAX_PROFILE_POINTS:,} points.",
        "Diversity, adaptive modulation, ground reflections and wet snow are not modelled.",
    ),
    input_type=LinkAvailabilityInput,
    result_type=LinkAvailabilityResult,
    example={
        "link": {
            "type": "link",
            "id": "0731204/1",
            "bandwidth_khz": 27500,
            "polarisation": "vertical",
            "height_m": 30,
            "antenna": {"type": "f699", "gain_dbi": 42},
            "feeder_loss_db": 0.5,
            "power_dbw": -8,
            "noise_figure_db": 6,
            "criterion": {"type": "desensitisation", "threshold_db": 1},
            "a": {"position": {"latitude_deg": 44.5, "longitude_deg": -71.5}, "frequency_mhz": 17727.5},
            "b": {"position": {"latitude_deg": 44.4999, "longitude_deg": -71.3491}, "frequency_mhz": 18737.5},
        },
        "threshold_dbw": -103,
        "target_availability_percent": 99.99,
        "rain_rate_mm_per_h": 42,
        "multipath": {"log_geoclimatic_factor": -4.6, "dn75": 30},
        "profile": {
            "distance_km": [0, 1.5, 3, 5, 6.5, 8, 10, 12],
            "height_m": [412, 371, 344, 362, 388, 341, 356, 405],
            "clutter_m": [0, 0, 10, 15, 15, 15, 0, 0],
        },
    },
    calculate=calculate,
    present=present,
    estimate_seconds=estimate_seconds,
    check=check,
)
