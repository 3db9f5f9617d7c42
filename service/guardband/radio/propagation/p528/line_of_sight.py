"""Within the radio horizon (P.528-5, sections 6, 8 and 13)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from guardband.numerics.arrays import FloatArray
from guardband.radio.propagation.p528.diffraction import DiffractionLine
from guardband.radio.propagation.p528.loss_components import LINE_OF_SIGHT, LossComponents, free_space_db
from guardband.radio.propagation.p528.multipath import k_for_fade_db
from guardband.radio.propagation.p528.optics import Optics
from guardband.radio.propagation.p528.rays import direct_ray
from guardband.radio.propagation.p528.reflection import reflection
from guardband.radio.propagation.p528.terminals import Columns, Terminals
from guardband.radio.propagation.p528.variability import long_term_db
from guardband.radio.propagation.spherical_diffraction import Polarisation
from guardband.radio.units import from_db, to_db


@dataclass(frozen=True, kw_only=True)
class LineOfSightBlend(Columns):
    """The last stretch before the horizon, where the loss runs straight from the two rays' to diffraction (equation
    8-1).
    """

    start_km: FloatArray
    start_db: FloatArray
    db_per_km: FloatArray

    @classmethod
    def of(cls, terminals: Terminals, line: DiffractionLine, polarisation: Polarisation) -> Self:
        # At a path difference of λ/6 a perfect reflection leaves the free-space level for the last time.
        last_free_km = Optics.at_path_difference(terminals, terminals.wavelength_km / 6).distance_km
        horizon_km, low_horizon_km = terminals.horizon_km, terminals.horizons_km[0]
        lossless_km = horizon_km - line.horizon_db / line.db_per_km
        usable = (low_horizon_km < lossless_km) & (lossless_km < horizon_km - 0.001)
        start_km = np.maximum(last_free_km, np.where(usable, lossless_km, low_horizon_km))
        _, start_db = reflection(terminals, Optics.at_distance(terminals, start_km), polarisation)
        return cls(
            start_km=start_km, start_db=start_db, db_per_km=(line.horizon_db - start_db) / (horizon_km - start_km)
        )


def _taper(fraction: FloatArray) -> FloatArray:
    """From 1 at 0 down to 0.1 at 1, along half a cosine."""
    return np.asarray(0.55 + 0.45 * np.cos(np.pi * np.clip(fraction, 0, 1)))


def _long_term_weight(elevation_rad: FloatArray) -> FloatArray:
    """The weight of the long-term variability, 0 to 1, by the ray's elevation (equation 13-1); 0 on steep paths."""
    weight = 0.5 - np.arctan(2 * to_db(32 * np.maximum(elevation_rad, 0))) / np.pi
    return np.where(elevation_rad >= 1, 0, weight)


def within_horizon(
    terminals: Terminals, blend: LineOfSightBlend, distance_km: FloatArray, polarisation: Polarisation
) -> LossComponents:
    """The loss components of line-of-sight paths (section 6), with their multipath (equations 13-2 to 13-9)."""
    mhz, optics = terminals.frequency_mhz, Optics.at_distance(terminals, distance_km)
    amplitude, two_ray_db = reflection(terminals, optics, polarisation)
    # Straight overhead, and only there, the published tables do not weaken the reflected ray for its greater length.
    amplitude = np.where(distance_km == 0, amplitude * optics.reflected_km / optics.direct_km, amplitude)
    onward_km = distance_km - blend.start_km
    excess_loss_db = np.where(onward_km > 0, blend.start_db + blend.db_per_km * onward_km, two_ray_db)

    elevation_rad, (low_km, high_km) = optics.elevation_rad, terminals.heights_km
    ray = direct_ray(mhz, low_km, high_km, elevation_rad)
    median_db, rise_db, fall_db, held_db = long_term_db(
        terminals, distance_km, excess_loss_db, _long_term_weight(elevation_rad)
    )

    # The ground's ray fades the signal only where it is out of step, and where the level was not held down already.
    specular = amplitude * _taper(1.5 - 3 * optics.path_difference_km / terminals.wavelength_km) * _taper(held_db / 9)
    fade_db = to_db(mhz * ray.length_km**3) - 84.26  # by the air's own multipath, at 99 % of the time
    atmospheric = from_db(k_for_fade_db(fade_db))
    return LossComponents(
        mode=np.full_like(distance_km, LINE_OF_SIGHT),
        free_space_db=free_space_db(mhz, optics.direct_km),
        absorption_db=ray.absorption_db,
        excess_loss_db=excess_loss_db,
        median_level_db=median_db,
        rise_db=rise_db,
        fall_db=fall_db,
        k_db=to_db(specular * specular + 1e-4 + atmospheric),
        rounding_db=ray.rounding_db + np.where(fade_db > 0, 3 * to_db(1 + ray.rounding_km / ray.length_km), 0),
    )
