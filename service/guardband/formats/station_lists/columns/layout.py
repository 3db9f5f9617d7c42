"""Decide what each column of a table holds: by the mapping, then by a known list, then by its name."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from guardband.core.notices import warn
from guardband.formats.station_lists.columns.column_names import (
    REFINING,
    Meaning,
    is_hemisphere,
    meaning_after,
    meaning_of,
    plain_name,
)
from guardband.formats.station_lists.exports import RECORD_COLUMNS
from guardband.formats.station_lists.known_lists import KnownList, lists_matching
from guardband.formats.station_lists.mapping import End, ImportMapping, Service, Sides
from guardband.formats.station_lists.values.units import SPELLINGS, Unit
from guardband.formats.tables.table import Cell
from guardband.licences.link import Link
from guardband.licences.mobile_system import MobileSystem
from guardband.licences.station import StationReceiver, StationTransmitter

OWN_FIELD = "own"
"""Of a column named by its path in a station, as in the register's exports. The path is in `Column.path`."""

LinkEnds = dict[int, tuple[End, str]]
"""By a column's index: its end, and its name without the words that say which."""

_REPEATABLE = ("attribute", "ignore", "attenuation", OWN_FIELD)
_OWN_PARTS = {"transmitter": StationTransmitter.model_fields, "receiver": StationReceiver.model_fields}
_STATION_FIELDS = ("xpd_db", "assumed")
_LICENCE_FIELDS = tuple(
    {*Link.model_fields, *MobileSystem.model_fields}
    - {"id", "name", "position", "network", "valid_from", "valid_until"}
)
_SUBHEADINGS = re.compile(r"d|s|mins?|minutes|secs?|seconds|dir|direction|hem|hemisphere|ns|ew|dd|dms|magl")
_ATTRIBUTE_KEY_CHARACTERS = 190
_MAPPED_RANK, _KNOWN_RANK = -2, -1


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
    end: End | None = None
    """In a list with one row a link. None for a column that holds for both ends."""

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
    service: Service | None
    translations: dict[int, dict[str, str]]
    """By a column's index: its codes, and what is read in their place."""
    datums: dict[str, str]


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


def has_licence_columns(names: Sequence[str]) -> bool:
    """Links or mobile systems in the register's own form."""
    firsts = {name.removeprefix("station.").partition(".")[0] for name in names}
    return "type" in firsts and not firsts.isdisjoint(("a", "b", "base", "mobiles"))


def _own_path(name: str, wholes: Collection[str] = ()) -> tuple[str, ...]:
    first, _, rest = (name := name.removeprefix("station.")).lower().partition(".")
    if first == "attributes":
        return (first, name[len(first) + 1 :]) if rest else (first,)
    is_own = first == "protection" or first in wholes or rest.partition(".")[0] in _OWN_PARTS.get(first, ())
    return tuple(name.lower().split(".")) if is_own else ()


def _by_name(index: int, name: str, wholes: Collection[str], is_export: bool) -> Column:
    """`wholes` are the fields that the file may give in the register's own form. Empty for a file that has none."""
    has_own_columns = bool(wholes)
    plain = plain_name(name.removeprefix("station.") if has_own_columns else name)
    if not name or (is_export and name.lower() in RECORD_COLUMNS):
        return Column(index, name, "retired" if plain == "retired" else "ignore")
    if has_own_columns and (path := _own_path(name, wholes)):
        return Column(index, name, OWN_FIELD, path=path)
    meaning = meaning_of(name.removeprefix("station.")) or Meaning("attribute")
    if meaning.field == "network" and not has_own_columns:  # elsewhere it may be an operator, and would hide conflicts
        meaning = Meaning("attribute")
    return Column(index, name, **vars(meaning))


def _apply_known_list(known: KnownList, columns: list[Column]) -> None:
    fields = {plain_name(name): field for name, field in known.columns.items()}
    units = {plain_name(name): unit for name, unit in known.units.items()}
    for column in columns:
        if (plain := plain_name(column.name)) in fields:
            column.unit = column.unit or _unit_ending(column.name)
            column.field, column.rank, column.doubt = fields[plain], _KNOWN_RANK, None
        elif known.has_attenuations and re.fullmatch(r"(?:[12]?\d|3[0-5])?0(?:deg)?", plain):
            column.field = "attenuation"
        column.unit = units.get(plain, column.unit)
    used = [f"{column.name} in {column.unit}" for column in columns if plain_name(column.name) in units]
    said = f" Its column names give no unit, so the list's own were used: {', '.join(used)}." if used else ""
    warn("list_recognised", f"The columns are those of {known.title}.{said}")


def _unit_ending(name: str) -> Unit | None:
    last_word = _last_word(name)
    return None if last_word == "mw" else SPELLINGS.get(last_word)


def _apply_mapping(mapping: ImportMapping, columns: list[Column]) -> None:
    by_name = {plain_name(column.name): column for column in reversed(columns)}
    if absent := [
        name
        for name in {**mapping.columns, **mapping.units, **mapping.values, **mapping.ends}
        if plain_name(name) not in by_name
    ]:
        warn("column_absent", f"The mapping names columns that the file lacks: {', '.join(absent[:20])}.")
    for name, field in mapping.columns.items():
        if column := by_name.get(plain_name(name)):
            column.unit = column.unit or _unit_ending(column.name)
            column.field, column.rank, column.doubt = field, _MAPPED_RANK, None
    for name, unit in mapping.units.items():
        if column := by_name.get(plain_name(name)):
            column.unit, column.doubt, column.is_unit_stated = unit, None, True


def _choose(field: str, rivals: list[Column], minutes: list[Column]) -> Column:
    """The best-named, or for degrees the one that stands before the minutes. The others are kept as attributes."""
    before = [column for column in rivals if minutes and column.index < minutes[0].index]
    best, *others = sorted(
        rivals, key=lambda column: (column.end is None, column.rank, column not in before[-1:], column.index)
    )
    for other in others:
        other.field = "attribute"
        if other.rank != best.rank or other.end != best.end or before:
            continue
        if other.unit == best.unit and field not in ("latitude", "longitude", "name", "shared_id", *REFINING):
            best.doubt = f"both this column and column {other.index + 1}, {other.name!r}, could be the {field}"
        else:
            warn("column_not_read", f"The {field} was read from {best.name!r}, not from {other.name!r}.")
    return best


def _drop_spare_positions(by_field: dict[str, Column], has_crs: bool) -> None:
    """A file may give each position in several ways. The plainest is read."""
    ways = [("latitude", "longitude"), ("latitude_longitude",), ("longitude_latitude",), ("position",)]
    ways.insert(0 if has_crs else len(ways), ("easting", "northing"))
    present = [way for way in ways if all(field in by_field for field in way)]
    mapped = sorted((way for way in present if by_field[way[0]].rank < 0), key=lambda way: by_field[way[0]].rank)
    for way in ways if present else ():
        for field in way if way != (mapped or present)[0] else ():
            if field in by_field:
                by_field.pop(field).field = "attribute"


def plan_layout(names: list[str], mapping: ImportMapping, ends: LinkEnds | None = None, end: End = "a") -> Layout:
    """With `ends`, the layout of one end of a link: the other end's columns are ignored."""
    has_own_columns = any(len(_own_path(name)) > 1 for name in names)
    wholes = _LICENCE_FIELDS if has_licence_columns(names) else _STATION_FIELDS if has_own_columns else ()
    is_export = "recorded_at" in map(str.lower, names)
    if is_export and wholes:
        wholes = (*wholes, "polarisation")
    columns = [_by_name(index, name, wholes, is_export) for index, name in enumerate(names)]
    for index, (its_end, stem) in (ends or {}).items():
        columns[index] = replace(_by_name(index, stem, (), False), name=names[index], end=its_end)
    for before, column in pairwise(columns):
        if before.field == "satellite_longitude" and is_hemisphere(column.name):
            column.field = "satellite_hemisphere"
        elif column.field == "attribute" and (field := meaning_after(before.field, column.name)):
            column.field = field
    sources: list[ImportMapping] = [mapping]
    for known in lists_matching(set(map(plain_name, names))):
        _apply_known_list(known, columns)
        sources.append(known)
    _apply_mapping(mapping, columns)
    for column in columns:
        if column.end not in (None, end):
            column.field = "ignore"
    rivals: dict[str, list[Column]] = defaultdict(list)
    for column in columns:
        if column.field not in _REPEATABLE and not column.field.endswith("_unit"):
            rivals[column.field].append(column)
    by_field = {field: _choose(field, found, rivals.get(f"{field}_minutes", [])) for field, found in rivals.items()}
    _drop_spare_positions(by_field, mapping.crs is not None)
    codes = {plain_name(name): values for source in reversed(sources) for name, values in source.values.items()}
    return Layout(
        columns,
        by_field,
        sides=next((source.sides for source in sources if source.sides), None),
        service=next((source.service for source in sources if source.service), None),
        translations={index: codes[plain] for index, plain in enumerate(map(plain_name, names)) if plain in codes},
        datums={name: crs for source in reversed(sources) for name, crs in source.datums.items()},
    )
