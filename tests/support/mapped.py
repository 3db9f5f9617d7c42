"""Registers and views for the console's map."""

import math
import random

from tests.support.links import DUPLEX_MHZ, link, low_mhz
from tests.support.mobile_systems import system
from tests.support.stations import place


def at(latitude_deg, longitude_deg):
    return {"latitude_deg": round(latitude_deg, 5), "longitude_deg": round(longitude_deg, 5)}


def site(name, latitude_deg, longitude_deg, frequency_mhz=453.0, **fields):
    radio = {"frequency_mhz": frequency_mhz, "bandwidth_khz": 12.5, "height_m": 30, "antenna": {"type": "dipole"}}
    listener = {"noise_figure_db": 7, "criterion": {"type": "i_over_n", "threshold_db": -6}}
    radios = {"transmitter": radio | {"power_dbw": 10}, "receiver": radio | listener}
    return {"id": name, "position": at(latitude_deg, longitude_deg), **radios, **fields}


def mixed_register(count, centre, spread_deg, seed=1):
    """Stations, links and mobile systems, half of them round towns. One station in twenty lacks its height."""
    draw = random.Random(seed)
    anywhere = lambda: [middle + draw.uniform(-spread_deg, spread_deg) for middle in centre]  # noqa: E731
    towns, licences = [centre, *(anywhere() for _ in range(19))], []
    for number in range(count):
        where = anywhere() if number % 2 else [draw.gauss(middle, spread_deg / 12) for middle in draw.choice(towns)]
        kind, mhz = draw.random(), round(453 + 0.0125 * draw.randrange(80), 4)
        if kind < 0.6:
            licences.append(site(f"S-{number}", *where, mhz))
            if kind < 0.03:
                del licences[-1]["transmitter"]["height_m"]
        elif kind < 0.9:
            sent_mhz, far = low_mhz(draw.randint(1, 34)), (draw.uniform(3, 18), draw.uniform(0, 360))
            a, b = {"position": at(*where)}, {"position": place(*far, where)}
            ends = {"a": a | {"frequency_mhz": sent_mhz}, "b": b | {"frequency_mhz": sent_mhz + DUPLEX_MHZ}}
            licences.append(link(f"L-{number}") | ends)
        else:
            area = {"radius_km": draw.randint(2, 8), "position": at(*where)}
            licences.append(system(f"M-{number}", mhz=(mhz, mhz + 6.5), **area))
    return licences


def view_round(centre, zoom):
    """Of 1,200 by 900 pixels."""
    wide_deg = 600 * 360 / 512 / 2**zoom
    high_deg = 0.75 * wide_deg * math.cos(math.radians(centre[0]))
    south_deg, north_deg = max(centre[0] - high_deg, -90), min(centre[0] + high_deg, 90)
    edges = {"west_deg": centre[1] - wide_deg, "east_deg": centre[1] + wide_deg}
    return {"south_deg": south_deg, "north_deg": north_deg, **edges, "zoom": zoom}
