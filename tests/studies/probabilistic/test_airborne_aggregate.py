import numpy as np
import pytest

from tests.support.studies import example, result_of, warning_codes

KIND = "airborne-aggregate"
EARTH_M = 6371e3


def source_voltages_mv(request, rng, shape):
    """Each source placed in three dimensions, with no use of the closed forms."""
    radius, altitude = request["radius_km"] * 1e3, request["altitude_m"]
    if request["earth"] == "flat":
        aside, below, is_seen = radius * np.sqrt(rng.random(shape)), altitude, True
    else:
        cosine = rng.uniform(np.cos(radius / EARTH_M), 1, shape)
        aside, below = EARTH_M * np.sqrt(1 - cosine**2), EARTH_M + altitude - EARTH_M * cosine
        is_seen = cosine > EARTH_M / (EARTH_M + altitude)
    distance = np.hypot(aside, below)
    field = request["field_strength_mv_per_m"] * request["pattern_factor"] * request["reference_distance_m"] / distance
    wavelength = 299.792458 / request["frequency_mhz"]
    return field * is_seen * (below / distance) * wavelength / (2 * np.pi) * np.sqrt(50 / 73)


@pytest.mark.parametrize(
    ("earth", "radius_km", "altitude_m"),
    [("flat", 3, 2000), ("curved", 3, 2000), ("curved", 2500, 900_000), ("curved", 4000, 900_000)],
)
def test_it_agrees_with_a_sum_of_random_phasors(earth, radius_km, altitude_m):
    request = example(KIND, earth=earth, radius_km=radius_km, altitude_m=altitude_m, sources=400)
    rng, shape = np.random.default_rng(1271), (5000, 400)
    sums = abs((source_voltages_mv(request, rng, shape) * np.exp(2j * np.pi * rng.random(shape))).sum(axis=1))
    thresholds = np.quantile(sums, [0.1, 0.5, 0.9]).tolist()

    result = result_of(KIND, request | {"thresholds_mv": thresholds})

    assert result["rms_voltage_mv"] == pytest.approx(np.sqrt(np.mean(sums**2)), rel=0.03)  # 4 standard errors
    assert result["exceedance_probability"] == pytest.approx([0.9, 0.5, 0.1], abs=0.03)


def test_sources_past_the_horizon_add_nothing():
    def power_of_one_density(radius_km):
        cap_area = 1 - np.cos(radius_km * 1e3 / EARTH_M)
        return result_of(KIND, example(KIND, earth="curved", radius_km=radius_km, sources=round(1e12 * cap_area)))

    # From 1000 m the horizon is 113 km away.
    near, far = power_of_one_density(114), power_of_one_density(3000)
    assert near["rms_power_dbw"] == pytest.approx(far["rms_power_dbw"], abs=1e-6)


def test_it_warns_of_too_few_sources_and_of_a_flat_earth_past_the_horizon():
    assert warning_codes(KIND, example(KIND)) == set()
    assert warning_codes(KIND, example(KIND, sources=5)) == {"few_sources"}
    assert warning_codes(KIND, example(KIND, sources=10**9, radius_km=200)) == {"earth_curvature"}
