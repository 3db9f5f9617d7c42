"""Extended Hata outdoors in a few passes, for speed. Import this module lazily: numba is slow to load.

A test holds it to the plain form in `extended_hata`.
"""

import math
from typing import Any

from numpy import float32 as f32

from guardband.numerics.compiled import compiled
from guardband.numerics.single_powers import at, lg, power


@compiled
def fill_logarithms(values: Any, least: float, logarithms: Any) -> None:
    for index in range(len(logarithms)):
        logarithms[index] = lg(max(values[index], f32(least)))


@compiled
def bend(mhz: Any, base_m: Any, largest_exponent: float, log_d: Any) -> None:
    """(log d)^α in place."""
    for index in range(len(log_d)):
        past_20km = power(max(log_d[index] - f32(math.log10(20)), f32(1e-20)), f32(0.8))
        growth = (f32(0.14) + f32(1.87e-4) * mhz[index] + f32(1.07e-3) * base_m[index]) * past_20km
        log_d[index] *= power(max(log_d[index], f32(1)), min(growth, f32(largest_exponent - 1)))


@compiled
def fill_far_losses(
    mhz: Any,
    log_f: Any,
    km: Any,
    log_d: Any,
    low_m: Any,
    heights_db: Any,
    slope_db: Any,
    rise_km2: Any,
    ground: Any,
    losses_db: Any,
) -> None:
    """From 100 m on. `ground` is the open ground's gain as a quadratic in log f."""
    square, linear, constant = ground
    for index in range(len(losses_db)):
        f, x = mhz[index], log_f[index]
        low_db = f32(69.6 + 6.2 * math.log10(150)) + f32(20) * x if f <= f32(150) else f32(69.6) + f32(26.2) * x
        high_db = f32(46.3) + f32(33.9) * x if f <= f32(2000) else f32(46.3 + 23.9 * math.log10(2000)) + f32(10) * x
        held = min(max(x, f32(math.log10(150))), f32(math.log10(2000)))
        gains_db = (square * held + linear) * held + constant + at(heights_db, index)
        gains_db += (f32(1.1) * x - f32(0.7)) * at(low_m, index) - (f32(1.56) * x - f32(0.8))
        hata_db = (low_db if f <= f32(1500) else high_db) - gains_db + at(slope_db, index) * log_d[index]
        free_space_db = f32(32.4) + f32(20) * x + f32(10) * lg(km[index] * km[index] + at(rise_km2, index))
        losses_db[index] = max(max(hata_db, free_space_db), f32(0))


@compiled
def fill_spreads(km: Any, most_db: float, spreads_db: Any) -> None:
    for index in range(len(spreads_db)):
        rising = (min(max(km[index], f32(0.04)), f32(0.1)) - f32(0.04)) * f32(1 / 0.06)
        falling = (min(max(km[index], f32(0.2)), f32(0.6)) - f32(0.2)) * f32(1 / 0.4)
        spreads_db[index] = f32(3.5) + f32(most_db - 3.5) * rising + f32(9 - most_db) * falling
