"""Past the radio horizon: diffraction, and then troposcatter (P.528-5, section 3)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from guardband.numerics.arrays import FloatArray
from guardband.radio.propagation.p528.diffraction import DiffractionLine
from guardband.radio.propagation.p528.loss_components import DIFFRACTION, TROPOSCATTER, LossComponents, free_space_db
from guardband.radio.propagation.p528.multipath import RAYLEIGH_K_DB
from guardband.radio.propagation.p528.rays import grazing_path
from guardband.radio.propagation.p528.terminals import Columns, Terminals
from guardband.radio.propagation.p528.troposcatter import common_volume, scatter_loss_db
from guardband.radio.propagation.p528.variability import long_term_db

FIRST_STEP_KM, LAST_STEP_KM = 3, 102
"""Past the horizon: where the search for the crossover runs."""
_STEPS_AT_ONCE = 10
_LEAST_VALID_SCATTER_DB = 20.0
_ALL_SCATTER_RAD = math.radians(1.5)


def _search(terminals: Terminals, db_per_km: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The first whole kilometre where valid scatter grows no faster than diffraction, and its loss one before that
    (equations 3-8 to 3-11).

    That loss is infinite where there is no such place.
    """
    found_km, before_db = np.full_like(db_per_km, LAST_STEP_KM), np.full_like(db_per_km, np.inf)
    searching = np.arange(db_per_km.size)
    for first in range(FIRST_STEP_KM, LAST_STEP_KM, _STEPS_AT_ONCE):
        steps_km = np.arange(first, min(first + _STEPS_AT_ONCE, LAST_STEP_KM) + 1, dtype=float)
        # A column of links against a row of steps: the common volume is the same for all of them.
        loss = scatter_loss_db(terminals.take(searching[:, np.newaxis]), steps_km, common_volume(steps_km))
        valid = loss >= _LEAST_VALID_SCATTER_DB
        gentle = valid[:, 1:] & valid[:, :-1] & (np.diff(loss) <= db_per_km[searching, np.newaxis])
        done, step = gentle.any(axis=1), gentle.argmax(axis=1)
        found_km[searching[done]], before_db[searching[done]] = steps_km[step[done] + 1], loss[done, step[done]]
        if not (searching := searching[~done]).size:
            break
    return found_km, before_db


@dataclass(frozen=True, kw_only=True)
class Crossover(Columns):
    """The diffraction/troposcatter crossover: where the one gives way to the other (equations 3-12 and 3-13)."""

    past_horizon_km: FloatArray
    """Scatter counts from here on."""
    horizon_db: FloatArray
    db_per_km: FloatArray
    """Of the diffraction line: lowered to meet the scatter, where it would pass above."""
    lowered: FloatArray
    """1 where it was; scatter then stands alone. Elsewhere the lesser loss counts."""
    horizon_k_db: FloatArray
    """The multipath just inside the horizon."""

    @classmethod
    def of(cls, terminals: Terminals, line: DiffractionLine, horizon_k_db: FloatArray) -> Self:
        found_km, before_db = _search(terminals, line.db_per_km)
        meeting_db_per_km = (before_db - line.horizon_db) / (found_km - 1)
        return cls(
            past_horizon_km=found_km,
            horizon_db=line.horizon_db,
            db_per_km=np.minimum(line.db_per_km, meeting_db_per_km),
            lowered=(meeting_db_per_km < line.db_per_km).astype(float),
            horizon_k_db=horizon_k_db,
        )


def beyond_horizon(terminals: Terminals, crossover: Crossover, distance_km: FloatArray) -> LossComponents:
    """The loss components of paths that are longer than the radio horizon (equations 3-14 to 3-20)."""
    past_km = np.maximum(distance_km - terminals.horizon_km, 1e-6)
    volume = common_volume(past_km)
    diffraction_db = crossover.horizon_db + crossover.db_per_km * past_km
    scatter_db = scatter_loss_db(terminals, past_km, volume)
    scatters = (past_km >= crossover.past_horizon_km) & ((crossover.lowered > 0) | (scatter_db <= diffraction_db))
    excess_loss_db = np.where(scatters, scatter_db, diffraction_db)

    leg_km, leg_db = grazing_path(terminals.frequency_mhz, volume.height_km)
    median_db, rise_db, fall_db, _ = long_term_db(terminals, distance_km, excess_loss_db, 1.0)
    scattered = np.minimum(volume.scatter_angle_rad / _ALL_SCATTER_RAD, 1)
    return LossComponents(
        mode=np.where(scatters, float(TROPOSCATTER), DIFFRACTION),
        free_space_db=free_space_db(terminals.frequency_mhz, terminals.horizon_ray_km + 2 * leg_km),
        absorption_db=terminals.horizon_absorption_db + 2 * leg_db,
        excess_loss_db=excess_loss_db,
        median_level_db=median_db,
        rise_db=rise_db,
        fall_db=fall_db,
        k_db=crossover.horizon_k_db + scattered * (RAYLEIGH_K_DB - crossover.horizon_k_db),
        rounding_db=np.zeros_like(distance_km),
    )
