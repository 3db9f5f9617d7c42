import hashlib
import math

import pytest

from tests.support.shared import shared
from tests.support.studies import refusal, result_of, scenario_of, warning_codes
from tests.support.terrain import position

RADIO = {"frequency_mhz": 2997.92458, "tx_height_m": 30, "rx_height_m": 30}  # λ = 0.1 m
LEVEL = {"distance_km": [0, 5, 10, 15, 20], "height_m": [100] * 5}
OVER_THE_WALL = RADIO | {"tx_position": position(45.5, 7.3), "rx_position": position(45.7, 7.3)}


def test_clearance_on_level_ground_worked_by_hand():
    # Midway the Earth rises 500·10·10/8494.7 = 5.886 m, and the first zone's radius is √(0.1·10000·10000/20000).
    result = result_of("terrain-profile", RADIO | {"profile": LEVEL})
    assert result["least_clear"] == pytest.approx(
        {"distance_km": 10, "clearance_m": 24.114, "fresnel_radius_m": 22.361, "clearance_ratio": 1.0784}, abs=1e-3
    )
    assert (result["line_of_sight"], result["fresnel_clear"], result["extra_height_m"]) == (True, True, 0)
    assert result["tx"]["direct_elevation_deg"] == pytest.approx(-math.degrees(10 / 8494.67), abs=1e-5)
    assert result["tx"]["horizon_distance_km"] == 15
    assert result["tx"]["horizon_elevation_deg"] == pytest.approx(-math.degrees(0.03 / 15 + 7.5 / 8494.67), abs=1e-4)


def test_clutter_the_k_factor_and_the_required_ratio_all_count():
    wooded = RADIO | {"profile": LEVEL | {"clutter_m": [0, 0, 15, 0, 0]}}
    result = result_of("terrain-profile", wooded)
    assert (result["line_of_sight"], result["fresnel_clear"]) == (True, False)
    assert result["extra_height_m"] == pytest.approx(0.6 * 22.361 - 9.114, abs=1e-3)
    assert result_of("terrain-profile", wooded | {"required_clearance_ratio": 0.4})["fresnel_clear"]
    assert not result_of("terrain-profile", wooded | {"k_factor": 0.5})["line_of_sight"]


def test_a_wall_in_the_terrain_is_both_horizons(terrain):
    result = result_of("terrain-profile", OVER_THE_WALL)
    assert result["distance_km"] == pytest.approx(22.229, abs=1e-3)
    assert (result["tx"]["azimuth_deg"], result["rx"]["azimuth_deg"]) == pytest.approx((0, 180))
    assert not result["line_of_sight"]
    for end in (result["tx"], result["rx"]):  # its top begins one sample, 93 m, short of halfway
        assert end["ground_m"] == 100
        assert end["horizon_distance_km"] == pytest.approx(11.02, abs=0.05)
        assert end["horizon_elevation_deg"] == pytest.approx(math.degrees(0.17 / 11.02 - 5.51 / 8495), abs=0.005)
    raised = 30 + result["extra_height_m"] + 1e-6
    cleared = result_of("terrain-profile", OVER_THE_WALL | {"tx_height_m": raised, "rx_height_m": raised})
    assert cleared["least_clear"]["clearance_ratio"] == pytest.approx(0.6)


def test_its_profile_gives_p452_the_loss_that_the_terrain_does(terrain):
    path = OVER_THE_WALL | {"rx_position": position(45.7, 8.2)}
    scenario = scenario_of("terrain-profile", path)
    assert [use["name"] for use in scenario["provenance"]["data"]] == ["N45E007.hgt", "N45E008.hgt"]
    given, read = (
        scenario_of("path-loss", path | {"propagation": {"type": "p452", "time_percent": 5, "profile": profile}})
        for profile in (scenario["result"]["profile"], {"type": "terrain"})
    )
    assert read["result"]["loss_db"] == pytest.approx(given["result"]["loss_db"])
    assert read["provenance"]["data"] == scenario["provenance"]["data"]


def test_a_missing_tile_is_sea_only_on_request(terrain):
    northwards = OVER_THE_WALL | {"rx_position": position(46.2, 7.3)}
    assert "N46E007" in refusal("terrain-profile", northwards).message
    allowed = northwards | {"profile": {"type": "terrain", "missing_tiles": "sea_level", "step_m": 500}}
    assert warning_codes("terrain-profile", allowed) == {"terrain_missing", "sea_from_heights"}
    profile = result_of("terrain-profile", allowed)["profile"]
    assert (len(profile["zone"]), profile["height_m"][-1]) == (157, 0)
    assert (profile["zone"][0], profile["zone"][50], profile["zone"][-1]) == ("inland", "coastal", "sea")
    allowed["profile"]["zone"] = "inland"
    assert set(result_of("terrain-profile", allowed)["profile"]["zone"]) == {"inland"}


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({}, "profile", "GUARDBAND_TERRAIN_DIR"),
        ({"rx_position": None}, "rx_position", "needs both"),
        ({"rx_position": position(45.5, 7.3)}, "rx_position", "0 km apart"),
        ({"profile": LEVEL}, "tx_position", "not both"),
        ({"profile": {"type": "smooth"}}, "profile", '"terrain"'),
        ({"rx_position": position(50, 7), "profile": {"type": "terrain", "step_m": 1}}, "profile.step_m", "100,001"),
    ],
)
def test_refusals(change, field, words):
    fault = refusal("terrain-profile", OVER_THE_WALL | change)
    assert fault.field == field
    assert words in fault.message


def test_the_service_reads_its_folder_and_refuses_a_missing_tile_before_queueing(api):
    tile = shared("files/terrain/N44W072.hgt")
    summit = position(45 - 875 / 1200, -72 + 836 / 1200)
    path = RADIO | {"tx_position": summit, "rx_position": position(44.8, -71.9)}
    scenario = api.study("terrain-profile", path)
    assert scenario["result"]["tx"]["ground_m"] == pytest.approx(1908)
    digest = hashlib.sha256(tile.read_bytes()).hexdigest()
    assert scenario["provenance"]["data"] == [{"kind": "terrain", "name": tile.name, "sha256": digest}]
    refused = api.submit("terrain-profile", path | {"rx_position": position(44.5, -72.5)}, prefer="respond-async")
    assert refused.status_code == 422
    assert "N44W073" in refused.text


def test_the_bulge_between_sparse_points_blocks_the_path():
    # Midway along 60 km the Earth rises 500·30·30/8494.7 = 52.97 m, and at the two given points only 3.5 m.
    sparse = RADIO | {"profile": {"distance_km": [0, 1, 59, 60], "height_m": [0] * 4}}
    scenario = scenario_of("terrain-profile", sparse)
    assert not scenario["result"]["line_of_sight"]
    assert scenario["result"]["least_clear"]["clearance_m"] == pytest.approx(30 - 52.97, abs=0.01)
    assert warning_codes("terrain-profile", sparse) == {"profile_filled_in"}
