"""From transmitters to receivers, row by row: the worst place in each protected area, the gains and the path loss."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from guardband.core.errors import within
from guardband.core.notices import checkpoint
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.geodesy import destination, geodesic
from guardband.radio.geometry import elevation_angle_deg, wrapped_deg
from guardband.radio.propagation.base import PathEnds, Paths
from guardband.radio.units import FloatArray
from guardband.studies.assignment.radios import Kinds, Radios, Rows, groups
from guardband.studies.assignment.request import Assessment

# The places tried in an area: multiples of the least distance, and shares of the way from the two nearest heights to
# the two highest. A point needs only the first, and a radius only the first height.
_DISTANCES = np.array([1, 1.1, 1.4, 2.5])
_HEIGHTS = np.array([0, 1 / 64, 1 / 16, 1 / 4, 1])
MOST_PLACES = len(_DISTANCES) * len(_HEIGHTS)
_BEARINGS = np.linspace(-1, 1, 13)
_ELEVATIONS = np.linspace(0, 1, 25)
_VALUES_PER_BLOCK = 200_000
_SECONDS_PER_BLOCK = 0.25


@dataclass(frozen=True)
class Coupling:
    """For each row and frequency."""

    path_loss_db: FloatArray
    tx_gain_dbi: FloatArray
    rx_gain_dbi: FloatArray
    place: Rows
    """Which of the row's places has the least loss."""
    received_dbw: FloatArray
    """At the receiver's input, before its selectivity."""


class Pairs:
    def __init__(self, request: Assessment, kinds: Kinds, tx: Radios, rx: Radios) -> None:
        self._request, self.kinds, self.tx, self.rx = request, kinds, tx, rx
        self.apart_km, self.tx_azimuth_deg, self.rx_azimuth_deg = geodesic(
            tx.latitude_deg, tx.longitude_deg, rx.latitude_deg, rx.longitude_deg
        )
        has_volume = (tx.highest_m > tx.lowest_m) | (rx.highest_m > rx.lowest_m)
        self._places = np.where(has_volume, MOST_PLACES, np.where(tx.roams | rx.roams, len(_DISTANCES), 1))
        place = np.arange(self._places.max(initial=1))

        self._radii_km = tx.radius_km + rx.radius_km
        self._furthest_km = self.apart_km + self._radii_km
        nearest_km = np.maximum(self.apart_km - self._radii_km, request.closest_approach_km)
        self.distance_km = np.minimum(nearest_km[:, None] * _DISTANCES[place % 4], self._furthest_km[:, None])

        tx_near_m = np.clip(rx.lowest_m, tx.lowest_m, tx.highest_m)
        rx_near_m = np.clip(tx_near_m, rx.lowest_m, rx.highest_m)
        self.tx_height_m = tx_near_m[:, None] + (tx.highest_m - tx_near_m)[:, None] * _HEIGHTS[place // 4]
        self.rx_height_m = rx_near_m[:, None] + (rx.highest_m - rx_near_m)[:, None] * _HEIGHTS[place // 4]

        # `coupling` overwrites these where the propagation model knows the ground.
        self.tx_elevation_deg = elevation_angle_deg(self.distance_km, self.tx_height_m, self.rx_height_m)
        self.rx_elevation_deg = elevation_angle_deg(self.distance_km, self.rx_height_m, self.tx_height_m)

        # Each end moves along the line between the two positions, by its share of the way.
        moved_km = (self.apart_km[:, None] - self.distance_km) / np.maximum(self._radii_km, 1e-12)[:, None]
        self._ends = (
            *_moved(tx, self.tx_azimuth_deg, moved_km),
            *_moved(rx, self.rx_azimuth_deg, moved_km),
        )

    def paths(self, rows: Rows, frequency_mhz: FloatArray) -> Iterator[tuple[Rows, Paths]]:
        """In blocks, each with its places among `rows`. The axes are row, place and frequency."""
        for alike in groups(self._places[rows]):
            places = int(self._places[rows[alike[0]]])
            size = places * frequency_mhz.shape[1]
            seconds = self._request.propagation.estimate_seconds(1000 * size) / 1000
            step = max(1, min(_VALUES_PER_BLOCK // size, int(_SECONDS_PER_BLOCK / seconds)))
            for first in range(0, len(alike), step):
                checkpoint()
                block = alike[first : first + step]
                at = rows[block], slice(places), None
                yield (
                    block,
                    Paths(
                        frequency_mhz=frequency_mhz[block, None, :],
                        distance_km=self.distance_km[at],
                        tx_height_m=self.tx_height_m[at],
                        rx_height_m=self.rx_height_m[at],
                        ends=PathEnds(*(coordinate[at] for coordinate in self._ends)),
                    ),
                )

    def coupling(self, rows: Rows, frequency_mhz: FloatArray) -> Coupling:
        """`frequency_mhz` has a row for each of `rows`."""
        loss_db, place = np.empty(frequency_mhz.shape), np.empty(frequency_mhz.shape, dtype=np.intp)
        for block, paths in self.paths(rows, frequency_mhz):
            with within("propagation"):
                losses_db = self._request.propagation.loss_db(paths)
                rays_deg = self._request.propagation.ray_elevations_deg(paths)
            for own_deg, ray_deg in zip((self.tx_elevation_deg, self.rx_elevation_deg), rays_deg or (), strict=False):
                own_deg[rows[block], : losses_db.shape[1]] = ray_deg[..., 0]
            loss_db[block], place[block] = losses_db.min(axis=1), losses_db.argmin(axis=1)
        tx, rx = self.tx[rows], self.rx[rows]
        tx_gain_dbi = self._gain_dbi(
            rows, tx, rx, self.tx_azimuth_deg[rows], self.tx_elevation_deg[rows], frequency_mhz
        )
        rx_gain_dbi = self._gain_dbi(
            rows, rx, tx, self.rx_azimuth_deg[rows], self.rx_elevation_deg[rows], frequency_mhz
        )
        if self._request.min_coupling_loss_db is not None:
            loss_db = np.maximum(loss_db, self._request.min_coupling_loss_db + tx_gain_dbi + rx_gain_dbi)
        fixed_dbw = tx.power_dbw - tx.feeder_loss_db - self.polarisation_loss_db[rows] - rx.feeder_loss_db
        received_dbw = fixed_dbw[:, None] + tx_gain_dbi + rx_gain_dbi - loss_db
        if np.isnan(received_dbw).any():  # it would compare as "no conflict"
            raise FloatingPointError("a path's loss or gain is not a number")
        return Coupling(loss_db, tx_gain_dbi, rx_gain_dbi, place, received_dbw)

    @property
    def polarisation_loss_db(self) -> FloatArray:
        return np.where(self.rx.measures_flux, 0.0, self.tx.polarisation_loss_db)

    def _gain_dbi(
        self,
        rows: Rows,
        own: Radios,
        other: Radios,
        azimuth_deg: FloatArray,
        rays_deg: FloatArray,
        frequency_mhz: FloatArray,
    ) -> FloatArray:
        """The most that `own` has towards anywhere that `other` may be."""
        gain_dbi = np.empty(frequency_mhz.shape)
        for alike in groups(own.antenna * 4 + own.roams * 2 + other.roams):
            antenna = self.kinds.items[own.antenna[alike[0]]]
            if isinstance(antenna, FixedAntenna) or own.roams[alike[0]]:
                gain_dbi[alike] = antenna.peak_gain_dbi(float(frequency_mhz[alike].max()))
                continue
            directions = (len(_BEARINGS) + 1) * (len(_ELEVATIONS) + 1) if other.roams[alike[0]] else 1
            step = max(1, _VALUES_PER_BLOCK // (directions * frequency_mhz.shape[1]))
            for block in np.split(alike, range(step, len(alike), step)):
                checkpoint()
                towards, up = self._directions(
                    rows[block], own[block], other[block], azimuth_deg[block], rays_deg[block]
                )
                facing, tilt = (angle[block, None, None, None] for angle in (own.azimuth_deg, own.tilt_deg))
                gain_dbi[block] = antenna.gain_pointed(
                    *np.broadcast_arrays(
                        towards,
                        up,
                        np.where(np.isnan(facing), towards, facing),
                        np.where(np.isnan(tilt), up, tilt),
                    ),
                    frequency_mhz[block, None, None, :],
                ).max(axis=(1, 2))
        return gain_dbi

    def _directions(
        self, rows: Rows, own: Radios, other: Radios, azimuth_deg: FloatArray, rays_deg: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Azimuths along the second axis and elevations along the third: a grid, and the nearest to the boresight."""
        apart_km = self.apart_km[rows]
        if not other.roams[0]:
            return azimuth_deg[:, None, None, None], rays_deg[:, :1, None, None]
        sine = other.radius_km / np.maximum(apart_km, 1e-9)
        aside_deg = np.where(sine < 1, np.degrees(np.arcsin(np.minimum(sine, 1))), 180)
        turn_deg = np.clip(np.nan_to_num(wrapped_deg(own.azimuth_deg - azimuth_deg)), -aside_deg, aside_deg)
        azimuths = azimuth_deg[:, None] + np.column_stack([aside_deg[:, None] * _BEARINGS, turn_deg])

        nearest_km = self.distance_km[rows, :1]
        across_km = nearest_km + (self._furthest_km[rows, None] - nearest_km) * _ELEVATIONS**2
        lowest = elevation_angle_deg(across_km, own.lowest_m[:, None], other.lowest_m[:, None]).min(axis=1)
        highest = elevation_angle_deg(across_km, own.lowest_m[:, None], other.highest_m[:, None]).max(axis=1)
        lowest, highest = np.minimum(lowest, rays_deg.min(axis=1)), np.maximum(highest, rays_deg.max(axis=1))
        first, last = np.arcsinh(lowest)[:, None], np.arcsinh(highest)[:, None]  # closest near the horizontal
        grid = np.clip(np.sinh(first + (last - first) * _ELEVATIONS), -90, 90)
        elevations = np.column_stack([grid, np.clip(np.nan_to_num(own.tilt_deg), lowest, highest)])
        return azimuths[:, :, None, None], elevations[:, None, :, None]


def _moved(radios: Radios, azimuth_deg: FloatArray, share: FloatArray) -> tuple[FloatArray, FloatArray]:
    latitude, longitude = (
        np.repeat(at[:, None], share.shape[1], 1) for at in (radios.latitude_deg, radios.longitude_deg)
    )
    if (moves := radios.radius_km > 0).any():
        by_km = share[moves] * radios.radius_km[moves, None]
        latitude[moves], longitude[moves], _ = destination(
            latitude[moves], longitude[moves], azimuth_deg[moves, None], by_km
        )
    return latitude, longitude
