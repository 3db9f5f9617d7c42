"""Clutter against NTIA's test data for P.2108-1, and building entry against ITU's workbook for P.2109-1.

Every case goes through the `path-loss` study, as a request would.
"""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.validation import DATA
from guardband.core.errors import InputError
from guardband.core.validation import validate
from guardband.studies.inspection.path_loss import STUDY
from guardband.studies.running import run_study

ENVIRONMENTS = ("water", "open", "suburban", "urban", "forest", "dense_urban")
BUILDINGS = ("traditional", "thermally_efficient")


class Case(NamedTuple):
    ours_db: float | None
    expected_db: float | None
    """Either is None for a refusal."""


def _rows(file: Path):
    return [[float(cell) for cell in row] for row in list(csv.reader(file.read_text().splitlines()))[1:]]


def _added_db(field, end, frequency_ghz, distance_km=5.0, height_m=2.0):
    request = {
        "propagation": {"type": "free_space", field: end},
        "frequency_mhz": 1000 * frequency_ghz,
        "tx_height_m": 100,
        "rx_height_m": height_m,
        "distances_km": [distance_km],
    }
    try:
        return run_study(STUDY, validate(STUDY.input_type, request)).result.mechanisms[f"{field}_db"][0]
    except InputError:
        return None


def clutter_cases(folder: Path):
    cases = []
    for ghz, height, width, top, kind, error, loss in _rows(folder / "HeightGainTerminalCorrectionModelTestData.csv"):
        end = {"type": "height_gain", "environment": ENVIRONMENTS[int(kind) - 1], "clutter_height_m": top}
        if kind > 2:
            end["street_width_m"] = width
        cases.append(Case(_added_db("rx_clutter", end, ghz, height_m=height), None if error else loss))
    for ghz, distance, percent, error, loss in _rows(folder / "TerrestrialStatisticalModelTestData.csv"):
        end = {"type": "terrestrial", "location_percent": percent}
        cases.append(Case(_added_db("rx_clutter", end, ghz, distance), None if error else loss))
    for ghz, elevation, percent, error, loss in _rows(folder / "AeronauticalStatisticalModelTestData.csv"):
        end = {"type": "earth_space", "elevation_deg": elevation, "location_percent": percent}
        cases.append(Case(_added_db("rx_clutter", end, ghz), None if error else loss))
    return cases


def building_cases(folder: Path):
    cases = []
    for ghz, elevation, kind, percent, loss in _rows(folder / "bel_reference.csv"):
        end = {"type": BUILDINGS[int(kind) - 1], "elevation_deg": elevation, "location_percent": percent}
        cases.append(Case(_added_db("tx_building", end, ghz), loss))
    return cases


def errors_db(cases):
    return np.array([case.ours_db - case.expected_db for case in cases if case.expected_db is not None])


def main() -> None:
    for title, cases in (("P.2108", clutter_cases(DATA / "p2108")), ("P.2109", building_cases(DATA / "p2109"))):
        errors = errors_db(cases)
        print(f"{title}: {len(errors)} cases, largest error {np.abs(errors).max():.2g} dB")
        if invalid := [case for case in cases if case.expected_db is None]:
            print(f"{title}: {sum(case.ours_db is None for case in invalid)} of {len(invalid)} invalid inputs refused")


if __name__ == "__main__":
    main()
