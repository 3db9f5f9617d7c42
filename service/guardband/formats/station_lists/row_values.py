"""Read each cell of a row as its column's field requires."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from uuid import UUID

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.core.strict_json import read_json
from guardband.formats.station_lists.columns.column_names import REFINING, plain_name
from guardband.formats.station_lists.columns.layout import OWN_FIELD, Column, Layout
from guardband.formats.station_lists.columns.unused_columns import settle_by_content
from guardband.formats.station_lists.mapping import ImportMapping, Sides
from guardband.formats.station_lists.values.cells import (
    CellError,
    ColumnError,
    NumberReader,
    is_blank,
    marks_shown,
    text_of,
)
from guardband.formats.station_lists.values.coordinates import read_coordinate
from guardband.formats.station_lists.values.dates import order_shown, read_date
from guardband.formats.station_lists.values.positions import Complain, PositionReader, doubt_parts_not_recognised
from guardband.formats.station_lists.values.quantities import KINDS, QuantityReader
from guardband.formats.tables.table import Cell, Unreadable
from guardband.radio.spectra.designator import Designator, parse_designator

_SIDES: dict[str, Sides] = {
    **dict.fromkeys(("t", "tx", "transmit", "transmitter"), "transmitter"),
    **dict.fromkeys(("r", "rx", "receive", "receiver"), "receiver"),
    **dict.fromkeys(("b", "tr", "txrx", "trx", "both", "transceiver"), "both"),
}
_POLARISATIONS = {
    **dict.fromkeys(("h", "hor", "horiz", "horizontal", "linearhorizontal"), "horizontal"),
    **dict.fromkeys(("v", "ver", "vert", "vertical", "linearvertical"), "vertical"),
    **dict.fromkeys(("hv", "vh", "both", "dual", "xpic", "ccdp"), "both"),
}
_POWER_TYPES = {"erp": "erp", "e": "erp", "eirp": "eirp", "i": "eirp", "emrp": "emrp", "v": "emrp"}  # letters: ITU's
_VOLUME = re.compile(r"(?:.*[ -])?(\d{1,4}(?:[.,]\d\d?)?) ?/ ?(?:FL ?)?(\d{1,3}(?:[.,]\d\d?)?)", re.IGNORECASE)
_SHORTENED_BY_A_SPREADSHEET = re.compile(r"\d[.,]\d+E\+\d\d", re.IGNORECASE)
_NUMBER_WITH_UNIT = re.compile(r".*_(?:[km]hz|db[iw]?|k?m|nm|deg|level|probability)")

_REMEMBERED_CELLS = 1000

CellReader = Callable[[Sequence[Cell]], tuple[str, Any]]


@dataclass
class RowValues:
    fields: dict[str, Any] = field(default_factory=dict)
    """In the register's units."""
    own: dict[str, Any] = field(default_factory=dict)
    """Parts of a station that the file gives in the register's own form."""
    attributes: dict[str, str] = field(default_factory=dict)
    attenuations: list[tuple[float, float]] = field(default_factory=list)
    """By azimuth from north, dB."""


def _identifier(cell: Cell) -> str:
    if _SHORTENED_BY_A_SPREADSHEET.fullmatch(text := text_of(cell)):
        raise CellError("a spreadsheet has shortened this id; format the column as text and export it again")
    return text


def _sides(cell: Cell) -> Sides:
    if (sides := _SIDES.get(plain_name(text_of(cell)))) is None:
        raise CellError("it must be transmitter (T), receiver (R) or both")
    return sides


def _service_volume(cell: Cell) -> dict[str, Any]:
    if (found := _VOLUME.fullmatch(text_of(cell)[:100])) is None:
        raise CellError("not a range in NM and a flight level, such as TWR 25/40")
    range_nm, flight_level = (float(figure.replace(",", ".")) for figure in found.groups())
    return {"type": "volume", "range_nm": range_nm, "flight_level": flight_level}


def _polarisation(cell: Cell) -> str:
    if (polarisation := _POLARISATIONS.get(plain_name(text_of(cell)))) is None:
        raise CellError("only horizontal, vertical or both give any discrimination")
    return polarisation


def _power_type(cell: Cell) -> str:
    if (kind := _POWER_TYPES.get(plain_name(text_of(cell)))) is None:
        raise CellError("it is not ERP, EIRP or EMRP, so the power is what its own column's name says")
    return kind


def _designator(cell: Cell) -> Designator:
    try:
        return parse_designator(text_of(cell)[:40])
    except InputError as error:
        raise CellError(error.message) from None


def _antenna_id(cell: Cell) -> UUID:
    try:
        return UUID(text_of(cell))
    except ValueError:
        raise CellError("not the id of a stored antenna") from None


def _satellite_longitude(index: int, hemisphere: Column | None, cells: Sequence[Cell]) -> tuple[str, float]:
    letter = "" if hemisphere is None or is_blank(cells[hemisphere.index]) else cells[hemisphere.index]
    return "satellite_longitude", read_coordinate("longitude", cells[index], hemisphere=letter)


def _not_retired(cell: Cell) -> bool:
    if text_of(cell).lower() in ("true", "1"):
        raise CellError("the export lists this station as retired; importing it would bring it back")
    return False


def _own_value(path: tuple[str, ...], numbers: NumberReader, cell: Cell) -> Any:
    if isinstance(cell, Unreadable) or (len(path) > 1 and path[0] == "attributes"):
        return text_of(cell)
    if type(cell) is str and cell[0] in "[{":
        try:
            return read_json(cell.encode())
        except InputError as error:
            raise CellError(str(error)) from None
    if type(cell) is not list and _NUMBER_WITH_UNIT.fullmatch(path[-1]):
        number, unit = numbers.read(cell)
        if unit:
            raise CellError("not a plain number")
        return number
    return cell


def _remembering(read: CellReader, index: int) -> CellReader:
    """A register's frequencies, powers and dates come from short lists."""
    known: dict[str, tuple[str, Any]] = {}

    def recall(cells: Sequence[Cell]) -> tuple[str, Any]:
        if type(cell := cells[index]) is not str:
            return read(cells)
        if (found := known.get(cell)) is None:
            found = read(cells)
            if len(known) < _REMEMBERED_CELLS and len(cell) < 40:
                known[cell] = found
        return found

    return recall


def _attribute_text(cell: Cell) -> str:
    return json.dumps(cell)[:2000] if type(cell) in (list, dict) else text_of(cell)


_CONVERSIONS: dict[str, Callable[[Cell], Any]] = {
    **dict.fromkeys(("id", "shared_id"), _identifier),
    **dict.fromkeys(("name", "network"), text_of),
    **{f"{side}emission_designator": _designator for side in ("", "tx_", "rx_")},
    "sides": _sides,
    "polarisation": _polarisation,
    "power_type": _power_type,
    "service_volume": _service_volume,
    "antenna_id": _antenna_id,
    "retired": _not_retired,
}
_KEPT_AS_WRITTEN = ("attribute", "shared_id", "service_volume", *REFINING)
_NEVER_BLANK = ("id", "name")  # a place may be called "None"


class RowReader:
    """Made from the first rows, which show how the file writes its numbers and dates."""

    def __init__(self, layout: Layout, mapping: ImportMapping, sample: list[list[Cell]], datum: str | None) -> None:
        self._layout, self._mapping, self._sample = layout, mapping, sample
        self._file_marks = {
            mark
            for column in layout.columns
            if column.field in KINDS or column.field.startswith(("latitude", "longitude", "easting", OWN_FIELD))
            for mark in marks_shown(self._cells_of(column), is_small=self._is_small(column))
        }
        dated = [column for column in layout.columns if column.field in ("valid_from", "valid_until")]
        self._date_order = mapping.date_order or order_shown(cell for each in dated for cell in self._cells_of(each))
        doubt_parts_not_recognised(layout, self._cells_of)
        settle_by_content(layout, self._cells_of)
        self._type_column = next((column.index for column in layout.columns if column.path == ("type",)), None)
        self._unread: set[int] = set()
        self._position = PositionReader(layout, mapping.crs, datum, self._numbers)
        self._readers = [(column, reader) for column in layout.columns if (reader := self._reader(column))]
        self._attributes: dict[str, Column] = {}
        for column in (column for column in layout.columns if column.field in _KEPT_AS_WRITTEN):
            key = column.attribute_key
            self._attributes[f"{key}_{column.index + 1}" if key in self._attributes else key] = column

    def _cells_of(self, column: Column) -> list[Cell]:
        """The different ones."""
        return list({cell for cells in self._sample if type(cell := cells[column.index]) in (str, int, float)})

    @staticmethod
    def _is_small(column: Column) -> bool:
        """It is never as much as 1,000."""
        kind = KINDS.get(column.field)
        is_decibels = (column.unit or "").startswith("dB")
        return (
            is_decibels
            or column.field.startswith(("latitude", "longitude"))
            or (kind is not None and kind.usual_unit is not None and kind.most < 1000)
        )

    def _numbers(self, column: Column) -> NumberReader:
        is_small = self._is_small(column)
        if self._mapping.decimal_mark:
            return NumberReader(column.name, self._mapping.decimal_mark, "mapping", is_small)
        own_marks = marks_shown(self._cells_of(column), is_small=is_small)
        marks = own_marks or self._file_marks or {"."}
        return NumberReader(
            column.name,
            next(iter(marks)) if len(marks) == 1 else None,
            "column" if own_marks else "file" if self._file_marks else "nothing",
            is_small,
            has_three_decimals=column.field.endswith("frequency") and column.unit not in ("Hz", "kHz"),
        )

    def _reader(self, column: Column) -> CellReader | None:
        name, index = column.field, column.index

        def refuse(_cells: Sequence[Cell]) -> tuple[str, Any]:
            raise ColumnError(f"{column.doubt}; settle it in a mapping")

        if name in KINDS:
            quantity = QuantityReader(column, self._numbers(column), self._layout)
            read = quantity.read if quantity.needs_other_cells else _remembering(quantity.read, index)
            return refuse if column.doubt else read
        if name == "satellite_longitude":
            return partial(_satellite_longitude, index, self._layout.by_field.get("satellite_hemisphere"))
        if name == OWN_FIELD:
            convert: Callable[[Cell], Any] = partial(_own_value, column.path, self._numbers(column))
        elif name in ("valid_from", "valid_until"):
            convert = partial(read_date, order=self._date_order)
        elif name in _CONVERSIONS:
            convert = _CONVERSIONS[name]
        else:
            return None

        def converted(cells: Sequence[Cell]) -> tuple[str, Any]:
            return name, convert(cells[index])

        is_repetitive = name not in ("id", "shared_id", "name", OWN_FIELD)
        return refuse if column.doubt else _remembering(converted, index) if is_repetitive else converted

    def read(self, cells: Sequence[Cell], complain: Complain) -> RowValues:
        """Without the values that were complained of."""
        values = RowValues()
        is_link = self._type_column is not None and cells[self._type_column] == "link"  # its geometry is a line
        if not is_link and (position := self._position.read(cells, complain)):
            values.fields["position"] = position
        for column, reader in self._readers:
            if is_blank(cell := cells[column.index]) and (cell == "" or column.field not in _NEVER_BLANK):
                continue
            try:
                name, value = reader(cells)
                if name == OWN_FIELD:
                    _put(values.own, column.path, value)
                elif name == "attenuation":
                    values.attenuations.append((_azimuth_of(column), value))
                else:
                    values.fields[name] = value
            except CellError as error:
                if column.field not in REFINING:
                    complain(column, error)
                elif column.index not in self._unread:
                    self._unread.add(column.index)
                    warn(
                        "value_not_read", f"Cells of {column.name!r} such as {str(cell)[:40]!r} were not used: {error}."
                    )
        for key, column in self._attributes.items():
            if (cell := cells[column.index]) != "" and not isinstance(cell, Unreadable):
                values.attributes[key] = cell if type(cell) is str else _attribute_text(cell)
        return values


def _azimuth_of(column: Column) -> float:
    if (found := re.search(r"\d{1,3}(\.\d+)?", column.name)) is None or float(found[0]) >= 360:
        raise ColumnError("the name of a column of attenuations must hold its azimuth, from 0 to below 360")
    return float(found[0])


def _put(document: dict[str, Any], path: tuple[str, ...], value: Any) -> None:
    for step in path[:-1]:
        if not isinstance(document := document.setdefault(step, {}), dict):
            break
    if not isinstance(document, dict) or path[-1] in document:
        raise CellError("another column gives this too")
    document[path[-1]] = value
