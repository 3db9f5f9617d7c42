"""What lies between the azimuths that were asked for: a beam or a summit there adds an azimuth of its own."""

import math

import numpy as np

from guardband.numerics.arrays import FloatArray
from guardband.studies.terrain.area_models import CoordinationAreaInput

SMOOTH_STEP_DEG = 1.0
GROUND_BETWEEN_KM = 0.1
MOST_AZIMUTHS = 7200
TOLERANCE = 0.01
"""A distance that is less than this share outside the contour adds no azimuth."""


def fine_azimuths_deg(request: CoordinationAreaInput) -> FloatArray:
    """Evenly spaced. None are needed over a smooth Earth between antennas that are the same all round."""
    radios = request.interferer, request.victim.as_measured()
    count = round(360 / SMOOTH_STEP_DEG) * any(
        each.azimuth_deg is not None and each.antenna.depends_on_azimuth for each in radios
    )
    if (step_km := request.propagation.terrain_step_km) is not None:
        round_the_edge = 2 * math.pi * request.max_distance_km / max(step_km, GROUND_BETWEEN_KM)
        count = max(count, min(math.ceil(round_the_edge), MOST_AZIMUTHS))
    return np.asarray((np.arange(count) + 0.5) * 360 / max(count, 1))


def outlying(
    azimuths_deg: FloatArray, reach_km: FloatArray, fine_deg: FloatArray, fine_km: FloatArray, step_km: float
) -> list[int]:
    """The fewest fine azimuths, near enough, with which each limit's contour holds them all. Columns are limits."""
    added: list[int] = []
    while len(fine_deg):
        known_deg, known_km = np.append(azimuths_deg, fine_deg[added]), np.vstack([reach_km, fine_km[added]])
        contour_km = np.transpose([np.interp(fine_deg, known_deg, each, period=360) for each in known_km.T])
        beyond_km = (fine_km - (1 + TOLERANCE) * contour_km - step_km).max(axis=1)
        beyond_km[added] = 0
        if not len(outside := np.flatnonzero(beyond_km > 0)):
            break
        # The furthest out between each two known azimuths.
        outside = outside[np.argsort(-beyond_km[outside], kind="stable")]
        gaps = np.searchsorted(np.sort(known_deg), fine_deg[outside]) % len(known_deg)
        added += outside[np.unique(gaps, return_index=True)[1]].tolist()
    return added
