"""Random registers for the plain checker: two bands, narrow beams, tilt, areas, dates and missing figures."""

import copy

import numpy as np

from tests.support.stations import FOURTH_POWER, place

ORIGIN = (44.5, -71.5)
CHANNELS_MHZ = [450 + 0.0125 * step for step in range(8)]
TERRAIN = {"type": "p452", "profile": {"type": "terrain", "step_m": 200}, "delta_n": 45, "n0": 325}
MODELS = (
    FOURTH_POWER,
    {"type": "smooth_earth"},
    {"type": "two_ray"},
    {"type": "extended_hata", "environment": "suburban"},
    {"type": "p452", "time_percent": 10, "delta_n": 45, "n0": 325},
    {"type": "aeronautical", "beyond_horizon_db_per_nm": 1},
    {"type": "p528", "time_percent": 5},
    {"type": "smooth_earth", "rx_clutter": {"type": "height_gain", "environment": "urban"}},
)
_ANTENNAS = (
    {"type": "fixed", "gain_dbi": 3},
    {"type": "dipole"},
    {"type": "f699", "gain_dbi": 28},
    {"type": "f1336_omni", "gain_dbi": 12, "electrical_downtilt_deg": 6},
    {"type": "f1336_sector", "gain_dbi": 16, "azimuth_beamwidth_deg": 30, "mechanical_downtilt_deg": 5},
    {"type": "tabulated", "gain_dbi": 20, "horizontal": [[0, -30], [39, -30], [45, 0], [51, -30], [360, -30]]},
    {"type": "m2101", "rows": 4, "columns": 16, "beam_azimuth_deg": 20},
)
_EMISSION = {"type": "mask", "points_khz_db": [[0, 0], [4, 0], [7, -45], [12.5, -80], [60, -100]]}
_SELECTIVITY = {"type": "mask", "points_khz_db": [[0, 0], [5, 0], [9, -60], [60, -110]]}
_CRITERIA = (
    {"criterion": {"type": "i_over_n", "threshold_db": -6}},
    {"criterion": {"type": "c_over_i", "threshold_db": 14}, "wanted": {"type": "level", "level_dbw": -135}},
)
_AREAS = (
    {"type": "radius", "radius_km": 4},
    {"type": "radius", "radius_km": 2, "transmitter_roams": True},
    {"type": "volume", "range_nm": 2, "flight_level": 20},
)
_PERIODS = (*({},) * 4, {"valid_until": "2040-12-31"}, {"valid_from": "2041-01-01"}, {"valid_until": "2020-01-01"})
FIGURES = (
    ("position",),
    *(("transmitter", name) for name in ("frequency_mhz", "bandwidth_khz", "height_m", "antenna", "power_dbw")),
    *(("receiver", name) for name in ("frequency_mhz", "bandwidth_khz", "height_m", "antenna", "criterion")),
    ("receiver", "noise_figure_db"),
    ("receiver", "wanted"),
)


class Hills:
    """Ridges and lone summits a few kilometres apart, up to 600 m."""

    def heights_m(self, latitude_deg, longitude_deg, *, missing_is_sea):
        north, east = 111 * (latitude_deg - ORIGIN[0]), 79 * (longitude_deg - ORIGIN[1])
        summits = (np.sin(1.1 * north + 1) * np.sin(0.9 * east + 2)) ** 8
        return 200 + 100 * np.sin(0.5 * north + 0.3 * east) + 300 * summits

    def covers(self, latitude_deg, longitude_deg):
        return np.ones(len(latitude_deg), bool)


def pick(rng, choices):
    return copy.deepcopy(choices[rng.integers(len(choices))])


def random_station(rng, name, distance_km, area_share=0.3, power_dbw=-15):
    def radio(frequency_mhz):
        facing = float(rng.uniform(0, 360))
        pointing = pick(
            rng, [{}, {"elevation_deg": -4}, {"azimuth_deg": facing}, {"azimuth_deg": facing, "elevation_deg": 3}]
        )
        site = {"antenna": pick(rng, _ANTENNAS), "height_m": pick(rng, [2, 10, 30, 120])}
        return {"frequency_mhz": frequency_mhz, "bandwidth_khz": 12.5} | site | pointing

    sent_mhz = pick(rng, [*CHANNELS_MHZ, 160.0, 1500.0])
    tx = (
        radio(sent_mhz)
        | {"power_dbw": power_dbw + float(rng.uniform(-15, 15))}
        | pick(rng, [{}, {"emission": _EMISSION}])
    )
    rx = radio(pick(rng, [sent_mhz, pick(rng, CHANNELS_MHZ)])) | {"noise_figure_db": 7} | pick(rng, _CRITERIA)
    rx |= pick(rng, [{}, {"selectivity": _SELECTIVITY}, {"selectivity": _SELECTIVITY, "blocking_level_dbw": -60}])
    return {
        "id": name,
        "position": place(distance_km, float(rng.uniform(0, 360)), ORIGIN),
        **pick(rng, [{"transmitter": tx, "receiver": rx}] * 3 + [{"transmitter": tx}, {"receiver": rx}]),
        **({"protection": pick(rng, _AREAS)} if rng.uniform() < area_share else {}),
        **pick(rng, [{}] * 4 + [{"network": "shared"}]),
        **pick(rng, _PERIODS),
    }


def random_candidate(rng, name="new", distance_km=0, **options):
    return tuned(random_station(rng, name, distance_km, **options), None) | pick(
        rng, [{"valid_from": "2039-01-01", "valid_until": None}, {"valid_from": "2041-06-01", "valid_until": None}]
    )


def tuned(station, frequency_mhz):
    sides = (side for side in ("transmitter", "receiver") if station.get(side))
    return station | {side: station[side] | {"frequency_mhz": frequency_mhz} for side in sides}


def without(station, figure):
    *sides, name = figure
    station = copy.deepcopy(station)
    (station.get(sides[0], {}) if sides else station).pop(name, None)
    return station
