"""Decide what each column of a table holds: by the mapping, then by a known list, then by its name."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from guardband.core.notices import warn
from guardband.formats.station_lists.column_names import Meaning, meaning_after, meaning_of, plain_name
from guardband.formats.station_lists.exports import RECORD_COLUMNS
from guardband.formats.station_lists.known_lists import KnownList, known_list
from guardband.formats.station_lists.mapping import ImportMapping, Sides
from guardband.formats.station_lists.units import SPELLINGS, Unit
from guardband.formats.tables.table import Cell
from guardband.licences.station import StationReceiver, StationTransmitter

OWN_FIELD = "own"
"""Of a column named by its path in a station, as in the register's exports. The path is in `Column.path`."""

_REPEATABLE = ("attribute", "ignore", "attenuation", OWN_FIELD)
_OWN_PARTS = {"transmitter": StationTransmitter.model_fields, "receiver": StationReceiver.model_fields}
_SUBHEADINGS = re.compile(r"d|s|mins?|minutes|secs?|seconds|dir|direction|hem|hemisphere|ns|ew|dd|dms|magl")
_ATTRIBUTE_KEY_CHARACTERS = 190


@dataclass
class Column:
    index: int
    name: str
    field: str
    unit: Unit | None = None
    rank: int = 0
    doubt: str | None = None
    datum: str | None = None
    path: tuple[str, ...] = ()
    is_unit_stated: bool = False
    """By the mapping, which settles a doubtful unit in the cells too."""

    @property
    def attribute_key(self) -> str:
        """The same whatever the letter case and the spacing."""
        return "_".join(re.findall(r"[^\W_]+", self.name.lower()))[:_ATTRIBUTE_KEY_CHARACTERS] or self.name[:20]


@dataclass(frozen=True)
class Layout:
    columns: list[Column]
    by_field: dict[str, Column]
    """Those of the fields that only one column may hold."""
    sides: Sides | None


def is_subheading(cells: Sequence[Cell]) -> bool:
    """A second header row: nothing but units, or Deg, Min and Sec."""
    words = [plain_name(cell) if type(cell) is str else "0" for cell in cells if cell != ""]
    return any(words) and all(not word or word in SPELLINGS or _SUBHEADINGS.fullmatch(word) for word in words)


def _ends_with(name: str, word: str) -> bool:
    return not plain_name(word) or plain_name(word) == plain_name(_last_word(name))


def _last_word(name: str) -> str:
    return re.split(r"[^\w°]|_", name.lower().strip(")]} "))[-1]


def with_subheading(names: list[str], cells: Sequence[str]) -> list[str]:
    """A heading merged across several columns is stored in the first of them alone."""
    joined, above = [], ""
    for index in range(max(len(names), len(cells))):
        name, below = names[index] if index < len(names) else "", cells[index] if index < len(cells) else ""
        above = name or above
        joined.append(f"{above} ({below.strip('()[]')})" if not _ends_with(name, below) else name)
    return joined


def _own_path(name: str) -> tuple[str, ...]:
    first, _, rest = (name := name.removeprefix("station.")).lower().partition(".")
    if first == "attributes":
        return (first, name[len(first) + 1 :]) if rest else (first,)
    is_own = first == "protection" or rest.partition(".")[0] in _OWN_PARTS.get(first, ())
    return tuple(name.lower().split(".")) if is_own else ()


def _by_name(index: int, name: str, has_own_columns: bool, is_export: bool) -> Column:
    plain = plain_name(name.removeprefix("station.") if has_own_columns else name)
    if not name or (is_export and name.lower() in RECORD_COLUMNS):
        return Column(index, name, "retired" if plain == "retired" else "ignore")
    if has_own_columns and (path := _own_path(name)):
        return Column(index, name, OWN_FIELD, path=path)
    meaning = meaning_of(name.removeprefix("station.")) or Meaning("attribute")
    if meaning.field == "network" and not has_own_columns:  # elsewhere it may be an operator, and would hide conflicts
        meaning = Meaning("attribute")
    return Column(index, name, **vars(meaning))


def _apply_known_list(known: KnownList, columns: list[Column]) -> None:
    for column in columns:
        column.field = known.columns.get(plain := plain_name(column.name), column.field)
        column.unit = known.units.get(plain, column.unit)
    units = [f"{column.name} in {column.unit}" for column in columns if plain_name(column.name) in known.units]
    said = f" Its column names give no unit, so the list's own were used: {', '.join(units)}." if units else ""
    warn("list_recognised", f"The columns are those of {known.title}.{said}")


def _apply_mapping(mapping: ImportMapping, columns: list[Column]) -> None:
    by_name = {plain_name(column.name): column for column in reversed(columns)}
    if absent := [name for name in {**mapping.columns, **mapping.units} if plain_name(name) not in by_name]:
        warn("column_absent", f"The mapping names columns that the file lacks: {', '.join(absent[:20])}.")
    for name, field in mapping.columns.items():
        if column := by_name.get(plain_name(name)):
            last_word = _last_word(column.name)
            column.unit = column.unit or (None if last_word == "mw" else SPELLINGS.get(last_word))
            column.field, column.rank, column.doubt = field, -1, None
    for name, unit in mapping.units.items():
        if column := by_name.get(plain_name(name)):
            column.unit, column.doubt, column.is_unit_stated = unit, None, True


def _choose(field: str, rivals: list[Column], minutes: list[Column]) -> Column:
    """The best-named, or for degrees the one that stands before the minutes. The others are kept as attributes."""
    before = [column for column in rivals if minutes and column.index < minutes[0].index]
    best, *others = sorted(rivals, key=lambda column: (column.rank, column not in before[-1:], column.index))
    for other in others:
        other.field = "attribute"
        if other.rank != best.rank or before:
            continue
        if other.unit == best.unit and field not in ("latitude", "longitude", "name", "shared_id"):
            best.doubt = f"both this column and column {other.index + 1}, {other.name!r}, could be the {field}"
        else:
            warn("column_not_read", f"The {field} was read from {best.name!r}, not from {other.name!r}.")
    return best


def _drop_spare_positions(by_field: dict[str, Column], has_crs: bool) -> None:
    """A file may give each position in several ways. The plainest is read."""
    ways = [("latitude", "longitude"), ("latitude_longitude",), ("longitude_latitude",), ("position",)]
    ways.insert(0 if has_crs else len(ways), ("easting", "northing"))
    present = [way for way in ways if all(field in by_field for field in way)]
    mapped = [way for way in present if by_field[way[0]].rank < 0]
    for way in ways if present else ():
        for field in way if way != (mapped or present)[0] else ():
            if field in by_field:
                by_field.pop(field).field = "attribute"


def plan_layout(names: list[str], mapping: ImportMapping) -> Layout:
    has_own_columns = any(len(_own_path(name)) > 1 for name in names)
    is_export = "recorded_at" in map(str.lower, names)
    columns = [_by_name(index, name, has_own_columns, is_export) for index, name in enumerate(names)]
    for before, column in pairwise(columns):
        if column.field == "attribute" and (field := meaning_after(before.field, column.name)):
            column.field = field
    if known := known_list(set(map(plain_name, names))):
        _apply_known_list(known, columns)
    _apply_mapping(mapping, columns)
    rivals: dict[str, list[Column]] = defaultdict(list)
    for column in columns:
        if column.field not in _REPEATABLE and not column.field.endswith("_unit"):
            rivals[column.field].append(column)
    by_field = {field: _choose(field, found, rivals.get(f"{field}_minutes", [])) for field, found in rivals.items()}
    _drop_spare_positions(by_field, mapping.crs is not None)
    return Layout(columns, by_field, mapping.sides or (known.sides if known else None))
