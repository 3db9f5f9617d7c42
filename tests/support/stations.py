"""Stations for tests, and a plain link budget for them that shares no code with the studies."""

import math

from pyproj import Geod

WGS84 = Geod(ellps="WGS84")
HOME = (51.5, -0.05)
FOURTH_POWER = {"type": "log_distance", "exponent": 4, "loss_at_1km_db": 95}
TOLERABLE_DBW = 10 * math.log10(1.380649e-23 * 290 * 12.5e3) + 7 - 6
"""For the default receiver: kTB in 12.5 kHz, a noise figure of 7 dB, and an I/N of −6 dB."""
FLOOR_60_DB = {"type": "mask", "points_khz_db": [[0, 0], [6.25, 0], [6.25, -60], [20, -60]]}


def place(distance_km, azimuth_deg=90, origin=HOME):
    longitude, latitude, _ = WGS84.fwd(origin[1], origin[0], azimuth_deg, distance_km * 1000)
    return {"latitude_deg": latitude, "longitude_deg": longitude}


def station(name, distance_km=0, frequency_mhz=None, azimuth_deg=90, tx=(), rx=(), **fields):
    """10 dBW in 12.5 kHz, with 0 dBi antennas at 30 m. `tx` and `rx` change a radio, or with None leave it out."""
    radio = {"bandwidth_khz": 12.5, "height_m": 30, "antenna": {"type": "fixed", "gain_dbi": 0}}
    radio |= {} if frequency_mhz is None else {"frequency_mhz": frequency_mhz}
    reception = {"noise_figure_db": 7, "criterion": {"type": "i_over_n", "threshold_db": -6}}
    return {
        "id": name,
        "position": place(distance_km, azimuth_deg),
        "transmitter": None if tx is None else radio | {"power_dbw": 10} | dict(tx),
        "receiver": None if rx is None else radio | reception | dict(rx),
    } | fields


def margin_at(distance_km, power_dbw=10):
    """On tune, between default radios, under `FOURTH_POWER`."""
    return TOLERABLE_DBW - power_dbw + 95 + 40 * math.log10(distance_km)


def raster(count, first_mhz=450, **fields):
    return {"first_mhz": first_mhz, "last_mhz": first_mhz + (count - 1) * 0.025, "step_khz": 25} | fields


def check_request(candidate, existing=None, **fields):
    return {"candidate": candidate, "existing": existing, "propagation": FOURTH_POWER} | fields


def assignment_request(candidate, existing=None, count=4, **fields):
    key = "candidates" if isinstance(candidate, list) else "candidate"
    return {key: candidate, "existing": existing, "propagation": FOURTH_POWER, "channels": raster(count)} | fields


MODELS = (
    FOURTH_POWER,
    {"type": "free_space"},
    {"type": "smooth_earth"},
    {"type": "two_ray"},
    {"type": "aeronautical", "beyond_horizon_db_per_nm": 1},
    {"type": "extended_hata", "environment": "suburban"},
    {"type": "p452", "time_percent": 1, "profile": {"type": "smooth"}},
)
_ANTENNAS = ({"type": "fixed", "gain_dbi": 6}, {"type": "dipole"}, {"type": "f699", "gain_dbi": 25})
_EMISSIONS = (
    None,
    {"type": "mask", "points_khz_db": [[-30, -40], [-5, 0], [5, 0], [300, -60]]},
    {"type": "aclr", "bandwidth_khz": 12.5, "aclr_db": [3, 10]},
)
_RECEIVERS = (
    {},
    {"selectivity": FLOOR_60_DB},
    {"selectivity": {"type": "acs", "bandwidth_khz": 12.5, "acs_db": [20, 40]}},
    {"blocking_points_khz_dbw": [[0, -130], [500, -100]]},
    {"criterion": {"type": "c_over_i", "threshold_db": 14}, "wanted": {"type": "field_strength", "dbuv_per_m": 30}},
    {"criterion": {"type": "power_flux_density", "threshold_dbw_per_m2": -150, "reference_bandwidth_khz": 100}},
    {"criterion": {"type": "power_flux_density", "threshold_dbw_per_m2": -170}, "selectivity": FLOOR_60_DB},
)
_AREAS = (
    *(None,) * 4,
    {"type": "radius", "radius_km": 30},
    {"type": "radius", "radius_km": 8, "transmitter_roams": True},
    {"type": "volume", "range_nm": 25, "flight_level": 20},
)


def random_station(rng, name, origin=None, nearest_km=5):
    """A neighbour up to 3,000 km from the origin, or without one a candidate. Every feature turns up."""

    def pick(choices):
        return choices[rng.integers(len(choices))]

    def site():
        tuning = pick([450 + 0.025 * int(rng.integers(-4, 12))] * 3 + [float(rng.uniform(150, 900))])
        return {
            "frequency_mhz": tuning if origin else None,
            "antenna": pick(_ANTENNAS),
            "height_m": pick([2, 30, 30, 300]),
            "azimuth_deg": pick([None, float(rng.uniform(0, 360))]),
            "feeder_loss_db": pick([0, 3]),
        }

    tx, rx = (
        site() | {"power_dbw": float(rng.uniform(-30, 25)), "emission": pick(_EMISSIONS)},
        site() | pick(_RECEIVERS),
    )
    if origin is None:
        return station(name, tx=tx, rx=rx, protection=pick(_AREAS))
    tx, rx = pick([(tx, rx)] * 6 + [(None, rx), (tx, None), (tx | {"power_dbw": None}, rx | {"height_m": None})])
    position = place(nearest_km * (3000 / nearest_km) ** rng.uniform(), rng.uniform(0, 360), origin)
    return station(name, tx=tx, rx=rx, protection=pick(_AREAS), position=position)


def random_request(rng, neighbours, nearest_km=5):
    origin = [HOME, (-17.0, 179.8), (88.5, 10.0)][rng.integers(3)]
    return assignment_request(
        random_station(rng, "new") | {"position": place(0, 0, origin)},
        [random_station(rng, f"n{index:03}", origin, nearest_km) for index in range(neighbours)],
        channels=raster(8, duplex_offset_mhz=[0, 0.1][rng.integers(2)]),
        propagation=MODELS[rng.integers(len(MODELS))],
        aggregation=["single_entry", "aggregate"][rng.integers(2)],
    )


def assert_same_verdicts(culled, whole, is_aggregate):
    """Margins are exact up to the clearance, but that a sum may lack what the clearance allows."""
    clearance_db = culled["search"]["clearance_db"]
    assert culled["recommended_mhz"] == whole["recommended_mhz"]
    for ours, theirs in zip(culled["channels"], whole["channels"], strict=True):
        assert (ours["available"], ours["conflict_count"]) == (theirs["available"], theirs["conflict_count"])
        exact_db = min(clearance_db, math.inf if theirs["margin_db"] is None else theirs["margin_db"])
        left_out = 10 ** (-exact_db / 10) - 10 ** (-ours["margin_db"] / 10)
        assert abs(left_out) <= is_aggregate * 10 ** (-clearance_db / 10) + 1e-9 * 10 ** (-exact_db / 10)
