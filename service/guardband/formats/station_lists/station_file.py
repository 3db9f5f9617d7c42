"""A file of stations, read once from start to end, holding only a few rows at a time."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import islice
from typing import IO, Any

from guardband.core.errors import InputError
from guardband.core.notices import Notices, checkpoint, recording, warn
from guardband.core.pacing import giving_way
from guardband.formats.station_lists.assembly.building import PatternOf
from guardband.formats.station_lists.assembly.pairing import Pairing
from guardband.formats.station_lists.assembly.row_licences import Complain, RowLicences
from guardband.formats.station_lists.columns.layout import Column
from guardband.formats.station_lists.columns.unused_columns import warn_of_unused
from guardband.formats.station_lists.ledger import Ledger, StoredUnder
from guardband.formats.station_lists.mapping import ImportMapping
from guardband.formats.station_lists.repeats import RepeatCounter
from guardband.formats.station_lists.report import PREVIEW_STATIONS, ColumnReading, FileReport, ProblemLog
from guardband.formats.station_lists.row_values import RowValues
from guardband.formats.station_lists.station_rows import Mentions, StationRows
from guardband.formats.station_lists.typical_equipment import with_typical_figures
from guardband.formats.station_lists.values.cells import CellError, is_blank
from guardband.formats.station_lists.values.datums import foreign_datum_cause
from guardband.formats.tables.table import Row
from guardband.licences.licence import Licence
from guardband.licences.station import SIDES, Station
from guardband.radio.antennas.stored import StoredAntenna

_BATCH_ROWS = 200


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
        self,
        file: IO[bytes],
        mapping: ImportMapping,
        *,
        sheet: str | None = None,
        pattern_of: PatternOf = _no_register,
        stored_under: StoredUnder = lambda _stems: (),
    ) -> None:
        self._mapping, self._notices = mapping, Notices()
        with self._listening():
            self._rows = rows = StationRows(file, mapping, sheet)
            self._reader = RowLicences(rows, mapping, pattern_of, self._id_of)
        fields = rows.layout.by_field.keys()
        self._has_own_ids = "id" in fields
        has_ends = (
            "shared_id" in fields and rows.far_layout is None and not fields.isdisjoint(("sides", "rx_frequency"))
        )
        self._pairing = Pairing(mapping) if has_ends and mapping.licence_type in (None, "link") else None
        if mapping.licence_type == "link" and not has_ends and rows.far_layout is None:
            raise InputError(
                "licence_type",
                "links need a position for each end, or a licence number (shared_id) and each row's side",
            )
        self._ledger = Ledger(stored_under, self._completed) if self._pairing or not self._has_own_ids else None
        self._problems, self._ids = ProblemLog(), RepeatCounter()
        self._preview: dict[int, Licence] = {}
        self._unpaired: dict[str, Mentions] = defaultdict(Mentions)
        self._assumed: Counter[str] = Counter()
        self._tally: Counter[str] = Counter()
        self._missing: Counter[str] = Counter()
        self._today = datetime.now(UTC).date()
        self.rows_read = self.rows_rejected = 0

    @contextmanager
    def _listening(self) -> Iterator[None]:
        with recording() as notices:
            yield
        self._notices.extend(notices)

    def stations(self) -> Iterator[Licence]:
        """Those of the good rows. Where rows must be compared, none comes until all have been read."""
        for batch in self._batches():
            yield from batch
        if self._ledger is not None:
            settled = self._settled(self._ledger)
            while True:
                with self._listening():
                    batch = list(islice(settled, _BATCH_ROWS))
                if not batch:
                    break
                yield from batch
        if (datum := self._rows.datum_in_notes) and self._mapping.crs is None:
            self._problems.add(None, None, CellError(foreign_datum_cause(datum)))
            self.rows_rejected = self.rows_read

    def _batches(self) -> Iterator[list[Licence]]:
        """A recording must not stay open while the caller has the turn."""
        while True:
            with self._listening():
                rows = self._rows.take(_BATCH_ROWS)
                licences = [licence for row in giving_way(rows) if (licence := self._read(row)) is not None]
            if not rows:
                return
            checkpoint(self._rows.fraction_read())
            yield licences

    def _completed(self, licence: Licence) -> Licence:
        return with_typical_figures(licence, self._rows.layout.service) if self._mapping.typical_equipment else licence

    def _read(self, row: Row) -> Licence | None:
        """None for a bad row, and for one that waits in the ledger."""
        licence, values, faults = self._reader.read(row)
        if fault := self._rows.fault_of(row):
            faults.insert(0, (None, fault))
        self.rows_read += 1
        if faults:
            for column, error in faults:
                name, cell = (column.name, row.cells[column.index]) if column else (None, "")
                self._problems.add(row.number, name, error, cell)
            self.rows_rejected += 1
            self._rows.unread.add_refused(values.fields.get("id") or values.fields.get("shared_id"))
            if self._ledger is not None:
                self._ledger.add_refused(licence.id)
            if self.rows_rejected <= PREVIEW_STATIONS:
                self._preview[row.number] = licence
            return None
        if self._ledger is None:
            return self._noted(row.number, self._completed(licence))
        self._ledger.add(row.number, licence, has_own_id=self._has_own_ids)
        if self._pairing and isinstance(licence, Station) and self._pairing.may_pair(licence):
            if number := values.fields.get("shared_id"):
                self._ledger.add_end(row.number, f"{self._mapping.id_prefix}{number}"[:200], licence)
            elif self._pairing.is_expected(licence):
                self._unpaired["they have no licence number"].add(row.number)
        return None

    def _settled(self, ledger: Ledger) -> Iterator[Licence]:
        ledger.fetch_stored()
        for number, cause in ledger.pair(self._pairing) if self._pairing else ():
            self._unpaired[cause].add(number)
        for number, licence, has_suffix in ledger.licences():
            self._tally["ids_numbered"] += has_suffix
            yield self._noted(number, licence)

    def _id_of(self, values: RowValues, row: Row, complain: Complain) -> str:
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
        return f"{prefix}{stem}"

    def _noted(self, number: int, licence: Licence) -> Licence:
        tally = self._tally
        tally[licence.type] += 1
        if len(self._preview) < PREVIEW_STATIONS + min(self.rows_rejected, PREVIEW_STATIONS):
            self._preview[number] = licence
        if missing := licence.missing():
            tally["incomplete"] += 1
            self._missing.update(missing)
        if licence.assumed and self._mapping.typical_equipment:
            tally["assumed"] += 1
            self._assumed.update(licence.assumed)
        if licence.valid_until is not None and licence.valid_until < self._today:
            tally["expired"] += 1
        for part in [licence] if isinstance(licence, Station) else licence.parts()[:1]:
            if part.position is not None and part.position.latitude_deg == part.position.longitude_deg == 0:
                tally["at_origin"] += 1
        if not isinstance(licence, Station):
            tally["receivers"] += 1
        elif licence.receiver is not None:
            tally["receivers"] += 1
            if licence.transmitter and licence.protection and licence.protection.type == "radius":
                tally["bases"] += licence.transmitter.frequency_mhz != licence.receiver.frequency_mhz
        return licence

    def _is_empty(self, column: Column) -> bool:
        sample = self._rows.sample
        return self.rows_read == len(sample) and all(is_blank(cells[column.index]) for cells in sample)

    def _closing_warnings(self) -> None:
        tally = self._tally
        lacking, assumed = (
            ", ".join(f"{name} ({count:,})" for name, count in counts.most_common(30))
            for counts in (self._missing, self._assumed)
        )
        bases = 0 if self._mapping.licence_type else tally["bases"]
        for code, count, words in (
            ("incomplete_stations", tally["incomplete"], f"lack something that an assessment needs: {lacking}"),
            ("ids_derived", tally["ids_derived"], "have no id, and got one from their name, position and frequency"),
            ("ids_numbered", tally["ids_numbered"], "share an id, and have a suffix that follows their content"),
            ("figures_assumed", tally["assumed"], f"were given the figures of typical equipment: {assumed}"),
            ("mobiles_not_protected", bases, "have a duplex pair and a radius, but no mobiles; see `defaults.mobiles`"),
            ("expired_stations", tally["expired"], "have expired, so studies of today leave them out"),
            ("position_at_origin", tally["at_origin"], "are at 0° N, 0° E, which often stands for an unknown position"),
        ):
            if count:
                warn(code, f"{count:,} station(s) {words}.")
        if self.rows_read > self.rows_rejected and not tally["receivers"] and self._rows.layout.sides is None:
            warn(
                "no_receivers", "Nothing says that these stations receive, so none is protected. A mapping can say so."
            )
        if count := self._reader.one_way_links:
            warn("links_one_way", f"{count:,} link(s) have one frequency, so only one direction is protected.")
        for cause, rows in self._unpaired.items():
            warn("ends_not_paired", f"{rows.count:,} row(s) stay stations, as {cause}: {rows}.")
        warn_of_unused(self._rows.layouts, self._is_empty)
        self._rows.warn_of_rows()

    def unread_ids(self) -> set[str] | None:
        """Once `stations` has run to its end. See `UnreadIds.found`."""
        return self._rows.unread.found(self.rows_rejected)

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
                ColumnReading(column=own.name, field=".".join(own.path) or own.field, unit=own.unit, end=own.end)
                for near, far in zip(self._rows.layouts[0].columns, self._rows.layouts[-1].columns, strict=True)
                for own in [far if near.end == "b" else near]
            ],
            links=self._tally["link"],
            mobile_systems=self._tally["mobile_system"],
            preview=[self._preview[number] for number in sorted(self._preview)[:PREVIEW_STATIONS]],
            problems=self._problems.listed,
            warnings=self._notices.warnings,
        )
