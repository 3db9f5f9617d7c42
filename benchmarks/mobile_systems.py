"""One of 200 duplex channels for a mobile system, among 500 others in reach over a smooth Earth."""

import resource
import time

import numpy as np

from tests.support.mobile_systems import system
from tests.support.studies import result_of

SYSTEMS, CHANNELS, RUNS = 500, 200, 3


def request():
    rng, existing = np.random.default_rng(1), []
    for number in range(SYSTEMS):
        mhz = round(453 + 0.0125 * int(rng.integers(CHANNELS)), 4)
        site = 150 * rng.uniform() ** 0.5, rng.uniform(0, 360)
        base = {"height_m": round(rng.uniform(20, 80)), "antenna": {"type": "dipole"}}
        existing.append(system(f"S{number}", *site, (mhz, round(mhz + 6.5, 4)), round(rng.uniform(5, 30), 1), base))
    return {
        "candidate": system("new", mhz=(None, None), radius_km=20),
        "existing": existing,
        "channels": {"first_mhz": 453, "last_mhz": 455.4875, "step_khz": 12.5, "duplex_offset_mhz": 6.5},
        "propagation": {"type": "smooth_earth"},
    }


def main():
    for name, culling in ("culled at 30 dB, as from the register", {}), ("every path integrated", None):
        document, seconds = request() | {"culling": culling}, []
        for _ in range(RUNS):
            start = time.process_time()
            result = result_of("frequency-assignment", document)
            seconds.append(time.process_time() - start)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{name}: {min(seconds):.2f} s of processor time, {peak_mb:.0f} MB, {result['recommended_mhz']} MHz")


if __name__ == "__main__":
    main()
