"""The level that one radio receives from another, with either or both at each of many places."""

from typing import NamedTuple

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.antennas.base import AntennaPattern
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.geometry.geodesy import destination, geodesic
from guardband.radio.propagation.base import PathEnds, Paths, PropagationModel
from guardband.studies.assignment.mobiles.places import Places

_NODES_PER_OCTAVE = 32
_LEAST_NODES = 64
_LEAST_KM = 1e-3
_TERRAIN_PATHS_PER_BLOCK = 1024


class End(NamedTuple):
    latitude_deg: float
    longitude_deg: float
    height_m: float
    antenna: AntennaPattern
    azimuth_deg: float
    """NaN where the pointing is left open."""
    tilt_deg: float
    places: Places | None = None
    """Round its position. None if it stays there."""

    @property
    def has_known_gain(self) -> bool:
        """Its pointing is given, as far as it matters. A mobile's azimuth never is."""
        if isinstance(self.antenna, FixedAntenna):
            return True
        may_turn = self.places is not None or np.isnan(self.azimuth_deg)
        return not (np.isnan(self.tilt_deg) or (may_turn and self.antenna.depends_on_azimuth))

    @property
    def needs_direction(self) -> bool:
        return self.has_known_gain and not isinstance(self.antenna, FixedAntenna)

    def gain_dbi(self, azimuth_deg: Floats, elevation_deg: Floats, frequency_mhz: float) -> Floats:
        """Its peak, where the pointing is open."""
        if not self.needs_direction:
            return self.antenna.peak_gain_dbi(frequency_mhz)
        facing_deg = 0.0 if np.isnan(self.azimuth_deg) else self.azimuth_deg
        return self.antenna.gain_pointed(azimuth_deg, elevation_deg, facing_deg, self.tilt_deg, frequency_mhz)

    def positions(self) -> tuple[Floats, Floats]:
        if self.places is None:
            return self.latitude_deg, self.longitude_deg
        azimuth_deg = np.angle(self.places, deg=True)
        return destination(self.latitude_deg, self.longitude_deg, azimuth_deg, np.abs(self.places))[:2]


class SpreadPaths:
    """From the transmitter's nth place to the receiver's nth. At least one of the two has places."""

    def __init__(self, model: PropagationModel, tx: End, rx: End, closest_km: float, nearer_km: float = 0) -> None:
        """With `nearer_km`, each path is cut short by so much, to stand for the worst of those round it."""
        self._model, self._tx, self._rx = model, tx, rx
        self._is_on_terrain = model.terrain_step_km is not None
        self._azimuths_deg: list[Floats] = [0.0, 0.0]
        if self._is_on_terrain:
            self._ends = np.array(np.broadcast_arrays(*tx.positions(), *rx.positions()))
            distance_km, *azimuths_deg = geodesic(*self._ends)
            self._azimuths_deg = list(azimuths_deg)
        else:
            self._ends = np.array([tx.latitude_deg, tx.longitude_deg, rx.latitude_deg, rx.longitude_deg])
            distance_km = self._on_a_plane()
        self._distance_km = np.maximum(distance_km - nearer_km, max(closest_km, _LEAST_KM))
        self._nodes_km = self._distance_km
        if self._is_on_terrain and len(moved := np.flatnonzero(self._distance_km != distance_km)):
            own, other = (slice(0, 2), slice(2, 4)) if rx.places is None else (slice(2, 4), slice(0, 2))
            (latitude, longitude), away_deg = self._ends[other, moved], azimuths_deg[rx.places is None][moved]
            self._ends[own, moved] = destination(latitude, longitude, away_deg, self._distance_km[moved])[:2]
        if not self._is_on_terrain:  # the loss depends on the distance alone, so it is interpolated
            octaves = np.log2(self._distance_km)
            low, width = octaves.min(), max(float(np.ptp(octaves)), 1e-9)
            count = max(int(width * _NODES_PER_OCTAVE), _LEAST_NODES)
            self._nodes_km = np.exp2(low + width / count * np.arange(count + 1))
            steps = (octaves - low) * (count / width)
            self._node = np.minimum(steps.astype(np.intp), count - 1)
            self._beyond = steps - self._node

    def _on_a_plane(self) -> FloatArray:
        """Each end's places keep their bearing from the geodesic between the two positions."""
        apart_km, out_deg, back_deg = map(float, geodesic(*self._ends))
        back_deg = back_deg if apart_km else out_deg + 180
        reach = np.asarray(complex(apart_km))
        for end, along_deg in (self._tx, out_deg), (self._rx, back_deg):
            if end.places is not None:
                reach = reach - end.places * np.exp(-1j * np.radians(along_deg))
        if any(end.needs_direction and end.antenna.depends_on_azimuth for end in (self._tx, self._rx)):
            turn_deg = np.angle(reach, deg=True)
            self._azimuths_deg = [out_deg + turn_deg, back_deg + turn_deg]
        return np.asarray(np.abs(reach))

    def _at_places(self, at_nodes: FloatArray) -> FloatArray:
        if self._is_on_terrain:
            return at_nodes
        return np.asarray(at_nodes.take(self._node) + np.diff(at_nodes).take(self._node) * self._beyond)

    def coupling_loss_db(self, frequency_mhz: float, *, is_wanted: bool) -> FloatArray:
        """From port to port. Raises `InputError` where the model or a pattern does not apply."""
        model, tx, rx, count = self._model, self._tx, self._rx, len(self._nodes_km)
        found = np.zeros((3, count))
        step = _TERRAIN_PATHS_PER_BLOCK if self._is_on_terrain else count
        for some in (slice(first, first + step) for first in range(0, count, step)):
            checkpoint()
            paths = Paths(
                frequency_mhz=frequency_mhz,
                distance_km=self._nodes_km[some],
                tx_height_m=tx.height_m,
                rx_height_m=rx.height_m,
                ends=PathEnds(*(self._ends[:, some] if self._is_on_terrain else self._ends.tolist())),
            )
            if is_wanted or self._is_on_terrain:  # the search for the worst place has checked the others
                model.check(paths)
                if model.refuses(paths).all():
                    raise InputError("", "The propagation model does not apply to this path")
            found[0, some] = model.loss_db(paths) if is_wanted else model.area_loss_db(paths)
            if tx.needs_direction or rx.needs_direction:
                found[1:, some] = np.broadcast_arrays(*(model.ray_elevations_deg(paths) or paths.elevations_deg))
        loss_db, turning_dbi = found[0], []
        for end, azimuth_deg, elevation_deg in zip((tx, rx), self._azimuths_deg, found[1:], strict=True):
            end.antenna.check(frequency_mhz)
            if end.needs_direction and end.antenna.depends_on_azimuth:
                turning_dbi.append(end.gain_dbi(azimuth_deg, self._at_places(elevation_deg), frequency_mhz))
            else:
                loss_db = loss_db - end.gain_dbi(0.0, elevation_deg, frequency_mhz)
        if np.isnan(loss_db := self._at_places(loss_db) - sum(turning_dbi)).any():
            raise FloatingPointError("a path's loss or gain is not a number")
        return np.asarray(loss_db)
