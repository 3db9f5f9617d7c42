"""A coverage map of 250,000 cells by P.452, from terrain to result on one core, and the error of its radials.

The folder must hold the SRTM tile N44W072. pycraf is run as in `benchmarks.p452`:

    python -m benchmarks.coverage_map TERRAIN_FOLDER --pycraf-python /tmp/pycraf/bin/python
"""

import argparse
import json
import subprocess
import time
from pathlib import Path

import numpy as np

from guardband.core.validation import validate
from guardband.formats.terrain import TileFolder
from guardband.radio.terrain.source import using_terrain
from guardband.studies.coverage.coverage_map import STUDY
from guardband.studies.coverage.result import CoverageResult
from guardband.studies.running import run_study

CELL_M = 92.6  # 3 seconds of latitude
CELLS_ACROSS = 565  # a disc with as many cells as a square of 500


def mapped(folder: Path, step_m: float, across: int = CELLS_ACROSS, **changes: str) -> tuple[CoverageResult, float]:
    radio = {"frequency_mhz": 450, "bandwidth_khz": 12.5, "power_dbw": 13, "height_m": 30}
    document = {
        "position": {"latitude_deg": 44.5, "longitude_deg": -71.5},
        "transmitter": radio | {"antenna": {"type": "fixed", "gain_dbi": 0}},
        "radius_km": across * CELL_M / 2000,
        "cell_m": CELL_M,
        "threshold_dbuv_per_m": 30,
        "propagation": {"type": "p452", "profile": {"type": "terrain", "step_m": step_m}},
    }
    start = time.process_time()
    with using_terrain(TileFolder(folder)):
        result = run_study(STUDY, validate(STUDY.input_type, document | changes)).result
    return result, time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("terrain", type=Path)
    parser.add_argument("--pycraf-python", type=Path, help="an interpreter that has pycraf")
    parser.add_argument("--errors", action="store_true", help="also map with a profile for each cell")
    given = parser.parse_args()
    mapped(given.terrain, 50, across=50)  # loads the compiled code
    theirs = None
    if given.pycraf_python:
        script = Path(__file__).with_name("pycraf_map_side.py")
        command = [given.pycraf_python, "-I", "-W", "ignore", script, given.terrain]
        theirs = json.loads(subprocess.run(command, capture_output=True, check=True).stdout.splitlines()[-1])
        print(f"pycraf: {theirs['cells']:,} cells in {theirs['seconds']:.2f} s")
    for step_m in 50, 30:
        result, seconds = min((mapped(given.terrain, step_m) for _ in range(2)), key=lambda run: run[1])
        fields = result.grid.values()["field_dbuv_per_m"]
        ratio = f", {theirs['seconds'] / seconds:.1f} times as fast" if theirs else ""
        print(f"Steps of {step_m} m: {np.isfinite(fields).sum():,} cells in {seconds:.2f} s{ratio}")
        if given.errors and step_m == 50:
            exact, seconds = mapped(given.terrain, step_m, profiles="each_cell")
            errors = (fields - exact.grid.values()["field_dbuv_per_m"])[np.isfinite(fields)]
            median, most = np.percentile(np.abs(errors), [50, 95])
            print(f"  against a profile for each cell ({seconds:.1f} s): mean {errors.mean():+.3f} dB, median size")
            print(f"  {median:.2f}, 95 % within {most:.2f}, worst {np.abs(errors).max():.1f} dB; covered area")
            print(f"  {result.covered_area_km2:.2f} against {exact.covered_area_km2:.2f} km²")


if __name__ == "__main__":
    main()
