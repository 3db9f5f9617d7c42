"""The tables, plots and phrases that both assignment studies show."""

import math
from collections.abc import Sequence

from guardband.licences.licence import Licence, LicenceBase
from guardband.licences.station import Role
from guardband.radio.geometry.geodesy import Position
from guardband.studies.assignment.candidates import AnyCandidate
from guardband.studies.assignment.findings import NeighbourSearch, PathFinding, UnassessedStation, Verdict
from guardband.studies.assignment.intermodulation import MAX_CO_SITED, IntermodulationProduct
from guardband.studies.assignment.request import MAX_NEIGHBOURS
from guardband.studies.presentation import Cell, PlanPlot, Shape, Table, Tone, how_many

LIMITS = (
    f"Up to {MAX_NEIGHBOURS:,} neighbours, sent with the request or left after culling the register.",
    f"Intermodulation is searched among the {MAX_CO_SITED} transmitters and receivers of the site that are nearest in "
    "frequency.",
)
_MOST_LINES = 30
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


def unassessed_words(unassessed: Sequence[UnassessedStation]) -> str:
    return f"; {how_many(len(unassessed), 'station')} could not be assessed" if unassessed else ""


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
    return Table("Conflicts and nearest misses", [*own, *_BUDGET_COLUMNS], rows)


def budget_table(finding: PathFinding) -> Table:
    rows = [*finding.budget.lines(), ("Permissible interference", finding.permissible_interference_dbw, "dBW")]
    if finding.budget.blocking_level_dbw is not None:
        rows.append(("Blocking level at the input", finding.budget.blocking_level_dbw, "dBW"))
    if finding.relief_db is not None:
        rows.append(("Relief by the wanted signal and the tolerated share of cases", finding.relief_db, "dB"))
    if finding.room_db:
        rows.append(("Share of the limit that other transmitters leave", finding.room_db, "dB"))
    other = _named(finding.station_id, finding.station_part)
    title = f"Budget {'from' if finding.direction == 'incoming' else 'to'} {other}"
    title += "" if finding.time_percent is None else f", {finding.time_percent:g} % of the time"
    return Table(title, ["item", "value", "unit"], [*rows, ("Margin", finding.margin_db, "dB")])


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


def _east_and_north_km(origin: Position, place: Position) -> tuple[float, float]:
    distance_km, azimuth_deg, _ = origin.geodesic_to(place)
    return _polar(float(distance_km), float(azimuth_deg))


def _polar(distance_km: float, azimuth_deg: float) -> tuple[float, float]:
    return distance_km * math.sin(math.radians(azimuth_deg)), distance_km * math.cos(math.radians(azimuth_deg))


def plan_plot(
    candidates: Sequence[AnyCandidate], findings: Sequence[PathFinding], existing: Sequence[Licence] = ()
) -> PlanPlot:
    """Round the first candidate, whose findings these are."""
    origin = candidates[0].parts()[0].position
    assert origin is not None

    def places(licence: LicenceBase) -> dict[Role | None, tuple[float, float]]:
        return {each.role: _east_and_north_km(origin, each.position) for each in licence.parts() if each.position}

    new = [(each, places(each)) for each in candidates]
    sites = [
        (_named(each.id or "candidate", role), at) for each, own in new for role, at in own.items() if role != "mobiles"
    ]
    shapes = [Shape("New", [at for _, at in sites], names=[name for name, _ in sites])]
    for each, own in new:
        shapes += [Shape("New link", list(own.values()), "line")] if each.type == "link" else []
        for part in each.parts():
            if part.protection is not None:
                (east, north), radius_km = own[part.role], part.protection.range_km
                ring = [_polar(radius_km, azimuth) for azimuth in range(0, 361, 5)]
                shapes.append(Shape("Protected area", [(east + x, north + y) for x, y in ring], "outline"))
    links = {each.id: each for each in existing if each.type == "link"}
    drawn = [links[name] for name in dict.fromkeys(each.station_id for each in findings) if name in links]
    shapes += [Shape("Existing link", list(places(each).values()), "line") for each in drawn[:_MOST_LINES]]
    worst = {(each.station_id, each.station_part): each for each in reversed(findings)}.values()
    groups: tuple[tuple[str, Tone], ...] = (("Conflicts", "fail"), ("Nearest misses", "pass"))
    for label, tone in groups:
        if some := [each for each in worst if (each.margin_db < 0) == (tone == "fail")]:
            starts = [new[0][1][each.candidate_part] for each in some]
            steps = [_polar(each.station_distance_km, _bearing_deg(each)) for each in some]
            points = [(x + east, y + north) for (x, y), (east, north) in zip(starts, steps, strict=True)]
            names = [_named(each.station_id, each.station_part) for each in some]
            shapes.append(Shape(label, points, tone=tone, names=names))
            if tone == "fail":
                paths = list(zip(starts, points, strict=True))[-_MOST_LINES:]
                shapes += [Shape("Interfering path", list(path), "line", tone=tone) for path in paths]
    return PlanPlot("Stations", shapes)


def _named(licence_id: str, role: Role | None) -> str:
    return licence_id if role is None else f"{licence_id} ({role})"


def _bearing_deg(finding: PathFinding) -> float:
    return finding.budget.rx_azimuth_deg if finding.direction == "incoming" else finding.budget.tx_azimuth_deg
