"""A file of stations, read once from start to end, holding only a few rows at a time."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import IO, Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from guardband.core.errors import InputError
from guardband.core.notices import Notices, checkpoint, recording, warn
from guardband.formats.station_lists.building import RADIO_FIELDS, Document, FieldError, PatternOf, StationBuilder
from guardband.formats.station_lists.cells import CellError
from guardband.formats.station_lists.datums import foreign_datum_cause
from guardband.formats.station_lists.layout import OWN_FIELD, Column
from guardband.formats.station_lists.mapping import ImportMapping
from guardband.formats.station_lists.repeats import RepeatCounter
from guardband.formats.station_lists.report import PREVIEW_STATIONS, ColumnReading, FileReport, ProblemLog
from guardband.formats.station_lists.row_values import RowReader, RowValues
from guardband.formats.station_lists.station_rows import StationRows
from guardband.formats.tables.table import Row
from guardband.licences.station import SIDES, Station
from guardband.radio.antennas.stored import StoredAntenna

_Complain = Callable[[Column | None, CellError], None]
_FIELDS_BY_STATION_NAME = {name: field for field, name in RADIO_FIELDS.items()} | {
    "radius_km": "service_radius",
    "range_nm": "service_volume",
    "power_dbw": "power",
}


def _no_register(antenna: StoredAntenna) -> Any:
    raise InputError("id", "a stored antenna needs the service's register")


def _derived_id(values: RowValues) -> str:
    """From what tells one station from another, so that a changed power still updates the same station."""
    fields = values.fields
    place = [f"{degrees:.4f}" for degrees in fields.get("position", ())]
    tuning = [fields.get(name) for name in ("frequency", "tx_frequency", "rx_frequency")]
    tuning += [values.own.get(side, {}).get("frequency_mhz") for side in SIDES]
    return hashlib.sha256(repr([fields.get("name"), place, tuning]).encode()).hexdigest()[:16]


class StationFile:
    """Raises `InputError`, at once or from `stations`, for a file that cannot be read to its end."""

    def __init__(
        self, file: IO[bytes], mapping: ImportMapping, *, sheet: str | None = None, pattern_of: PatternOf = _no_register
    ) -> None:
        self._mapping, self._pattern_of, self._notices = mapping, pattern_of, Notices()
        with self._listening():
            self._rows = rows = StationRows(file, mapping, sheet)
            self._reader = RowReader(rows.layout, mapping, rows.sample, rows.datum)
        self._builder = StationBuilder(mapping.defaults, rows.layout.sides, pattern_of)
        self._problems, self._ids = ProblemLog(), RepeatCounter()
        self._preview: list[Station] = []
        self._tally: Counter[str] = Counter()
        self._missing: Counter[str] = Counter()
        self._today = datetime.now(UTC).date()
        self.rows_read = self.rows_rejected = 0

    @contextmanager
    def _listening(self) -> Iterator[None]:
        with recording() as notices:
            yield
        self._notices.extend(notices)

    def stations(self) -> Iterator[Station]:
        """Those of the good rows."""
        for batch in self._batches():
            yield from batch
        if (datum := self._rows.datum_in_notes) and self._mapping.crs is None:
            self._problems.add(None, None, CellError(foreign_datum_cause(datum)))
            self.rows_rejected = self.rows_read

    def _batches(self) -> Iterator[list[Station]]:
        """A recording must not stay open while the caller has the turn."""
        while True:
            with self._listening():
                rows = self._rows.take(200)
                stations = [station for row in rows if (station := self._read(row)) is not None]
            if not rows:
                return
            checkpoint(self._rows.fraction_read())
            yield stations

    def _read(self, row: Row) -> Station | None:
        problems_before = self._problems.count

        def complain(column: Column | None, error: CellError) -> None:
            cell = "" if column is None else row.cells[column.index]
            self._problems.add(row.number, None if column is None else column.name, error, cell)

        if fault := self._rows.fault_of(row):
            complain(None, fault)
        values = self._reader.read(row.cells, complain)
        try:
            document = self._builder.document(values)
        except FieldError as error:
            if self._problems.count == problems_before:
                complain(self._rows.layout.by_field.get(error.field), error)
            document = self._builder.document(values)
        document["id"] = self._id_of(values, row, complain)
        station = self._validated(document, row, complain)
        self.rows_read += 1
        if len(self._preview) < PREVIEW_STATIONS:
            self._preview.append(station)
        if self._problems.count > problems_before:
            self.rows_rejected += 1
            return None
        self._take_note_of(station)
        return station

    def _id_of(self, values: RowValues, row: Row, complain: _Complain) -> str:
        prefix = self._mapping.id_prefix
        if (column := self._rows.layout.by_field.get("id")) is not None:
            if (given := values.fields.get("id")) is None:
                if row.cells[column.index] == "":
                    complain(column, CellError("the id is empty"))
                return f"row {row.number}"
            if self._ids.count(given) > 1:
                complain(
                    column,
                    CellError("an earlier row has this id; if ids repeat on purpose, map the column to shared_id"),
                )
            return f"{prefix}{given}"
        if (stem := values.fields.get("shared_id")) is None:
            stem = _derived_id(values)
            self._tally["ids_derived"] += 1
        given = stem
        while (occurrence := self._ids.count(given)) > 1:
            given = f"{given}#{occurrence}"
        self._tally["ids_numbered"] += given != stem
        return f"{prefix}{given}"

    def _column_at(self, path: tuple[Any, ...]) -> Column | None:
        """The column that a station's field came from, as far as that can be told."""
        layout = self._rows.layout
        for column in layout.columns:
            if column.field == OWN_FIELD and path[: len(column.path)] == column.path:
                return column
            if path == ("attributes", column.attribute_key):
                return column
        field = _FIELDS_BY_STATION_NAME.get(path[-1], path[-1]) if path else ""
        return layout.by_field.get(field) or (layout.by_field.get("shared_id") if field == "id" else None)

    def _validated(self, document: Document, row: Row, complain: _Complain) -> Station:
        """Without the parts that were complained of."""
        try:
            station = Station.model_validate(document)
        except ValidationError as error:
            for detail in error.errors(include_url=False, include_input=False)[:5]:
                path, message = _explained(detail)
                column = self._column_at(path)
                where = (
                    "" if column and len(path) <= max(len(column.path), 1) else ".".join(map(str, path))[:100] + ": "
                )
                complain(column, CellError(where + message))
            faulty = {path[0] for path, _ in map(_explained, error.errors()) if path}
            sound = {name: part for name, part in document.items() if name not in faulty | {"valid_until"}}
            return Station.model_validate({"id": f"row {row.number}"} | sound)
        for side in SIDES:
            if (radio := station.radio(side)) is not None and type(radio.antenna) is StoredAntenna:
                try:
                    self._pattern_of(radio.antenna)
                except InputError as error:
                    column = self._rows.layout.by_field.get("antenna_id") or self._column_at((side, "antenna"))
                    complain(column, CellError(error.message))
                    break
        return station

    def _take_note_of(self, station: Station) -> None:
        tally = self._tally
        if missing := station.missing():
            tally["incomplete"] += 1
            self._missing.update(missing)
        if station.receiver is not None:
            tally["receivers"] += 1
        if station.valid_until is not None and station.valid_until < self._today:
            tally["expired"] += 1
        if station.position is not None and station.position.latitude_deg == station.position.longitude_deg == 0:
            tally["at_origin"] += 1

    def _closing_warnings(self) -> None:
        tally = self._tally
        lacking = ", ".join(f"{name} ({count:,})" for name, count in self._missing.most_common())
        for code, count, words in (
            ("incomplete_stations", tally["incomplete"], f"lack something that an assessment needs: {lacking}"),
            ("ids_derived", tally["ids_derived"], "have no id, and got one from their name, position and frequency"),
            ("ids_numbered", tally["ids_numbered"], "repeat an earlier id, and got #2, #3 and so on after it"),
            ("expired_stations", tally["expired"], "have expired, so studies of today leave them out"),
            ("position_at_origin", tally["at_origin"], "are at 0° N, 0° E, which often stands for an unknown position"),
        ):
            if count:
                warn(code, f"{count:,} station(s) {words}.")
        if self.rows_read > self.rows_rejected and not tally["receivers"] and self._rows.layout.sides is None:
            warn(
                "no_receivers", "Nothing says that these stations receive, so none is protected. A mapping can say so."
            )
        self._rows.warn_of_rows()

    def report(self) -> FileReport:
        """Once `stations` has run to its end."""
        with self._listening():
            self._closing_warnings()
        return FileReport(
            format=self._rows.format,
            rows_read=self.rows_read,
            rows_rejected=self.rows_rejected,
            stations_incomplete=self._tally["incomplete"] if self.rows_rejected < self.rows_read else 0,
            columns=[
                ColumnReading(column=column.name, field=".".join(column.path) or column.field, unit=column.unit)
                for column in self._rows.layout.columns
            ],
            preview=self._preview,
            problems=self._problems.listed,
            warnings=self._notices.warnings,
        )


def _explained(detail: ErrorDetails) -> tuple[tuple[Any, ...], str]:
    if isinstance(cause := detail.get("ctx", {}).get("error"), InputError):
        return (*detail["loc"], *filter(None, cause.field.split("."))), cause.message
    return detail["loc"], detail["msg"][:200]
