"""P.530's rain and multipath fading beside two other programs. This is a cross-check, not validation."""

from pathlib import Path

import numpy as np

from benchmarks.validation import DATA
from guardband.radio.fading.multipath import MOST_OCCURRENCE_PERCENT, MultipathPath, worst_month_percent
from guardband.radio.fading.rain import RainFading


def rain_differences(folder: Path):
    """Relative, from the deeper of the two programs' fades: on paths up to 30 km, and on longer ones."""
    near, far = [], []
    for ghz, km, rate, tilt, percent, _, *theirs in np.loadtxt(
        folder / "generated_rain.csv", delimiter=",", skiprows=1
    ):
        ours = RainFading(km, 1000 * ghz, rate, tilt).attenuation_db(percent)
        (near if km <= 30 else far).append(ours / max(theirs) - 1)
    return np.array(near), np.array(far)


def multipath_differences(folder: Path):
    """Relative: of the occurrence factor, and of the worst month's share where that factor is in range."""
    occurrences, shares = [], []
    for row in np.loadtxt(folder / "generated_multipath.csv", delimiter=",", skiprows=1):
        ghz, km, first_m, second_m, ground_m, log10_k, dn75, depth_db, p0, share = row
        path = MultipathPath(
            length_km=km, antenna_heights_m=(first_m, second_m), mean_ground_m=ground_m, latitude_deg=0
        )
        ours = path.occurrence_percent(1000 * ghz, log10_k, dn75)
        occurrences.append(ours / p0 - 1)
        if ours <= MOST_OCCURRENCE_PERCENT:
            shares.append(worst_month_percent(depth_db, ours) / share - 1)
    return np.array(occurrences), np.array(shares)


def main() -> None:
    titles = "rain, up to 30 km", "rain, over 30 km", "multipath occurrence factor", "multipath, worst month"
    found = *rain_differences(DATA / "p530"), *multipath_differences(DATA / "p530")
    for title, each in zip(titles, found, strict=True):
        print(f"{title}: {len(each)} cases, ours differs by {each.min():+.2g} to {each.max():+.2g} of the value")


if __name__ == "__main__":
    main()
