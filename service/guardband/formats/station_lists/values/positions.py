"""Read a row's position from whichever columns the file gives it in."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from guardband.core.errors import InputError
from guardband.formats.station_lists.columns.layout import Column, Layout
from guardband.formats.station_lists.values.cells import CellError, ColumnError, NumberReader, is_blank, text_of
from guardband.formats.station_lists.values.coordinates import Axis, read_coordinate, read_position
from guardband.formats.station_lists.values.datums import (
    OTHER_DATUMS,
    Conversion,
    conversion_from,
    foreign_datum_cause,
    is_as_wgs84,
)
from guardband.formats.tables.table import Cell

Complain = Callable[[Column, CellError], None]

_ORDERS: dict[str, Axis | None] = {
    "latitude_longitude": "latitude",
    "longitude_latitude": "longitude",
    "position": None,
}
POSITION_FIELDS = ("latitude", "longitude", "easting", "northing", *_ORDERS)
_PLAIN_PAIR = re.compile(r"-?[0-8]?[0-9]\.[0-9]+ -?(?:1[0-7][0-9]|[0-9]?[0-9])\.[0-9]+")
_is_as_wgs84 = lru_cache(maxsize=64)(is_as_wgs84)


def foreign_datum_in(cells: Sequence[Cell]) -> str | None:
    """One that a title or a footnote names."""
    found = re.search(rf"\b(?:{OTHER_DATUMS})\b", " ".join(cell for cell in cells if type(cell) is str), re.IGNORECASE)
    return None if found is None else found[0]


def doubt_parts_not_recognised(layout: Layout, cells_of: Callable[[Column], list[Cell]]) -> None:
    """Minutes or a hemisphere under an unknown name, beside a coordinate, would leave it wrong and nothing amiss."""
    for axis, letters in (("latitude", {"N", "S"}), ("longitude", {"E", "W", "O"})):
        if (degrees := layout.by_field.get(axis)) is None:
            continue
        own = [column.index for column in layout.columns if column.field.startswith(axis)]
        is_whole = len(own) == 1 and all(re.fullmatch(r"-?\d*", str(cell)) for cell in cells_of(degrees))
        for column in layout.columns[max(own[0] - 1, 0) : own[-1] + 2]:
            held = {str(cell).upper() for cell in cells_of(column)} - {""}
            is_hemisphere = held <= letters and held - {"N", "E"} and f"{axis}_hemisphere" not in layout.by_field
            is_minutes = is_whole and held and axis[:3] in column.name.lower()
            if column.field == "attribute" and column.rank >= 0 and (is_hemisphere or is_minutes):
                degrees.doubt = f"the column {column.name!r} may be a part of the {axis}"


class PositionReader:
    def __init__(
        self, layout: Layout, crs: str | None, datum: str | None, numbers: Callable[[Column], NumberReader]
    ) -> None:
        by_field = layout.by_field
        self._columns = [by_field[field] for field in POSITION_FIELDS if field in by_field]
        self._parts = {
            axis: [by_field.get(f"{axis}_{part}") for part in ("minutes", "seconds", "hemisphere")]
            for axis in ("latitude", "longitude")
        }
        self._has_parts = any(any(parts) for parts in self._parts.values())
        self._grid_numbers = {column.field: numbers(column) for column in self._columns if column.field.endswith("ing")}
        self._convert: Conversion | None
        self._convert, is_grid = (None, False) if crs is None else conversion_from(crs)
        self._datum_column = None if crs else by_field.get("datum")
        self._by_datum = {name: conversion_from(code) for name, code in layout.datums.items()}
        if any(is_on_grid for _, is_on_grid in self._by_datum.values()):
            raise InputError("datums", "each must be a system of latitude and longitude, not a grid")
        datums = [] if crs else [datum, *(column.datum for column in self._columns)]
        self._doubt = self._find_doubt(next((name for name in datums if name and not is_as_wgs84(name)), None), is_grid)
        is_pair = [column.field for column in self._columns] == ["latitude", "longitude"]
        self._is_plain = is_pair and not (self._doubt or self._has_parts or self._datum_column or crs)

    def _find_doubt(self, foreign_datum: str | None, is_grid: bool) -> str | None:
        fields = [column.field for column in self._columns]
        if foreign_datum:
            return foreign_datum_cause(foreign_datum)
        if self._grid_numbers and (self._convert is None or fields != ["easting", "northing"]):
            return "a position on a grid needs an easting, a northing, and the grid's EPSG code as the mapping's crs"
        if is_grid and not self._grid_numbers:
            return "the mapping's crs is a grid, but the file gives latitudes and longitudes"
        if fields in (["latitude"], ["longitude"]):
            return f"no column was recognised as the {'longitude' if fields == ['latitude'] else 'latitude'}"
        read = [*self._columns, *self._parts["latitude"], *self._parts["longitude"], self._datum_column]
        return next((f"{column.doubt}; settle it in a mapping" for column in read if column and column.doubt), None)

    def _coordinate(self, column: Column, cells: Sequence[Cell]) -> float:
        if is_blank(cell := cells[column.index]):
            raise CellError("it is empty, but the other half of the position is given")
        if self._grid_numbers:
            return self._grid_numbers[column.field].read(cell)[0]
        axis: Axis = "latitude" if column.field == "latitude" else "longitude"
        if not self._has_parts:
            return read_coordinate(axis, cell)
        minutes, seconds, hemisphere = (
            "" if part is None or is_blank(cells[part.index]) else cells[part.index] for part in self._parts[axis]
        )
        degrees = read_coordinate(axis, cell, minutes, seconds, hemisphere)
        if self._parts[axis][2] and hemisphere == "" and degrees > 0 and not re.search("[NnEe+]", text_of(cell)):
            raise CellError("the hemisphere is empty")
        return degrees

    def read(self, cells: Sequence[Cell], complain: Complain) -> tuple[float, float] | None:
        """The latitude and the longitude, in WGS 84."""
        if self._is_plain:  # the usual case, which the general one would read alike but more slowly
            latitude, longitude = cells[self._columns[0].index], cells[self._columns[1].index]
            if type(latitude) is type(longitude) is str and _PLAIN_PAIR.fullmatch(f"{latitude} {longitude}"):
                return float(latitude) + 0.0, float(longitude) + 0.0
        if all(is_blank(cells[column.index]) for column in self._columns):
            return None
        column = self._columns[0]
        try:
            if self._doubt:
                raise ColumnError(self._doubt)
            datum = cells[(column := self._datum_column).index] if self._datum_column else ""
            convert = self._convert
            if self._by_datum and text_of(datum) in self._by_datum:
                convert = self._by_datum[text_of(datum)][0]
            elif datum != "" and not is_blank(datum) and not _is_as_wgs84(text_of(datum)):
                raise CellError(foreign_datum_cause(text_of(datum)))
            if (column := self._columns[0]).field in _ORDERS:
                first, second = read_position(cells[column.index], _ORDERS[column.field])
            else:
                first = self._coordinate(column, cells)
                second = self._coordinate(column := self._columns[1], cells)
            if convert is None:
                return first, second
            longitude, latitude = convert(first, second) if self._grid_numbers else convert(second, first)
            return round(latitude, 9), round(longitude, 9)
        except CellError as error:
            complain(column, error)
            return None
