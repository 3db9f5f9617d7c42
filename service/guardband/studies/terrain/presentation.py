"""What `coordination-area` shows."""

import math

from guardband.studies.presentation import Cell, CurvePlot, PlanPlot, Presentation, Series, Shape, Table
from guardband.studies.terrain.area_models import CoordinationAreaInput, CoordinationAreaResult, CriterionReach


def _verdict(request: CoordinationAreaInput, result: CoordinationAreaResult) -> str:
    if result.largest_distance_km is None:
        open_count = sum(radial.distance_km is None for radial in result.radials)
        return (
            f"On {open_count} of {len(result.radials)} azimuths a criterion is still broken at "
            f"{result.searched_to_km:g} km, so the area is larger than the {result.area_km2:,.0f} km² drawn."
        )
    furthest = max(result.radials, key=lambda radial: radial.distance_km or 0)
    return (
        f"The coordination area round the {request.centre} covers {result.area_km2:,.1f} km², and reaches "
        f"{result.largest_distance_km:.2f} km on azimuth {furthest.azimuth_deg:g}°, by the "
        f"{furthest.limited_by.replace('_', '-')} criterion."
    )


def present(request: CoordinationAreaInput, result: CoordinationAreaResult) -> Presentation:
    terms = {"long_term": [radial.long_term for radial in result.radials]}
    limits: list[list[Cell]] = [
        ["long_term", getattr(request.propagation, "time_percent", None), result.long_term_permissible_dbw]
    ]
    if request.short_term is not None:
        terms["short_term"] = [radial.short_term for radial in result.radials if radial.short_term]
        limits.append(["short_term", request.short_term.time_percent, result.short_term_permissible_dbw])
    azimuths_deg = [radial.azimuth_deg for radial in result.radials]
    distances_km = {
        name.replace("_", " ").capitalize(): [reach.distance_km for reach in reaches] for name, reaches in terms.items()
    }

    def outline(label: str, reaches_km: list[float | None]) -> Shape:
        drawn = zip(map(math.radians, azimuths_deg), (km or result.searched_to_km for km in reaches_km), strict=True)
        return Shape(label, [(km * math.sin(turn), km * math.cos(turn)) for turn, km in drawn], style="outline")

    return Presentation(
        verdict=_verdict(request, result),
        tone="caution" if result.largest_distance_km is None else "neutral",
        tables=[
            Table(
                "Coordination distance",
                ["azimuth_deg", "distance_km", "limited_by"]
                + [f"{term}_{name}" for term in terms for name in CriterionReach.model_fields],
                [
                    [radial.azimuth_deg, radial.distance_km, radial.limited_by]
                    + [figure for reach in reaches for _, figure in reach]
                    for radial, *reaches in zip(result.radials, *terms.values(), strict=True)
                ],
            ),
            Table(
                "Criteria",
                ["criterion", "time_percent", "permissible_interference_dbw", "fdr_db"],
                [[*limit, result.fdr_db] for limit in limits],
            ),
        ],
        plots=[
            PlanPlot(
                "Coordination area",
                [*(outline(*each) for each in distances_km.items()), Shape(request.centre.capitalize(), [(0.0, 0.0)])],
            ),
            CurvePlot(
                "Distance against azimuth",
                "Azimuth (degrees)",
                "Distance (km)",
                [Series(label, azimuths_deg, reaches_km) for label, reaches_km in distances_km.items()],
            ),
        ],
    )
