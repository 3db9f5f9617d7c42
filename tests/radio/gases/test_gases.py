import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from benchmarks.validation import p676
from guardband.radio.gases import (
    Air,
    horizon_elevation_deg,
    reference_air,
    slant_attenuation_db,
    specific_attenuation_db_per_km,
)
from tests.support.shared import shared


def test_specific_attenuation_matches_the_validation_examples():
    errors = p676.specific_errors(shared("validation/p676"))
    assert errors.shape == (350, 3)
    assert np.abs(errors).max() < 1e-12


def test_slant_paths_match_the_validation_examples():
    assert p676.slant_errors_db(shared("validation/p676")) == pytest.approx([0, 0, 0], abs=1e-6)


def test_humid_slant_paths_are_near_the_approximate_method():
    assert np.abs(p676.differences_from_annex_2(shared("validation/p676"))).max() < 0.1


def test_one_validation_example_needs_no_outside_file():
    air = Air(dry_pressure_hpa=1013.25, temperature_k=288.15, vapour_density_g_per_m3=7.5)
    assert specific_attenuation_db_per_km(3000, air) == pytest.approx((0.00707596013272624, 0.000462792856493146))


def test_a_vacuum_absorbs_nothing_even_on_a_line():
    vacuum = Air(dry_pressure_hpa=0.0, temperature_k=250.0, vapour_density_g_per_m3=0.0)
    assert not specific_attenuation_db_per_km(np.array([1000, 22235.08, 118750.334]), vacuum).total.any()


@pytest.mark.parametrize(
    ("height_km", "kelvin", "hpa"),  # the U.S. Standard Atmosphere of 1976, which P.835 follows
    [
        (0, 288.15, 1013.25),
        (10, 223.252, 264.99),
        (30, 226.509, 11.970),
        (50, 270.65, 0.79779),
        (90, 186.87, 1.8359e-3),
    ],
)
def test_the_reference_atmosphere(height_km, kelvin, hpa):
    air = reference_air(height_km)
    assert (air.temperature_k, air.dry_pressure_hpa + air.vapour_pressure_hpa) == pytest.approx((kelvin, hpa), rel=2e-4)


def continuous_ray_db(frequency_mhz, elevation_deg, lower_km):
    """∫γ ds by quadrature, with no layers."""

    def optical(height):
        return float(reference_air(height).refractive_index) * (6371 + height)

    invariant = optical(lower_km) * np.cos(np.radians(elevation_deg))
    base = brentq(lambda h: optical(h) - invariant, 0, lower_km) if elevation_deg < 0 else lower_km

    def integrand(root):  # height = base + root², which removes the pole at a level ray
        height = base + root**2
        gamma = specific_attenuation_db_per_km(frequency_mhz, reference_air(height)).total
        return 2 * root * gamma / np.sqrt(1 - (invariant / optical(height)) ** 2)

    return sum(quad(integrand, 0, np.sqrt(top - base), epsrel=1e-4)[0] for top in (lower_km, 60) if top > base)


@pytest.mark.parametrize(("elevation_deg", "lower_km"), [(90, 0), (5, 0), (0.5, 0), (0, 0)])
def test_rising_rays_agree_with_a_continuous_integral(elevation_deg, lower_km):
    ours = slant_attenuation_db(19_000, elevation_deg, lower_height_m=1000 * lower_km).total
    assert ours == pytest.approx(continuous_ray_db(19_000, elevation_deg, lower_km), rel=0.01)


def test_a_dipping_ray_nears_the_continuous_integral_as_its_layers_get_thinner(monkeypatch):
    # The Recommendation's layers are 20 m thick at this ray's lowest point, and a straight chord there is short.
    exact = continuous_ray_db(19_000, -1, 3)
    shortfall = 1 - slant_attenuation_db(19_000, -1, lower_height_m=3000).total / exact
    monkeypatch.setattr("guardband.radio.gases.slant.GROWTH", 0.01 / 16)
    with_thin_layers = 1 - slant_attenuation_db(19_000, -1, lower_height_m=3000).total / exact
    assert 0 < with_thin_layers < 0.01
    assert with_thin_layers == pytest.approx(shortfall / 4, rel=0.2)  # it goes as the root of the thickness


def test_the_loss_falls_with_elevation_and_holds_under_the_horizon():
    horizon = horizon_elevation_deg(2000)
    assert horizon == pytest.approx(-0.875 * np.sqrt(2), abs=0.03)  # the rule of thumb of P.834
    elevations = np.array([[-90, horizon, -0.5, -1e-9], [0, 1, 30, 90]])
    loss = slant_attenuation_db(12_000, elevations, lower_height_m=2000).total
    assert loss.shape == (2, 4)
    assert loss[0, 0] == pytest.approx(loss[0, 1], rel=1e-3)
    assert loss[0, 3] == pytest.approx(loss[1, 0])
    assert np.all(np.diff(loss.ravel()[[1, 2, 4, 5, 6, 7]]) < 0)


@pytest.mark.parametrize(("lower_m", "upper_m"), [(0, 0), (500, 500), (2e5, 3e7)])
def test_a_ray_through_no_air_loses_nothing(lower_m, upper_m):
    assert slant_attenuation_db(60_000, 10, lower_height_m=lower_m, upper_height_m=upper_m).total == 0
