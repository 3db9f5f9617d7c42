"""The transmitters, or the receivers, of many stations as arrays."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, fields, replace
from struct import Struct
from typing import Any, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np

from guardband.core.notices import checkpoint
from guardband.licences import stand_ins
from guardband.licences.mobile_system import SystemPart
from guardband.licences.station import Part, ProtectedVolume, Side
from guardband.licences.station_radios import StationReceiver, StationTransmitter, permissible_dbw
from guardband.numerics.arrays import FloatArray, Mask, Rows
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.budget.receiver import UntunedReceiver
from guardband.radio.equipment.transmitter import UntunedTransmitter
from guardband.studies.assignment.mobiles.service import Service

T = TypeVar("T")
Kit: TypeAlias = tuple[Hashable, ...]
"""Those of a radio's columns that an `EquipmentTable` numbers."""
LINK_DISH = 2
_LEAST_DISH_DBI = 20.0
_SENSES = {"horizontal": 1, "vertical": -1}


class EquipmentTable:
    """Numbers for the distinct antennas and spectra of one study, so that equal ones are worked on together."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {None: 0}
        self.items: list[Any] = [None]
        self.kept: dict[Hashable, Any] = {}
        """What the study has worked out over mobile systems' areas, and will need again."""
        self.kept_size = self.places_tried = 0
        self.is_spent = False
        """Other chunks of the study have tried all the places that it may."""
        self.recent_losses: dict[Hashable, Any] = {}
        """Paths that are asked about again: turned round, or in a link's other polarisation."""

    def copy(self) -> "EquipmentTable":
        """With the same numbers, and nothing worked out."""
        table = EquipmentTable()
        table._numbers, table.items = dict(self._numbers), list(self.items)
        return table

    def number(self, item: Hashable) -> int:
        if (number := self._numbers.setdefault(item, len(self.items))) == len(self.items):
            self.items.append(item)
        return number


def paced(items: Iterable[T]) -> Iterator[T]:
    """With a checkpoint now and then."""
    for count, item in enumerate(items):
        if count % 1000 == 999:
            checkpoint()
        yield item


def groups(numbers: Rows | FloatArray) -> Iterator[Rows]:
    """The rows that share each value."""
    if np.count_nonzero(numbers != numbers[:1]):
        order = np.argsort(numbers, kind="stable")
        yield from np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1)
    elif len(numbers):
        yield np.arange(len(numbers))


class RadioRow(NamedTuple):
    """One radio's columns of `Radios`."""

    equipment: Kit
    figures: bytes


@dataclass(frozen=True)
class Radios:
    """A figure that only the other side has is 0."""

    station: Rows
    """Its place among the stations that these were taken from."""
    antenna: Rows
    spectrum: Rows
    two_patterns: Rows
    """The transmitter's own number among the kinds, or 0 unless its unwanted emission has a pattern of its own."""
    blocking: Rows
    """The receiver's own number among the kinds, or 0 where it has no blocking figure."""
    network: Rows
    service: Rows
    """The number of its `Service`, or 0 unless it belongs to a mobile system."""
    roams: Mask
    measures_flux: Mask
    is_incomplete: Mask
    """Stand-ins take the place of what it lacks."""
    latitude_deg: FloatArray
    longitude_deg: FloatArray
    radius_km: FloatArray
    """Infinite where the position is unknown."""
    lowest_m: FloatArray
    highest_m: FloatArray
    azimuth_deg: FloatArray
    """NaN where the pointing is left open."""
    tilt_deg: FloatArray
    frequency_mhz: FloatArray
    """NaN where it is unknown."""
    bandwidth_khz: FloatArray
    leeway_khz: FloatArray
    """How far an unknown bandwidth may reach past the spectrum that stands in for it."""
    selectivity_span: FloatArray
    feeder_loss_db: FloatArray
    power_dbw: FloatArray
    polarisation_loss_db: FloatArray
    permissible_dbw: FloatArray
    criterion_room_db: FloatArray
    """The share of the permissible level that other transmitters leave: 0 dB or less."""
    blocking_room_db: FloatArray
    polarisation: FloatArray
    """1 for horizontal, −1 for vertical, and 0 where it gives no discrimination."""
    xpd_db: FloatArray
    dish: FloatArray
    """`LINK_DISH`, 1 for a station's dish, or 0."""
    time_percent: FloatArray
    """Of a short-term criterion, or 0."""

    @classmethod
    def of(
        cls,
        stations: Sequence[Part],
        side: Side,
        equipment_table: EquipmentTable,
        span: float,
        band_mhz: tuple[float, float],
    ) -> Self:
        rows = [radio_row(each, side, band_mhz) for each in paced(stations)]
        table = np.frombuffer(b"".join(map(packed, rows))).reshape(-1, PACKED_COLUMNS)
        return cls.unpacked(table, lambda at: (rows[at] or _NO_RADIO).equipment, equipment_table, span)

    @classmethod
    def unpacked(
        cls, table: FloatArray, kit_of: Callable[[int], Kit], equipment_table: EquipmentTable, span: float
    ) -> Self:
        """`table` has a `packed` row for each station. `span` is for the radios that give none."""
        stations = np.flatnonzero(table[:, 0])
        identities, *figures = (table if len(stations) == len(table) else table[stations]).T.copy()
        # Equipment is slow to hash, and that of registered stations is shared, so each object is looked up once.
        firsts = which = np.zeros(len(stations), np.intp)
        if len(stations) > 1:
            _, firsts, which = np.unique(identities, return_index=True, return_inverse=True)
        numbers = {id(None): 0}
        distinct = np.empty((_EQUIPMENT_COLUMNS, len(firsts)), np.intp)
        for at in np.argsort(firsts).tolist():
            for item in (kit := kit_of(int(stations[firsts[at]]))):
                if id(item) not in numbers:
                    numbers[id(item)] = equipment_table.number(item)
            distinct[:, at] = [numbers[id(item)] for item in kit]
        columns: list[Any] = [*distinct.take(which, axis=1), *(each != 0 for each in figures[:3]), *figures[3:]]
        radios = cls(stations, *columns)
        radios.selectivity_span[np.isnan(radios.selectivity_span)] = span
        return radios

    def __len__(self) -> int:
        return len(self.station)

    def __getitem__(self, rows: Rows | Mask | slice) -> Self:
        other = object.__new__(type(self))  # a frozen dataclass's own `__init__` costs more than a few rows do
        vars(other).update({name: column[rows] for name, column in vars(self).items()})
        return other

    def repeated(self, row: int, count: int) -> Self:
        other = copy(self)
        vars(other).update({name: column[row : row + 1].repeat(count) for name, column in vars(self).items()})
        return other

    def with_room(self, room_db: FloatArray) -> Self:
        """By mechanism and receiver."""
        return replace(self, criterion_room_db=room_db[0], blocking_room_db=room_db[1])

    def tuned_mhz(self, other_mhz: FloatArray) -> FloatArray:
        """A column, or where some are unknown a table in which those are on the other end's frequency."""
        is_unknown = np.isnan(own_mhz := self.frequency_mhz[:, None])
        return np.where(is_unknown, other_mhz, own_mhz) if is_unknown.any() else own_mhz


_EQUIPMENT_COLUMNS = 6
_FIGURES = Struct(f"{len(fields(Radios)) - 1 - _EQUIPMENT_COLUMNS}d")
_IDENTITY = Struct("d")
PACKED_COLUMNS = 1 + _FIGURES.size // 8
_NO_RADIO = RadioRow((), bytes(_FIGURES.size))


def packed(row: RadioRow | None) -> bytes:
    """The identity of its kit, which the caller must keep, and its figures. With no radio they are 0."""
    return _IDENTITY.pack(id(row.equipment) if row else 0) + (row or _NO_RADIO).figures


def radio_row(station: Part, side: Side, band_mhz: tuple[float, float]) -> RadioRow | None:
    """A station that gives neither radio may have either. One of unknown frequency may be anywhere in the band."""
    if station.radio(side) is None and (station.transmitter or station.receiver):
        return None
    span = np.nan
    radio: StationTransmitter | StationReceiver = (
        (station.transmitter or StationTransmitter())
        if side == "transmitter"
        else station.receiver or StationReceiver()
    )
    is_incomplete = station.radio(side) is None or bool(station.missing_from(side))
    lowest_mhz, highest_mhz = (radio.frequency_mhz, radio.frequency_mhz) if radio.frequency_mhz else band_mhz
    equipment: UntunedTransmitter | UntunedReceiver
    special_rows: tuple[Hashable, Hashable]
    if isinstance(radio, StationReceiver):
        if is_incomplete:
            equipment, limit_dbw = stand_ins.receiver_for(radio, (lowest_mhz, highest_mhz))
        else:
            limit_dbw = float(permissible_dbw(equipment := radio.equipment(), lowest_mhz))
        special_rows = None, equipment if equipment.has_blocking else None
        levels, measures_flux = (0.0, 0.0, limit_dbw), equipment.measures_flux
        has_shape = equipment.spectrum is radio.selectivity
        span, equipment = radio.selectivity_span or span, equipment.as_measured()
    else:
        equipment = stand_ins.transmitter_for(radio, highest_mhz) if is_incomplete else radio.equipment()
        special_rows = equipment if equipment.spectrum_parts and not is_incomplete else None, None
        levels, measures_flux = (equipment.power_dbw, equipment.polarisation_loss_db, 0.0), False
        has_shape = radio.emission is not None

    area, position, tilt_deg = station.area_of(side), station.position, equipment.pointing_elevation_deg
    lowest_m = radio.height_m or 0.0
    if isinstance(area, ProtectedVolume):
        highest_m = max(lowest_m, area.ceiling_m)
    else:
        highest_m = stand_ins.HEIGHT_M if radio.height_m is None else lowest_m
    antenna = equipment.antenna
    if is_incomplete and antenna.for_unwanted_emission is not None:  # either pattern may be the higher
        antenna = FixedAntenna(gain_dbi=antenna.peak_gain_dbi(highest_mhz))
    is_steady = area is None and radio.antenna is not None
    service = Service(station) if isinstance(station, SystemPart) else None
    figures = _FIGURES.pack(
        area is not None or position is None,
        measures_flux,
        is_incomplete,
        *((0.0, 0.0) if position is None else (position.latitude_deg, position.longitude_deg)),
        np.inf if position is None else 0.0 if area is None else area.range_km,
        lowest_m,
        highest_m,
        np.nan if radio.azimuth_deg is None else radio.azimuth_deg,
        np.nan if tilt_deg is None else tilt_deg,
        radio.frequency_mhz or np.nan,
        equipment.bandwidth_khz,
        0.0 if has_shape or radio.width_khz else stand_ins.widest_khz(highest_mhz) / 2,
        span,
        equipment.feeder_loss_db,
        *levels,
        0.0,
        0.0,
        _SENSES.get(station.polarisation or "", 0) if is_steady and not (measures_flux or special_rows[0]) else 0,
        station.xpd_db or 0.0,
        (1 + station.is_link_end) * (is_steady and antenna.peak_gain_dbi(highest_mhz) >= _LEAST_DISH_DBI),
        station.time_percent or 0.0,
    )
    return RadioRow((antenna, equipment.spectrum, *special_rows, station.network or None, service), figures)
