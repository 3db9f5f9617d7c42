import math

import numpy as np
import pytest

from tests.support.radios import FREE_SPACE, NOISE_DBW, free_space_db, mask, receiver, transmitter
from tests.support.studies import refusal, result_of, scenario_of, warning_codes

KIND = "frequency-distance"
LIMIT_DBW = NOISE_DBW - 6
AERONAUTICAL = {"type": "aeronautical"}
TWO_RAY = {"type": "two_ray", "earth": "flat", "polarisation": "horizontal"}
STEPPED = mask((0, 0), (5, 0), (5, -20), (15, -20), (15, -40))
EFFECTIVE_RADIUS_KM = 6371 * 4 / 3


def reaching(distance_km, gain_db=0, **changes):
    """A transmitter that just meets the default victim's limit at this distance, in free space and on tune."""
    return transmitter(power_dbw=LIMIT_DBW + free_space_db(distance_km) - gain_db, **changes)


def request(**changes):
    return {"interferer": reaching(100), "victim": receiver(selectivity=STEPPED), "propagation": FREE_SPACE} | changes


def solve(**changes):
    return result_of(KIND, request(**changes))


def test_free_space_separations_follow_the_rejection_and_the_interferer_s_own_frequency():
    result = solve(offsets_khz=[0, -10, 20, 250_000])
    assert result["separation_km"] == pytest.approx([100, 10.0001, 0.99998, 0.8], abs=1e-3)
    assert result["separation_nm"][0] == pytest.approx(100 / 1.852, abs=1e-3)
    assert result["required_loss_db"] == pytest.approx([free_space_db(100) - db for db in (0, 20, 40, 40)], abs=1e-3)
    assert result["searched_to_km"] == 20_000


def test_with_no_question_the_radios_own_offset_is_taken():
    result = solve(interferer=reaching(100, frequency_mhz=1000.01))
    assert (result["offsets_khz"], result["separation_km"]) == ([10], [pytest.approx(10, abs=1e-3)])
    assert "no_effect" in warning_codes(KIND, request(interferer=reaching(100, frequency_mhz=1000.01), offsets_khz=[0]))


def test_a_channel_rule_takes_the_worse_side():
    lopsided = mask((-15, -60), (-15, -40), (-5, -40), (-5, 0), (5, 0), (5, -20), (15, -20), (15, -80))
    result = solve(victim=receiver(selectivity=lopsided), channels={"spacing_khz": 10, "adjacent": 2})
    assert result["channel_names"] == ["Co-channel", "1st adjacent", "2nd adjacent"]
    assert result["offsets_khz"] == [0, 10, -20]
    assert result["separation_km"] == pytest.approx([100, 10, 0.1], abs=1e-3)


def test_always_met_is_zero_and_never_met_is_null():
    document = request(victim=receiver(), offsets_khz=[0, 10], max_separation_km=50)
    assert result_of(KIND, document)["separation_km"] == [None, 0]
    assert warning_codes(KIND, document) == {"separation_not_reached", "no_coupling"}
    assert solve(interferer=reaching(1, height_m=2000))["separation_km"] == [0]


def test_no_separation_helps_where_noise_alone_breaks_the_criterion():
    victim = receiver(
        criterion={"type": "c_over_n_plus_i", "threshold_db": 9}, wanted={"type": "level", "level_dbw": -150}
    )
    result = solve(victim=victim, offsets_khz=[0, 50], distances_km=[10])
    assert (result["separation_km"], result["least_offsets"][0]["offset_khz"]) == ([None, None], None)


def test_blocking_governs_once_the_rejection_is_enough():
    result = solve(
        victim=receiver(selectivity=STEPPED, blocking_level_dbw=LIMIT_DBW + 20 * math.log10(50)), offsets_khz=[10, 20]
    )
    assert result["limited_by"] == ["criterion", "blocking"]
    assert result["separation_km"] == pytest.approx([10, 2], abs=1e-3)


def test_the_separation_is_where_the_compatibility_margin_is_zero():
    generator = np.random.default_rng(1)
    models = [AERONAUTICAL, TWO_RAY, {"type": "smooth_earth"}, {"type": "extended_hata", "environment": "urban"}]
    for model in models * 3:
        offset_khz, bearing_deg, azimuth_deg = generator.uniform(0, [25, 360, 360]).tolist()
        dish = {"antenna": {"type": "f699", "gain_dbi": 30}, "azimuth_deg": azimuth_deg}
        shared = {
            "interferer": transmitter(frequency_mhz=1000 + offset_khz / 1000, height_m=generator.uniform(20, 150)),
            "victim": receiver(selectivity=STEPPED, position={"latitude_deg": 65, "longitude_deg": 179.9}, **dish),
            "propagation": model,
            "bearing_deg": bearing_deg,
        }
        (separation_km,) = result_of(KIND, shared)["separation_km"]
        assert 0 <= result_of("compatibility", shared | {"distance_km": separation_km})["margin_db"] < 0.01


def test_the_last_two_ray_lobe_is_found_though_it_barely_breaks_the_limit():
    radios = {"victim": receiver(height_m=50), "propagation": TWO_RAY}
    distances_km = np.linspace(5, 25, 4001)
    path = {"frequency_mhz": 1000, "tx_height_m": 30, "rx_height_m": 50, "distances_km": distances_km.tolist()}
    losses_db = np.array(result_of("path-loss", path | {"propagation": TWO_RAY})["loss_db"])[distances_km > 10]
    result = solve(interferer=transmitter(power_dbw=LIMIT_DBW + losses_db.min() + 0.001, height_m=30), **radios)
    assert result["separation_km"][0] == pytest.approx(distances_km[distances_km > 10][losses_db.argmin()], rel=0.015)
    assert len(result["nearer_intervals_km"][0]) > 3


def beam_reaches_km(elevation_deg, height_km):
    """The ground distance at which a ray from the ground is this high, by the sine rule."""
    elevation = math.radians(elevation_deg)
    cosine = EFFECTIVE_RADIUS_KM * math.cos(elevation) / (EFFECTIVE_RADIUS_KM + height_km)
    return EFFECTIVE_RADIUS_KM * (math.acos(cosine) - elevation)


@pytest.mark.parametrize("elevation_deg", [7, 23, 61])
def test_a_pencil_beam_that_an_aircraft_flies_through_is_not_stepped_over(elevation_deg):
    beam = {"type": "tabulated", "gain_dbi": 60, "horizontal": [[0, 0], [180, 0]]}
    beam["vertical"] = [[-90, -90], [-0.01, -90], [0, 0], [0.01, -90], [90, -90]]
    interferer = reaching(150, 60, antenna=beam, height_m=0, azimuth_deg=180, elevation_deg=elevation_deg)
    result = solve(interferer=interferer, victim=receiver(height_m=10_000), bearing_deg=0)
    assert result["separation_km"][0] == pytest.approx(beam_reaches_km(elevation_deg, 10), rel=1e-3)
    assert result["nearer_intervals_km"][0][0][0] == 0.001


def test_a_service_volume_is_measured_from_its_edge_with_the_aircraft_at_its_ceiling():
    volume = {"range_nm": 25, "flight_level": 40}
    horizon_km = math.sqrt(2 * 4 / 3 * 6360 * 1.2192)
    interferer = transmitter(power_dbw=LIMIT_DBW + free_space_db(horizon_km) + 16, height_m=0)
    result = solve(interferer=interferer, propagation=AERONAUTICAL, victim_service_volume=volume)
    assert result["separation_nm"] == pytest.approx([horizon_km / 1.852 + 10], abs=0.01)
    assert result["centre_separation_nm"] == pytest.approx([horizon_km / 1.852 + 35], abs=0.01)
    assert result["budgets"][0]["rx_height_m"] == pytest.approx(1219.2)


def test_an_aircraft_low_in_its_volume_is_protected_too():
    volumes = {"victim_service_volume": {"range_nm": 10, "flight_level": 450}}
    assert solve(interferer=reaching(5), victim=receiver(height_m=13_716), **volumes)["separation_km"] == pytest.approx(
        [5], abs=1e-3
    )
    volumes["interferer_service_volume"] = {"range_nm": 20, "flight_level": 100}
    both = solve(interferer=reaching(5, height_m=3048), victim=receiver(height_m=13_716), **volumes)
    assert both["centre_separation_km"] == pytest.approx([5 + 30 * 1.852], abs=1e-3)


def test_an_aircraft_in_a_beam_under_the_ceiling_is_protected_too():
    dish = {"antenna": {"type": "f699", "gain_dbi": 50}, "azimuth_deg": 180, "elevation_deg": 3}
    result = solve(interferer=reaching(40, 50, **dish), victim_service_volume={"range_nm": 10, "flight_level": 450})
    assert result["separation_km"] == pytest.approx([40 * math.cos(math.radians(3))], abs=0.05)


def test_the_least_offset_between_rectangles_is_where_the_overlap_is_small_enough():
    result = solve(victim=receiver(), distances_km=[200, 50, 0.001], channels={"spacing_khz": 5, "adjacent": 0})
    assert [each["offset_khz"] for each in result["least_offsets"]] == pytest.approx([0, 7.5, 10], abs=2e-3)
    assert [each["channels"] for each in result["least_offsets"]] == [0, 2, 2]


def test_the_least_offset_lies_beyond_a_narrow_spurious_response():
    image = mask((-5, -80), (-5, 0), (5, 0), (5, -80), (42_795, -80), (42_795, 0), (42_805, 0), (42_805, -80))
    (found,) = solve(victim=receiver(selectivity=image), distances_km=[50])["least_offsets"]
    assert (found["below_khz"], found["above_khz"]) == pytest.approx((7.5, 42_810 - 2.5 * 1.0428**2), abs=0.01)
    assert found["offset_khz"] == found["above_khz"]
    assert found["nearer_intervals_khz"] == [pytest.approx([7.5, 42_790 + 2.5 * 1.0428**2], abs=0.01)]


def test_no_offset_is_enough_under_a_selectivity_s_floor():
    document = request(distances_km=[0.5])
    assert result_of(KIND, document)["least_offsets"][0]["offset_khz"] is None
    assert warning_codes(KIND, document) == {"separation_not_reached"}


def test_a_model_is_judged_at_the_separation_found_not_over_the_whole_search():
    hata = {"type": "extended_hata", "environment": "urban"}
    assert warning_codes(KIND, request(propagation=hata)) == set()
    assert warning_codes(KIND, request(propagation=hata, interferer=transmitter(power_dbw=80))) == {
        "distance_out_of_range"
    }
    cluttered = FREE_SPACE | {"rx_clutter": {"type": "terrestrial", "location_percent": 50}}
    assert "distance_out_of_range" in warning_codes(KIND, request(propagation=cluttered, interferer=reaching(0.1)))


def test_a_flux_limit_is_met_on_the_same_sphere_at_any_offset():
    victim = receiver(bandwidth_khz=500_000, criterion={"type": "power_flux_density", "threshold_dbw_per_m2": -90})
    result = solve(interferer=transmitter(), victim=victim, offsets_khz=[-200_000, 0, 200_000])
    assert result["separation_km"] == pytest.approx([math.sqrt(1e3 / (4 * math.pi))] * 3, abs=1e-4)


def test_a_victim_at_the_edge_of_a_model_s_band_can_be_studied():
    edge = {
        "interferer": transmitter(frequency_mhz=137),
        "victim": receiver(frequency_mhz=137, selectivity={"type": "butterworth", "bandwidth_khz": 10, "order": 4}),
        "propagation": AERONAUTICAL,
    }
    scenario = scenario_of(KIND, edge | {"offsets_khz": [-25, 25], "distances_km": [100]})
    below_km, above_km = scenario["result"]["separation_km"]
    assert below_km == pytest.approx(above_km, abs=1e-3)
    assert [each["code"] for each in scenario["warnings"]] == ["loss_at_victim_frequency"]
    assert refusal(KIND, edge | {"offsets_khz": [9000]}).field == "propagation.beyond_horizon_db_per_nm"


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"offsets_khz": [0], "channels": {"spacing_khz": 25}}, "channels"),
        ({"offsets_khz": [-1e6]}, "offsets_khz"),
        ({"offsets_khz": []}, "offsets_khz"),
        ({"max_offset_khz": 100}, "max_offset_khz"),
        ({"distances_km": [1], "max_offset_khz": 2e6}, "max_offset_khz"),
        ({"distances_km": [1], "max_separation_km": 100}, "max_separation_km"),
        ({"distances_km": [1, 0]}, "distances_km.1"),
        ({"victim_service_volume": {"range_nm": 5, "flight_level": 0}}, "victim.height_m"),
    ],
)
def test_bad_input_is_refused_by_its_field(changes, field):
    assert refusal(KIND, request(**changes)).field == field
