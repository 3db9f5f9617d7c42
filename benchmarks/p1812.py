"""P.1812 beside P.452 on one core: the same batch of 1,000 different profiles of 1,000 points, in turn."""

from functools import partial

import numpy as np

from benchmarks.p452 import MODEL, POINTS, PROFILES, RADIO, cpu_seconds, rolling_ground
from guardband.radio.propagation.base import Paths
from guardband.radio.propagation.p452.profile_model import ProfileModel
from guardband.radio.propagation.p452.profile_parameters import analyse_profiles
from guardband.radio.propagation.p1812 import P1812
from guardband.radio.terrain.profiles import INLAND, Profiles

ROUNDS = 15


def batch_loss_db(model: ProfileModel, profiles: Profiles) -> np.ndarray:
    heights_m = RADIO["tx_height_m"], RADIO["rx_height_m"]
    shape = analyse_profiles(profiles, *heights_m, model.radius_km, model.clutter_free_km)
    return model.predict_for(shape, Paths(distance_km=shape.length_km, **RADIO), model.time_percent).loss_db


def main() -> None:
    generator = np.random.default_rng(1812)
    distance_km, height_m = rolling_ground(generator)
    first = np.arange(PROFILES) * POINTS
    profiles = Profiles(
        distance_km=distance_km.ravel(),
        height_m=height_m.ravel(),
        clutter_m=generator.choice([0.0, 15.0], height_m.size),
        zone=np.full(height_m.size, INLAND, np.uint8),
        first=first,
        last=first + POINTS - 1,
    )
    p1812 = P1812(time_percent=1, location_percent=90, delta_n=45, n0=325, centre_latitude_deg=45.25)
    P1812.warm_up()
    rounds = [[cpu_seconds(partial(batch_loss_db, each, profiles)) for each in (MODEL, p1812)] for _ in range(ROUNDS)]
    p452_us, p1812_us = np.min(rounds, axis=0) * 1e6 / PROFILES
    print(f"P.452 {p452_us:.1f} µs a path, P.1812 {p1812_us:.1f} µs: {p1812_us / p452_us:.2f} times the cost")


if __name__ == "__main__":
    main()
