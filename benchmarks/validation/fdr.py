"""FDR against adaptive quadrature of each shape's own formula: `python -m benchmarks.validation.fdr`.

The reference shares no code with the service.
"""

import itertools
import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import TypeAdapter
from scipy.integrate import quad

from guardband.radio.spectra import Emission, Selectivity
from guardband.radio.spectra.fdr import fdr_db

Document = dict[str, Any]
EMISSIONS, SELECTIVITIES = TypeAdapter(Emission), TypeAdapter(Selectivity)
DEEPEST_DB = 400


@dataclass(frozen=True)
class Formula:
    power: Callable[[float], float]
    corners: list[float]
    """Where quadrature must cut the range. An emission has next to no power outside them."""


def mask_formula(points: list[list[float]], holds: bool) -> Formula:
    if points[0][0] >= 0:
        points = [[-x, y] for x, y in reversed(points)] + points
    xs, peak = [x for x, _ in points], max(y for _, y in points)
    ys = [y - peak for _, y in points]

    def power(x: float) -> float:
        i = bisect_right(xs, x)
        if i in (0, len(xs)):
            return 10 ** (ys[-1 if i else 0] / 10) if holds else 0.0
        return 10 ** ((ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])) / 10)

    return Formula(power, xs)


def formula(spectrum: Document, holds: bool) -> Formula:
    if spectrum["type"] == "mask":
        return mask_formula(spectrum["points_khz_db"], holds)
    half = spectrum["bandwidth_khz"] / 2

    def both_sides(half_widths: list[float]) -> list[float]:
        return [sign * half * each for each in half_widths for sign in (-1, 1)]

    if spectrum["type"] == "rectangular":
        return Formula(lambda x: float(abs(x) <= half), both_sides([1]))
    if spectrum["type"] == "gaussian":
        return Formula(lambda x: 2 ** -((x / half) ** 2), both_sides(list(range(20))))
    if spectrum["type"] == "butterworth":
        exponent = 2 * spectrum["order"]
        return Formula(lambda x: 1 / (1 + (x / half) ** exponent), both_sides([0, *(2.0**n for n in range(-1, 30))]))
    alpha = spectrum["roll_off"]

    def raised_cosine(x: float) -> float:
        into_skirt = (abs(x) / half - (1 - alpha)) / (2 * alpha)
        return 1.0 if into_skirt <= 0 else 0.0 if into_skirt >= 1 else (1 + math.cos(math.pi * into_skirt)) / 2

    return Formula(raised_cosine, both_sides([1 - alpha, 1 + alpha]))


def _integral(function: Callable[[float], float], corners: list[float], tolerance: float) -> float:
    first, *inner, last = sorted(set(corners))
    return quad(function, first, last, points=inner or None, epsabs=0, epsrel=tolerance, limit=50 * len(corners))[0]


def quad_fdr_db(
    emission: Document, selectivity: Document, offsets: list[float], tolerance: float = 1e-7
) -> list[float]:
    emitted, passed = formula(emission, holds=False), formula(selectivity, holds=True)
    total = _integral(emitted.power, emitted.corners, tolerance)
    first, last = min(emitted.corners), max(emitted.corners)

    def at(offset: float) -> float:
        corners = emitted.corners + [x - offset for x in passed.corners if first < x - offset < last]
        through = _integral(lambda x: emitted.power(x) * passed.power(x + offset), corners, tolerance)
        return 10 * math.log10(total / through) if through > 1e-300 else math.inf

    return [at(offset) for offset in offsets]


def own_fdr_db(emission: Document, selectivity: Document, offsets: list[float]) -> list[float]:
    pair = EMISSIONS.validate_python(emission), SELECTIVITIES.validate_python(selectivity)
    return fdr_db(*pair, np.array(offsets)).tolist()


def shapes(width: float) -> list[Document]:
    lopsided = [[-6, -130], [-1.5, -45], [-0.5, -3], [-0.3, 0], [0.5, 0], [0.5, -28], [2, -60], [2, -70], [9, -120]]
    return [
        {"type": "rectangular", "bandwidth_khz": width},
        {"type": "gaussian", "bandwidth_khz": width},
        {"type": "butterworth", "bandwidth_khz": width, "order": 1},
        {"type": "butterworth", "bandwidth_khz": width, "order": 7},
        {"type": "root_raised_cosine", "bandwidth_khz": width, "roll_off": 0.22},
        {"type": "mask", "points_khz_db": [[x * width, y] for x, y in lopsided]},
    ]


def comparisons(emission_khz: float, receiver_khz: float) -> Iterator[tuple[float, float]]:
    """The reference's figure and the error, for every pair of shapes. Both sides must agree where nothing couples."""
    offsets = [share * (emission_khz + receiver_khz) for share in (-8.1, -1.3, -0.47, 0, 0.2, 0.55, 0.603, 1.05, 2.9)]
    for pair in itertools.product(shapes(emission_khz), shapes(receiver_khz)):
        for expected, got in zip(quad_fdr_db(*pair, offsets), own_fdr_db(*pair, offsets), strict=True):
            if min(expected, got) < DEEPEST_DB:
                yield expected, abs(got - expected)


def main() -> None:
    for widths in ((12.5, 12.5), (16, 7.5), (200, 5000), (50_000, 3), (3, 50_000)):
        expected, errors = np.array(list(comparisons(*widths))).T
        print(
            f"{widths[0]:g} kHz into {widths[1]:g} kHz: {len(errors)} cases, {(expected > 100).sum()} over 100 dB, "
            f"largest error {errors.max():.4f} dB"
        )


if __name__ == "__main__":
    main()
