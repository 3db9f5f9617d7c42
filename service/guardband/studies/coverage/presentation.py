"""What is shown of a coverage map."""

import itertools
import math

from guardband.studies.coverage.request import CoverageInput
from guardband.studies.coverage.result import CoverageResult
from guardband.studies.presentation import MapBand, MapPlot, Presentation, Table, Tone, how_many

BAND_DB = 10
BANDS = 5


def present(request: CoverageInput, result: CoverageResult) -> Presentation:
    threshold, grid = request.threshold_dbuv_per_m, result.grid
    verdict = (
        f"{'At least ' * result.is_cut_short}{_area(result.covered_area_km2)} has {threshold:g} dBµV/m or more, of "
        f"{_area(result.mapped_area_km2)} mapped"
    )
    names = ["covered_area_km2", "mapped_area_km2", "furthest_covered_km"]
    places = [("Transmitter", request.position)]
    places += [(each.id or "Interferer", each.position) for _, each in request.listed_interferers() if each.position]
    plots = [MapPlot("Field strength", grid, "field_dbuv_per_m", _bands(threshold, "dBµV/m", BANDS), places)]
    tables, tone = list[Table](), _tone(result)
    if result.lost_area_km2 is not None:
        required_db, unassessed = request.c_over_i_db, sum(each.status == "unassessed" for each in result.interferers)
        verdict += f"; interference takes {'at least ' * bool(unassessed)}{_area(result.lost_area_km2)} of it"
        verdict += f"; {how_many(unassessed, 'interferer')} could not be assessed" if unassessed else ""
        names += ["lost_area_km2", "served_area_km2", "required_c_over_i_db"]
        bands = [
            MapBand(f"Lost: under {required_db:g} dB", -math.inf, required_db, "fail"),
            *_bands(required_db, "dB", 3),
        ]
        plots.append(
            MapPlot("C/I in the covered area", grid, "c_over_i_db", bands, places, (plots[0].layer, threshold))
        )
    if result.interferers:
        columns = ["id", "status", "distance_km", "fdr_db", "lost_area_km2"]
        rows = [[*(getattr(each, name) for name in columns), ", ".join(each.missing)] for each in result.interferers]
        tables.append(Table("Each interferer alone", [*columns, "missing"], rows))
    figures = [*(getattr(result, name) for name in names), grid.cell_m, grid.cells_across]
    return Presentation(
        f"{verdict}.", [Table("Areas", [*names, "cell_m", "cells_across"], [figures], leads=True), *tables], plots, tone
    )


def _tone(result: CoverageResult) -> Tone:
    return "caution" if result.lost_area_km2 is not None and result.served_area_km2 is None else "neutral"


def _area(area_km2: float) -> str:
    return f"{area_km2:,.0f} km²" if area_km2 >= 100 else f"{area_km2:.3g} km²"


def _bands(lowest: float, unit: str, count: int) -> list[MapBand]:
    edges = [*(lowest + BAND_DB * step for step in range(count)), math.inf]
    return [
        MapBand(f"{low:g} to {high:g} {unit}" if high < math.inf else f"{low:g} {unit} or more", low, high, f"level{n}")
        for n, (low, high) in enumerate(itertools.pairwise(edges))
    ]
