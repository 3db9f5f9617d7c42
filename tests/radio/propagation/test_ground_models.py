"""Smooth-earth diffraction and two rays."""

import cmath
from math import cos, hypot, log10, pi, sin, sqrt

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import ai_zeros, airy

from benchmarks.validation import smooth_earth
from guardband.radio.geometry.angles import radio_horizon_km
from guardband.radio.propagation.base import PathRanges
from guardband.radio.propagation.spherical_diffraction import reflection_offset
from guardband.studies.separation import find_last_crossing
from tests.support.radio import loss_request, model, paths
from tests.support.shared import shared
from tests.support.studies import refusal, warning_codes

RADIUS_KM = 6371 * 4 / 3
LINKS = [(100, 10, 10), (150, 3000, 20), (450, 75, 75), (900, 30, 1.5), (3000, 20, 20), (10_000, 100, 100)]


def excess_db(chosen, path):
    return chosen.loss_db(path) - model("free_space").loss_db(path)


def residue_series_db(frequency_mhz, distance_km, tx_height_m, rx_height_m, modes=200):
    """Fock's exact solution for a sphere on which the field vanishes, as it nearly does for horizontal polarisation."""
    wavenumber, radius_m = 2 * pi * frequency_mhz / 299.792458, 1000 * RADIUS_KM
    scale = (wavenumber * radius_m / 2) ** (1 / 3)
    zeros, _, _, slopes = (part[:, None] for part in ai_zeros(modes))
    x = scale * 1000 * distance_km / radius_m
    gains = [airy(zeros + wavenumber * h / scale * cmath.exp(1j * pi / 3))[0] for h in (tx_height_m, rx_height_m)]
    terms = np.exp(1j * x * zeros * cmath.exp(-1j * pi / 3)) * gains[0] * gains[1] / slopes**2
    return -20 * np.log10(2 * np.sqrt(pi * x) * np.abs(terms.sum(axis=0)))


def test_diffraction_matches_the_p452_validation_set():
    errors = smooth_earth.errors_db(shared("validation/p452"))
    assert len(errors) == 420
    assert np.abs(errors).max() < 0.01


@pytest.mark.parametrize("link", LINKS)
def test_past_the_horizon_both_models_follow_the_residue_series(link):
    frequency_mhz, *heights_m = link
    distances_km = radio_horizon_km(*heights_m) + np.array([30.0, 80])
    path = paths(frequency_mhz, distances_km, *heights_m)
    diffraction_db = excess_db(model("smooth_earth", polarisation="horizontal"), path)
    assert diffraction_db == pytest.approx(residue_series_db(frequency_mhz, distances_km, *heights_m), abs=1)
    assert excess_db(model("two_ray", polarisation="horizontal"), path) == pytest.approx(diffraction_db)


@pytest.mark.parametrize("link", LINKS)
def test_the_hand_over_stays_near_the_residue_series(link):
    frequency_mhz, *heights_m = link
    distances_km = radio_horizon_km(*heights_m) * np.linspace(0.8 if frequency_mhz in (150, 10_000) else 0.4, 1, 25)
    ours_db = excess_db(model("two_ray", polarisation="horizontal"), paths(frequency_mhz, distances_km, *heights_m))
    assert ours_db == pytest.approx(residue_series_db(frequency_mhz, distances_km, *heights_m), abs=2.1)


@pytest.mark.parametrize("kind", ["two_ray", "smooth_earth"])
@pytest.mark.parametrize("link", LINKS[:5])
def test_there_is_no_step_on_the_way_over_the_horizon(kind, link):
    frequency_mhz, *heights_m = link
    distances_km = radio_horizon_km(*heights_m) * np.linspace(0.6, 1.5, 20_000)
    assert np.abs(np.diff(model(kind).loss_db(paths(frequency_mhz, distances_km, *heights_m)))).max() < 0.05


@pytest.mark.parametrize("varying", [(), (1,), (0, 1), (1, 2), (1, 3), (2, 3)])
def test_the_simulation_s_table_stays_within_a_tenth_of_a_db(varying):
    chosen, rng = model("smooth_earth"), np.random.default_rng(11)
    spans = [(100, 8000), (0, 600), (5, 12_000), (0, 50)]
    spans = [span if axis in varying else (span[1], span[1]) for axis, span in enumerate(spans)]
    # Some draws fall outside their ranges.
    draws = [
        np.float32(1.1 * most * rng.random(20_000) ** 3 + least) if least < most else most for least, most in spans
    ]
    quick = chosen.quick_loss(PathRanges(**dict(zip(PathRanges.__annotations__, spans, strict=True))))
    assert np.abs(quick(paths(*draws)) - chosen.loss_db(paths(*map(np.float64, draws)))).max() < 0.1


def test_the_point_of_reflection_gives_the_shortest_ray():
    def length_km(first_km):
        sides = (0.3, first_km), (0.02, 60 - first_km)
        return sum(abs((RADIUS_KM + h) * cmath.exp(1j * arc / RADIUS_KM) - RADIUS_KM) for h, arc in sides)

    shortest = minimize_scalar(length_km, bounds=(0, 60), method="bounded")
    assert 30 * (1 + reflection_offset(60, 300, 20, RADIUS_KM)) == pytest.approx(shortest.x, abs=0.005)


@pytest.mark.parametrize("polarisation", ["horizontal", "vertical"])
@pytest.mark.parametrize("distance_m", [0, 20, 200, 540, 5000])
def test_flat_ground_against_the_fresnel_equations(polarisation, distance_m):
    wavelength = 299.792458 / 150
    ground = 15 - 60j * wavelength * 0.5
    direct, reflected = hypot(distance_m, 26), hypot(distance_m, 34)
    angle = np.arctan2(34, distance_m)
    root, weight = cmath.sqrt(ground - cos(angle) ** 2), ground if polarisation == "vertical" else 1
    gamma = (weight * sin(angle) - root) / (weight * sin(angle) + root)
    field = sum(a * cmath.exp(-2j * pi * r / wavelength) / r for a, r in ((1, direct), (gamma, reflected)))
    chosen = model("two_ray", earth="flat", polarisation=polarisation, permittivity=15, conductivity_s_per_m=0.5)
    expected_db = -20 * log10(wavelength / (4 * pi) * abs(field))
    assert chosen.loss_db(paths(150, distance_m / 1000, 30, 4)) == pytest.approx(expected_db, abs=1e-6)


def test_flat_ground_tends_to_the_fourth_power_law():
    chosen = model("two_ray", earth="flat", polarisation="horizontal")
    assert chosen.loss_db(paths(900, 20, 30, 1.5)) == pytest.approx(40 * log10(20_000 / sqrt(45)), abs=0.01)


@pytest.mark.parametrize("polarisation", ["horizontal", "vertical"])
def test_close_in_the_curved_earth_is_flat(polarisation):
    near = paths(900, [0, 0.01, 0.2, 0.54, 2], 30, 1.5)
    flat_db = model("two_ray", earth="flat", polarisation=polarisation).loss_db(near)
    assert model("two_ray", polarisation=polarisation).loss_db(near) == pytest.approx(flat_db, abs=0.1)


@pytest.mark.parametrize("earth", ["flat", "curved"])
@pytest.mark.parametrize("link", [(1000, 10_000, 30), (30_000, 300, 200)])
@pytest.mark.parametrize("reach_km", [3, 20])
def test_the_hints_lead_a_search_to_the_last_lobe(earth, link, reach_km):
    frequency_mhz, *heights_m = link
    chosen = model("two_ray", earth=earth, polarisation="horizontal")
    needed_db = model("free_space").loss_db(paths(frequency_mhz, reach_km, *heights_m)) - 3

    def shortfall_db(distances_km):
        return needed_db - chosen.loss_db(paths(frequency_mhz, distances_km, *heights_m))

    dense_km = np.linspace(reach_km, 4 * reach_km, 100_000)
    last_km = dense_km[shortfall_db(dense_km) > 0][-1]
    found = find_last_crossing(shortfall_db, 0, 1000, tolerance=1e-4, hints=chosen.search_hints_km(*link))
    assert found.at == pytest.approx(last_km, rel=0.002)


def test_a_flat_earth_takes_no_k_factor():
    assert refusal("path-loss", loss_request("two_ray", earth="flat", k_factor=1)).field == "propagation.k_factor"


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        (loss_request("two_ray"), None),
        (loss_request("two_ray", rx_height_m=0), "surface_wave_ignored"),
        (loss_request("two_ray", 900, [20], earth="flat"), "earth_curvature_ignored"),
        (loss_request("smooth_earth", 450, [107], 75, 75), None),
        (loss_request("smooth_earth", 450, [200], 75, 75), "troposcatter_ignored"),
        (loss_request("smooth_earth", 5), "frequency_out_of_range"),
        (loss_request("smooth_earth", tx_height_m=500_000), "height_out_of_range"),
    ],
)
def test_warnings(request_, code):
    assert warning_codes("path-loss", request_) == {code} - {None}
