"""pycraf's half of `benchmarks.p452`. It runs under another interpreter, and imports nothing of Guardband.

It reads the batch from the file named, then times one round for each line on its input and answers in JSON.
"""

import json
import sys
import time

import numpy as np
import pycraf
from astropy import units as u
from pycraf import conversions, pathprof


def main() -> None:
    pathprof.set_num_threads(1)
    batch = dict(np.load(sys.argv[1]))
    profiles = list(zip(batch["distance_km"], batch["height_m"], strict=True))
    # Frequency, temperature, pressure, both positions, both heights, the step and the time percentage.
    plain = [float(batch["frequency_mhz"]) / 1000, 288.15, 1013.0, 0.0, 45.0, 0.0, 45.5]
    plain += [float(batch["tx_height_m"]), float(batch["rx_height_m"]), 100.0, float(batch["time_percent"])]
    units = [u.GHz, u.K, u.hPa, u.deg, u.deg, u.deg, u.deg, u.m, u.m, u.m, u.percent]
    with_units = [value * unit for value, unit in zip(plain, units, strict=True)]
    options = {"polarization": 1, "delta_N": 45.0, "N0": 325.0, "hprof_bearing": 0.0, "hprof_backbearing": 180.0}
    options_with_units = options | {
        "delta_N": 45 * conversions.dimless / u.km,
        "N0": 325 * conversions.dimless,
        "hprof_bearing": 0 * u.deg,
        "hprof_backbearing": 180 * u.deg,
    }
    no_zones = {"omega": 0.0, "d_tm": None, "d_lm": None, "d_ct": None, "d_cr": None, "zone_t": -1, "zone_r": -1}
    options |= no_zones | {"version": 16}  # the public call's defaults
    profiles_with_units = [(distance * u.km, height * u.m) for distance, height in profiles]

    def public() -> list[float]:
        return [
            pathprof.loss_complete(
                pathprof.PathProp(*with_units, hprof_dists=distance, hprof_heights=height, **options_with_units)
            )[4].value.item()
            for distance, height in profiles_with_units
        ]

    def core() -> list[float]:
        return [
            pathprof.cyprop.path_attenuation_complete_cython(
                pathprof.cyprop._PathProp(*plain, hprof_dists=distance, hprof_heights=height, **options)
            )[4]
            for distance, height in profiles
        ]

    for _ in sys.stdin:
        answer = {"version": pycraf.__version__}
        for name, call in (("public", public), ("core", core)):
            start = time.process_time()
            answer[f"{name}_loss_db"] = call()
            answer[f"{name}_seconds"] = time.process_time() - start
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
