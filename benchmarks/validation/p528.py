"""P.528-5 against every figure of its published data tables, and against the examples of NTIA's reference."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.validation import DATA
from guardband.radio.propagation.base import Paths
from guardband.radio.propagation.p528 import P528

TOLERANCE_DB = 0.1


class Curve(NamedTuple):
    """One column of a table. The losses are rounded to 0.1 dB."""

    frequency_mhz: float
    time_percent: float
    low_m: float
    high_m: float
    distances_km: np.ndarray
    loss_db: np.ndarray

    def errors_db(self) -> np.ndarray:
        paths = Paths(
            frequency_mhz=self.frequency_mhz,
            distance_km=self.distances_km,
            tx_height_m=self.low_m,
            rx_height_m=self.high_m,
        )
        return P528(time_percent=self.time_percent, polarisation="horizontal").basic_loss_db(paths) - self.loss_db


def curves(table: Path) -> Iterator[Curve]:
    frequency, percent = table.stem.removeprefix("f").split("MHz_p")
    lines = table.read_text().splitlines()
    highs, lows = ([float(cell) for cell in line.split(",")[2:]] for line in lines[1:3])
    distances_km, _, *columns = np.loadtxt(lines[4:], delimiter=",").T
    for low, high, loss_db in zip(lows, highs, columns, strict=True):
        apart = (distances_km > 0) | (low != high)  # two terminals at one point have a placeholder
        yield Curve(float(frequency), float(percent), low, high, distances_km[apart], loss_db[apart])


def tables(folder: Path) -> list[Path]:
    return sorted((folder / "tables").glob("*.csv"))


def example_errors_db(folder: Path) -> np.ndarray:
    cases = np.loadtxt(folder / "ntia_readme_examples.csv", delimiter=",", skiprows=1).tolist()
    return np.array(
        [
            P528(time_percent=percent, polarisation="vertical" if vertical else "horizontal").basic_loss_db(
                Paths(frequency_mhz=mhz, distance_km=km, tx_height_m=low, rx_height_m=high)
            )
            - expected
            for km, low, high, mhz, vertical, percent, expected in cases
        ]
    )


def main() -> None:
    results = [(curve, curve.errors_db()) for table in tables(DATA / "p528") for curve in curves(table)]
    groups = {
        "all tables": np.concatenate([errors for _, errors in results]),
        "equal heights": np.concatenate([errors for curve, errors in results if curve.low_m == curve.high_m]),
        "further tables": np.concatenate(
            [each.errors_db() for table in tables(DATA / "more/p528") for each in curves(table)]
        ),
        "NTIA's examples": example_errors_db(DATA / "p528"),
    }
    for name, errors in groups.items():
        print(
            f"{name}: {errors.size:,} cases, largest error {np.abs(errors).max():.3f} dB, "
            f"rms {np.sqrt(np.mean(errors**2)):.3f} dB, {np.sum(np.abs(errors) > TOLERANCE_DB)} over {TOLERANCE_DB} dB"
        )
    print("The tables' own rounding accounts for 0.050 dB, and 0.029 dB rms.")
    raise SystemExit(any(np.abs(errors).max() > TOLERANCE_DB for errors in groups.values()))


if __name__ == "__main__":
    main()
