"""The compiled loops in single precision against the plain forms in double."""

import numpy as np
import pytest

from guardband.radio.antennas.f1336 import F1336SectorAntenna
from guardband.radio.propagation.base import Paths
from guardband.radio.propagation.extended_hata import ExtendedHata
from guardband.radio.sampling.draws import Draws
from guardband.studies.study import chunk_generator


@pytest.mark.parametrize("seed", range(12))
def test_sector(seed):
    rng = np.random.default_rng(seed)
    antenna = F1336SectorAntenna(
        gain_dbi=15,
        azimuth_beamwidth_deg=rng.uniform(1, 360),
        elevation_beamwidth_deg=10 ** rng.uniform(-1, 2.25),
        side_lobes=("peak", "average")[seed % 2],
        improved_side_lobes=seed % 3 == 0,
    )
    angles = (rng.uniform(-1, 1, (2, 2000)) ** 3 * [[180], [90]]).astype(np.float32)
    single, double = (antenna.gain_towards(*each, 900.0) for each in (angles, angles.astype(float)))
    assert single.dtype == np.float32
    assert single == pytest.approx(double, abs=1e-4)


@pytest.mark.parametrize("environment", ["urban", "suburban", "open"])
def test_extended_hata(environment):
    logarithms = np.random.default_rng(1).uniform([1.4, -2.5, -0.3, -0.3], [3.6, 2, 2.3, 2.3], (5000, 4))
    model, values = ExtendedHata(environment=environment), (10**logarithms.T).astype(np.float32)
    single, double = (
        Paths(frequency_mhz=mhz, distance_km=km, tx_height_m=tx_m, rx_height_m=rx_m)
        for mhz, km, tx_m, rx_m in (values, values.astype(float))
    )
    for figure in model.basic_loss_db, model.variability_db:
        assert figure(single).dtype == np.float32
        assert figure(single) == pytest.approx(figure(double), abs=2e-4)


def test_fine_uniforms_are_the_middles_of_52_bit_steps():
    bits = chunk_generator(5).bit_generator.random_raw(10_000)
    assert (Draws(chunk_generator(5)).fine_uniform((10_000,)) == ((bits >> 12) + 0.5) / 2**52).all()
