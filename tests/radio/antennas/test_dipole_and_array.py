import numpy as np
import pytest

from tests.support.radio import antenna, gain_request
from tests.support.studies import warning_codes


@pytest.mark.parametrize("axis", ["vertical", "horizontal"])
def test_a_dipole_radiates_what_it_is_fed_so_its_gain_is_in_dbi(axis):
    elevations = np.degrees(np.arcsin(np.linspace(-1, 1, 401)[:-1] + 1 / 400))  # equal areas
    gains = antenna("dipole", axis=axis).gain_towards(np.arange(360.0)[:, None], elevations, 100)
    assert np.mean(10 ** (gains / 10)) == pytest.approx(1, abs=0.001)


def test_a_dipole_s_beam_is_78_degrees_wide_and_its_nulls_lie_along_the_wire():
    assert antenna("dipole").gain_towards(10.0, np.array([39.04, 90]), 100) == pytest.approx([-0.86, -37.85], abs=0.01)
    assert antenna("dipole", axis="horizontal").gain_towards(90.0, 0.0, 100) == pytest.approx(-37.85)


def test_the_array_is_the_sum_over_its_elements():
    azimuth, elevation = np.random.default_rng(4).uniform([-180, -90], [180, 90], (500, 2)).T
    theta, phi, tilt, scan = np.radians(90 - elevation), np.radians(azimuth), np.radians(12), np.radians(-25)
    u = 0.7 * (np.cos(theta) + np.sin(tilt))
    v = 0.5 * (np.sin(theta) * np.sin(phi) - np.cos(tilt) * np.sin(scan))
    field = sum(np.exp(2j * np.pi * (n * u + m * v)) for n in range(4) for m in range(7))
    element = 6.4 - np.minimum(
        np.minimum(12 * (azimuth / 90) ** 2, 30) + np.minimum(12 * (elevation / 54) ** 2, 20), 30
    )
    array = antenna(
        "m2101",
        rows=4,
        columns=7,
        element_gain_dbi=6.4,
        element_azimuth_beamwidth_deg=90,
        element_elevation_beamwidth_deg=54,
        vertical_side_lobe_db=20,
        row_spacing_wavelengths=0.7,
        beam_azimuth_deg=-25,
        beam_downtilt_deg=12,
    )
    expected = element + 10 * np.log10(np.maximum(np.abs(field) ** 2 / 28, 1e-8))
    assert array.gain_towards(azimuth, elevation, 3500) == pytest.approx(expected, abs=1e-6)


def test_the_beam_goes_right_and_down_and_a_grating_lobe_is_finite():
    steered = antenna("m2101", rows=8, columns=8, beam_azimuth_deg=30, beam_downtilt_deg=10)
    assert steered.gain_towards(30.0, -10.0, 3500) == pytest.approx(5 + 18.0618 - 12 * 1000 / 65**2, abs=1e-4)
    sparse = antenna("m2101", rows=1, columns=8, column_spacing_wavelengths=2)
    assert sparse.gain_towards(30.0, 0.0, 3500) == pytest.approx(5 + 9.0309 - 12 * 900 / 65**2, abs=1e-4)


def test_spurious_emissions_get_no_array_gain():
    spurious = antenna("m2101", rows=8, columns=8, correlation=0)
    assert spurious.gain_towards(np.array([0.0, 32.5]), 0.0, 3500) == pytest.approx([5, 2])
    request = gain_request("m2101", 3500, rows=8, columns=8, correlation=0, beam_azimuth_deg=20)
    assert warning_codes("antenna-gain", request) == {"setting_has_no_effect", "correlation_weakens_carrier"}
