"""Plain radios as a request gives them, with figures that are easy to follow by hand."""

import math

ISOTROPIC = {"type": "fixed", "gain_dbi": 0}
FREE_SPACE = {"type": "free_space"}
NOISE_DBW = -153.9752  # kTB in 10 kHz, and a noise figure of 10 dB


def transmitter(**changes):
    return {"frequency_mhz": 1000, "bandwidth_khz": 10, "power_dbw": 0, "height_m": 10, "antenna": ISOTROPIC} | changes


def receiver(**changes):
    return {
        "frequency_mhz": 1000,
        "bandwidth_khz": 10,
        "noise_figure_db": 10,
        "height_m": 10,
        "antenna": ISOTROPIC,
        "criterion": {"type": "i_over_n", "threshold_db": -6},
    } | changes


def mask(*points):
    return {"type": "mask", "points_khz_db": [list(point) for point in points]}


def free_space_db(distance_km, frequency_mhz=1000):
    return 20 * math.log10(4 * math.pi * distance_km * 1e9 * frequency_mhz / 299_792_458)
