"""The cost of each antenna and basic propagation model, on the float32 blocks that a simulation hands them."""

import time

import numpy as np
from pydantic import TypeAdapter

from guardband.radio.antennas import Antenna
from guardband.radio.propagation import Propagation
from guardband.radio.propagation.base import PathRanges, Paths

BLOCK = 16_384
_ROUND = [(angle, -12 * (1 - np.cos(np.radians(angle)))) for angle in range(-180, 181)]
ANTENNAS = {
    "dipole": {"type": "dipole"},
    "tabulated": {"type": "tabulated", "gain_dbi": 15, "horizontal": _ROUND, "vertical": _ROUND},
    "f699": {"type": "f699", "gain_dbi": 40},
    "f1245": {"type": "f1245", "gain_dbi": 50},
    "f1336_omni": {"type": "f1336_omni", "gain_dbi": 10},
    "f1336_sector": {"type": "f1336_sector", "gain_dbi": 16, "azimuth_beamwidth_deg": 65, "electrical_downtilt_deg": 4},
    "s465": {"type": "s465", "gain_dbi": 45},
    "s580": {"type": "s580", "gain_dbi": 45},
    "s672": {"type": "s672", "gain_dbi": 35},
    "haps": {"type": "haps", "gain_dbi": 30},
    "m2101": {"type": "m2101", "rows": 8, "columns": 8},
}
MODELS = {
    "free_space": {"type": "free_space"},
    "log_distance": {"type": "log_distance", "exponent": 4},
    "aeronautical": {"type": "aeronautical"},
    "extended_hata": {"type": "extended_hata", "environment": "urban"},
    "smooth_earth": {"type": "smooth_earth"},
    "two_ray, flat": {"type": "two_ray", "earth": "flat"},
    "two_ray, curved": {"type": "two_ray"},
    "free_space, random clutter": {
        "type": "free_space",
        "rx_clutter": {"type": "terrestrial", "location_percent": "random"},
    },
    "free_space, random building": {
        "type": "free_space",
        "rx_building": {"type": "traditional", "location_percent": "random"},
    },
}


def nanoseconds_each(function, *arguments) -> float:
    def seconds() -> float:
        start = time.process_time()
        for _ in range(10):
            function(*arguments)
        return (time.process_time() - start) / 10

    return min(seconds() for _ in range(5)) / BLOCK * 1e9


def main() -> None:
    rng = np.random.default_rng(1)

    def uniform(least, most):
        return rng.uniform(least, most, BLOCK).astype(np.float32)

    print(f"{'antenna':30}ns a direction")
    for name, document in ANTENNAS.items():
        gain = TypeAdapter(Antenna).validate_python(document).gain_towards
        print(f"{name:30}{nanoseconds_each(gain, uniform(-180, 180), uniform(-30, 30), 3500.0):6.1f}")

    print(f"\n{'propagation':30}ns a path: fixed heights, drawn heights")
    for name, document in MODELS.items():
        model = TypeAdapter(Propagation).validate_python(document)
        draws = {drawn: uniform(0, 100) for drawn in model.random_percentages()}
        costs = []
        for tx_m, rx_m in (((30, 30), (1.5, 1.5)), ((10, 50), (1, 3))):
            spans = {"frequency_mhz": (1000, 1000), "distance_km": (0, 60), "tx_height_m": tx_m, "rx_height_m": rx_m}
            values = {name: uniform(least, most) if least < most else least for name, (least, most) in spans.items()}
            costs.append(nanoseconds_each(model.quick_loss(PathRanges(**spans)), Paths(**values, percentages=draws)))
        print(f"{name:30}{costs[0]:6.1f} {costs[1]:6.1f}")


if __name__ == "__main__":
    main()
