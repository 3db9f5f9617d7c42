import numpy as np
import pytest

from guardband.radio.sampling.distributions import DiscreteDistribution, UniformDistribution
from guardband.radio.spectra.fdr import fdr_db, offset_khz
from guardband.radio.spectra.filters import GaussianSpectrum, RectangularSpectrum
from guardband.radio.spectra.mask import MaskSpectrum
from guardband.studies.monte_carlo.trials.rejection import rejection_of

NARROW = RectangularSpectrum(bandwidth_khz=1)
SPUR = (
    (-50_000, -80),
    (-5, -80),
    (-5, 0),
    (5, 0),
    (5, -80),
    (7000, -80),
    (7000, -30),
    (7001, -30),
    (7001, -80),
    (50_000, -80),
)


@pytest.mark.parametrize(
    ("emission", "selectivity", "about_khz"),
    [
        (RectangularSpectrum(bandwidth_khz=12.5), NARROW, 0),
        (MaskSpectrum(points_khz_db=SPUR), NARROW, -7000),
        (RectangularSpectrum(bandwidth_khz=5), GaussianSpectrum(bandwidth_khz=6), 0),
    ],
)
def test_the_table_is_within_a_hundredth_of_a_db_however_narrow_the_features(emission, selectivity, about_khz):
    table = rejection_of(emission, selectivity, UniformDistribution(min=400, max=600), 500.0)
    spread = np.random.default_rng(1).uniform(-1, 1, (3, 700)) * [[10], [100], [90_000]]
    offsets = np.round(about_khz + spread, 6)
    np.testing.assert_allclose(table(offsets), fdr_db(emission, selectivity, offsets), atol=0.01, rtol=0)


def test_lists_of_channels_are_exact_even_where_they_only_touch():
    channels = np.array([100, 100.001, 100.0015, 100.002, 900])
    law = DiscreteDistribution(values=channels.tolist())
    offsets = offset_khz(channels[:, None], channels)
    np.testing.assert_array_equal(rejection_of(NARROW, NARROW, law, law)(offsets), fdr_db(NARROW, NARROW, offsets))
