"""`haps-separation` against the distances published in Tables 2 to 4 of M.1641-1."""

import numpy as np

from guardband.core.validation import validate
from guardband.studies.haps.separation import STUDY
from guardband.studies.haps.sharing import EXAMPLE
from guardband.studies.running import run_study

CRITERIA_DB = (-17.4, -12)
PUBLISHED_KM = {
    # The platform's users per cell, power per user in mW and cell radius in km: the distance at each criterion.
    (50, 10, 2): (7.2, 10.6),
    (100, 10, 2): (8.8, 12.9),
    (200, 10, 2): (10.8, 15.9),
    (500, 10, 2): (14.1, 20.9),
    (50, 50, 2): (11.5, 17.0),
    (50, 200, 2): (17.4, 25.7),
    (50, 10, 1): (5.0, 7.1),
    (50, 10, 4): (8.3, 16.1),
}


def separation_km(platform, criterion_db, **changes):
    haps = EXAMPLE["haps"] | dict(zip(("users_per_cell", "power_per_user_mw", "cell_radius_km"), platform, strict=True))
    request = validate(STUDY.input_type, {**EXAMPLE, "haps": haps, "required_c_over_i_db": criterion_db, **changes})
    return run_study(STUDY, request).result.separation_km


def distances_km(**changes):
    """A row for each platform and a column for each criterion."""
    return np.array([[separation_km(platform, db, **changes) for db in CRITERIA_DB] for platform in PUBLISHED_KM])


def errors_percent(**changes):
    return 100 * (distances_km(**changes) / list(PUBLISHED_KM.values()) - 1)


def main():
    for (platform, published), ours in zip(PUBLISHED_KM.items(), distances_km(), strict=True):
        pairs = (f"{a:5.1f} | {b:6.2f} | {100 * (b / a - 1):+.1f} %" for a, b in zip(published, ours, strict=True))
        print("{:3} users, {:3} mW, {} km:".format(*platform), "    ".join(pairs))
    for name, changes in (("As laid out", {}), ("With −8 dB without the platform", {"c_over_i_without_haps_db": -8})):
        errors = errors_percent(**changes)
        rms = np.sqrt(np.mean(errors**2))
        print(f"{name}: {errors.size} distances, largest error {np.abs(errors).max():.2f} %, rms {rms:.2f} %")


if __name__ == "__main__":
    main()
