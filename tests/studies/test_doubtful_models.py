"""Uses of a model that are allowed, but likely to understate the interference."""

import pytest

from guardband.radio.terrain.source import using_terrain
from tests.support.radio import gain_request, loss_request
from tests.support.scenes import Hills
from tests.support.studies import example, result_of, scenario_of, warning_codes


@pytest.mark.parametrize(("width_deg", "is_warned"), [(120, False), (360, True)])
def test_a_sector_all_round(width_deg, is_warned):
    request = gain_request(
        "f1336_sector", 900, gain_dbi=10, azimuth_beamwidth_deg=width_deg, elevation_beamwidth_deg=10
    )
    assert ("sector_not_omnidirectional" in warning_codes("antenna-gain", request)) == is_warned


@pytest.mark.parametrize(("height_m", "is_warned"), [(30, False), (1.5, True)])
def test_hata_between_two_low_antennas(height_m, is_warned):
    request = loss_request("extended_hata", 900, [1], height_m, 1.5, environment="urban")
    assert ("both_antennas_low" in warning_codes("path-loss", request)) == is_warned


@pytest.mark.parametrize(("own", "is_warned"), [(15, False), (7.5, True)])
def test_a_humidity_that_the_slant_path_does_not_use(own, is_warned):
    slant = {"elevation_deg": 10, "sea_level_vapour_g_per_m3": own}
    request = {"frequencies_mhz": [22_000], "vapour_density_g_per_m3": 15, "slant_path": slant}
    assert ("slant_path_has_own_air" in warning_codes("gaseous-attenuation", request)) == is_warned


@pytest.mark.parametrize(("tiers", "is_warned"), [(5, True), (50, False)])
def test_too_few_tiers_of_cells(tiers, is_warned):
    request = example("haps-separation", tiers=tiers)
    request["haps"] |= {"cell_radius_km": 1, "power_per_user_mw": 200}
    assert ("more_tiers_matter" in warning_codes("haps-separation", request)) == is_warned


def route(altitude_m, length_deg):
    sites = [
        {"latitude_deg": 44.5 + north, "longitude_deg": -71.5, "altitude_m": altitude_m} for north in (0, length_deg)
    ]
    return example("route-fdp", sites=sites, fdp_threshold_percent=1e6)


@pytest.mark.parametrize(("length_km", "is_clear"), [(44, True), (46, False)])
def test_a_hop_past_the_radio_horizon_is_blocked(length_km, is_clear):
    """Two antennas at 30 m see each other out to 2 × 4.12 × √30 = 45.1 km."""
    scenario = scenario_of("route-fdp", route(30, length_km / 111.13))
    assert (
        scenario["result"]["meets_limit"] == scenario["result"]["directions"][0]["hops"][0]["line_of_sight"] == is_clear
    )
    assert ("hop_blocked" in [each["code"] for each in scenario["warnings"]]) != is_clear


def test_a_hop_through_a_hill_is_blocked_and_one_with_no_altitudes_is_not_judged():
    with using_terrain(Hills()):
        assert [result_of("route-fdp", route(metres, 0.1))["meets_limit"] for metres in (250, 700)] == [False, True]
    assert "line_of_sight_unchecked" in warning_codes("route-fdp", route(0, 0.1))
