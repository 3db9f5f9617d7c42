"""Probability of interference between two circular land mobile cells (ITU-R SM.1271, Annex 2).

Under a fourth-power law there is interference where d2 < k·d1, d1 being the wanted path and d2 the interfering one.
The wanted cell is centred at 0 and the other at the separation S; mobiles are uniform over their cells.
"""

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats

# Gauss-Legendre in t, where r = (1 − cos πt)/2: the change of variable smooths the lens area's 3/2-power ends.
_ROOTS, _ROOT_WEIGHTS = np.polynomial.legendre.leggauss(40)
_NODES = (1 + np.sin(np.pi / 2 * _ROOTS)) / 2
_WEIGHTS = _ROOT_WEIGHTS * np.pi / 4 * np.cos(np.pi / 2 * _ROOTS)


def _unit_segment(half_angle: FloatArray) -> FloatArray:
    """Area θ − sin θ cos θ of a unit circle's segment; a series where the two terms would cancel."""
    squared = half_angle * half_angle
    series = half_angle * squared * (2 / 3 - squared * (2 / 15 - squared * 4 / 315))
    return np.where(half_angle < 0.02, series, half_angle - np.sin(2 * half_angle) / 2)


def _crossing_lens(distance: FloatArray, first: FloatArray, second: float) -> FloatArray:
    """Area common to two circles whose rims cross: two segments on one chord."""
    # Heron's product is (2·distance·half chord)²; both arguments of each arctangent carry the factor 2·distance.
    total, gap = first + second, first - second
    heron = np.sqrt(np.maximum((total + distance) * (total - distance) * (distance + gap) * (distance - gap), 0))
    first_angle = np.arctan2(heron, distance**2 + total * gap)
    second_angle = np.arctan2(heron, distance**2 - total * gap)
    return first**2 * _unit_segment(first_angle) + second**2 * _unit_segment(second_angle)


def base_to_mobile_probability(separation_km: Floats, k: float, wanted_radius_km: float) -> FloatArray:
    """Share of the wanted cell where the other base interferes.

    The boundary is a circle with centre S/(1 − k²) and radius kS/|1 − k²|. Both grow without bound as k nears 1, so
    the area is taken as the cell's segment beyond the common chord, plus or minus the boundary's bulge over it.
    """
    separation = np.asarray(separation_km, dtype=float) / wanted_radius_km
    curvature = (1 - k) * (1 + k)
    apart = separation > 1e-100
    spacing = np.where(apart, separation, 1.0)
    chord_at = (curvature + spacing**2) / (2 * spacing)
    inside = np.clip(chord_at, -1, 1)
    area = _unit_segment(np.arccos(inside))
    if curvature != 0:
        bulge_angle = np.arctan2(abs(curvature) * np.sqrt(1 - inside**2), spacing - curvature * chord_at)
        area = area + np.sign(curvature) * (k * spacing / curvature) ** 2 * _unit_segment(bulge_angle)
    co_sited = (1 - np.sign(curvature)) / 2  # the limit as S → 0: 0, ½ or 1
    return np.asarray(np.where(apart, np.clip(area / np.pi, 0, 1), co_sited))


def mobile_to_base_probability(
    separation_km: Floats, k: float, wanted_radius_km: float, interferer_radius_km: float
) -> FloatArray:
    """P = ∫ (2r/RW²)·A(S, kr, RI)/(π RI²) dr from 0 to RW, A being the area common to two circles.

    It is integrated over u = kr/RI in three pieces: the circle of radius u in the other cell, across it, round it.
    """
    separation = np.asarray(separation_km, dtype=float) / interferer_radius_km
    reach = k * wanted_radius_km / interferer_radius_km
    first_touch = np.minimum(np.abs(separation - 1), reach)
    last_touch = np.minimum(separation + 1, reach)
    inside = np.where(separation < 1, first_touch**4 / 2, 0)
    width = last_touch - first_touch
    radius = first_touch[..., None] + width[..., None] * _NODES
    crossing = width * ((radius * _crossing_lens(separation[..., None], radius, 1.0)) @ _WEIGHTS) * (2 / np.pi)
    around = (reach - last_touch) * (reach + last_touch)
    return np.asarray(np.clip((inside + crossing + around) / reach**2, 0, 1))
