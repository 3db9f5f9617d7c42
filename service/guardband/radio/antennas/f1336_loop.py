"""F.1336's sector pattern up to 6 GHz in one pass, for speed. Import this module lazily: numba is slow to load.

A test holds it to the plain form in `f1336`.
"""

from typing import Any

import numpy as np
from numpy import float32

from guardband.numerics.compiled import compiled
from guardband.numerics.single_powers import lg, power


@compiled
def fill_sector_levels(aside_deg: Any, above_deg: Any, figures: Any, levels_db: Any) -> None:
    per_width, per_height, exponent, offset_db, back_db, behind_db, main_lobe_end, side_lobe_db, kv, slope_db, pole = (
        figures
    )
    for index in range(len(levels_db)):
        x = aside_deg[index] * per_width
        wide_db = float32(-12) * power(max(x, float32(0.5)), exponent) - offset_db
        horizontal_db = max(float32(-12) * x * x if x <= float32(0.5) else wide_db, back_db)
        x = above_deg[index] * per_height
        near = min(max(x, main_lobe_end), float32(4))
        side_db = side_lobe_db + float32(10) * lg(float32(1) / (near * np.sqrt(near)) + kv)
        side_db -= slope_db * lg(max(min(x, pole) * float32(0.25), float32(1)))
        vertical_db = float32(-12) * x * x if x < main_lobe_end else side_db
        levels_db[index] = horizontal_db + (float32(1) - horizontal_db / behind_db) * vertical_db
