"""The map of both assignment studies: the candidates, the paths that limit them, and their neighbours."""

from collections.abc import Sequence
from dataclasses import replace

from guardband.licences.licence import LicenceBase
from guardband.licences.link import LinkBase
from guardband.licences.station import Role
from guardband.radio.geometry.geodesy import Position
from guardband.studies.assignment.candidates import AnyCandidate
from guardband.studies.assignment.findings import NeighbourSearch, PathFinding
from guardband.studies.assignment.reporting.presentation import part_name
from guardband.studies.assignment.request import Assessment
from guardband.studies.plans import (
    MAX_OTHER_LICENCES,
    Point,
    background_shapes,
    band_round,
    circle,
    joined,
    place_words,
    placed,
    polar,
)
from guardband.studies.presentation import PlanPlot, Shape

_MOST_LINES = 30
_MISSES_BESIDE_CONFLICTS = 3

NumberedPaths = Sequence[tuple[int, PathFinding]]
"""Tightest first, each with its candidate's place in the list."""


def plan_plot(
    request: Assessment,
    candidates: Sequence[AnyCandidate],
    paths: NumberedPaths,
    search: NeighbourSearch,
    unassessed_ids: Sequence[str],
    frequencies_mhz: Sequence[float],
) -> PlanPlot:
    """Round the first candidate. Of the unassessed stations, the first is kept in view."""
    origin = candidates[0].parts()[0].position
    assert origin is not None
    limiting = request.existing_named({each.station_id for _, each in paths[:_MOST_LINES]})
    shapes = [
        *_candidates(origin, candidates),
        *_paths([_sites(origin, each) for each in candidates], paths),
        *_unassessed(origin, request, unassessed_ids[:_MOST_LINES]),
        Shape(
            "Neighbours' links and areas",
            _links(origin, limiting) + _areas(origin, limiting),
            "line",
            is_background=True,
        ),
    ]
    first = candidates[0].id or "The candidate"
    title, notes = (
        _title(first, len(candidates), frequencies_mhz),
        [place_words(part_name(first, _first_end(candidates[0])), origin)],
    )
    if search.source == "register":
        return PlanPlot(title, shapes, origin, band_round(frequencies_mhz), notes)
    existing = request.existing or []
    notes += [f"Only {MAX_OTHER_LICENCES} of the other neighbours are drawn."] * (len(existing) > MAX_OTHER_LICENCES)
    shapes += background_shapes(origin, existing, "Other neighbours", shapes)
    return PlanPlot(title, shapes, origin, notes=notes)


def _title(first: str, count: int, frequencies_mhz: Sequence[float]) -> str:
    distinct = [f"{each:.12g}" for each in sorted(set(frequencies_mhz))]
    span = " and ".join(distinct) if len(distinct) <= 2 else f"{distinct[0]} to {distinct[-1]}"
    return (first if count == 1 else f"{count} new stations") + f", {span} MHz" * bool(distinct)


def _first_end(candidate: AnyCandidate) -> Role | None:
    return candidate.parts()[0].role if candidate.type == "link" else None


def _sites(origin: Position, licence: LicenceBase) -> dict[Role | None, Point]:
    return {each.role: placed(origin, each.position) for each in licence.parts() if each.position}


def _links(origin: Position, licences: Sequence[LicenceBase]) -> list[Point]:
    return joined(list(_sites(origin, each).values()) for each in licences if isinstance(each, LinkBase))


def _areas(origin: Position, licences: Sequence[LicenceBase]) -> list[Point]:
    parts = (part for each in licences for part in each.parts())
    areas = [(placed(origin, at.position), at.protection.range_km) for at in parts if at.position and at.protection]
    return joined(circle(*area) for area in dict.fromkeys(areas))


def _candidates(origin: Position, candidates: Sequence[AnyCandidate]) -> list[Shape]:
    sites = {
        part_name(each.id or "candidate", None if role == "base" else role): at
        for each in candidates
        for role, at in _sites(origin, each).items()
        if role != "mobiles"
    }
    return [
        Shape("New", list(sites.values()), names=list(sites)),
        Shape("New", _links(origin, candidates), "line"),
        Shape("Protected area", _areas(origin, candidates), "outline"),
    ]


def _paths(sites: list[dict[Role | None, Point]], paths: NumberedPaths) -> list[Shape]:
    """One dot for a neighbour's site, whichever of its radios and directions are listed."""
    seen, conflicts, misses = set[str](), dict[str, list[Point]](), dict[str, list[Point]]()
    for number, each in paths:
        name = part_name(each.station_id, each.station_part if each.station_part in ("a", "b") else None)
        if name not in seen:
            seen.add(name)
            start = sites[number][each.candidate_part]
            bearing_deg = each.budget.rx_azimuth_deg if each.direction == "incoming" else each.budget.tx_azimuth_deg
            (conflicts if each.margin_db < 0 else misses)[name] = [
                start,
                polar(each.station_distance_km, bearing_deg, start),
            ]
    near = list(misses)[: _MISSES_BESIDE_CONFLICTS if conflicts else None]
    lines = list((conflicts or misses).values())
    return [
        Shape("Conflicts", [end for _, end in conflicts.values()], tone="fail", names=list(conflicts)),
        Shape("Nearest misses", [misses[name][1] for name in near], tone="pass", names=near),
        Shape("Limiting path", joined(lines[:1]), "line", "fail" if conflicts else "pass"),
        Shape("Other conflicting paths", joined(list(conflicts.values())[1:_MOST_LINES]), "dashed", "fail"),
    ]


def _unassessed(origin: Position, request: Assessment, ids: Sequence[str]) -> list[Shape]:
    sites = {each.id: at for each in request.existing_named(set(ids)) for at in list(_sites(origin, each).values())[:1]}
    names = [name for name in dict.fromkeys(ids) if name in sites]
    first = Shape("Not assessed", [sites[name] for name in names[:1]], tone="caution", names=names[:1])
    return [first, replace(first, points=[sites[name] for name in names[1:]], names=names[1:], is_background=True)]
