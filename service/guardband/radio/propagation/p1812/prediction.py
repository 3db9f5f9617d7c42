"""The loss for a percentage of time and of locations, and a bound under it."""

from typing import NamedTuple

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.propagation.p452.climate import Climate
from guardband.radio.propagation.p452.line_of_sight import focusing_db_per_decade, free_space_and_gases_db
from guardband.radio.propagation.p452.prediction import blend
from guardband.radio.propagation.p452.profile_parameters import ProfileParameters
from guardband.radio.propagation.p452.troposcatter import frequency_loss_db

SWITCH_ANGLE_MRAD = 0.3  # Θ (57): line of sight gives way as the angular distance passes this


class Prediction(NamedTuple):
    """Losses that are not exceeded for the time percentage."""

    loss_db: FloatArray
    """Lb."""
    free_space_db: FloatArray
    """Lbfs."""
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
    combined_db: FloatArray
    """Lbc: all of those, at the median location."""
    location_excess_db: FloatArray
    """What the percentage of locations adds."""


def troposcatter_db(
    frequency_mhz: Floats, length_km: Floats, angle_mrad: Floats, time_percent: Floats, n0: Floats
) -> FloatArray:
    """The troposcatter loss Lbs, dB (equation 44). Unlike P.452's, it has no gases and no coupling loss."""
    of_path_db = 20 * np.log10(length_km) + 0.573 * angle_mrad
    enhancement_db = 10.125 * np.log10(50 / time_percent) ** 0.7
    return np.asarray(190.1 - 0.15 * n0 + frequency_loss_db(frequency_mhz) + of_path_db - enhancement_db)


def predict(
    shape: ProfileParameters, frequency_mhz: Floats, time_percent: Floats, climate: Climate, location_excess_db: Floats
) -> Prediction:
    """The basic transmission loss Lb and its mechanisms, dB (equations 57 to 69). The arguments broadcast together."""
    angle_mrad = shape.angular_distance_mrad(climate.radius_km)
    median = blend(
        shape,
        frequency_mhz,
        time_percent,
        climate,
        gases_db_per_km=0.0,
        scattered_db=troposcatter_db(frequency_mhz, shape.length_km, angle_mrad, time_percent, climate.n0),
        blocking_mrad=angle_mrad - SWITCH_ANGLE_MRAD,
    )
    return Prediction(
        loss_db=at_location_db(median.loss_db, location_excess_db, median.line_of_sight_db),
        free_space_db=median.free_space_and_gases_db,
        line_of_sight_db=median.line_of_sight_db,
        diffraction_db=median.diffraction_db,
        diffraction_excess_db=median.diffraction_excess_db,
        troposcatter_db=median.troposcatter_db,
        ducting_db=median.ducting_db,
        combined_db=median.loss_db,
        location_excess_db=np.asarray(location_excess_db),
    )


def at_location_db(combined_db: Floats, location_excess_db: Floats, line_of_sight_db: Floats) -> FloatArray:
    """Lb, dB: no location has less loss than line of sight (equation 69), and none has a gain."""
    return np.asarray(np.maximum(combined_db + location_excess_db, np.maximum(line_of_sight_db, 0)))


def least_loss_db(frequency_mhz: Floats, length_km: Floats, time_percent: Floats) -> FloatArray:
    """No ground, climate, heights or location give less, at this length and frequency or any greater.

    By (69) the loss is at least line of sight's, whose focusing is strongest when the two horizon distances make up the
    whole path. That grows by under 1 dB for each neper of length and decade of time, where free space grows by 8.7 dB.
    """
    focusing_db = focusing_db_per_decade(length_km) * np.log10(50 / time_percent)
    return np.asarray(np.maximum(free_space_and_gases_db(frequency_mhz, length_km, 0.0) - focusing_db, 0))
