"""Monte Carlo requests that tests and benchmarks share, and the engine's trials in either precision."""

import numpy as np

from guardband.core.validation import validate
from guardband.studies.monte_carlo.scenario import RandomScenario
from guardband.studies.monte_carlo.trials.engine import Engine
from guardband.studies.monte_carlo.trials.layout import layout_of
from guardband.studies.statistics import Histogram

ISOTROPIC = {"type": "fixed", "gain_dbi": 0}
FREE_SPACE = {"type": "free_space"}
FOURTH_POWER = {"type": "log_distance", "exponent": 4, "loss_at_1km_db": 100}
NOISE_DBW = 10 * np.log10(1.380649e-23 * 290 * 25e3) + 7
PERCENTILES = [0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999]


def radio(**fields):
    return {"frequency_mhz": 450, "bandwidth_khz": 25, "height_m": 10, "antenna": ISOTROPIC} | fields


def point(east, north):
    return {"type": "point", "at_km": [east, north]}


def disc(radius_km, east=0, north=0):
    return {"type": "disc", "radius_km": radius_km, "centre_km": [east, north]}


def uniform(least, most):
    return {"type": "uniform", "min": least, "max": most}


def one_of(*values):
    return {"type": "discrete", "values": list(values)}


def population(placement=None, propagation=FOURTH_POWER, sender=None, **fields):
    """By default one station whose signal arrives at −100 dBW."""
    transmitter = radio(power_dbw=0) | (sender or {})
    return {"transmitter": transmitter, "placement": placement or point(1, 0), "propagation": propagation} | fields


def wanted_link(placement, propagation=FOURTH_POWER, sender=None, **fields):
    return population(placement, propagation, sender, type="link") | {"placement": placement} | fields


def limit_of(level_dbw):
    return {"type": "i_over_n", "threshold_db": level_dbw - NOISE_DBW}


def scenario(*interferers, at=None, **receiver):
    victim = {"receiver": radio(noise_figure_db=7, criterion=limit_of(-110)) | receiver}
    return {"seed": 1, "victim": victim | ({"placement": at} if at else {}), "interferers": list(interferers)}


def land_mobile(mode, separation_km, protection_db=9.5, radius_km=32):
    """SM.1271's two cells, with equal stations."""
    criterion = {"type": "c_over_i", "threshold_db": protection_db}
    if mode == "base_to_mobile":
        wanted = wanted_link(point(0, 0))
        return scenario(population(point(separation_km, 0)), at=disc(radius_km), criterion=criterion, wanted=wanted)
    return scenario(
        population(disc(radius_km, separation_km)), criterion=criterion, wanted=wanted_link(disc(radius_km))
    )


def fixed_link_among(count=10):
    """A 6 GHz dish among isotropic emitters, in free space with shadowing."""
    band = {"frequency_mhz": 6000, "bandwidth_khz": 30_000}
    emitters = population(disc(20), FREE_SPACE | {"shadowing_db": 8}, band | {"height_m": 1.5}, count=count)
    dish = {"antenna": {"type": "f699", "gain_dbi": 51.2218}, "height_m": 31.5, "azimuth_deg": 0, "elevation_deg": 0}
    return scenario(emitters, **band, **dish, noise_figure_db=5, criterion={"type": "i_over_n", "threshold_db": 20})


def sectored_network():
    """57 tilted sectors on random frequencies, through extended Hata, into a mobile anywhere in the middle cell."""
    sender = {
        "antenna": {"type": "f1336_sector", "gain_dbi": 16, "azimuth_beamwidth_deg": 65},
        "frequency_mhz": uniform(902, 915),
        "bandwidth_khz": 4500,
        "emission": {"type": "mask", "points_khz_db": [[0, 0], [2250, 0], [2500, -35], [7500, -45], [25_000, -60]]},
        "power_dbw": 13,
        "height_m": 30,
        "elevation_deg": -4,
    }
    grid = {"type": "hex_grid", "rings": 2, "site_spacing_km": 1.5, "sectors": 3}
    sites = population(grid, {"type": "extended_hata", "environment": "urban"}, sender)
    return scenario(sites, at=disc(0.75), frequency_mhz=898, bandwidth_khz=200, height_m=1.5, criterion=limit_of(-115))


def steered_network():
    """57 tilted 8 × 8 panels, each steering to a user in its sector, into a dish 30 km off."""
    band = {"frequency_mhz": 3600, "bandwidth_khz": 100_000}
    panel = {"antenna": {"type": "m2101", "rows": 8, "columns": 8}, "height_m": 25, "elevation_deg": -6}
    steering = {"steers_beam": True, "scan_limits": {"max_azimuth_deg": 60, "min_downtilt_deg": -6}}
    grid = {"type": "hex_grid", "rings": 2, "site_spacing_km": 0.6, "sectors": 3, "centre_km": [30, 0]}
    sites = population(grid, FREE_SPACE, band | panel | steering, receiver={"height_m": 1.5})
    dish = {"antenna": {"type": "s465", "gain_dbi": 45}, "azimuth_deg": 140, "elevation_deg": 30}
    return scenario(sites, **band, **dish)


def engine_for(document):
    request = validate(
        RandomScenario, {name: document[name] for name in RandomScenario.model_fields if name in document}
    )
    return Engine(request, layout_of(request).block_trials)


def blocks_of(document, count=1, precision=np.float32):
    engine = engine_for(document)
    return [engine.run(document["seed"], index, precision=precision) for index in range(count)]


def interference_dbw(document, blocks=1, precision=np.float32):
    return np.concatenate([block.interference_dbw for block in blocks_of(document, blocks, precision)])


def precision_errors_db(document, blocks):
    """Single against double precision on the same draws: in each trial, and in each reported percentile."""
    single, double = (interference_dbw(document, blocks, precision) for precision in (np.float32, np.float64))
    assert (single.dtype, double.dtype) == (np.float32, np.float64)
    percentiles = [Histogram.of(levels).quantiles(PERCENTILES) for levels in (single, double)]
    return np.abs(single - double), np.abs(percentiles[0] - percentiles[1])
