"""Each piece of each circular pattern, against its equation."""

from math import log10, sqrt

import numpy as np
import pytest

from guardband.radio.antennas.haps import haps_gain_dbi
from tests.support.radio import antenna, gain_request
from tests.support.studies import refusal, warning_codes


def dish(kind, size, frequency_mhz, **fields):
    """The gain by angle of a dish `size` wavelengths across, and of the usual efficiency."""
    pattern = antenna(kind, gain_dbi=7.7 + 20 * log10(size), diameter_m=size * 299.792458 / frequency_mhz, **fields)
    return lambda angle_deg: pattern.gain_off_axis(angle_deg, frequency_mhz)


@pytest.mark.parametrize(
    ("kind", "size", "frequency_mhz", "expected"),
    [
        ("f699", 200, 6000, {0.2: 49.7206, 0.6: 36.5154, 0.7: 35.8725, 10: 7, 48: -10, 180: -10}),
        ("f699", 40, 6000, {1: 35.7412, 2.4: 26.0309, 10: 10.9794, 48: -6.0206, 180: -6.0206}),
        ("f699", 200, 70_000, {100: -10}),
        ("f699", 200, 80_000, {100: -18, 120: -20}),
        ("f699", 40, 80_000, {100: -14.0206, 120: -16.0206}),
        ("f699", 10, 1000, {60: 0}),
        ("f699", 10, 999, {9: 17, 60: -2.4538, 91: -6.976, 92: -7}),
        ("f699", 200, 500, {10: 3.9897}),
        ("f1245", 200, 6000, {0.2: 49.7206, 0.45: 36.5154, 0.6: 34.5462, 10: 4, 48: -13}),
        ("f1245", 40, 6000, {1: 35.7412, 1.9: 24.0209, 10: 5.9897, 48: -11.0103}),
        ("f1245", 200, 80_000, {100: -21, 120: -23}),
        ("f1245", 40, 80_000, {100: -19.0103, 120: -21.0103}),
        ("s465", 200, 6000, {0.2: 49.7206, 0.9: 32, 1: 32, 10: 7, 48: -10}),
        ("s465", 80, 6000, {1.2: 29.5772, 1.25: 29.5772, 2: 24.4743}),
        ("s465", 20, 6000, {2.6: 26.9606, 4.3: 16.0312, 5: 14.5257}),
        ("s580", 200, 6000, {0.9: 29, 10: 4, 20: -3.5257, 26: -3.5, 30: -4.928, 48: -10}),
    ],
)
def test_levels_worked_out_by_hand(kind, size, frequency_mhz, expected):
    gains = dish(kind, size, frequency_mhz)(np.array(list(expected), dtype=float))
    assert gains == pytest.approx(list(expected.values()), abs=0.001)


def test_a_small_receiving_dish_starts_its_side_lobes_early():
    assert dish("s465", 20, 6000, receiving=True)(2.6) == pytest.approx(32 - 25 * log10(2.6))


@pytest.mark.parametrize("frequency_mhz", [400, 6000, 80_000])
@pytest.mark.parametrize("size", [3, 20, 99, 101, 400])
def test_f699_has_no_step_so_no_wrong_back_lobe(size, frequency_mhz):
    assert np.abs(np.diff(dish("f699", size, frequency_mhz)(np.geomspace(0.001, 180, 20_000)))).max() < 0.05


def test_a_diameter_makes_the_beam_narrow_with_frequency():
    pattern = antenna("f699", gain_dbi=45, diameter_m=1.2)
    low, high = 45 - pattern.gain_off_axis(0.1, np.array([10_000.0, 20_000]))
    assert high == pytest.approx(4 * low)


@pytest.mark.parametrize(("side_lobe_db", "main_lobe_end"), [(-20, 2.58), (-25, 2.88), (-30, 3.16)])
def test_s672(side_lobe_db, main_lobe_end):
    pattern = antenna("s672", gain_dbi=40, beamwidth_deg=2, near_side_lobe_db=side_lobe_db)
    level = 40 + side_lobe_db
    expected = {1: 37, main_lobe_end: 40 - 3 * main_lobe_end**2, 3.2: level, 6.3: level, 10: level - 5, 90: 0}
    assert pattern.gain_off_axis(np.array(list(expected)), 12_000) == pytest.approx(list(expected.values()))


def test_s672_takes_its_beamwidth_from_its_gain():
    assert antenna("s672", gain_dbi=44.5).gain_off_axis(0.5, 12_000) == pytest.approx(41.5)


def test_haps_breakpoints():
    expected = {2.728: 27, 7.875: 5, 10.216: 5, 30: 65.558 - 60 * log10(30), 64.461: -43, 180: -43}
    gains = antenna("haps", gain_dbi=30).gain_off_axis(np.array(list(expected)), 2000)
    assert gains == pytest.approx(list(expected.values()), abs=0.005)


def test_each_haps_beam_may_have_its_own_gain():
    half_widths = np.array([sqrt(74.42), sqrt(0.7442)])
    assert haps_gain_dbi(half_widths, np.array([20.0, 40])) == pytest.approx([17, 37])


@pytest.mark.parametrize(
    ("kind", "frequency_mhz", "fields", "field"),
    [
        ("f699", 6000, {"gain_dbi": 14}, "gain_dbi"),
        ("f699", 400, {"gain_dbi": 3}, "gain_dbi"),
        ("f699", 6000, {"gain_dbi": 20, "diameter_m": 3}, "gain_dbi"),
        ("f699", 6000, {"gain_dbi": 20, "diameter_m": 0.05}, "diameter_m"),
        ("f1245", 6000, {"gain_dbi": 7}, "gain_dbi"),
        ("s465", 6000, {"gain_dbi": 10}, "gain_dbi"),
        ("s580", 6000, {"gain_dbi": 41}, "gain_dbi"),
        ("s672", 6000, {"gain_dbi": 24, "near_side_lobe_db": -25}, "gain_dbi"),
    ],
)
def test_a_dish_too_small_for_its_pattern_is_refused(kind, frequency_mhz, fields, field):
    assert refusal("antenna-gain", gain_request(kind, frequency_mhz, **fields)).field == f"antenna.{field}"


@pytest.mark.parametrize(
    ("kind", "frequency_mhz", "fields", "codes"),
    [
        ("f699", 400, {"gain_dbi": 8}, set()),
        ("s672", 6000, {"gain_dbi": 30, "near_side_lobe_db": -25.0}, set()),
        ("f699", 90_000, {"gain_dbi": 40}, {"frequency_out_of_range"}),
        ("f1245", 900, {"gain_dbi": 40}, {"frequency_out_of_range"}),
        ("s580", 1500, {"gain_dbi": 45}, {"frequency_out_of_range"}),
        ("f699", 6000, {"gain_dbi": 40, "diameter_m": 0.6}, {"gain_exceeds_aperture"}),
        ("s465", 6000, {"gain_dbi": 45, "receiving": True}, {"setting_has_no_effect"}),
    ],
)
def test_warnings(kind, frequency_mhz, fields, codes):
    assert warning_codes("antenna-gain", gain_request(kind, frequency_mhz, **fields)) == codes
