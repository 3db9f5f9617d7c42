"""The parts of a study's neighbours, as arrays. A registered station's row is worked out once, for every study."""

from collections.abc import Sequence
from struct import Struct
from typing import Any, NamedTuple

import numpy as np

from guardband.core.notices import checkpoint, recording, repeat
from guardband.licences.licence import Licence
from guardband.licences.station import SIDES, Part, Side
from guardband.licences.stored import StoredLicence, StoredLicences
from guardband.radio.propagation.base import PropagationModel
from guardband.studies.assignment.hops import settled_parts
from guardband.studies.assignment.radios import EquipmentTable, RadioRow, Radios, paced, radio_row

Bands = dict[Side, tuple[float, float]]
"""By side, where a radio of unknown frequency may be."""

_SITE = Struct("5d")


class PartRow(NamedTuple):
    id: str
    assumed: tuple[str, ...] | None
    site: bytes
    """Whether it has a position, its latitude and longitude, and its first and last day."""
    transmitter: RadioRow | None
    receiver: RadioRow | None


class NeighbourParts:
    """The parts of one licence are next to each other, and have its id."""

    def __init__(self, licences: Sequence[Licence], model: PropagationModel, bands: Bands) -> None:
        self._licences, self._bands = licences, bands
        self._parts: dict[int, Part] = {}
        self._rows: list[PartRow] = []
        stored = licences.stored if isinstance(licences, StoredLicences) else None
        listed: Sequence[Licence | StoredLicence] = licences if stored is None else stored
        self.licence_ids = [each.id for each in listed]

        # What a link's parts are depends on the study's model and on the terrain.
        others = {at: licences[at] for at in paced([at for at, each in enumerate(listed) if each.type != "station"])}
        settled, unheard = settled_parts(list(others.values()), model) if others else ([], {})
        self.unheard: dict[int, str] = {}
        """By part, why its wanted level could not be worked out."""
        owners, taken = [], 0
        known = [None] * len(listed) if stored is None else [each.figures for each in stored]
        for at, row in enumerate(known):
            if row or at not in others:
                owners.append(at)
                self._rows.append(row or self._station_row(listed[at]))
                continue
            checkpoint()
            first = taken
            while taken < len(settled) and settled[taken].licence is settled[first].licence:
                if taken in unheard:
                    self.unheard[len(owners)] = unheard[taken]
                self._parts[len(owners)] = settled[taken]
                self._rows.append(self._row(settled[taken]))
                owners.append(at)
                taken += 1
        self.licence_of = np.array(owners, dtype=np.intp)
        self.ids = [row.id for row in self._rows]
        sites = np.frombuffer(b"".join([row.site for row in self._rows])).reshape(-1, 5).T
        self.is_placed, self.places = sites[0].astype(bool), sites[1:3].copy()
        self.first_days, self.last_days = sites[3:].astype(int)

    def _row(self, part: Part) -> PartRow:
        place = (1, at.latitude_deg, at.longitude_deg) if (at := part.position) else (0, 0, 0)
        site = _SITE.pack(*place, *(day.toordinal() for day in part.period))
        return PartRow(part.id, part.assumed, site, *(radio_row(part, side, self._bands[side]) for side in SIDES))

    def _station_row(self, station: Licence | StoredLicence) -> PartRow:
        checkpoint()
        if not isinstance(station, StoredLicence):
            return self._row(station.parts()[0])
        [part] = station.parsed().parts()
        with recording() as notices:
            row = self._row(part)
        repeat(notices)
        radios = [radio for side in SIDES if (radio := part.radio(side))]
        if radios and all(radio.frequency_mhz for radio in radios) and not any(vars(notices).values()):
            shared = (_sharing(each, station.equipment) for each in (row.transmitter, row.receiver))
            station.figures = row = PartRow(station.id, row.assumed, row.site, *shared)  # it suits any study
        return row

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: int | np.intp) -> Part:
        if (part := self._parts.get(int(index))) is None:
            part = self._parts[int(index)] = self._licences[int(self.licence_of[index])].parts()[0]
        return part

    def assumed(self) -> dict[int, tuple[str, ...]]:
        """By part, for those that have such figures."""
        return {index: row.assumed for index, row in enumerate(self._rows) if row.assumed}

    def radios(self, side: Side, equipment_table: EquipmentTable, span: float) -> Radios:
        rows = (
            [row.transmitter for row in self._rows] if side == "transmitter" else [row.receiver for row in self._rows]
        )
        return Radios.from_rows(rows, equipment_table, span)


def _sharing(row: RadioRow | None, equipment: dict[Any, Any]) -> RadioRow | None:
    if row is None:
        return None
    if (kit := equipment.get(row.equipment)) is None:
        kit = tuple(item and equipment.setdefault(item, item) for item in row.equipment)
        equipment[kit] = kit
    return RadioRow(kit, row.figures)
