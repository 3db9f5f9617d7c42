"""One row as one licence: a station, a link with both its ends, or a mobile system."""

from collections.abc import Callable
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from guardband.core.errors import InputError
from guardband.formats.station_lists.assembly.building import (
    RADIO_FIELDS,
    Document,
    FieldError,
    PatternOf,
    StationBuilder,
)
from guardband.formats.station_lists.assembly.links import link_document, tune_ends
from guardband.formats.station_lists.assembly.mobile_systems import system_document
from guardband.formats.station_lists.columns.layout import OWN_FIELD, Column, Layout
from guardband.formats.station_lists.mapping import ImportMapping
from guardband.formats.station_lists.row_values import RowReader, RowValues
from guardband.formats.station_lists.station_rows import StationRows
from guardband.formats.station_lists.values.cells import CellError, ColumnError
from guardband.formats.tables.table import Row
from guardband.licences.licence import Licence, licence_from
from guardband.licences.station import SIDES, Station
from guardband.radio.antennas.stored import StoredAntenna

Complain = Callable[[Column | None, CellError], None]
IdOf = Callable[[RowValues, Row, Complain], str]

_FIELDS_BY_STATION_NAME = {name: field for field, name in RADIO_FIELDS.items()} | {
    "radius_km": "service_radius",
    "service_radius_km": "service_radius",
    "range_nm": "service_volume",
    "power_dbw": "power",
}
_PARTS = {"link": ("a", "b"), "mobile_system": ("base", "mobiles")}


def _explained(detail: ErrorDetails) -> tuple[tuple[Any, ...], str]:
    if isinstance(cause := detail.get("ctx", {}).get("error"), InputError):
        return (*detail["loc"], *filter(None, cause.field.split("."))), cause.message
    return detail["loc"], detail["msg"][:200]


def _column_at(layout: Layout, path: tuple[Any, ...]) -> Column | None:
    """The column that a licence's field came from, as far as that can be told."""
    for column in layout.columns:
        if column.field == OWN_FIELD and path[: len(column.path)] == column.path:
            return column
        if path == ("attributes", column.attribute_key):
            return column
    field = _FIELDS_BY_STATION_NAME.get(path[-1], path[-1]) if path else ""
    return layout.by_field.get(field) or (layout.by_field.get("shared_id") if field == "id" else None)


def _tell(error: ValidationError, layout: Layout, complain: Complain) -> None:
    for detail in error.errors(include_url=False, include_input=False)[:5]:
        path, message = _explained(detail)
        column = _column_at(layout, path)
        where = "" if column and len(path) <= max(len(column.path), 1) else ".".join(map(str, path))[:100] + ": "
        complain(column, CellError(where + message))


class _Site:
    """Reads a station, or one end of a link."""

    def __init__(self, rows: StationRows, layout: Layout, mapping: ImportMapping, pattern_of: PatternOf) -> None:
        self.layout, self.reader = layout, RowReader(layout, mapping, rows.sample, rows.datum)
        lists_radiated = any(column.field in ("erp", "eirp") for column in layout.columns)
        self._builder = StationBuilder(
            mapping, layout.sides, pattern_of, is_aimed=rows.far_layout is not None, lists_radiated=lists_radiated
        )

    def document(self, values: RowValues, complain: Complain, is_sound: bool) -> Document:
        try:
            return self._builder.document(values)
        except FieldError as error:
            if is_sound:
                complain(self.layout.by_field.get(error.field), error)
            return self._builder.document(values)

    def station(self, document: Document, row: Row, complain: Complain) -> Station:
        """Without the parts that were complained of."""
        try:
            return Station.model_validate(document)
        except ValidationError as error:
            _tell(error, self.layout, complain)
            faulty = {path[0] for path, _ in map(_explained, error.errors()) if path}
            sound = {name: part for name, part in document.items() if name not in faulty | {"valid_until"}}
            return Station.model_validate({"id": f"row {row.number}"} | sound)


class RowLicences:
    def __init__(self, rows: StationRows, mapping: ImportMapping, pattern_of: PatternOf, id_of: IdOf) -> None:
        self._mapping, self._pattern_of, self._id_of = mapping, pattern_of, id_of
        self._near = _Site(rows, rows.layout, mapping, pattern_of)
        self._far = rows.far_layout and _Site(rows, rows.far_layout, mapping, pattern_of)
        kind = mapping.licence_type
        self._may_be_system = kind == "mobile_system" or (kind is None and mapping.defaults.mobiles is not None)
        self._has_radius = mapping.defaults.protection is not None
        self._faults: list[tuple[Column | None, CellError]] = []
        self.one_way_links = 0

    def _complain(self, column: Column | None, error: CellError) -> None:
        """A column that holds for both ends is read twice."""
        if not self._far or all(
            (told and told.index, str(why)) != (column and column.index, str(error)) for told, why in self._faults
        ):
            self._faults.append((column, error))

    def read(self, row: Row) -> tuple[Licence, RowValues, list[tuple[Column | None, CellError]]]:
        """With its faults. A licence that has any lacks the values at fault."""
        self._faults, near, complain = [], self._near, self._complain
        values = near.reader.read(row.cells, complain)
        if "type" in values.own and str(values.own["type"]) in _PARTS:
            licence = self._as_exported(values, row)
        elif self._far:
            licence = self._link(self._far, values, row)
        else:
            is_system = self._may_be_system and self._prepare_system(values)
            document = near.document(values, complain, not self._faults)
            document["id"] = self._id_of(values, row, complain)
            licence = station = near.station(document, row, complain)
            if is_system and not self._faults:
                licence = self._whole(lambda: system_document(station, self._mapping.defaults), station)
        self._check_stored_antennas(licence)
        return licence, values, self._faults

    def _prepare_system(self, values: RowValues) -> bool:
        fields = values.fields
        has_radius = "service_radius" in fields or self._has_radius
        if not (has_radius or self._mapping.licence_type) or not values.own.keys().isdisjoint(SIDES):
            return False
        if "sides" not in fields and self._near.layout.sides is None:
            fields["sides"] = "both"
            if "tx_frequency" in fields and "rx_frequency" not in fields:  # simplex
                fields.setdefault("frequency", fields["tx_frequency"])
        return True

    def _whole(self, document: Callable[[], Document], instead: Station) -> Licence:
        layout = self._near.layout
        try:
            return licence_from(document())
        except FieldError as error:
            self._complain(_column_at(layout, (error.field,)), error)
        except ValidationError as error:
            _tell(error, layout, self._complain)
        return instead

    def _as_exported(self, values: RowValues, row: Row) -> Licence:
        common = self._near.document(RowValues(values.fields, attributes=values.attributes), self._complain, False)
        common["id"] = self._id_of(values, row, self._complain)
        for name in (*SIDES, "protection", *(["position"] if values.own["type"] == "link" else [])):
            common.pop(name, None)
        own: Document = {name: {} for name in _PARTS[values.own["type"]]} | values.own
        if isinstance(own.get("attributes"), dict):
            own["attributes"] = common["attributes"] | own["attributes"]
        return self._whole(lambda: common | own, Station(id=f"row {row.number}"))

    def _link(self, far: _Site, values: RowValues, row: Row) -> Licence:
        complain, far_values = self._complain, far.reader.read(row.cells, self._complain)
        if self._mapping.licence_type not in (None, "link"):
            complain(
                None, ColumnError("each row has two positions, so it is a link; or map one end's columns to ignore")
            )
        try:
            tune_ends(values, far_values, far.layout)
        except FieldError as error:
            complain(self._near.layout.by_field.get(error.field), error)
        named = {"id": self._id_of(values, row, complain)}
        a, b = (
            site.station(site.document(own, complain, not self._faults) | named, row, complain)
            for site, own in ((self._near, values), (far, far_values))
        )
        self.one_way_links += a.transmitter is None or b.transmitter is None
        return self._whole(lambda: link_document(a, b) | {"id": a.id}, a)

    def _check_stored_antennas(self, licence: Licence) -> None:
        layout = self._near.layout
        for part in [licence] if isinstance(licence, Station) else licence.parts():
            for side in SIDES:
                if (radio := part.radio(side)) is not None and type(radio.antenna) is StoredAntenna:
                    try:
                        self._pattern_of(radio.antenna)
                    except InputError as error:
                        column = layout.by_field.get("antenna_id") or _column_at(layout, (side, "antenna"))
                        self._complain(column, CellError(error.message))
                        return
