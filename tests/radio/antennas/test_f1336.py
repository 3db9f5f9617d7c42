"""F.1336 against its equations, written out here one direction at a time."""

from math import acos, asin, atan, cos, degrees, hypot, log10, radians, sin, sqrt, tan

import numpy as np
import pytest

from tests.support.radio import antenna, gain_request
from tests.support.studies import refusal, warning_codes

each_envelope = pytest.mark.parametrize("side_lobes", ["peak", "average"])
DIRECTIONS = np.random.default_rng(2).uniform([-180, -90], [180, 90], (600, 2)) * np.linspace(0.01, 1, 600)[:, None]


def omni_db(theta, theta3, k, peak):
    x, drop = abs(theta) / theta3, 12 if peak else 15
    start, end = (sqrt(1 - log10(k + 1) / 1.2), 1) if peak else (1, sqrt(1.25 - log10(k + 1) / 1.2))
    return -12 * x * x if x < start else -drop + 10 * log10(k + (1 if x < end else x**-1.5))


def low_sector_db(phi, theta, phi3, theta3, kh, kv, peak):
    s, xk = (12, sqrt(1 - 0.36 * kv)) if peak else (15, sqrt(1.33 - 0.33 * kv))
    g180 = -s + 10 * log10(6.6) - 15 * log10(180 / theta3)
    xv = abs(theta) / theta3

    def gh(x):
        return max(-12 * x * x if x <= 0.5 else -12 * x ** (2 - kh) - 3 * (1 - 0.5**-kh), g180)

    if xv < 4:
        gv = -12 * xv * xv if xv < xk else -s + 10 * log10(xv**-1.5 + kv)
    else:
        c = 10 * log10((180 / theta3) ** 1.5 * (4**-1.5 + kv) / 6.6) / log10(22.5 / theta3)
        gv = -(12 - c * log10(4) - 10 * log10(4**-1.5 + kv)) - (s - 12) - c * log10(xv)
    horizontal = gh(abs(phi) / phi3)
    return horizontal + gv * (horizontal - gh(180 / phi3)) / (gh(0) - gh(180 / phi3))


def high_sector_db(phi, theta, phi3, theta3, peak):
    def ellipse(angle, width):
        return 1 / hypot(cos(radians(angle)) / width, sin(radians(angle)) / theta3)

    edge = 1 if peak else 1.152
    psi, past = degrees(acos(cos(radians(phi)) * cos(radians(theta)))), abs(phi) - edge * phi3
    if psi <= 90:
        x = psi / ellipse(degrees(atan(tan(radians(theta)) / sin(radians(phi)))), phi3)
    else:
        x = psi / ellipse(theta, phi3 if past <= 0 else ellipse(90 * past / (180 - edge * phi3), phi3))
    return -12 * x * x if x < edge else -(12 if peak else 15) - 15 * log10(x)


def sector(**fields):
    return antenna("f1336_sector", **{"gain_dbi": 17, "azimuth_beamwidth_deg": 65} | fields)


@each_envelope
@pytest.mark.parametrize(("frequency_mhz", "improved", "k"), [(3000, False, 0.7), (3001, False, 0), (900, True, 0)])
def test_omni(side_lobes, frequency_mhz, improved, k):
    pattern = antenna("f1336_omni", gain_dbi=10, side_lobes=side_lobes, improved_side_lobes=improved)
    elevations = np.linspace(-90, 90, 1801)
    expected = [10 + omni_db(theta, 10.76, k, side_lobes == "peak") for theta in elevations]
    assert pattern.gain_towards(123.0, elevations, frequency_mhz) == pytest.approx(expected)


@each_envelope
@pytest.mark.parametrize(("improved", "kh", "kv"), [(False, 0.8, 0.7), (True, 0.7, 0.3)])
@pytest.mark.parametrize("height", [None, 30])
def test_sector_up_to_6_ghz(side_lobes, improved, kh, kv, height):
    pattern = sector(side_lobes=side_lobes, improved_side_lobes=improved, elevation_beamwidth_deg=height)
    theta3 = height or 31_000 / 10**1.7 / 65
    expected = [17 + low_sector_db(*angles, 65, theta3, kh, kv, side_lobes == "peak") for angles in DIRECTIONS]
    assert pattern.gain_towards(*DIRECTIONS.T, 6000) == pytest.approx(expected)


@each_envelope
@pytest.mark.parametrize("width", [30, 120])
def test_sector_above_6_ghz(side_lobes, width):
    pattern = sector(side_lobes=side_lobes, azimuth_beamwidth_deg=width, elevation_beamwidth_deg=8)
    expected = [17 + high_sector_db(*angles, width, 8, side_lobes == "peak") for angles in DIRECTIONS]
    assert pattern.gain_towards(*DIRECTIONS.T, 6001) == pytest.approx(expected)


def test_the_zenith_and_the_back_meet_at_g180():
    gains = sector(elevation_beamwidth_deg=10).gain_towards(np.array([0.0, 70, 180]), np.array([90.0, -90, 0]), 2000)
    assert gains == pytest.approx([17 - 22.634] * 3, abs=0.001)


def test_mechanical_tilt():
    beta = radians(8)
    phi, theta = np.radians(DIRECTIONS.T)
    up = [asin(sin(t) * cos(beta) + cos(t) * cos(p) * sin(beta)) for p, t in zip(phi, theta, strict=True)]
    aside = np.arccos((np.cos(theta) * np.cos(phi) * cos(beta) - np.sin(theta) * sin(beta)) / np.cos(up))
    expected = sector().gain_towards(np.degrees(aside), np.degrees(up), 2000)
    assert sector(mechanical_downtilt_deg=8).gain_towards(*DIRECTIONS.T, 2000) == pytest.approx(expected)
    assert sector().gain_pointed(*DIRECTIONS.T, 0.0, -8.0, 2000) == pytest.approx(expected)


def test_electrical_tilt_stretches_each_side_of_the_beam():
    tilted = sector(electrical_downtilt_deg=10).gain_towards(20.0, np.array([-90.0, -50, -10, 40, 90]), 2000)
    assert tilted == pytest.approx(sector().gain_towards(20.0, np.array([-90.0, -45, 0, 45, 90]), 2000))


def test_behind_an_omni_the_two_tilts_oppose():
    pattern = antenna("f1336_omni", gain_dbi=10, electrical_downtilt_deg=5, mechanical_downtilt_deg=2)
    assert pattern.gain_towards(np.array([0.0, 180]), np.array([-7.0, -3]), 900) == pytest.approx([10, 10])


@pytest.mark.parametrize(("gain_dbi", "width", "field"), [(10, 180, "elevation_beamwidth_deg"), (3, 30, "gain_dbi")])
def test_a_sector_with_no_sensible_height_is_refused(gain_dbi, width, field):
    request = gain_request("f1336_sector", 900, gain_dbi=gain_dbi, azimuth_beamwidth_deg=width)
    assert refusal("antenna-gain", request).field == f"antenna.{field}"


def test_a_setting_that_does_nothing_in_the_band_is_pointed_out():
    request = gain_request("f1336_omni", 5000, gain_dbi=8, improved_side_lobes=True)
    assert warning_codes("antenna-gain", request) == {"setting_has_no_effect"}
