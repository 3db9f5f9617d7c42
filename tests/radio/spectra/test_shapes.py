import math

import numpy as np
import pytest

from guardband.radio.spectra.adjacent_channel import AclrSpectrum, AcsSpectrum
from guardband.radio.spectra.cfr_90_210 import Cfr90210Spectrum
from guardband.radio.spectra.designator import DesignatorSpectrum
from guardband.radio.spectra.fdr import fdr_db
from guardband.radio.spectra.filters import (
    ButterworthSpectrum,
    GaussianSpectrum,
    RectangularSpectrum,
    RootRaisedCosineSpectrum,
)
from guardband.radio.spectra.mask import DbcMaskSpectrum


@pytest.mark.parametrize(
    ("shape", "noise_bandwidth_khz"),
    [
        (DesignatorSpectrum(designator="10K0F3E"), 10),
        (GaussianSpectrum(bandwidth_khz=10), 5 * math.sqrt(math.pi / math.log(2))),
        *((ButterworthSpectrum(bandwidth_khz=10, order=n), 10 / np.sinc(1 / (2 * n))) for n in (1, 2, 9, 50)),
        *((RootRaisedCosineSpectrum(bandwidth_khz=10, roll_off=alpha), 10) for alpha in (0, 1e-300, 0.35, 1)),
    ],
)
def test_the_bandwidth_is_at_half_power_and_the_area_is_the_textbook_one(shape, noise_bandwidth_khz):
    assert shape.curve("selectivity").half_power_width_khz == pytest.approx(10, rel=1e-3)
    assert shape.power_khz() == pytest.approx(noise_bandwidth_khz, rel=5e-4)


def test_a_root_raised_cosine_passes_one_less_a_quarter_of_its_roll_off_of_itself():
    shape = RootRaisedCosineSpectrum(bandwidth_khz=3840, roll_off=0.22)
    assert fdr_db(shape, shape, 0.0) == pytest.approx(-10 * math.log10(1 - 0.22 / 4), abs=0.003)


@pytest.mark.parametrize("bandwidth_khz", [5000, 4500])
def test_aclr_and_acs_combine_to_the_acir_with_neither_counted_twice(bandwidth_khz):
    channel = {"bandwidth_khz": bandwidth_khz, "channel_spacing_khz": 5000}
    emission, selectivity = AclrSpectrum(**channel, aclr_db=(45, 50)), AcsSpectrum(**channel, acs_db=(33, 43))
    acir = [-10 * math.log10(10 ** (-aclr / 10) + 10 ** (-acs / 10)) for aclr, acs in ((45, 33), (50, 43))]
    offsets = np.array([0, -5000, 10_000, 100_000])
    assert fdr_db(emission, selectivity, offsets) == pytest.approx([0, *acir, 43], abs=0.002)
    assert fdr_db(emission, RectangularSpectrum(bandwidth_khz=bandwidth_khz), 5000.0) == pytest.approx(45)


@pytest.mark.parametrize(
    ("mask", "watts", "attenuations_db"),
    [
        ("B", 100, {9.9: 0, 10.1: 25, 19.9: 25, 20.1: 35, 49.9: 35}),
        ("C", 10, {4.9: 0, 7.5: 14.616, 9.999: 24.982, 10.001: 27.802, 20: 45.259, 30: 50}),
        ("D", 25, {5.6: 0, 5.626: 19.963, 10: 51.762, 12.499: 69.930, 12.6: 63.979}),
        ("D", 500, {12.6: 70}),
        ("E", 1, {2.9: 0, 3.5: 38.335, 4.55: 55, 9: 55}),
        ("E", 100, {4.599: 56.655, 4.7: 65}),
    ],
)
def test_the_cfr_masks_have_the_regulation_s_attenuations(mask, watts, attenuations_db):
    width = {"authorised_bandwidth_khz": 20} if mask in "BC" else {}
    curve = Cfr90210Spectrum(mask=mask, power_dbw=10 * math.log10(watts), **width).curve("emission")
    offsets = np.array(list(attenuations_db))
    for side in (offsets, -offsets):
        assert -curve.level_db(side) == pytest.approx(list(attenuations_db.values()), abs=0.003)


def test_the_extent_of_a_cfr_floor_does_not_take_power_from_the_channel():
    receiver = RectangularSpectrum(bandwidth_khz=11.25)
    short, long = (Cfr90210Spectrum(mask="D", power_dbw=-20, extent_khz=extent) for extent in (50, 1e6))
    assert fdr_db(short, receiver, 0.0) == pytest.approx(fdr_db(long, receiver, 0.0))
    assert fdr_db(long, receiver, 30.0) == pytest.approx(30, abs=0.01)
    assert fdr_db(short, receiver, 100.0) == np.inf


@pytest.mark.parametrize(("mask", "floor_db"), [("B", 43 + 14), ("C", 43 + 14), ("D", 50 + 14), ("E", 65)])
def test_the_far_floor_of_a_cfr_mask_is_the_power_in_100_khz(mask, floor_db):
    emission = Cfr90210Spectrum(mask=mask, power_dbw=14, **{"authorised_bandwidth_khz": 20} if mask in "BC" else {})
    assert fdr_db(emission, RectangularSpectrum(bandwidth_khz=100), 200.0) == pytest.approx(floor_db)


@pytest.mark.parametrize("extent_khz", [1000, 50_000])
def test_a_dbc_mask_gives_its_levels_in_its_reference_bandwidth(extent_khz):
    points = ((0, -8), (100, -8), (100, -60), (extent_khz, -60))
    emission = DbcMaskSpectrum(reference_bandwidth_khz=30, points_khz_dbc=points)
    assert fdr_db(emission, RectangularSpectrum(bandwidth_khz=30), np.array([0, 500])) == pytest.approx([8, 60])
    assert fdr_db(emission, RectangularSpectrum(bandwidth_khz=300), 500.0) == pytest.approx(50)
