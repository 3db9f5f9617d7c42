"""What a study wants shown of its result. Plain data: `guardband.reports` draws it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias, TypeVar

from guardband.radio.geometry.geodesy import Position
from guardband.studies.grids import Grid

Cell: TypeAlias = str | float | int | bool | None
Values: TypeAlias = Sequence[float | None]
"""None leaves a gap."""
Tone: TypeAlias = Literal["pass", "fail", "caution", "neutral"]
Outcome: TypeAlias = Literal["pass", "fail", "undetermined"]
T = TypeVar("T")

TONES: dict[Outcome | None, Tone] = {"pass": "pass", "fail": "fail", "undetermined": "caution", None: "neutral"}
_OUTCOMES = {tone: outcome for outcome, tone in TONES.items()}


def how_many(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def least_margin_db(*margins_db: float | None) -> float | None:
    return min((each for each in margins_db if each is not None), default=None)


def margin_under_db(limit: float, value: float) -> float | None:
    """Of a quantity that is proportional to the interfering power."""
    return 10 * (math.log10(limit) - math.log10(value)) if limit > 0 and value > 0 else None


class Later(Sequence[T]):
    """Plots or tables that are made when first read. Every scenario is presented for its verdict, but few are drawn."""

    def __init__(self, make: Callable[[], Sequence[T]]) -> None:
        self._make = make

    @cached_property
    def _made(self) -> Sequence[T]:
        return self._make()

    def __getitem__(self, index: Any) -> Any:
        return self._made[index]

    def __len__(self) -> int:
        return len(self._made)


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    """Named like fields, with the unit last (`separation_km`): the CSV's header, and the source of the page's."""
    rows: Sequence[Sequence[Cell]]
    leads: bool = False
    """It explains the verdict, and is short. The first such table stands beside the map on the first page."""
    only_in_csv: Sequence[str] = ()
    """Columns that would tell a reader of the page nothing more."""


@dataclass(frozen=True)
class Series:
    label: str
    x: Values
    y: Values
    band: tuple[Values, Values] | None = None
    """Lower and upper edge of a confidence band."""
    style: Literal["line", "dashed", "points", "steps", "area"] = "line"
    tone: Tone = "neutral"


@dataclass(frozen=True)
class Mark:
    """A labelled straight line across a plot: a limit, or a crossing."""

    label: str
    at: float


@dataclass(frozen=True)
class CurvePlot:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    x_marks: Sequence[Mark] = ()
    y_marks: Sequence[Mark] = ()
    log_x: bool = False
    log_y: bool = False


@dataclass(frozen=True)
class BarPlot:
    title: str
    x_label: str
    y_label: str
    labels: Sequence[str]
    values: Values
    tones: Sequence[Tone] = ()
    y_marks: Sequence[Mark] = ()


@dataclass(frozen=True)
class Shape:
    label: str
    points: Sequence[tuple[float, float]]
    """Kilometres east and north of the plan's origin. NaN lifts the pen."""
    style: Literal["points", "line", "dashed", "outline"] = "points"
    tone: Tone = "neutral"
    names: Sequence[str] = ()
    """Of the points, where they have any."""
    is_background: bool = False
    """Drawn faintly, and only as far as the other shapes reach."""


@dataclass(frozen=True)
class PlanPlot:
    """A view from above, to scale."""

    title: str
    shapes: Sequence[Shape]
    origin: Position | None = None
    """With it, the plan is drawn as a map."""
    band_mhz: tuple[float, float] | None = None
    """The register's licences in this band are drawn too, for a reader who may see them."""
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class MapBand:
    """The cells from one value up to, but not at, another."""

    label: str
    low: float
    high: float
    colour: str
    """A tone, or `level0` to `level4`."""


@dataclass(frozen=True)
class MapPlot:
    """One layer of a grid. It is drawn over the shaded ground where the grid has a layer `ground_height_m`."""

    title: str
    grid: Grid
    layer: str
    bands: Sequence[MapBand]
    places: Sequence[tuple[str, Position]] = ()
    only_where: tuple[str, float] | None = None
    """Another layer, and the least that it must be for a cell to be coloured."""


Plot: TypeAlias = CurvePlot | BarPlot | PlanPlot | MapPlot


@dataclass(frozen=True)
class Presentation:
    verdict: str
    """The answer in one sentence, with its figures."""
    tables: Sequence[Table]
    """The first is the result's CSV."""
    plots: Sequence[Plot] = ()
    tone: Tone = "neutral"
    """It sets the scenario's outcome, so `pass` is only for what is shown to be safe."""
    margin_db: float | None = None
    """To the tightest limit."""

    @property
    def outcome(self) -> Outcome | None:
        return _OUTCOMES[self.tone]
