"""What `coordination-area` shows."""

import math

from guardband.studies.plans import band_round, place_words, polar
from guardband.studies.presentation import Cell, CurvePlot, PlanPlot, Presentation, Series, Shape, Table
from guardband.studies.terrain.area_models import CoordinationAreaInput, CoordinationAreaResult, CriterionReach

_SHOWN = ("distance_km", "required_loss_db")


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


def _furthest(result: CoordinationAreaResult) -> Table:
    radial = max(result.radials, key=lambda each: math.inf if each.distance_km is None else each.distance_km)
    terms = {"Long term": radial.long_term} | ({"Short term": radial.short_term} if radial.short_term else {})
    rows: list[list[Cell]] = [[name, *dict(reach).values()] for name, reach in terms.items()]
    title = f"Where it reaches furthest: azimuth {radial.azimuth_deg:g}°"
    return Table(title, ["criterion", *CriterionReach.model_fields], rows, leads=True)


def present(request: CoordinationAreaInput, result: CoordinationAreaResult) -> Presentation:
    terms = {"long_term": [radial.long_term for radial in result.radials]}
    limits: list[list[Cell]] = [
        ["long_term", getattr(request.propagation, "time_percent", None), result.long_term_permissible_dbw]
    ]
    if request.short_term is not None:
        terms["short_term"] = [radial.short_term for radial in result.radials if radial.short_term]
        limits.append(["short_term", request.short_term.time_percent, result.short_term_permissible_dbw])
    own = request.victim if request.centre == "victim" else request.interferer
    azimuths_deg = [radial.azimuth_deg for radial in result.radials]
    distances_km = {
        name.replace("_", " ").capitalize(): [reach.distance_km for reach in reaches] for name, reaches in terms.items()
    }

    def outline(label: str, reaches_km: list[float | None]) -> Shape:
        drawn_km = (result.searched_to_km if km is None else km for km in reaches_km)
        return Shape(label, list(map(polar, drawn_km, azimuths_deg)), style="outline")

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
                only_in_csv=[
                    f"{term}_{name}" for term in terms for name in CriterionReach.model_fields if name not in _SHOWN
                ],
            ),
            Table(
                "Criteria",
                ["criterion", "time_percent", "permissible_interference_dbw", "fdr_db"],
                [[*limit, result.fdr_db] for limit in limits],
            ),
            _furthest(result),
        ],
        plots=[
            PlanPlot(
                "Coordination area",
                [*(outline(*each) for each in distances_km.items()), Shape(request.centre.capitalize(), [(0.0, 0.0)])],
                request.position,
                band_round([own.frequency_mhz], (own.bandwidth_khz or 0) / 2000),
                [place_words(f"The {request.centre}", request.position)],
            ),
            CurvePlot(
                "Distance against azimuth",
                "Azimuth (degrees)",
                "Distance (km)",
                [Series(label, azimuths_deg, reaches_km) for label, reaches_km in distances_km.items()],
            ),
        ],
    )
