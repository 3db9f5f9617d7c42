"""The transmitters, or the receivers, of many stations as arrays."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from guardband.core.notices import checkpoint
from guardband.radio.receiver import UntunedReceiver
from guardband.radio.units import FloatArray
from guardband.studies.assignment.station import ProtectedVolume, Side, Station
from guardband.studies.assignment.station_radios import permissible_dbw

Rows: TypeAlias = NDArray[np.intp]
T = TypeVar("T")


class Kinds:
    """Numbers for the distinct antennas and spectra of one study, so that equal ones are worked on together."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {None: 0}
        self.items: list[Any] = [None]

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


def groups(numbers: Rows) -> Iterator[Rows]:
    """The rows that share each value."""
    order = np.argsort(numbers, kind="stable")
    if len(order):
        yield from np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1)


@dataclass(frozen=True)
class Radios:
    """A figure that only the other side has is 0."""

    station: Rows
    """Its place among the stations that these were taken from."""
    antenna: Rows
    spectrum: Rows
    blocking: Rows
    """The receiver's own number among the kinds, or 0 where it has no blocking figure."""
    network: Rows
    roams: NDArray[np.bool_]
    measures_flux: NDArray[np.bool_]
    latitude_deg: FloatArray
    longitude_deg: FloatArray
    radius_km: FloatArray
    lowest_m: FloatArray
    highest_m: FloatArray
    azimuth_deg: FloatArray
    """NaN where the antenna turns to the other end."""
    tilt_deg: FloatArray
    frequency_mhz: FloatArray
    bandwidth_khz: FloatArray
    feeder_loss_db: FloatArray
    power_dbw: FloatArray
    polarisation_loss_db: FloatArray
    permissible_dbw: FloatArray

    @classmethod
    def of(cls, stations: Sequence[Station], side: Side, kinds: Kinds) -> Self:
        """Those that lack nothing."""
        rows = [
            (index, *_figures(station, side, kinds))
            for index, station in enumerate(paced(stations))
            if station.radio(side) is not None and not station.missing_from(side)
        ]
        columns = np.array(rows, dtype=float).reshape(-1, len(fields(cls))).T
        return cls(*columns[:5].astype(np.intp), *columns[5:7].astype(bool), *columns[7:].copy())

    def __len__(self) -> int:
        return len(self.station)

    def __getitem__(self, rows: Rows | NDArray[np.bool_] | slice) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    def repeated(self, row: int, count: int) -> Self:
        return self[np.full(count, row)]


def _figures(station: Station, side: Side, kinds: Kinds) -> tuple[Any, ...]:
    radio = station.transmitter if side == "transmitter" else station.receiver
    assert radio is not None
    assert radio.frequency_mhz is not None
    assert station.position is not None
    equipment, area, lowest_m = radio.equipment(), station.area_of(side), radio.height_m or 0.0
    if isinstance(equipment, UntunedReceiver):
        levels = 0.0, 0.0, float(permissible_dbw(equipment, radio.frequency_mhz))
        blocking, measures_flux = equipment if equipment.has_blocking else None, equipment.measures_flux
        equipment = equipment.as_measured()
    else:
        levels, blocking, measures_flux = (equipment.power_dbw, equipment.polarisation_loss_db, 0.0), None, False
    tilt_deg = equipment.pointing_elevation_deg
    return (
        *map(kinds.number, (equipment.antenna, equipment.spectrum, blocking, station.network or None)),
        area is not None,
        measures_flux,
        station.position.latitude_deg,
        station.position.longitude_deg,
        0.0 if area is None else area.range_km,
        lowest_m,
        max(lowest_m, area.ceiling_m) if isinstance(area, ProtectedVolume) else lowest_m,
        np.nan if radio.azimuth_deg is None else radio.azimuth_deg,
        np.nan if tilt_deg is None else tilt_deg,
        radio.frequency_mhz,
        equipment.bandwidth_khz,
        equipment.feeder_loss_db,
        *levels,
    )
