"""P.452 on one core: a batch of 1,000 different profiles of 1,000 points, beside pycraf, and the costs round it.

pycraf is under the GPL and is no dependency. Install it in an environment of its own, and name that interpreter:

    python -m venv /tmp/pycraf && /tmp/pycraf/bin/pip install pycraf
    python -m benchmarks.p452 --pycraf-python /tmp/pycraf/bin/python
"""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from guardband.core.notices import recording
from guardband.formats.terrain import TileFolder
from guardband.radio.propagation.base import PathEnds, PathRanges, Paths
from guardband.radio.propagation.p452 import P452
from guardband.radio.propagation.p452.profile_parameters import analyse_profiles
from guardband.radio.terrain.ground import GivenProfile, ProfileFromTerrain
from guardband.radio.terrain.profiles import INLAND, Profiles
from guardband.radio.terrain.source import using_terrain

PROFILES = POINTS = 1000
ROUNDS = 5
RADIO = {"frequency_mhz": 3600.0, "tx_height_m": 30.0, "rx_height_m": 10.0}
MODEL = P452(time_percent=1, delta_n=45, n0=325, centre_latitude_deg=45.25)


def cpu_seconds(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def best_seconds(call: Callable[[], object]) -> float:
    return min(cpu_seconds(call) for _ in range(ROUNDS))


def rolling_ground(generator: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Random walks from 5 to 200 km long, from nearly level to hilly."""
    distance_km = np.linspace(0, 1, POINTS) * generator.uniform(5, 200, (PROFILES, 1))
    walks_m = np.cumsum(generator.normal(size=(PROFILES, POINTS)), axis=1) * generator.uniform(0.1, 8, (PROFILES, 1))
    return distance_km, walks_m - walks_m.min(axis=1, keepdims=True)


def batch_loss_db(distance_km: np.ndarray, height_m: np.ndarray) -> np.ndarray:
    first = np.arange(PROFILES) * POINTS
    profiles = Profiles(
        distance_km=distance_km.ravel(),
        height_m=height_m.ravel(),
        clutter_m=np.zeros(height_m.size),
        zone=np.full(height_m.size, INLAND, np.uint8),
        first=first,
        last=first + POINTS - 1,
    )
    shape = analyse_profiles(profiles, RADIO["tx_height_m"], RADIO["rx_height_m"], MODEL.radius_km)
    return MODEL.predict_for(shape, Paths(distance_km=shape.length_km, **RADIO), MODEL.time_percent).loss_db


def beside_pycraf(python: Path, distance_km: np.ndarray, height_m: np.ndarray, folder: Path) -> None:
    np.savez(folder / "batch.npz", distance_km=distance_km, height_m=height_m, time_percent=MODEL.time_percent, **RADIO)
    command = [python, "-I", "-W", "ignore", Path(__file__).with_name("pycraf_side.py"), folder / "batch.npz"]
    ours, theirs = [], []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as other:
        for _ in range(ROUNDS):  # in turn, so that both meet the same load
            print(file=other.stdin, flush=True)
            if not (answer := other.stdout.readline()):
                raise SystemExit(f"{python} could not run pycraf.")
            theirs.append(json.loads(answer))
            ours.append(cpu_seconds(lambda: batch_loss_db(distance_km, height_m)))
    print(f"In turn with pycraf {theirs[0]['version']} (P.452-16), the best of {ROUNDS} rounds:")
    show("  Guardband", min(ours) / PROFILES)
    for name, label in (("public", "public call"), ("core", "compiled core")):
        seconds = min(answer[f"{name}_seconds"] for answer in theirs)
        show(f"  pycraf's {label}", seconds / PROFILES, f"({seconds / min(ours):.1f} times as long)")
    gap_db = np.abs(batch_loss_db(distance_km, height_m) - theirs[0]["public_loss_db"])
    print(
        f"  The two editions' losses differ by {np.median(gap_db):.2f} dB at the median, {gap_db.max():.2f} dB at most."
    )


def other_costs(distance_km: np.ndarray, height_m: np.ndarray, folder: Path) -> None:
    generator = np.random.default_rng(2)
    given = GivenProfile(distance_km=tuple(distance_km[0]), height_m=tuple(height_m[0]))
    single, path = MODEL.model_copy(update={"profile": given}), Paths(distance_km=given.length_km, **RADIO)
    show("One given profile alone", best_seconds(lambda: single.loss_db(path)))

    generator.integers(1, 900, (1201, 1201)).astype(">i2").tofile(folder / "N45E000.hgt")
    over_tile = MODEL.model_copy(update={"profile": ProfileFromTerrain(type="terrain")})
    ends = PathEnds(45.1, generator.uniform(0.45, 0.55, PROFILES), 45.55, generator.uniform(0.45, 0.55, PROFILES))

    def from_terrain() -> None:
        with using_terrain(TileFolder(folder)), recording():
            over_tile.loss_db(Paths(distance_km=50.0, ends=ends, **RADIO))

    show("50 km read from a tile, 1,000 points", best_seconds(from_terrain) / PROFILES)

    count = 65_536
    drawn = MODEL.model_copy(update={"time_percent": "random"})
    percentages = {"time_percent": generator.uniform(0, 100, count)}
    paths = Paths(distance_km=generator.uniform(1, 300, count), percentages=percentages, **RADIO)
    quick = drawn.quick_loss(PathRanges(distance_km=(1, 300), **{name: (x, x) for name, x in RADIO.items()}))
    show("Smooth Earth, random time", best_seconds(lambda: drawn.loss_db(paths)) / count)
    show("The same from a simulation's table", best_seconds(lambda: quick(paths)) / count)


def show(label: str, seconds_per_path: float, remark: str = "") -> None:
    print(f"{label:40}{seconds_per_path * 1e6:10.2f} µs a path {remark}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--pycraf-python", type=Path, help="an interpreter that has pycraf")
    python = parser.parse_args().pycraf_python
    print(f"Loading the compiled scan, as a server does when it starts: {cpu_seconds(P452.warm_up):.2f} s")
    ground = rolling_ground(np.random.default_rng(1))
    show("Batch of 1,000 profiles", best_seconds(lambda: batch_loss_db(*ground)) / PROFILES)
    with tempfile.TemporaryDirectory() as folder:
        other_costs(*ground, Path(folder))
        if python is None:
            print("pycraf was not run: see --help.")
        else:
            beside_pycraf(python, *ground, Path(folder))


if __name__ == "__main__":
    main()
