"""pycraf's half of `benchmarks.coverage_map`. It runs under another interpreter, and imports nothing of Guardband."""

import json
import sys
import time

from astropy import units as u
from pycraf import pathprof


def main() -> None:
    pathprof.set_num_threads(1)
    side = 499 * 3 * u.arcsec
    with pathprof.SrtmConf.set(srtm_dir=sys.argv[1], download="never"):
        start = time.process_time()
        ground = pathprof.height_map_data(-71.5 * u.deg, 44.5 * u.deg, side, side, map_resolution=3 * u.arcsec)
        radio = 0.45 * u.GHz, 288.15 * u.K, 1013 * u.hPa, 30 * u.m, 1.5 * u.m, 50 * u.percent
        loss = pathprof.atten_map_fast(*radio, ground)["L_b"]
    print(json.dumps({"seconds": time.process_time() - start, "cells": loss.size}))


if __name__ == "__main__":
    main()
