"""The parts of a drawing. Every text and attribute goes through `element`, which escapes it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from guardband.reports.plots.axes import Axis, Floats

MAX_POINTS_IN_LINE = 2000
MAX_DOTS = 1500
COLOURS = 8
_MAX_LABEL_CHARACTERS = 60
_CHARACTERS_ACROSS_A_TELEPHONE = 30
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass
class Figure:
    title: str
    svg: Markup = field(default_factory=Markup)
    legend: list[tuple[Markup, str]] = field(default_factory=list)
    """A sample of each line, and its name."""
    notes: list[str] = field(default_factory=list)
    """What was left out."""
    has_backdrop: bool = False
    """Of terrain, which the calculation need not have read."""


def element(tag: str, content: str | Iterable[Markup] = (), /, **attributes: object) -> Markup:
    """`text_anchor` stands for `text-anchor`, and `class_` for `class`."""
    written = Markup().join(
        Markup(' {}="{}"').format(name.rstrip("_").replace("_", "-"), value) for name, value in attributes.items()
    )
    inside = content if isinstance(content, str) else Markup().join(content)
    return Markup("<{0}{1}>{2}</{0}>").format(tag, written, inside)


def at(percent: float | Floats) -> str:
    return f"{percent:.2f}%"


def label(text: str, x: float, y: float, anchor: str = "start", dx: int = 0, dy: int = 0, class_: str = "") -> Markup:
    text = _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text)
    cut = text if len(text) <= _MAX_LABEL_CHARACTERS else text[: _MAX_LABEL_CHARACTERS - 1] + "…"
    return element("text", cut, x=at(x), y=at(y), dx=dx, dy=dy, text_anchor=anchor, class_=class_)


def upright(x: float, class_: str) -> Markup:
    return element("line", x1=at(x), x2=at(x), y1=0, y2="100%", class_=class_)


def level(y: float, class_: str) -> Markup:
    return element("line", x1=0, x2="100%", y1=at(y), y2=at(y), class_=class_)


def x_scale(axis: Axis, title: str) -> list[Markup]:
    ticks = axis.ticks(8)
    if len(ticks) * max((len(text) for _, text in ticks), default=0) > _CHARACTERS_ACROSS_A_TELEPHONE:
        ticks = axis.ticks(5)
    parts = [upright(x, "grid") + label(text, x, 100, "middle", dy=17) for x, text in ticks]
    return [*parts, label(title, 50, 100, "middle", dy=36, class_="axis")]


def y_scale(axis: Axis, title: str) -> list[Markup]:
    """Its title stands above the frame, where it reads level and clears the longest tick."""
    parts = [level(100 - y, "grid") + label(text, 0, 100 - y, "end", -6, 4) for y, text in axis.ticks(8)]
    return [*parts, label(title, 0, 0, dx=-44, dy=-10, class_="axis")]


def framed(title: str, parts: Iterable[Markup], **attributes: object) -> Markup:
    frame = element("rect", width="100%", height="100%", class_="frame")
    return element("svg", [*parts, frame], role="img", aria_label=title, **attributes)


def stretched(paths: Iterable[Markup]) -> Markup:
    """Paths cannot take percentages, so they are drawn 100 by 100 and stretched to the frame, which clips them."""
    return element("svg", paths, viewBox="0 0 100 100", preserveAspectRatio="none")


def path_through(x: Floats, y: Floats, closed: bool = False) -> str:
    """A NaN lifts the pen."""
    steps, is_down = [], False
    for across, down in zip(x.tolist(), y.tolist(), strict=True):
        if across != across or down != down:
            is_down = False
            continue
        # A move is followed by a line of no length, so that a point between two gaps still shows.
        steps.append(f"L{across:.2f} {down:.2f}" if is_down else f"M{across:.2f} {down:.2f}h0")
        is_down = True
    return "".join(steps) + "Z" * (closed and bool(steps))


def extremes_of(*curves: Floats) -> NDArray[np.intp]:
    """Which points to draw of a long line: in each stretch, the highest, the lowest and a gap if there is one."""
    count = len(curves[0])
    if count <= MAX_POINTS_IN_LINE:
        return np.arange(count)
    kept = {0, count - 1}
    for stretch in np.array_split(np.arange(count), MAX_POINTS_IN_LINE // (3 * len(curves))):
        for curve in curves:
            gaps = np.isnan(curve[stretch])
            kept.update(stretch[gaps][:1])
            if (present := stretch[~gaps]).size:
                kept.update(present[[curve[present].argmin(), curve[present].argmax()]])
    return np.array(sorted(kept))


def distinct_dots(x: Floats, y: Floats) -> NDArray[np.intp]:
    """Which dots to draw. Too many are thinned to one in each cell of a grid, so that outliers stay."""
    kept = np.flatnonzero((np.abs(x - 50) <= 50.01) & (np.abs(y - 50) <= 50.01))
    cell = 0.25
    while len(kept) > MAX_DOTS:
        cells = np.floor(x[kept] / cell) * 1000 + np.floor(y[kept] / cell)
        kept, cell = np.sort(kept[np.unique(cells, return_index=True)[1]]), cell * 1.5
    return kept


def dots(x: Floats, y: Floats, class_: str, radius: float | None = None) -> Markup:
    radius = radius or (3.5 if len(x) <= 100 else 2)
    circles = (Markup(f'<circle cx="{at(a)}" cy="{at(b)}" r="{radius}"/>') for a, b in zip(x, y, strict=True))
    return element("g", circles, class_=f"dots {class_}")


def sample(style: str, colour: str) -> Markup:
    """For the legend."""
    if style == "points":
        mark = element("circle", cx=12, cy=6, r=3.5, class_=f"dots {colour}")
    else:
        shape = "M1 1H23V11H1Z" if style in ("area", "band", "outline") else "M0 6H24"
        mark = element("path", d=shape, class_=f"{style} {colour}")
    return element("svg", [mark], width=24, height=12, aria_hidden="true")


def first_of(items: Sequence[object], limit: int, noun: str) -> list[str]:
    """The note for a list that is cut."""
    return [f"Only the first {limit} of {len(items):,} {noun} are drawn."] if len(items) > limit else []
