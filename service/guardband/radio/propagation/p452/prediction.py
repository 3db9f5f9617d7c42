"""The mechanisms blended into one loss (section 4.5), and a bound under it."""

from typing import NamedTuple

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.propagation.p452.climate import (
    Absorption,
    Climate,
    Conditions,
    absorption,
    beta0_percent,
    enhancement_weight,
    normal_deviate,
)
from guardband.radio.propagation.p452.diffraction import diffraction_db
from guardband.radio.propagation.p452.ducting import ducting_db
from guardband.radio.propagation.p452.line_of_sight import focusing_db_per_decade, free_space_and_gases_db
from guardband.radio.propagation.p452.profile_parameters import ProfileParameters
from guardband.radio.propagation.p452.troposcatter import troposcatter_db

_LEAST_ANOMALOUS_PERCENT = 0.3  # β0 on a long inland path near 70° is 0.326
_ABSORPTION_RISES_TO_MHZ = 10_000  # and at no higher frequency falls back to its value here


class Prediction(NamedTuple):
    """Losses that are not exceeded for the time percentage."""

    loss_db: FloatArray
    """Lb."""
    free_space_and_gases_db: FloatArray
    """Lbfsg."""
    line_of_sight_db: FloatArray
    """Lb0p."""
    diffraction_db: FloatArray
    """Lbd: line of sight, and diffraction's excess."""
    diffraction_excess_db: FloatArray
    """Ldp."""
    troposcatter_db: FloatArray
    """Lbs."""
    ducting_db: FloatArray
    """Lba."""


def predict(
    shape: ProfileParameters,
    frequency_mhz: Floats,
    time_percent: Floats,
    conditions: Conditions,
    gases: Absorption | None = None,
) -> Prediction:
    """The basic transmission loss Lb and its mechanisms, dB, for 0.001 to 50 % of an average year (equations 58 to 64).

    The arguments broadcast together.
    """
    gases = gases or absorption(frequency_mhz, shape.sea_fraction, conditions)
    # On a path steeper than 45° the scatter is given the rise for its length, or its loss would fall without limit.
    scatter_km = np.maximum(shape.length_km, np.abs(shape.tx_altitude_m - shape.rx_altitude_m) / 1000)
    angle_mrad = shape.angular_distance_mrad(conditions.radius_km)
    scattered_db = troposcatter_db(
        frequency_mhz, scatter_km, angle_mrad, time_percent, gases.scatter_db_per_km, conditions
    )
    return blend(
        shape,
        frequency_mhz,
        time_percent,
        conditions,
        gases_db_per_km=gases.surface_db_per_km,
        scattered_db=scattered_db,
        blocking_mrad=shape.tx_blocking_mrad,
    )


def blend(
    shape: ProfileParameters,
    frequency_mhz: Floats,
    time_percent: Floats,
    climate: Climate,
    *,
    gases_db_per_km: Floats,
    scattered_db: FloatArray,
    blocking_mrad: Floats,
) -> Prediction:
    """All that P.452 and P.1812 have in common. Line of sight gives way as `blocking_mrad` rises through 0."""
    radius_km, length_km = climate.radius_km, shape.length_km
    beta0 = beta0_percent(shape, climate.latitude_deg)
    weight = enhancement_weight(time_percent, beta0)

    free_db = free_space_and_gases_db(frequency_mhz, shape.straight_km, gases_db_per_km)
    focusing_db = focusing_db_per_decade(shape.tx_horizon_km + shape.rx_horizon_km)
    sight_db = free_db + focusing_db * np.log10(time_percent / 50)
    median_excess_db, enhanced_excess_db = diffraction_db(shape, frequency_mhz, climate)
    excess_db = median_excess_db + weight * (enhanced_excess_db - median_excess_db)  # (42)
    diffracted_db = sight_db + excess_db
    ducted_db = ducting_db(shape, frequency_mhz, time_percent, beta0, gases_db_per_km, radius_km)

    # Line of sight with the sub-path diffraction over land (60); under β0 the weight is 1.
    focused_db = free_db + focusing_db * np.log10(np.minimum(time_percent, beta0) / 50)
    near_db = _between(free_db + median_excess_db, focused_db + (1 - shape.sea_fraction) * excess_db, weight)
    # Ducting, never under line of sight (61), takes over from diffraction as the path passes 20 km (59, 62).
    enhanced_db = np.minimum(2.5 * np.logaddexp(ducted_db / 2.5, sight_db / 2.5), diffracted_db)
    far_db = _between(enhanced_db, diffracted_db, _falling_step(1.5 * (length_km / 20 - 1)))
    blended_db = _between(far_db, near_db, _falling_step(8 * blocking_mrad))  # (58), (63)
    loss_db = _with_scatter_db(blended_db, scattered_db)
    return Prediction(loss_db, free_db, sight_db, diffracted_db, excess_db, scattered_db, ducted_db)


def least_loss_db(frequency_mhz: Floats, length_km: Floats, time_percent: Floats, conditions: Conditions) -> FloatArray:
    """No ground, heights or latitude give less, at this length and frequency or any greater.

    Every blend is of losses no less than free space with focusing, and the scatter angle is never negative.
    """
    lowest_mhz = np.minimum(frequency_mhz, _ABSORPTION_RISES_TO_MHZ)
    gases, at_sea = (absorption(lowest_mhz, sea_fraction, conditions) for sea_fraction in (0.0, 1.0))
    least_db_per_km = np.minimum(gases.surface_db_per_km, at_sea.surface_db_per_km)  # at VHF damp air absorbs less
    # Between β0 and the median (60) scales β0's focusing by Fi, which can give more than the percentage's own.
    scaled = normal_deviate(time_percent) / normal_deviate(_LEAST_ANOMALOUS_PERCENT)
    decades = np.maximum(np.log10(50 / time_percent), np.clip(scaled, 0, 1) * np.log10(50 / _LEAST_ANOMALOUS_PERCENT))
    free_db = free_space_and_gases_db(frequency_mhz, length_km, least_db_per_km)
    scattered_db = troposcatter_db(frequency_mhz, length_km, 0.0, time_percent, gases.scatter_db_per_km, conditions)
    return _with_scatter_db(free_db - focusing_db_per_decade(length_km) * decades, scattered_db)


def _with_scatter_db(blended_db: Floats, scattered_db: Floats) -> FloatArray:
    """The loss with troposcatter joined in, dB (equation 64). It is never a gain."""
    scale = -np.log(10) / 5
    return np.asarray(np.maximum(np.logaddexp(scale * blended_db, scale * scattered_db) / scale, 0))


def _between(at_0: Floats, at_1: Floats, weight: Floats) -> Floats:
    return at_0 + weight * (at_1 - at_0)


def _falling_step(x: Floats) -> FloatArray:
    return np.asarray((1 - np.tanh(x)) / 2)
