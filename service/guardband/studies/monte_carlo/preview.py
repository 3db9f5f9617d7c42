"""A simulation's geometry, drawn before any trial is run."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from guardband.radio.sampling.draws import Draws
from guardband.radio.sampling.placements.hex_grid import HexGridPlacement
from guardband.studies.monte_carlo.of_stations import simulation_of
from guardband.studies.monte_carlo.presentation import MAX_OUTLINED_POPULATIONS, plan_of
from guardband.studies.monte_carlo.scenario import Population, RandomScenario
from guardband.studies.monte_carlo.separation import MonteCarloSeparationInput
from guardband.studies.plans import Point, polar
from guardband.studies.presentation import PlanPlot, Shape
from guardband.studies.study import chunk_generator

MAX_STATIONS_SHOWN = 200
"""Of each population."""


def geometry_of(request: RandomScenario) -> PlanPlot:
    plan, victim_km = plan_of(request, None, "The simulation's geometry"), request.victim.placement.anchor_km
    shown = request.interferers[:MAX_OUTLINED_POPULATIONS]
    samples = [Shape(request.population_name(at), _stations(each, at, victim_km)) for at, each in enumerate(shown)]
    notes = ["Dots within an area are one random draw."] * any(each.placement.area_km2 for each in shown)
    if any(each.stations > MAX_STATIONS_SHOWN for each in shown):
        notes.append(f"At most {MAX_STATIONS_SHOWN} stations of each population are drawn.")
    return replace(plan, shapes=[*plan.shapes, *samples], notes=[*notes, *plan.notes])


def _anchor_km(population: Population, victim_km: Point) -> Point:
    east_km, north_km = population.placement.anchor_km
    return (
        (east_km + victim_km[0], north_km + victim_km[1]) if population.placed_from == "victim" else (east_km, north_km)
    )


def _stations(population: Population, index: int, victim_km: Point) -> list[Point]:
    placement, count = population.placement, min(math.ceil(population.stations), MAX_STATIONS_SHOWN)
    draws = Draws(chunk_generator(0, index), np.float64)
    if not count or not placement.reach_km:
        return []
    if isinstance(placement, HexGridPlacement) and population.is_dealt_to_sectors:
        sectors = np.arange(count) * placement.sector_count // count
        east_km, north_km = placement.draw_in(sectors, draws, (count,))
    else:
        east_km, north_km = placement.draw(draws, (count,))
    points = complex(*_anchor_km(population, victim_km)) + np.asarray(east_km) + 1j * np.asarray(north_km)
    points = points[np.abs(points - complex(*victim_km)) >= population.exclusion_km]
    return [(each.real, each.imag) for each in points.tolist()]


def _before_the_move(request: MonteCarloSeparationInput) -> PlanPlot:
    """Only the start of the move is drawn: all of it would shrink the stations to a dot."""
    plan, victim = geometry_of(request), request.victim.placement
    moving = [
        request.interferers[at] for at in request.moving[:MAX_OUTLINED_POPULATIONS] if at < len(request.interferers)
    ]
    if not moving:
        return plan
    start = _anchor_km(moving[0], victim.anchor_km)
    size_km = max(math.dist(start, victim.anchor_km), victim.reach_km, *(each.placement.reach_km for each in moving))
    end = polar(min(2 * size_km or math.inf, request.max_separation_km), request.bearing_deg, start)
    barbs = [polar(0.06 * math.dist(start, end), request.bearing_deg + turn, end) for turn in (155, 205)]
    label = f"Moved this way, by up to {request.max_separation_km:g} km"
    return replace(plan, shapes=[*plan.shapes, Shape(label, [start, end, barbs[0], end, barbs[1]], "line", "caution")])


PREVIEWS: dict[str, Callable[[Any], PlanPlot]] = {
    "monte-carlo": geometry_of,
    "monte-carlo-separation": _before_the_move,
    "monte-carlo-sweep": geometry_of,
    "monte-carlo-trial": geometry_of,
    "monte-carlo-stations": lambda request: geometry_of(simulation_of(request)),
}
