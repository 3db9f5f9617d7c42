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
