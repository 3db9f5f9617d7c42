"""The parts of a study's neighbours, as arrays. A registered station's row is worked out once, for every study."""

from collections.abc import Sequence
from itertools import groupby
from struct import Struct
from typing import Any, NamedTuple

import numpy as np

from guardband.core.notices import checkpoint, recording, repeat
from guardband.licences.licence import Licence
from guardband.licences.link import Link
from guardband.licences.station import SIDES, Part, Side
from guardband.licences.stored import StoredLicence, StoredLicences
from guardband.numerics.arrays import Rows
from guardband.radio.propagation.base import PropagationModel
from guardband.radio.terrain.source import ground_heights_m
from guardband.studies.assignment.findings import PartName
from guardband.studies.assignment.hops import settled_parts
from guardband.studies.assignment.radios import (
    PACKED_COLUMNS,
    EquipmentTable,
    Kit,
    RadioRow,
    Radios,
    paced,
    packed,
    radio_row,
)
from guardband.studies.assignment.sifting import sift

Bands = dict[Side, tuple[float, float]]
"""By side, where a radio of unknown frequency may be."""

_SITE_COLUMNS = 6
_SITE = Struct(f"{_SITE_COLUMNS}d")


class PartRow(NamedTuple):
    id: str
    assumed: tuple[str, ...] | None
    figures: bytes
    """Whether any are assumed, whether it has a position, its latitude and longitude, its first and last day, and each
    `packed` radio."""
    transmitter: Kit
    receiver: Kit

    @classmethod
    def of(cls, part: Part, name: str, radios: Sequence[RadioRow | None]) -> "PartRow":
        place = (1, at.latitude_deg, at.longitude_deg) if (at := part.position) else (0, 0, 0)
        site = _SITE.pack(bool(part.assumed), *place, *(day.toordinal() for day in part.period))
        kits = (each.equipment if each else () for each in radios)
        return cls(name, part.assumed, site + b"".join(map(packed, radios)), *kits)


class LinkRows(NamedTuple):
    """They hold while the ground under the link's ends, which sets its pointing, is the same."""

    rows: list[PartRow]
    places: tuple[float, ...]
    ground_m: bytes


class NeighbourParts:
    """The parts of one licence are next to each other, and have its id."""

    def __init__(self, licences: Sequence[Licence], model: PropagationModel, bands: Bands) -> None:
        self._licences, self._bands = licences, bands
        self._parts: dict[int, Part] = {}
        self._links: dict[int, LinkRows] = {}
        self.unheard: dict[int, str] = {}
        """By part, why its wanted level could not be worked out."""
        self._stored = stored = licences.stored if isinstance(licences, StoredLicences) else None
        listed: Sequence[Licence | StoredLicence] = licences if stored is None else stored
        self.licence_ids = [each.id for each in listed]
        known: list[Any] = [None] * len(listed) if stored is None else [each.figures for each in stored]
        self._rows: list[PartRow] = known
        self.licence_of, self.ids = np.arange(len(known)), self.licence_ids
        if set(map(type, known)) - {PartRow}:
            self._rows, owners = self._completed(listed, known, model)
            self.licence_of, self.ids = np.array(owners, dtype=np.intp), [row.id for row in self._rows]
        table = np.frombuffer(b"".join([row.figures for row in self._rows]))
        self._table = table.reshape(-1, _SITE_COLUMNS + 2 * PACKED_COLUMNS)
        sites = self._table[:, :_SITE_COLUMNS].T.copy()
        (self._has_assumed, self.is_placed), self.places = sites[:2] != 0, sites[2:4]
        self.first_days, self.last_days = sites[4:].astype(int)

    def _completed(
        self, listed: Sequence[Licence | StoredLicence], known: list[Any], model: PropagationModel
    ) -> tuple[list[PartRow], list[int]]:
        """Each part's row, and its licence."""
        others = [at for at, each in enumerate(listed) if each.type != "station"]
        links: dict[int, LinkRows] = {at: known[at] for at in others if known[at]}
        grounds_m = _grounds_m([each.places for each in links.values()], model)
        self._links = {
            at: each for (at, each), now in zip(links.items(), grounds_m, strict=True) if each.ground_m == now
        }
        settled = self._settled([at for at in others if at not in self._links], model)
        rows: list[PartRow] = []
        owners: list[int] = []
        for at, row in enumerate(known):
            if at in self._links:
                rows += self._links[at].rows
                owners += [at] * len(self._links[at].rows)
            elif at not in settled:
                rows.append(row or self._station_row(listed[at]))
                owners.append(at)
            else:
                for part, own_row, reason in settled[at]:
                    if reason is not None:
                        self.unheard[len(owners)] = reason
                    self._parts[len(owners)] = part
                    rows.append(own_row)
                    owners.append(at)
        return rows, owners

    def _radio_rows(self, part: Part) -> list[RadioRow | None]:
        return [radio_row(part, side, self._bands[side]) for side in SIDES]

    def _rows_of(self, parts: Sequence[Part], stored: StoredLicence | None) -> tuple[list[PartRow], bool]:
        """And whether they suit any study, so that they may be kept with the stored licence."""
        checkpoint()
        with recording() as notices:
            rows = [(part, self._radio_rows(part)) for part in parts]
        repeat(notices)
        radios = [[radio for side in SIDES if (radio := part.radio(side))] for part in parts]
        is_tuned = all(own and all(radio.frequency_mhz for radio in own) for own in radios)
        if stored is None or not is_tuned or any(vars(notices).values()):
            return [PartRow.of(part, part.id, own) for part, own in rows], False
        return [PartRow.of(part, stored.id, [_sharing(at, stored.equipment) for at in own]) for part, own in rows], True

    def _station_row(self, station: Licence | StoredLicence) -> PartRow:
        if not isinstance(station, StoredLicence):
            checkpoint()
            return PartRow.of(part := station.parts()[0], part.id, self._radio_rows(part))
        [row], may_keep = self._rows_of(station.parsed().parts(), station)
        if may_keep:
            station.figures = row
        return row

    def _settled(
        self, indices: list[int], model: PropagationModel
    ) -> dict[int, list[tuple[Part, PartRow, str | None]]]:
        """Links and mobile systems, whose parts may depend on the study's model and on the terrain."""
        licences = [self._licences[at] for at in paced(indices)]
        parts, unheard = settled_parts(licences, model) if licences else ([], {})
        runs = (list(run) for _, run in groupby(range(len(parts)), lambda number: id(parts[number].licence)))
        found, kept = {}, []
        for at, licence, numbers in zip(indices, licences, runs, strict=True):
            own = [parts[number] for number in numbers]
            places = _places_if_keepable(licence, own)
            stored = self._stored[at] if self._stored and places else None
            rows, may_keep = self._rows_of(own, stored)
            found[at] = list(zip(own, rows, map(unheard.get, numbers), strict=True))
            if may_keep and stored:
                kept.append((stored, rows, places))
        for (stored, rows, places), ground_m in zip(kept, _grounds_m([each[2] for each in kept], model), strict=True):
            stored.figures = LinkRows(rows, places, ground_m)
        return found

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: int | np.intp) -> Part:
        if (index := int(index)) not in self._parts:
            licence = self._licences[at := int(self.licence_of[index])]
            if isinstance(licence, Link):
                a_m, b_m = np.frombuffer(self._links[at].ground_m).tolist()
                parts = licence.parts(None if np.isnan(a_m) else (a_m, b_m))
            else:
                parts = licence.parts()
            self._parts.update(enumerate(parts, int(np.searchsorted(self.licence_of, at))))
        return self._parts[index]

    def name_of(self, index: int) -> PartName:
        """Without parsing a station."""
        is_station = index not in self._parts and int(self.licence_of[index]) not in self._links
        return PartName(self.ids[index], None if is_station else self[index].role)

    def assumed(self) -> dict[int, tuple[str, ...]]:
        """By part, for those that have such figures."""
        return {index: self._rows[index].assumed or () for index in np.flatnonzero(self._has_assumed).tolist()}

    def radios(self, side: Side, equipment_table: EquipmentTable, span: float) -> Radios:
        first = _SITE_COLUMNS + SIDES.index(side) * PACKED_COLUMNS
        table = self._table[:, first : first + PACKED_COLUMNS]
        return Radios.unpacked(table, lambda at: getattr(self._rows[at], side), equipment_table, span)


def _places_if_keepable(licence: Licence, parts: Sequence[Part]) -> tuple[float, ...]:
    """Of a link's ends. Empty for any other licence, and where a wanted level may come from the study's model."""
    if not isinstance(licence, Link) or not (a := licence.a.position) or not (b := licence.b.position):
        return ()
    for part in parts:
        end, criterion = licence.a if part.role == "a" else licence.b, part.receiver and part.receiver.criterion
        if criterion and criterion.needs_wanted and not (end.wanted or licence.wanted):
            return ()
    return a.latitude_deg, a.longitude_deg, b.latitude_deg, b.longitude_deg


def _grounds_m(places: Sequence[tuple[float, ...]], model: PropagationModel) -> list[bytes]:
    """Under both ends of each link, as `settled_parts` finds it."""
    ends, ground_m = np.array(places).reshape(-1, 2, 2), np.zeros((len(places), 2))

    def read(rows: Rows) -> None:
        ground_m[rows] = ground_heights_m(*ends[rows].reshape(-1, 2).T.copy(), missing_is_sea=False).reshape(-1, 2)

    if places and model.terrain_step_km is not None:
        ground_m[:] = np.nan
        sift(np.arange(len(places)), read, lambda row, error: None)
    return [each.tobytes() for each in ground_m]


def _sharing(row: RadioRow | None, equipment: dict[Any, Any]) -> RadioRow | None:
    if row is None:
        return None
    if (kit := equipment.get(row.equipment)) is None:
        kit = tuple(item and equipment.setdefault(item, item) for item in row.equipment)
        equipment[kit] = kit
    return RadioRow(kit, row.figures)
