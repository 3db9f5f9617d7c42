"""What a careful user would write in NumPy for one Monte Carlo scenario, to set the general engine beside.

A level F.699 dish at 6 GHz stands 30 m above ten isotropic emitters of 0 dBW, which lie anywhere within 20 km on flat
ground. Paths are in free space, with 8 dB of shadowing. It shares no code with Guardband.
"""

import math
import time

import numpy as np

EMITTERS = 10
RADIUS_KM, ABOVE_KM, SHADOWING_DB = 20.0, 0.03, 8.0
WAVELENGTH_KM = 299_792.458 / 6e9
TRIALS_AT_ONCE = 2048  # the arrays stay in the processor's cache
NEPERS_PER_DB = math.log(10) / 10


def dish_gain(angle_deg, peak_dbi):
    """F.699 for a dish over 100 wavelengths across, as a power ratio. The rare links near boresight are done apart."""
    gain = 10**3.2 / (angle_deg * angle_deg * np.sqrt(angle_deg))
    gain[angle_deg >= 48] = 0.1
    d_over_lambda = 10 ** ((peak_dbi - 7.7) / 20)
    near = np.flatnonzero(angle_deg < 15.85 * d_over_lambda**-0.6)
    main_lobe_dbi = peak_dbi - (d_over_lambda * angle_deg[near] / 20) ** 2
    gain[near] = 10 ** (np.maximum(main_lobe_dbi, 2 + 15 * math.log10(d_over_lambda)) / 10)
    return gain


def interference_dbw(trials, seed=1, peak_dbi=51.2218):
    """The sum at the dish's output in each trial."""
    generator, sums = np.random.default_rng(seed), []
    for done in range(0, trials, TRIALS_AT_ONCE):
        links = EMITTERS * min(TRIALS_AT_ONCE, trials - done)
        level_km2 = generator.uniform(0, RADIUS_KM**2, links)
        per_range_km2 = 1 / (level_km2 + ABOVE_KM**2)
        ahead = np.cos(generator.uniform(0, math.pi, links)) * np.sqrt(level_km2 * per_range_km2)
        watts = dish_gain(np.arccos(ahead) * (180 / math.pi), peak_dbi) * per_range_km2
        watts *= np.exp(generator.normal(0, SHADOWING_DB * NEPERS_PER_DB, links))
        sums.append(watts.reshape(EMITTERS, -1).sum(axis=0))
    return 10 * np.log10(np.concatenate(sums) * (WAVELENGTH_KM / (4 * math.pi)) ** 2)


def links_per_second(trials=2_000_000):
    started = time.process_time()
    interference_dbw(trials)
    return EMITTERS * trials / (time.process_time() - started)


if __name__ == "__main__":
    print(f"{links_per_second() / 1e6:.1f} million links/s")
