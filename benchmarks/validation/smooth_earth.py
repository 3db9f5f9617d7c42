"""Smooth-earth diffraction against the Ldsph column of ITU's validation set for P.452-18."""

import csv
from pathlib import Path

import numpy as np

from benchmarks.validation import DATA
from guardband.radio.propagation.base import Paths
from guardband.radio.propagation.smooth_earth import SmoothEarth
from guardband.radio.units import MEAN_EARTH_RADIUS_KM


def errors_db(folder: Path):
    errors = []
    for file in sorted((folder / "results").glob("*.csv")):
        for row in csv.DictReader(file.read_text().splitlines()):
            model = SmoothEarth(
                polarisation="horizontal" if float(row["pol (1-h/2-v)"]) == 1 else "vertical",
                k_factor=float(row["ae"]) / MEAN_EARTH_RADIUS_KM,
                sea_fraction=float(row["omega"]),
            )
            paths = Paths(
                frequency_mhz=1000 * float(row["f (GHz)"]),
                distance_km=float(row["dtot"]),
                tx_height_m=float(row["hts"]) - float(row["hstd"]),
                rx_height_m=float(row["hrs"]) - float(row["hsrd"]),
            )
            errors.append(model.mechanisms(paths)["diffraction_db"] - float(row["Ldsph"]))
    return np.array(errors)


def main() -> None:
    errors = errors_db(DATA / "p452")
    print(f"smooth-earth diffraction: {len(errors)} cases, largest error {np.abs(errors).max():.2g} dB")


if __name__ == "__main__":
    main()
