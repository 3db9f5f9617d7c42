"""What the report of `link-availability` shows."""

import math

import numpy as np

from guardband.studies.links.hop import Hop
from guardband.studies.links.outage import HopFading
from guardband.studies.links.request import LinkAvailabilityInput
from guardband.studies.links.result import HopAvailability, HopBudget, HopClearance, LinkAvailabilityResult
from guardband.studies.plans import band_round, place_words, placed
from guardband.studies.presentation import (
    TONES,
    CurvePlot,
    Later,
    Mark,
    PlanPlot,
    Plot,
    Presentation,
    Series,
    Shape,
    Table,
    least_margin_db,
)
from guardband.studies.terrain import terrain_profile

_SUMMARY = ("frequency_mhz", "power_dbw", "fade_margin_db", "availability_percent", "least_power_dbw", "verdict")
_BUDGET_LINES = {
    "power_dbw": ("Transmitter power", "dBW"),
    "polarisation_split_db": ("Split between polarisations", "dB"),
    "tx_feeder_loss_db": ("Transmit feeder loss", "dB"),
    "tx_gain_dbi": ("Transmit antenna gain", "dBi"),
    "eirp_dbw": ("e.i.r.p.", "dBW"),
    "free_space_loss_db": ("Free-space loss", "dB"),
    "gas_loss_db": ("Gases", "dB"),
    "rx_gain_dbi": ("Receive antenna gain", "dBi"),
    "rx_feeder_loss_db": ("Receive feeder loss", "dB"),
    "received_dbw": ("Received level", "dBW"),
    "threshold_dbw": ("Threshold", "dBW"),
    "fade_margin_db": ("Fade margin", "dB"),
    "threshold_degradation_db": ("Kept for interference", "dB"),
    "usable_margin_db": ("Usable margin", "dB"),
}
_OUTAGES = [name for name in HopAvailability.model_fields if name not in (*HopBudget.model_fields, *_SUMMARY)]

_Directions = dict[str, HopAvailability]


def _as_clause(sentences: str) -> str:
    clauses = sentences.rstrip(".").split(". ")
    return "; ".join(
        each if each[1:2].isupper() or each[1:2] == "." else each[:1].lower() + each[1:] for each in clauses
    )


def _sentence(request: LinkAvailabilityInput, result: LinkAvailabilityResult, directions: _Directions) -> str:
    link, target = f"The {result.distance_km:.2f} km link", f"{request.target_availability_percent:.10g} %"
    if result.verdict != "pass":
        outcome = "fails its" if result.verdict == "fail" else "is not shown to meet its"
        reasons = "; ".join(_as_clause(reason.message) for reason in result.reasons)
        return f"{link} {outcome} target of {target}{': ' * bool(reasons)}{reasons}."
    rule = " for rain and for the other causes, each alone" if request.outage_rule == "each" else ""
    reached = math.floor(1e5 * (result.availability_percent or 0)) / 1e5
    powers = " and ".join(f"{each.least_power_dbw:.2f} dBW from {name}" for name, each in directions.items())
    return f"{link} meets its target of {target}{rule}, with {reached:.10g} % in all, and needs {powers}."


def _by_direction(title: str, columns: list[str], directions: _Directions) -> Table:
    rows = [[name, *(getattr(each, column) for column in columns)] for name, each in directions.items()]
    return Table(title, ["direction", *columns], rows)


def _budgets(directions: _Directions) -> Table:
    rows = [
        [label, *(getattr(each, name) for each in directions.values()), unit]
        for name, (label, unit) in _BUDGET_LINES.items()
    ]
    return Table("Budgets", ["term", *(f"From {name}" for name in directions), "unit"], rows, leads=True)


def _clearances(request: LinkAvailabilityInput, clearance: HopClearance) -> Table:
    rule, median = request.clearance, clearance.at_median_k.least_clear
    return Table(
        "Least clearance",
        ["k_factor", "required_ratio", *dict(median)],
        [
            [rule.median_k_factor, rule.median_ratio, *dict(median).values()],
            [rule.least_k_factor, rule.least_ratio, *dict(clearance.at_least_k).values()],
        ],
    )


def _outage_plot(request: LinkAvailabilityInput, result: LinkAvailabilityResult, directions: _Directions) -> CurvePlot:
    path, series = Hop.of(request).above_sea(result.clearance), []
    top_db = min(max(40, *(each.usable_margin_db + 10 for each in directions.values())), 200)
    margins_db = np.linspace(0, top_db, 121).tolist()
    for name, each in directions.items():
        fading = HopFading(request, path, each.frequency_mhz, ground_is_known=result.clearance is not None)
        wet = [share.known if share.least else None for share in map(fading.rain, margins_db)]
        dry = [share.known or None for share in map(fading.multipath, margins_db)]
        series += [
            Series(f"Rain, {name}", margins_db, wet),
            Series(f"Multipath, {name}", margins_db, dry, style="dashed"),
        ]
    return CurvePlot(
        "Outage against fade margin",
        "Usable margin (dB)",
        "Outage (% of the year)",
        [each for each in series if any(each.y)],
        x_marks=[Mark(name, each.usable_margin_db) for name, each in directions.items()],
        y_marks=[Mark("Allowed", request.allowed_outage_percent)],
        log_y=True,
    )


def _map(request: LinkAvailabilityInput, directions: _Directions) -> PlanPlot:
    """Round end a, so that the great circle to end b is a straight line."""
    ends = dict(zip("ab", Hop.of(request).positions, strict=True))
    points = [placed(ends["a"], position) for position in ends.values()]
    names = [f"{request.link.id} ({end})" if request.link.id else f"End {end}" for end in ends]
    return PlanPlot(
        "The path",
        [Shape("The link", points, names=names), Shape("The link", points, "line")],
        ends["a"],
        band_round([each.frequency_mhz for each in directions.values()]),
        [place_words(f"End {end}", position) for end, position in ends.items()],
    )


def _plots(request: LinkAvailabilityInput, result: LinkAvailabilityResult, directions: _Directions) -> list[Plot]:
    outages = _outage_plot(request, result, directions)
    plots: list[Plot] = [outages] if outages.series else []
    if result.clearance is not None:
        median, rule = result.clearance.at_median_k, request.clearance
        asked = Hop.of(request).profile_request(median.profile, rule.median_k_factor, rule.median_ratio)
        plots[:0] = terrain_profile.present(asked, median).plots
    return [_map(request, directions), *plots]


def _spare_power_db(directions: _Directions) -> float | None:
    """Over the least power that meets the target. The fade margin is not spare: the weather takes it."""
    spare = [None if at.least_power_dbw is None else at.power_dbw - at.least_power_dbw for at in directions.values()]
    return None if None in spare else least_margin_db(*spare)


def present(request: LinkAvailabilityInput, result: LinkAvailabilityResult) -> Presentation:
    directions = {name: each for name, each in (("a to b", result.a_to_b), ("b to a", result.b_to_a)) if each}
    tables = [
        _by_direction("Directions", list(_SUMMARY), directions),
        _budgets(directions),
        _by_direction("Fading", _OUTAGES, directions),
    ]
    if result.clearance is not None:
        tables.append(_clearances(request, result.clearance))
    return Presentation(
        verdict=_sentence(request, result, directions),
        tone=TONES[result.verdict],
        margin_db=_spare_power_db(directions),
        tables=tables,
        plots=Later(lambda: _plots(request, result, directions)),
    )
