"""The worked examples of the SEAMCAT Handbook, chapters 3 and 4: a link at 1000 MHz in free space."""

import csv
from pathlib import Path

from benchmarks.validation import DATA
from tests.support.monte_carlo import interference_dbw
from tests.support.studies import result_of

FREE_SPACE = {"type": "free_space"}
OFF_TUNE = {"frequency_mhz": 1000.3}
LEAKING = OFF_TUNE | {
    "emission": {
        "type": "dbc_mask",
        "reference_bandwidth_khz": 200,
        "points_khz_dbc": [[0, 0], [100, 0], [100, -23], [1000, -23]],
    }
}


def radio(gain_dbi, **fields):
    return {
        "frequency_mhz": 1000,
        "bandwidth_khz": 200,
        "height_m": 10,
        "antenna": {"type": "fixed", "gain_dbi": gain_dbi},
    } | fields


def at(distance_km):
    return {"type": "point", "at_km": [distance_km, 0]}


def between(inner_km, outer_km):
    return {"type": "ring", "inner_radius_km": inner_km, "outer_radius_km": outer_km}


def scene(placement=None, count=1, sender=(), **receiver):
    wanted = {"type": "link", "transmitter": radio(9, power_dbw=0), "placement": at(8**0.5), "propagation": FREE_SPACE}
    victim = radio(9, noise_figure_db=11, wanted=wanted, criterion={"type": "c_over_i", "threshold_db": 19}) | receiver
    transmitter = radio(11, power_dbw=3) | dict(sender)
    source = {
        "count": count,
        "transmitter": transmitter,
        "placement": placement or at(32**0.5),
        "propagation": FREE_SPACE,
    }
    return {"seed": 1, "trials": 1000, "victim": {"receiver": victim}, "interferers": [source]}


TURNING = {
    "antenna": {"type": "tabulated", "gain_dbi": 9, "horizontal": [[0, 0], [180, -50]]},
    "azimuth_deg": {"type": "uniform", "min": 0, "max": 360},
}
SCENES = {  # by section, and the case's first word
    ("3.2.7", "30"): scene(),
    ("3.3", "33"): scene(),
    ("3.6", "co-channel;"): scene(),
    ("4.1", "300"): scene(sender=LEAKING),
    ("4.1", "C/I"): scene(sender=LEAKING),
    ("4.1", "(N+I)/N"): scene(sender=LEAKING, criterion={"type": "desensitisation", "threshold_db": 3}),
    ("4.2", "300"): scene(sender=OFF_TUNE, selectivity={"type": "acs", "bandwidth_khz": 200, "acs_db": [59]}),
    ("4.6", "one"): scene(between(1, 10)),
    ("4.7.1", "one"): scene({"type": "disc", "radius_km": 0.178}),
    ("4.7.1", "ten"): scene({"type": "disc", "radius_km": 0.564}, 10),
    ("4.8", "ten"): scene(between(0.5, 0.75), 10),
    ("4.10", "1"): scene(at(1), **TURNING),
}


def ours(request, quantity):
    if quantity == "probability":
        return result_of("monte-carlo", request)["probability"]
    if quantity == "wanted_dbm":
        return 30 + result_of("monte-carlo", request)["percentiles"]["wanted_dbw"]["p50"]
    levels_dbm = 30 + interference_dbw(request, blocks=8)
    return float(levels_dbm.max() if quantity in ("most_dbm", "upper_bound_dbm") else levels_dbm.min())


def errors(folder: Path):
    """For each row, how far ours is from the published figure, or outside the published bound."""
    with (folder / "seamcat_handbook.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            request = SCENES[row["section"], row["case"].removeprefix("as above; ").split()[0]]
            above = ours(request, row["quantity"]) - float(row["published"])
            one_sided = {"lower_bound_dbm": max(-above, 0), "upper_bound_dbm": max(above, 0)}
            yield f"{row['section']} {row['case']}: {row['quantity']}", one_sided.get(row["quantity"], abs(above))


if __name__ == "__main__":
    for name, error in errors(DATA / "seamcat"):
        print(f"{error:.3f}  {name}")
