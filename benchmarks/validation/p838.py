"""Rain's specific attenuation against ITU's validation examples for P.838-3, and another program's coefficients."""

from pathlib import Path

import numpy as np

from benchmarks.validation import DATA
from guardband.radio.fading.rain_specific import rain_coefficients


def example_errors(folder: Path):
    """Of k, α and γ in dB/km: a row for each case."""
    table = folder / "ITURP838-3_rain_specific_attenuation.csv"
    elevation, ghz, rate, tilt, *expected = np.loadtxt(table, delimiter=",", skiprows=2, encoding="utf-8").T
    ours = rain_coefficients(1000 * ghz, tilt, elevation)
    return (np.array([*ours, ours.specific_db_per_km(rate)]) - expected).T


def coefficient_errors(folder: Path):
    """Relative, of k and α from 1 to 1000 GHz. ITU's examples have only two frequencies."""
    ghz, elevation, tilt, *expected = np.loadtxt(folder / "generated_coefficients.csv", delimiter=",", skiprows=1).T
    return (np.array(rain_coefficients(1000 * ghz, tilt, elevation)) / expected - 1).T


def main() -> None:
    for title, errors, unit in (
        ("ITU's examples", example_errors(DATA / "p838"), "in k, α or dB/km"),
        ("crc-covlib's coefficients", coefficient_errors(DATA / "p838"), "of the value"),
    ):
        print(f"{title}: {len(errors)} cases, largest difference {np.abs(errors).max():.2g} {unit}")


if __name__ == "__main__":
    main()
