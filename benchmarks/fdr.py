"""The `fdr` study against scipy's quad, for two 50-point masks at 1,000 offsets: `python -m benchmarks.fdr`.

quad is given every corner of both masks and a plain-Python integrand, which is quicker than one on NumPy.
"""

import time

import numpy as np

from benchmarks.validation.fdr import Document, quad_fdr_db
from guardband.core.validation import validate
from guardband.studies.compatibility.rejection import STUDY
from guardband.studies.running import run_study

POINTS, OFFSETS, REPEATS = 50, 1000, 9
TIMED_TOLERANCE = 1e-3  # 0.004 dB: quad is asked for no more than the study promises


def mask(generator: np.random.Generator, span_khz: float, depth_db: float) -> Document:
    """Lopsided, with uneven steps and ripple."""
    offsets = np.sort(generator.uniform(-span_khz, span_khz, POINTS))
    levels = -depth_db * np.abs(offsets / span_khz) ** 0.7 + generator.uniform(-3, 0, POINTS)
    return {"type": "mask", "points_khz_db": np.column_stack([offsets, levels]).tolist()}


def main() -> None:
    generator = np.random.default_rng(1)
    emission, selectivity = mask(generator, 100, 90), mask(generator, 60, 110)
    seconds = []
    for repeat in range(REPEATS):
        offsets = (np.linspace(-150, 150, OFFSETS) + repeat / 100).tolist()  # new each time, so nothing is cached
        document = {"emission": emission, "selectivity": selectivity, "offsets_khz": offsets}
        started = time.process_time()
        ours = run_study(STUDY, validate(STUDY.input_type, document)).result.fdr_db
        seconds.append(time.process_time() - started)
    started = time.process_time()
    theirs = quad_fdr_db(emission, selectivity, offsets, TIMED_TOLERANCE)
    quad_seconds = time.process_time() - started
    exact = np.array(quad_fdr_db(emission, selectivity, offsets, 1e-11))
    for name, spent, values in (("fdr study", np.median(seconds), ours), ("scipy quad", quad_seconds, theirs)):
        print(f"{name}: {1000 * spent:.1f} ms of CPU, largest error {np.abs(exact - values).max():.1e} dB")
    print(f"ratio: {quad_seconds / np.median(seconds):.0f} (target: 20), for {exact.min():.0f} to {exact.max():.0f} dB")


if __name__ == "__main__":
    main()
