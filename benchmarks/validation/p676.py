"""Gaseous attenuation against ITU's validation examples for P.676-13."""

from pathlib import Path

import numpy as np

from benchmarks.validation import DATA
from guardband.radio.gases import Air, slant_attenuation_db, specific_attenuation_db_per_km


def specific_errors(folder: Path):
    """Relative errors of oxygen, water vapour and their sum: a row for each frequency."""
    ghz, dry, kelvin, density, *expected = np.loadtxt(folder / "ITURP676-13_gamma.csv", delimiter=",", skiprows=2).T
    air = Air(dry_pressure_hpa=dry, temperature_k=kelvin, vapour_density_g_per_m3=density)
    ours = specific_attenuation_db_per_km(1000 * ghz, air)
    return (np.array([*ours, ours.total]) / expected - 1).T


def slant_errors_db(folder: Path):
    cases = np.loadtxt(folder / "slant_annex1.csv", delimiter=",", skiprows=1)
    return np.array(
        [
            slant_attenuation_db(1000 * ghz, elevation, lower_height_m=1000 * low, upper_height_m=1000 * high).total
            - expected
            for ghz, low, high, elevation, expected in cases
        ]
    )


def differences_from_annex_2(folder: Path):
    """Relative. These examples use the approximate method and local weather, of which we take only the humidity."""
    cases = np.loadtxt(folder / "ITURP676-13_A_gas.csv", delimiter=",", skiprows=2)
    return np.array(
        [
            slant_attenuation_db(1000 * ghz, elevation, sea_level_vapour_g_per_m3=density).total / expected - 1
            for ghz, elevation, density, _, _, expected in cases
        ]
    )


def main() -> None:
    for title, errors, unit in (
        ("specific attenuation", specific_errors(DATA / "p676"), "of the value"),
        ("slant path, Annex 1", slant_errors_db(DATA / "p676"), "dB"),
        ("slant path beside Annex 2 (another method)", differences_from_annex_2(DATA / "p676"), "of the value"),
    ):
        print(f"{title}: {len(errors)} cases, largest difference {np.abs(errors).max():.2g} {unit}")


if __name__ == "__main__":
    main()
