"""Name the columns that look as if they bear on the calculation, but were only kept as text."""

import re
from collections.abc import Callable, Iterable

from guardband.core.notices import warn
from guardband.formats.station_lists.columns.column_names import plain_name
from guardband.formats.station_lists.columns.layout import Column, Layout
from guardband.formats.station_lists.values.cells import is_blank, text_of
from guardband.formats.tables.table import Cell

_STEMS = re.compile(
    "freq|bandwidth|beamw|power|pwr|eirp|gain|height|hgt|altitude|elev|azim|bearing|tilt|polari[sz]|loss|attenuat"
    "|noise|thresh|sensitiv|selectiv|diameter|fronttoback|pattern|radius|coverage|latitude|longitude|easting|northing"
    "|datum|emission|expir|cancel|revok|duplex|antennasize|devicetype|stationtype"
)
_WORDS = re.compile(
    r"[kmg]?hz|db[a-z]{0,2}|k?w|watts?|erp|bw|ht|agl|amsl|asl|az|pol|lat|lon|lng|nf|xpd|hpbw|f2b|mask|status|tx|rx|deg"
)
_SIDE_NAMES = re.compile("(?:device|station|site|record|equipment)?(?:type|mode|role|direction|function)")
_SIDE_WORDS = {"t", "r", "tx", "rx", "transmit", "receive", "transmitter", "receiver"}
_MAST = re.compile("(?:mast|tower|pole)(?:height|ht|hgt).*")
_MOST_NAMED = 60

CellsOf = Callable[[Column], list[Cell]]


def _is_spare(column: Column) -> bool:
    """No mapping asked for it to be kept as text."""
    return column.field == "attribute" and column.rank >= 0


def settle_by_content(layout: Layout, cells_of: CellsOf) -> None:
    """Where a name alone does not say what a column holds."""
    for column in filter(_is_spare, layout.columns):
        plain = plain_name(column.name)
        if "sides" not in layout.by_field and _SIDE_NAMES.fullmatch(plain):
            held = {text_of(cell).lower() for cell in cells_of(column) if not is_blank(cell)}
            if held and held <= _SIDE_WORDS and (held != {"r"} or plain == "devicetype"):  # R may be a repeater
                column.field, layout.by_field["sides"] = "sides", column
        height = layout.by_field.get("height")
        if height and height.rank > 0 and _MAST.fullmatch(plain) and "agl" not in plain_name(height.name):
            height.doubt = f"beside {column.name!r}, this may be the height of the ground"


def _bears_on_the_calculation(name: str) -> bool:
    words = re.findall(r"[^\W_]+", re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())
    return bool(_STEMS.search(plain_name(name))) or any(map(_WORDS.fullmatch, words))


def warn_of_unused(layouts: Iterable[Layout], is_empty: Callable[[Column], bool]) -> None:
    names = {
        column.index: repr(column.name[:60])
        for layout in layouts
        for column in layout.columns
        if _is_spare(column) and _bears_on_the_calculation(column.name) and not is_empty(column)
    }
    if names:
        listed = ", ".join([name for _, name in sorted(names.items())][:_MOST_NAMED])
        more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        warn(
            "column_not_used",
            f"These columns look as if they bear on the calculation, but were only kept as text: {listed}{more}. "
            "A mapping can give each a field, or `attribute` to say that this is meant.",
        )
