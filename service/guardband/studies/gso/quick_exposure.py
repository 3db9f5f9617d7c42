"""`exposure` for millions of receivers: the same sums in float32, from fine tables, in blocks that fit the cache.

A satellite's elevation depends only on c = cos(latitude)·cos(difference in longitude), and so do its flux density, its
gas loss and its refraction. One table over c therefore serves every site.

These tables are read in a compiled sum over the satellites, which `CheckedTable` is too slow for. A test holds them to
the exact sum.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.arrays import FloatArray
from guardband.radio.antennas.base import SymmetricPattern
from guardband.radio.geometry.angles import DEGREES_PER_RADIAN, RADIANS_PER_DEGREE
from guardband.radio.geometry.geostationary import (
    footprint_radius_deg,
    look_angles,
    visible_half_arc_deg,
    wrap_longitude_deg,
)
from guardband.radio.geometry.refraction import MAX_BENDING_DEG
from guardband.radio.units import from_db
from guardband.studies.gso.sharing import FixedServiceReceiver, GsoSharing, Siting

_TABLE_STEPS = 2**16
_PAIRS_AT_ONCE = 2**14
# Flux and gain are each scaled to peak at +170 dB and held above −180 dB: their product, summed over every
# satellite, then stays within float32.
_PEAK_DB, _FLOOR_DB = 170.0, -180.0


def _scaled(levels_db: FloatArray, peak_db: float) -> FloatArray:
    return from_db(np.maximum(levels_db + (_PEAK_DB - peak_db), _FLOOR_DB)).astype(np.float32, copy=False)


class Directions(NamedTuple):
    """Unit vectors."""

    east: FloatArray
    north: FloatArray
    up: FloatArray


class QuickReceiver:
    def __init__(self, sharing: GsoSharing, receiver: FixedServiceReceiver) -> None:
        self._antenna, self._frequency_mhz = receiver.antenna, sharing.frequency_mhz
        self._peak_dbi = self._antenna.peak_gain_dbi(sharing.frequency_mhz)
        self.to_i_over_n_db = sharing.flux_to_i_over_n_db(receiver) + self._peak_dbi - _PEAK_DB
        self._table: FloatArray | None = None
        if isinstance(self._antenna, SymmetricPattern):
            # Over √sin(φ/2), which costs no arcsine to find and is finest in the main lobe.
            angles_deg = 2 * np.degrees(np.arcsin(((np.arange(_TABLE_STEPS) + 0.5) / _TABLE_STEPS) ** 2))
            self._table = _scaled(self._antenna.gain_off_axis(angles_deg, self._frequency_mhz), self._peak_dbi)

    def gain(self, towards: Directions, azimuth_deg: FloatArray, elevation_deg: FloatArray) -> FloatArray:
        """Scaled. `towards` has a row for each satellite and a column for each boresight."""
        turn, tilt = azimuth_deg * RADIANS_PER_DEGREE, elevation_deg * RADIANS_PER_DEGREE
        if self._table is None:
            level_ahead = towards.east * np.sin(turn) + towards.north * np.cos(turn)
            right = towards.east * np.cos(turn) - towards.north * np.sin(turn)
            ahead = level_ahead * np.cos(tilt) + towards.up * np.sin(tilt)
            above = np.clip(towards.up * np.cos(tilt) - level_ahead * np.sin(tilt), -1, 1)
            seen_deg = np.arctan2(right, ahead) * DEGREES_PER_RADIAN, np.arcsin(above) * DEGREES_PER_RADIAN
            return _scaled(self._antenna.gain_towards(*seen_deg, self._frequency_mhz), self._peak_dbi)
        # By the chord between the two directions: in float32 their dot product cannot resolve a narrow beam.
        chord = np.square(towards.east - np.cos(tilt) * np.sin(turn))
        chord += np.square(towards.north - np.cos(tilt) * np.cos(turn))
        chord += np.square(towards.up - np.sin(tilt))
        np.sqrt(np.sqrt(chord, out=chord), out=chord)
        chord *= _TABLE_STEPS / 2**0.5
        return np.asarray(self._table.take(chord.astype(np.intp), mode="clip"))


class Pointing(NamedTuple):
    """One receiver at each site."""

    receiver: QuickReceiver
    azimuth_deg: FloatArray
    elevation_deg: FloatArray


class QuickSky:
    def __init__(self, sharing: GsoSharing, siting: Siting) -> None:
        self._altitude_m = siting.altitude_m
        near_deg = siting.horizon_elevation_deg - np.linspace(MAX_BENDING_DEG, 0, 1000)
        self._horizon_deg = float(
            np.interp(siting.horizon_elevation_deg, sharing.apparent_deg(near_deg, siting), near_deg)
        )
        self._least_c = float(np.cos(np.radians(footprint_radius_deg(self._horizon_deg, siting.altitude_m))))
        self._steps_per_c = _TABLE_STEPS / (1 - self._least_c)

        # Entry 0 stands for everything below the horizon.
        central = np.arccos(self._least_c + (np.arange(_TABLE_STEPS + 1) - 0.5) / self._steps_per_c)
        geometric_deg = look_angles(0.0, 0.0, np.degrees(central), siting.altitude_m).elevation_deg
        arrival_deg = sharing.apparent_deg(geometric_deg, siting)
        flux_db = sharing.pfd_mask.level_dbw_per_m2(arrival_deg) - sharing.gas_loss_db(arrival_deg, siting)
        self._peak_db = float(flux_db.max())
        self._flux = _scaled(flux_db, self._peak_db)
        self._flux[0] = 0
        self._up = np.sin(np.radians(arrival_deg)).astype(np.float32)
        self._level = (np.cos(np.radians(arrival_deg)) / np.sin(central)).astype(np.float32)

        # Three turns of the orbit, so that the arc over any site is one unbroken run.
        self._orbit_deg = (sharing.satellites.longitudes() + np.array([[-360], [0], [360]])).ravel()
        self._orbit_rad = np.radians(self._orbit_deg).astype(np.float32)

    def i_over_n(
        self, latitude_deg: FloatArray, longitude_deg: FloatArray, pointings: Sequence[Pointing]
    ) -> tuple[FloatArray, NDArray[np.intp]]:
        """As ratios, in a row for each pointing; and the number of satellites that each site sees."""
        centre_deg = wrap_longitude_deg(longitude_deg + 180 * (np.abs(latitude_deg) > 90))
        half_arc_deg = visible_half_arc_deg(latitude_deg, self._horizon_deg, self._altitude_m)
        first = np.searchsorted(self._orbit_deg, centre_deg - half_arc_deg)
        visible = np.searchsorted(self._orbit_deg, centre_deg + half_arc_deg) - first

        latitude = np.radians(latitude_deg)
        c_steps = (np.cos(latitude) * self._steps_per_c).astype(np.float32)
        southward = (-np.sin(latitude)).astype(np.float32)
        longitude = np.radians(wrap_longitude_deg(longitude_deg)).astype(np.float32)
        aims = [(aim.azimuth_deg.astype(np.float32), aim.elevation_deg.astype(np.float32)) for aim in pointings]

        sums = np.zeros((len(pointings), len(latitude)))
        step = max(_PAIRS_AT_ONCE // max(int(visible.max()), 1), 64)
        for start in range(0, len(latitude), step):
            sites = slice(start, start + step)
            # A site that sees fewer than the most in its block gets some below its horizon, which have no flux.
            apart = self._orbit_rad.take(first[sites] + np.arange(visible[sites].max())[:, np.newaxis], mode="clip")
            apart -= longitude[sites]
            along, across = np.cos(apart), np.sin(apart)
            entry = (along * c_steps[sites] + (1 - self._least_c * self._steps_per_c)).astype(np.intp)
            level, flux = self._level.take(entry, mode="clip"), self._flux.take(entry, mode="clip")
            towards = Directions(across * level, along * level * southward[sites], self._up.take(entry, mode="clip"))
            for row, (azimuth_deg, elevation_deg) in enumerate(aims):
                gain = pointings[row].receiver.gain(towards, azimuth_deg[sites], elevation_deg[sites])
                sums[row, sites] = (gain * flux).sum(axis=0)
        scales_db = np.array([[aim.receiver.to_i_over_n_db + self._peak_db - _PEAK_DB] for aim in pointings])
        return sums * from_db(scales_db), visible
