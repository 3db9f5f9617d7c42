import math

import numpy as np
import pytest
from scipy.special import log_ndtr

from benchmarks.validation.fdr import comparisons, own_fdr_db, quad_fdr_db
from guardband.radio.spectra.fdr import MeasuringWindow, fdr_db, least_fdr_db, offset_khz, reach_khz
from guardband.radio.spectra.filters import ButterworthSpectrum, GaussianSpectrum, RectangularSpectrum
from guardband.radio.spectra.mask import MaskSpectrum


def flat(width):
    return RectangularSpectrum(bandwidth_khz=width)


def random_mask(generator):
    """With steps and spurs; mirrored, lopsided, or off the centre altogether."""
    start = generator.choice([0, -40, -90])
    offsets = np.sort(generator.uniform(start, start + 80, generator.integers(2, 9)))
    offsets = np.repeat(offsets, generator.integers(1, 3, len(offsets)))
    return MaskSpectrum(points_khz_db=np.column_stack([offsets, generator.uniform(-130, 5, len(offsets))]).tolist())


@pytest.mark.parametrize("widths", [(16, 7.5), (50_000, 3)])
def test_every_pair_of_shapes_agrees_with_quadrature(widths):
    expected, errors = np.array(list(comparisons(*widths))).T
    assert (expected > 100).sum() > 20
    assert errors.max() < 0.01


def test_random_masks_integrate_exactly():
    generator = np.random.default_rng(1)
    for _ in range(40):
        pair = [random_mask(generator).model_dump(mode="json") for _ in range(2)]
        offsets = generator.uniform(-200, 200, 4).tolist()
        assert own_fdr_db(*pair, offsets) == pytest.approx(quad_fdr_db(*pair, offsets), abs=1e-5)


@pytest.mark.parametrize(("emitted", "passed"), [(10, 10), (50_000, 3), (3, 50_000)])
def test_two_gaussians_follow_their_closed_form_to_900_db(emitted, passed):
    joint = math.hypot(emitted, passed)
    offsets = np.linspace(-8.5, 8.5, 101) * joint
    expected = 10 * np.log10(joint / passed) + 10 * np.log10(2) * (2 * offsets / joint) ** 2
    got = fdr_db(GaussianSpectrum(bandwidth_khz=emitted), GaussianSpectrum(bandwidth_khz=passed), offsets)
    assert got == pytest.approx(expected, abs=0.01)


def test_a_gaussian_tail_is_followed_until_it_counts_as_nothing():
    sigma = 10 / math.sqrt(8 * math.log(2))
    near, far = fdr_db(GaussianSpectrum(bandwidth_khz=10), flat(20), np.array([80, 120]))
    assert near == pytest.approx(-10 * log_ndtr(-70 / sigma) / math.log(10), abs=0.01)
    assert far == np.inf


def test_a_millihertz_receiver_far_out_in_a_wide_emission():
    assert fdr_db(flat(1e8), flat(1e-6), 4e7) == pytest.approx(140, abs=1e-6)
    assert fdr_db(flat(1e-6), ButterworthSpectrum(bandwidth_khz=2, order=2), 1e9) == pytest.approx(360, abs=0.01)


def test_channels_that_only_touch_do_not_couple():
    for step in (6.25, 8.33, 12.5, 25):
        frequencies = 450.00625 + step / 1000 * np.arange(200)
        assert np.isinf(fdr_db(flat(step), flat(step), offset_khz(frequencies[1:], frequencies[:-1]))).all()
    assert fdr_db(flat(0.1), flat(0.2), 0.15) == np.inf


def test_an_answer_keeps_the_shape_and_does_not_depend_on_its_batch_or_the_cache():
    generator = np.random.default_rng(2)
    pair = random_mask(generator), random_mask(generator)
    offsets = generator.uniform(-100, 100, (50, 60))
    together = fdr_db(*pair, offsets)
    fdr_db(*pair, offsets[7])[:] = -1
    assert fdr_db(*pair, offsets[7]).tolist() == together[7].tolist()
    assert fdr_db(*pair, offsets[3, 4]).shape == ()
    assert fdr_db(*pair, np.empty(0)).shape == (0,)


def test_the_culling_bound_holds_at_every_greater_offset_on_both_sides():
    generator = np.random.default_rng(3)
    sizes = np.linspace(0, 220, 221)
    window = MeasuringWindow(band_khz=30, window_khz=4)
    for trial in range(150):
        pair = random_mask(generator), (random_mask(generator) if trial % 3 else (flat(9), window)[trial % 2])
        nearer_side = np.minimum(fdr_db(*pair, sizes), fdr_db(*pair, -sizes))
        bound = least_fdr_db(*pair, -sizes)
        assert (bound <= np.minimum.accumulate(nearer_side[::-1])[::-1] + 1e-8).all()
        assert (bound[1:] >= bound[:-1] - 1e-8).all()
        assert fdr_db(*pair, reach_khz(*pair) + 1e-6) == pytest.approx(fdr_db(*pair, 1e5), abs=1e-8)


def test_the_culling_bound_is_tight_for_plain_spectra():
    emission = MaskSpectrum(points_khz_db=[(0, 0), (5, 0), (5, -30), (40, -80)])
    offsets = np.linspace(0, 100, 51)
    for selectivity in (flat(12), ButterworthSpectrum(bandwidth_khz=12, order=4), emission):
        assert least_fdr_db(emission, selectivity, offsets) == pytest.approx(fdr_db(emission, selectivity, offsets))


def test_a_measuring_window_finds_the_fullest_place_in_its_band():
    generator = np.random.default_rng(4)
    for _ in range(30):
        emission, offset = random_mask(generator), generator.uniform(-30, 30)
        swept = fdr_db(emission, flat(4), offset + np.linspace(-13, 13, 5201)).min()
        found = fdr_db(emission, MeasuringWindow(band_khz=30, window_khz=4), offset)
        assert swept - 0.01 <= found <= swept + 1e-9
