"""P.528 for arrays of paths. What depends only on the frequency and the heights is worked out once for each link."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.propagation.base import Paths
from guardband.radio.propagation.p528.beyond_horizon import Crossover, beyond_horizon
from guardband.radio.propagation.p528.constants import LEAST_HEIGHT_M, LEAST_MHZ, MOST_HEIGHT_M, MOST_MHZ
from guardband.radio.propagation.p528.diffraction import DiffractionLine
from guardband.radio.propagation.p528.line_of_sight import LineOfSightBlend, within_horizon
from guardband.radio.propagation.p528.loss_components import LossComponents
from guardband.radio.propagation.p528.terminals import Terminals
from guardband.radio.propagation.spherical_diffraction import Polarisation

_PATHS_AT_ONCE = 1024  # keeps the rays' samples in the processor's cache
_HORIZON_MARGIN_KM = 0.001


def link_key(frequency_mhz: Floats, tx_height_m: Floats, rx_height_m: Floats) -> FloatArray:
    """Frequency, low height and high height along a new first axis, each held within the model's range."""
    tx_km, rx_km = (
        np.clip(np.asarray(metres, dtype=float), LEAST_HEIGHT_M, MOST_HEIGHT_M) / 1000
        for metres in (tx_height_m, rx_height_m)
    )
    mhz = np.clip(np.asarray(frequency_mhz, dtype=float), LEAST_MHZ, MOST_MHZ)
    return np.stack(np.broadcast_arrays(mhz, np.minimum(tx_km, rx_km), np.maximum(tx_km, rx_km)))


class Links:
    def __init__(self, keys: FloatArray, polarisation: Polarisation) -> None:
        self._polarisation = polarisation
        self.terminals = Terminals.of(keys[0], keys[1:])
        self._line = DiffractionLine.of(self.terminals, polarisation)
        self.blend = LineOfSightBlend.of(self.terminals, self._line, polarisation)

    @cached_property
    def crossover(self) -> Crossover:
        inside = within_horizon(self.terminals, self.blend, self.terminals.horizon_km - 1, self._polarisation)
        return Crossover.of(self.terminals, self._line, inside.k_db)

    def parts(self, link: NDArray[np.intp], distance_km: FloatArray) -> FloatArray:
        """The fields of `LossComponents` as rows, for paths that each belong to one of these links."""
        rows = np.empty((len(LossComponents._fields), distance_km.size))
        near = distance_km < self.terminals.horizon_km[link] - _HORIZON_MARGIN_KM
        if (which := link[near]).size:
            terminals, blend = self.terminals.take(which), self.blend.take(which)
            rows[:, near] = within_horizon(terminals, blend, distance_km[near], self._polarisation)
        if (which := link[~near]).size:
            rows[:, ~near] = beyond_horizon(self.terminals.take(which), self.crossover.take(which), distance_km[~near])
        return rows


@lru_cache(maxsize=1024)
def one_link(key: tuple[float, ...], polarisation: Polarisation) -> Links:
    return Links(np.array(key)[:, np.newaxis], polarisation)


def _distinct(keys: FloatArray, polarisation: Polarisation) -> tuple[Links, NDArray[np.intp]]:
    if np.all(keys == keys[:, :1]):
        return one_link(tuple(keys[:, 0].tolist()), polarisation), np.zeros(keys.shape[1], dtype=np.intp)
    order = np.lexsort(keys)
    is_new = np.r_[True, np.diff(keys[:, order]).any(axis=0)]
    link = np.empty_like(order)
    link[order] = np.cumsum(is_new) - 1
    return Links(keys[:, order[is_new]], polarisation), link


def predict(paths: Paths, polarisation: Polarisation) -> LossComponents:
    """The loss components of each path, by the steps of section 3. Frequencies and heights are held within range."""
    *columns, distance_km = np.broadcast_arrays(
        *link_key(paths.frequency_mhz, paths.tx_height_m, paths.rx_height_m), np.asarray(paths.distance_km, dtype=float)
    )
    rows = np.empty((len(LossComponents._fields), distance_km.size))
    for start in range(0, distance_km.size, _PATHS_AT_ONCE):
        if start:
            checkpoint()
        batch = slice(start, start + _PATHS_AT_ONCE)
        links, link = _distinct(np.stack([column.flat[batch] for column in columns]), polarisation)
        rows[:, batch] = links.parts(link, distance_km.flat[batch])
    return LossComponents(*rows.reshape(len(rows), *distance_km.shape))
