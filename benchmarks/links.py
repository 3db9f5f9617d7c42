"""One of 35 pairs and 2 polarisations for a link among 50,000 registered ones, 2,000 in reach, by P.452 on terrain.

The neighbours share the 18 GHz band, within 100 km on synthetic hills. Half of the others are among them in the
7 GHz band, and half are in the 18 GHz band on another continent.
"""

import argparse
import statistics
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.assignment import load, timed
from guardband.licences.link import Link
from tests.support.links import PLAN, link
from tests.support.service import embedded_service
from tests.support.stations import place

HOME, ABROAD = (44.5, -71.5), (-25.0, 135.0)
NEIGHBOURS, RUNS = 2000, 3
REQUEST = {
    "candidate": link("new", origin=HOME, polarisation=None, low_end="a", power_dbw=-10),
    "channels": PLAN,
    "propagation": {"type": "p452", "time_percent": 20, "profile": {"type": "terrain"}, "delta_n": 45, "n0": 325},
}


def write_hills(folder):
    for south, west in product(range(43, 46), range(-74, -69)):
        north, east = 111 * (south + np.linspace(1, 0, 1201))[:, None], 79 * (west + np.linspace(0, 1, 1201))
        heights_m = 300 + 80 * np.sin(0.15 * north + 0.1 * east) + 60 * np.sin(0.4 * north) * np.sin(0.3 * east)
        heights_m.astype(">i2").tofile(folder / f"N{south}W{-west:03}.hgt")


def scattered(rng, name, count, centre, shift_mhz=0):
    for index in range(count):
        origin = tuple(place(100 * np.sqrt(rng.uniform()), rng.uniform(0, 360), centre).values())
        channel = int(rng.integers(1, 36) * rng.choice([1, -1]))
        fields = link(f"{name}-{index}", b=(rng.uniform(2, 15), rng.uniform(0, 360)), channel=channel, origin=origin)
        for end in "ab":
            fields[end]["frequency_mhz"] += shift_mhz
        yield Link.model_validate(fields | {"polarisation": rng.choice(["horizontal", "vertical"]), "power_dbw": -10})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, default=50_000)
    others, rng = (parser.parse_args().links - NEIGHBOURS) // 2, np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as terrain, tempfile.TemporaryDirectory() as data:
        write_hills(Path(terrain))
        with embedded_service(Path(data), workers=1, terrain_dir=terrain) as service, service.new_api("default") as api:
            load(service, scattered(rng, "near", NEIGHBOURS, HOME))
            load(service, scattered(rng, "lower", others, HOME, shift_mhz=-11_000))
            load(service, scattered(rng, "abroad", others, ABROAD))
            runs = [timed(service, lambda: api.study("frequency-assignment", REQUEST)) for _ in range(RUNS + 1)]
            status = Path(f"/proc/{service.daemon.children('worker')[0].pid}/status").read_text()
    result, (seconds, used) = runs[-1][0]["result"], (statistics.median(run[at] for run in runs[1:]) for at in (1, 2))
    print(
        f"{seconds:.2f} s from request to result ({used:.2f} s of processor), and the first {runs[0][1]:.2f} "
        f"({runs[0][2]:.2f}); {result['search']['neighbours']:,} "
        f"neighbours, {result['available_count']} of {len(result['channels'])} options available; the worker's peak "
        f"is {int(status.partition('VmHWM:')[2].split()[0]) / 1000:.0f} MB"
    )


if __name__ == "__main__":
    main()
