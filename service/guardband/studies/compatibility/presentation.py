"""What `frequency-distance` shows of its result."""

from collections.abc import Sequence

from guardband.studies.compatibility.separation_models import FrequencyDistanceInput, FrequencyDistanceResult
from guardband.studies.presentation import BarPlot, Cell, CurvePlot, Plot, Presentation, Series, Table


def channel_name(number: int) -> str:
    suffix = "th" if 11 <= number % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{suffix} adjacent" if number else "Co-channel"


def _stretches(intervals: Sequence[tuple[float, float]]) -> str:
    return "; ".join(f"{first:.6g} to {last:.6g}" for first, last in intervals)


def _by_rising_x(label: str, x: Sequence[float], y: Sequence[float | None]) -> Series:
    order = sorted(range(len(x)), key=x.__getitem__)
    return Series(label, [x[i] for i in order], [y[i] for i in order], style="line" if len(x) > 10 else "points")


def _greatest(values: Sequence[float | None]) -> int:
    """Its place. A limit that is not met counts as the greatest."""
    return max(range(len(values)), key=lambda index: (values[index] is None, values[index] or 0))


def _separation_verdict(result: FrequencyDistanceResult) -> str:
    worst = _greatest(result.separation_km)
    furthest = max(range(len(result.offsets_khz)), key=lambda index: abs(result.offsets_khz[index]))
    parts = []
    for index in dict.fromkeys((worst, furthest)):
        km, nm = result.separation_km[index], result.separation_nm[index]
        size = f"not reached within {result.searched_to_km:g} km" if km is None else f"{km:.3f} km ({nm:.2f} NM)"
        parts.append(f"{size} at an offset of {result.offsets_khz[index]:g} kHz")
    measured = " from the edge of the service volume" if result.centre_separation_km else ""
    return f"The separation needed{measured} is {' and '.join(parts)}."


def _offset_verdict(result: FrequencyDistanceResult) -> str:
    worst = result.least_offsets[_greatest([each.offset_khz for each in result.least_offsets])]
    if worst.offset_khz is None:
        return f"At {worst.distance_km:g} km no offset up to {result.searched_to_khz:g} kHz is enough."
    return f"At {worst.distance_km:g} km the offset must be at least {worst.offset_khz:.3f} kHz."


def _separation_tables(result: FrequencyDistanceResult) -> list[Table]:
    columns: dict[str, Sequence[Cell] | None] = {
        "channel": result.channel_names,
        "offset_khz": result.offsets_khz,
        "fdr_db": result.fdr_db,
        "required_loss_db": result.required_loss_db,
        "separation_km": result.separation_km,
        "separation_nm": result.separation_nm,
        "centre_separation_km": result.centre_separation_km,
        "centre_separation_nm": result.centre_separation_nm,
        "limited_by": result.limited_by,
        "also_met_within_km": [_stretches(each) for each in result.nearer_intervals_km],
    }
    filled = {name: cells for name, cells in columns.items() if cells is not None}
    budget = result.budgets[_greatest(result.separation_km)]
    return [
        Table("Required separation", list(filled), list(zip(*filled.values(), strict=True))),
        Table(
            f"Budget at {budget.offset_khz:g} kHz and {budget.distance_km:.3f} km",
            ["item", "value", "unit"],
            [*budget.lines(), ("Permissible interference", result.permissible_interference_dbw, "dBW")],
            leads=True,
        ),
    ]


def _separation_plot(result: FrequencyDistanceResult) -> Plot:
    if result.channel_names:
        return BarPlot("Channel rule", "", "Separation (km)", result.channel_names, result.separation_km)
    curve = _by_rising_x("Required separation", result.offsets_khz, result.separation_km)
    return CurvePlot("Separation against offset", "Interferer less victim (kHz)", "Separation (km)", [curve])


def present(request: FrequencyDistanceInput, result: FrequencyDistanceResult) -> Presentation:
    tables = _separation_tables(result) if result.offsets_khz else []
    plots = [_separation_plot(result)] if result.offsets_khz else []
    offsets_khz = [each.offset_khz for each in result.least_offsets]
    if result.least_offsets:
        rows: list[list[Cell]] = [
            [x.distance_km, x.offset_khz, x.above_khz, x.below_khz, x.channels, _stretches(x.nearer_intervals_khz)]
            for x in result.least_offsets
        ]
        columns = ["distance_km", "offset_khz", "above_khz", "below_khz", "channels", "also_met_within_khz"]
        tables.append(Table("Least offset", columns, rows))
        curve = _by_rising_x("Least offset", [each.distance_km for each in result.least_offsets], offsets_khz)
        plots.append(CurvePlot("Offset against distance", "Distance (km)", "Offset (kHz)", [curve]))
    return Presentation(
        verdict=_separation_verdict(result) if result.offsets_khz else _offset_verdict(result),
        tone="fail" if None in [*result.separation_km, *offsets_khz] else "neutral",
        tables=tables,
        plots=plots,
    )
