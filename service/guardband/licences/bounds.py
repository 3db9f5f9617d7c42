"""The few figures that bound what a station can do and suffer. The register indexes them, and culling reads them."""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import Literal, NamedTuple

from guardband.licences import stand_ins
from guardband.licences.licence import LicenceBase
from guardband.licences.link import LinkBase
from guardband.licences.station import SIDES, Part, ProtectedVolume, StationBase
from guardband.licences.station_radios import StationRadio, StationReceiver, StationTransmitter, permissible_dbw
from guardband.radio.geometry.geodesy import destination
from guardband.radio.spectra.base import SpectrumShape


class StationBounds(NamedTuple):
    """A side that the station lacks has an empty band. An unknown frequency has the band from 0 to infinity."""

    latitude_deg: float
    longitude_deg: float
    tx_low_mhz: float
    tx_high_mhz: float
    tx_skirt_mhz: float
    """Nothing is emitted further than this outside the band."""
    eirp_dbw: float
    rx_low_mhz: float
    rx_high_mhz: float
    rx_skirt_mhz: float
    rx_floor_db: float
    """The least rejection of anything further than the skirt outside the band."""
    tolerable_dbw: float
    """On tune, as an isotropic antenna would receive it from the worst direction."""
    height_m: float
    """Infinite where a receiver has a short-term criterion, since in a duct no horizon shelters it."""
    radius_km: float
    """Both radios are this near the position. Infinite where the position is unknown."""

    def kin(self) -> int:
        """Like stations share a kin and are searched for together, so that an outlier widens only its own search."""
        low_mhz = self.tx_low_mhz if self.tx_low_mhz < math.inf else self.rx_low_mhz
        grades = (
            1 + _grade(32 * math.log2(low_mhz) + 320, 1023) if low_mhz > 0 else 0,
            int(self.rx_low_mhz == 0),
            _grade(math.log10(1 + self.height_m / 20), 3),
            _grade(math.log10(1 + self.radius_km), 5),
            _grade((self.eirp_dbw + 50) / 40, 3),
            _grade((self.tolerable_dbw + 220) / 40, 3),
        )
        return reduce(lambda kin, grade: 8 * kin + grade, grades)


def _grade(value: float, highest: int) -> int:
    return 0 if value < 0 else highest if value > highest else int(value)


WIDEST: dict[str, Literal["min", "max"]] = {
    name: "min" if name in ("tx_low_mhz", "rx_low_mhz", "rx_floor_db", "tolerable_dbw") else "max"
    for name in StationBounds._fields[2:]
}
"""How bounds merge into one that bounds them all."""


def widest(some: Sequence[StationBounds]) -> StationBounds:
    """At the place of the first."""
    ends = {name: (min if end == "min" else max)(getattr(at, name) for at in some) for name, end in WIDEST.items()}
    return some[0]._replace(**ends)


def bounds_of(licence: LicenceBase) -> StationBounds:
    """Its stored antennas must have been resolved. A link's are round the middle of its path."""
    if isinstance(licence, StationBase):
        return _at_one_place(licence)
    whole = widest([_at_one_place(part) for part in licence.parts()])
    if isinstance(licence, LinkBase) and (a := licence.a.position) and (b := licence.b.position):
        length_km, azimuth_deg, _ = map(float, a.geodesic_to(b))
        latitude_deg, longitude_deg, _ = destination(a.latitude_deg, a.longitude_deg, azimuth_deg, length_km / 2)
        middle = {"latitude_deg": float(latitude_deg), "longitude_deg": float(longitude_deg)}
        return whole._replace(radius_km=length_km / 2 + 1e-6, **middle)
    return whole


def _at_one_place(station: StationBase) -> StationBounds:
    transmitter, receiver = station.transmitter, station.receiver
    if transmitter is None and receiver is None:  # nothing says that it is neither
        transmitter, receiver = StationTransmitter(), StationReceiver()
    position, area = station.position, station.protection
    is_volume = isinstance(area, ProtectedVolume)
    height_m = area.ceiling_m if isinstance(area, ProtectedVolume) else 0.0
    for side, radio in zip(SIDES, (transmitter, receiver), strict=True):
        if radio is not None and radio.height_m is not None:
            height_m = max(height_m, radio.height_m)
        elif radio is not None and not (is_volume and station.area_of(side)):
            height_m = max(height_m, stand_ins.HEIGHT_M)
    return StationBounds(
        *((0.0, 0.0) if position is None else (position.latitude_deg, position.longitude_deg)),
        *((math.inf, -math.inf, 0.0, -math.inf) if transmitter is None else _emitted(transmitter)),
        *((math.inf, -math.inf, 0.0, math.inf, math.inf) if receiver is None else _received(receiver)),
        math.inf if isinstance(station, Part) and station.time_percent else height_m,
        math.inf if position is None else 0.0 if area is None else area.range_km,
    )


def _band(radio: StationRadio, reach_khz: float) -> tuple[float, float, float]:
    centre_mhz, width_khz = radio.frequency_mhz, radio.width_khz
    if centre_mhz is None:
        return 0.0, math.inf, 0.0
    if width_khz is None:
        return centre_mhz, centre_mhz, max(reach_khz / 1000, stand_ins.widest_khz(centre_mhz) / 2000)
    half_mhz = width_khz / 2000
    return max(centre_mhz - half_mhz, 1e-9), centre_mhz + half_mhz, max(reach_khz / 1000 - half_mhz, 0.0)


def _peak_gain_dbi(radio: StationRadio) -> float:
    if radio.antenna is None:
        return stand_ins.gain_dbi(radio.frequency_mhz or math.inf)
    return radio.antenna.peak_gain_dbi(radio.frequency_mhz or 1000.0)


def _emitted(transmitter: StationTransmitter) -> tuple[float, float, float, float]:
    reach_khz, excess_db = (0.0, 0.0) if transmitter.emission is None else _emission_bounds(transmitter.emission)
    power_dbw = stand_ins.POWER_DBW if transmitter.power_dbw is None else transmitter.power_dbw
    eirp_dbw = power_dbw - transmitter.feeder_loss_db + _peak_gain_dbi(transmitter)
    if transmitter.power_dbw is None:
        eirp_dbw = max(eirp_dbw, stand_ins.EIRP_DBW)
    eirp_dbw += excess_db
    return *_band(transmitter, reach_khz), eirp_dbw


@lru_cache(maxsize=1024)
def _emission_bounds(emission: SpectrumShape) -> tuple[float, float]:
    """Its reach, and how far its whole power, leakage included, is over the rated one."""
    curve = emission.curve("emission")
    return curve.reach_khz, max(10 * math.log10(curve.area_khz / emission.power_khz()), 0.0)


@lru_cache(maxsize=1024)
def _selectivity_bounds(selectivity: SpectrumShape) -> tuple[float, float]:
    """Its reach, and its rejection beyond that."""
    curve = selectivity.curve("selectivity")
    is_held = curve.offsets_khz[-1] > curve.reach_khz
    return curve.reach_khz, -float(max(curve.levels_db[0], curve.levels_db[-1])) if is_held else math.inf


def _received(receiver: StationReceiver) -> tuple[float, float, float, float, float]:
    selectivity = receiver.selectivity
    reach_khz, floor_db = (0.0, math.inf) if selectivity is None else _selectivity_bounds(selectivity)
    if receiver.frequency_mhz is None or receiver.missing(needs_height=False):
        tuned_mhz = (receiver.frequency_mhz,) * 2 if receiver.frequency_mhz else (0.003, 3e6)
        equipment, most_dbw = stand_ins.receiver_for(receiver, (tuned_mhz[0], tuned_mhz[1]))
    else:
        equipment = receiver.equipment()
        most_dbw = float(permissible_dbw(equipment, receiver.frequency_mhz))
    if equipment.measures_flux:
        window_khz = getattr(equipment.spectrum, "window_khz", 0.0)
        return *_band(receiver, max(reach_khz, window_khz / 2)), floor_db, most_dbw
    if equipment.has_blocking:
        points = receiver.blocking_points_khz_dbw
        blocking_dbw = float(equipment.blocking_limit_dbw(0.0)) if points is None else min(at for _, at in points)
        floor_db = max(min(most_dbw + floor_db, blocking_dbw) - (most_dbw := min(most_dbw, blocking_dbw)), 0.0)
    return *_band(receiver, reach_khz), floor_db, most_dbw - _peak_gain_dbi(receiver) + receiver.feeder_loss_db
