"""The tables and phrases that both assignment studies show."""

from collections.abc import Sequence

from guardband.licences.station import Role
from guardband.studies.assignment.findings import NeighbourSearch, PathFinding, UnassessedStation, Verdict
from guardband.studies.assignment.request import MAX_NEIGHBOURS
from guardband.studies.assignment.rules.intermodulation import MAX_CO_SITED, IntermodulationProduct
from guardband.studies.presentation import Cell, Table, how_many

LIMITS = (
    f"Up to {MAX_NEIGHBOURS:,} neighbours, sent with the request or left after culling the register.",
    f"Intermodulation is searched among the {MAX_CO_SITED} transmitters and receivers of the site that are nearest in "
    "frequency.",
)
_BUDGET_COLUMNS = (
    *("distance_km", "offset_khz", "eirp_dbw", "path_loss_db", "rx_gain_dbi", "polarisation_loss_db"),
    *("rx_feeder_loss_db", "fdr_db", "interference_dbw"),
)


def margin_words(margin_db: float | None, limited_by: str | None) -> str:
    if margin_db is None:
        return ", as no assessed station couples with it"
    if limited_by is None:
        return f", with a margin of at least {margin_db:g} dB"
    return f", with a margin of {margin_db:.1f} dB set by {limited_by}"


def outcome_of(verdict: Verdict | None, is_clear: bool, unassessed: Sequence[UnassessedStation]) -> Verdict:
    """Release 0.1.0 stored no verdict, and put no bound on the stations that it could not assess."""
    if verdict is None:
        return "fail" if not is_clear else "undetermined" if unassessed else "pass"
    return "fail" if verdict == "pass" and not is_clear else verdict


def unassessed_words(unassessed: Sequence[UnassessedStation], outcome: Verdict) -> str:
    bounded = ", but even at worst cannot change this verdict" * (outcome == "pass")
    return f"; {how_many(len(unassessed), 'station')} could not be assessed{bounded}" if unassessed else ""


def doubt_words(station_id: str, unassessed: Sequence[UnassessedStation]) -> str:
    station = next((each for each in unassessed if each.station_id == station_id), None)
    causes = (
        [] if station is None else [f"it lacks {', '.join(station.missing)}"] * bool(station.missing) + station.refusals
    )
    return f"{station_id} may conflict and could not be assessed" + (f" ({causes[0].rstrip('.')})" if causes else "")


def paths_table(findings: Sequence[PathFinding]) -> Table:
    parts = [
        name for name in ("station_part", "candidate_part", "time_percent") if any(getattr(at, name) for at in findings)
    ]
    odds = ["probability", "acceptable_probability", "relief_db"] * any(at.relief_db is not None for at in findings)
    own = ("station_id", *parts, "direction", "margin_db", *odds, "mechanism", "permissible_interference_dbw")
    rows = [
        [*(getattr(each, name) for name in own), *(getattr(each.budget, name) for name in _BUDGET_COLUMNS)]
        for each in findings
    ]
    details = ["permissible_interference_dbw", "acceptable_probability", "relief_db", *_BUDGET_COLUMNS[2:]]
    details += ["mechanism"] * all(each.mechanism == "criterion" for each in findings)
    return Table("Conflicts and nearest misses", [*own, *_BUDGET_COLUMNS], rows, only_in_csv=details)


def path_words(finding: PathFinding) -> str:
    other, own = part_name(finding.station_id, finding.station_part), finding.candidate_part
    ends = [other] if own is None else [other, f"own {'end ' * (own in ('a', 'b'))}{own}"]
    words = f"from {' to '.join(ends)}" if finding.direction == "incoming" else f"to {' from '.join(ends)}"
    return words if finding.time_percent is None else f"{words}, {finding.time_percent:g} % of the time"


def budget_table(finding: PathFinding, leads: bool = False) -> Table:
    rows = [*finding.budget.lines(), ("Permissible interference", finding.permissible_interference_dbw, "dBW")]
    if finding.budget.blocking_level_dbw is not None:
        rows.append(("Blocking level at the input", finding.budget.blocking_level_dbw, "dBW"))
    if finding.relief_db is not None:
        rows.append(("Relief by the wanted signal and the tolerated share of cases", finding.relief_db, "dB"))
    if finding.room_db:
        rows.append(("Share of the limit that other transmitters leave", finding.room_db, "dB"))
    title = f"{'Limiting budget' if leads else 'Budget'}: {path_words(finding)}"
    return Table(title, ["item", "value", "unit"], [*rows, ("Margin", finding.margin_db, "dB")], leads)


def product_words(product: IntermodulationProduct) -> str:
    terms = zip(product.multiples, product.station_ids, strict=True)
    return " ".join(
        f"{'−' if times < 0 else '+'} {'2 × ' * (abs(times) == 2)}{name}" for times, name in terms
    ).removeprefix("+ ")


def products_table(products: Sequence[IntermodulationProduct]) -> Table:
    rows: list[list[Cell]] = [[product_words(each), each.frequency_mhz, each.victim_id] for each in products]
    return Table("Intermodulation", ["product", "frequency_mhz", "victim_id"], rows)


def unassessed_table(unassessed: Sequence[UnassessedStation]) -> Table:
    rows: list[list[Cell]] = [
        [
            each.station_id,
            each.distance_km,
            each.transmit_mhz,
            each.receive_mhz,
            "; ".join(each.missing + each.refusals),
        ]
        for each in unassessed
    ]
    return Table("Not assessed", ["station_id", "distance_km", "transmit_mhz", "receive_mhz", "lacks"], rows)


def search_table(search: NeighbourSearch) -> Table:
    stated = search.model_dump(include={"source", "register_revision", "neighbours", "clearance_db"}, exclude_none=True)
    stated |= search.bounds.model_dump() if search.bounds else {}
    return Table("Search for neighbours", list(stated), [list(stated.values())])


def part_name(licence_id: str, role: Role | None) -> str:
    return licence_id if role is None else f"{licence_id} ({role})"
