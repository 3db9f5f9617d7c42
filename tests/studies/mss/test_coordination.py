import numpy as np
import pytest

from guardband.studies.mss.areas import Region
from tests.support.studies import example, refusal, result_of, scenario_of, warning_codes

AIRCRAFT, NOISE = "aircraft-coordination-distance", "mss-noise-temperature-trigger"
VISIBILITY, EIRP = "mss-visibility-trigger", "mss-terrestrial-eirp-limit"


@pytest.mark.parametrize(("other", "sight_km", "fixed_km"), [("ground", 450, 500), ("aircraft", 900, 1000)])
def test_the_published_aircraft_distances(other, sight_km, fixed_km):
    scenario = scenario_of(AIRCRAFT, {"other_station": other})
    assert scenario["result"]["line_of_sight_km"] == pytest.approx(sight_km, rel=0.005)
    assert (scenario["result"]["coordination_distance_km"], scenario["warnings"]) == (fixed_km, [])


def test_a_higher_aircraft_outruns_the_fixed_distance():
    request = {"altitude_m": 27_000, "other_station": "ground"}
    assert result_of(AIRCRAFT, request)["extended_distance_km"] == pytest.approx(750)
    assert warning_codes(AIRCRAFT, request) == {"beyond_assumed_altitude"}


def networks(wanted_deg, other_deg, latitude_deg, longitude_deg, antenna=None, **changes):
    path = {
        "frequency_mhz": 1500,
        "power_density_dbw_per_hz": -40,
        "earth_station": {
            "position": {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg},
            "antenna": antenna or {"type": "fixed", "gain_dbi": 0},
        },
        "satellite_gain_dbi": 10,
        "noise_temperature_k": 400,
    }
    satellites = {
        "wanted_satellite": {"longitude_deg": wanted_deg},
        "interfering_satellite": {"longitude_deg": other_deg},
    }
    return satellites | {"uplink": path, "downlink": path | {"polarisation_isolation_db": 6}} | changes


def test_the_temperature_rise_under_the_satellite():
    rise_k = 1e-3 * (299.792458 / 1500 / (4 * np.pi * 35_785_863)) ** 2 / 1.380649e-23
    apart = result_of(NOISE, networks(0, 0, 0, 0))
    assert (apart["uplink"]["temperature_rise_k"], apart["rise_percent"]) == pytest.approx((rise_k, rise_k / 4))
    assert not apart["coordination_required"]
    assert apart["margin_db"] == pytest.approx(10 * np.log10(24 / rise_k))
    assert result_of(NOISE, networks(0, 0, 0, 0, threshold_percent=3))["coordination_required"]

    whole = result_of(NOISE, networks(0, 0, 0, 0, transponder={"transmission_gain_db": -10}))
    assert whole["rise_percent"] == pytest.approx(100 * rise_k * (0.1 + 10**-0.6) / 440)


@pytest.mark.parametrize(("wanted_deg", "other_deg", "latitude_deg"), [(178, -177, -40), (-177, 178, 55)])
def test_the_topocentric_angle_follows_the_law_of_cosines(wanted_deg, other_deg, latitude_deg):
    request = networks(wanted_deg, other_deg, latitude_deg, 160, {"type": "f699", "gain_dbi": 50})
    request["wanted_satellite"]["station_keeping_deg"] = 0.5
    result = result_of(NOISE, request)
    d1, d2 = result["uplink"]["distance_km"], result["downlink"]["distance_km"]
    angle_deg = np.degrees(np.arccos((d1**2 + d2**2 - (84_328 * np.sin(np.radians(2.25))) ** 2) / (2 * d1 * d2)))
    assert (result["orbital_spacing_deg"], result["uplink"]["off_axis_deg"]) == pytest.approx((4.5, angle_deg))
    assert result["downlink"]["earth_station_gain_dbi"] == pytest.approx(32 - 25 * np.log10(angle_deg))
    assert (d1 < d2) == (wanted_deg == 178)  # the uplink goes to the wanted satellite


def test_a_hidden_satellite_couples_nothing_and_a_polar_station_is_refused():
    scenario = scenario_of(NOISE, networks(0, 120, 10, 0, uplink=None))
    assert (scenario["result"]["rise_percent"], scenario["result"]["margin_db"]) == (0, None)
    assert scenario["warnings"][0]["code"] == "satellite_out_of_sight"
    assert refusal(NOISE, networks(0, 5, 89, 0)).field == "uplink.earth_station.position"
    assert refusal(NOISE, networks(0, 5, 0, 0, uplink=None, downlink=None)).field == "uplink"


def place(latitude_deg, longitude_deg, radius_km=0):
    centre = {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg}
    return {"type": "circle", "centre": centre, "radius_km": radius_km}


def pair(area, second=None, **first):
    return {
        "first": {"satellite_longitude_deg": 100, "service_area": area, **first},
        "second": {"satellite_longitude_deg": 0, "service_area": place(0, -60)} | (second or {}),
    }


@pytest.mark.parametrize(
    ("request_body", "required"),  # the horizon is 81.3° from under the satellite, and 84.8° at 12 km
    [
        (pair(place(0, 81.2)), True),
        (pair(place(0, 81.4)), False),
        (pair(place(0, 90, 1000)), True),
        (pair(place(0, 90, 950)), False),
        (pair(place(0, 84.7), station_altitude_m=12_000), True),
        (pair(place(0, 84.9), station_altitude_m=12_000), False),
        (pair(place(-84, 0), {"inclination_deg": 3}), True),
        (pair(place(-84, 0)), False),
        (pair(place(0, 120), {"service_area": place(0, 30)}), True),
        (pair(place(0, 70), {"coverage_area": place(0, -60, 900)}, coverage_area=place(0, 70, 900)), False),
    ],
)
def test_the_visibility_trigger(request_body, required):
    assert result_of(VISIBILITY, request_body)["coordination_required"] is required


def test_doubtful_areas_are_flagged():
    assert warning_codes(VISIBILITY, pair(place(0, 81.4))) == {"near_horizon"}
    assert warning_codes(VISIBILITY, pair(place(90, 0))) == {"own_satellite_out_of_sight"}
    assert warning_codes(VISIBILITY, pair(place(0, 100), coverage_area=place(40, 100))) == {"service_area_not_covered"}


def test_the_gap_between_boxes_agrees_with_a_search_of_their_points():
    def points(box):
        latitude, longitude = np.radians(
            np.meshgrid(np.linspace(*box[:2], 31), box.west_deg + np.linspace(0, box.width_deg, 31))
        ).reshape(2, -1)
        return np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])

    generator = np.random.default_rng(3)
    for _ in range(60):
        a, b = (
            Region(south, min(south + height, 90), west, width)
            for south, height, west, width in generator.uniform([-90, 0, -180, 0], [90, 60, 180, 60], (2, 4))
        )
        searched_deg = np.degrees(np.arccos(min((points(a).T @ points(b)).max(), 1)))
        assert -1e-6 < searched_deg - a.gap_deg(b) < (1.5 if searched_deg < 5 else 0.1)


def test_the_eirp_limit_fills_the_budget():
    request = example(EIRP, elevation_deg=90, stations=100, additional_loss_db=3, station_bandwidth_khz=400)
    result = result_of(EIRP, request | {"satellite_altitude_km": 1000, "frequency_mhz": 1000})
    assert result["eirp_limit_dbw"] == pytest.approx(-178 - 20 - 20 + 152.448 + 3, abs=1e-3)
    assert result["emission_eirp_limit_dbw"] == pytest.approx(result["eirp_limit_dbw"] + 20)


def test_a_beam_aimed_at_the_satellite_gets_no_relief():
    result = result_of(EIRP, example(EIRP, elevation_deg=0, station_bandwidth_khz=1))
    assert result["distance_km"] == pytest.approx(41_679, abs=1)
    aimed, *aside = result["pointing_limits"]
    assert aimed["main_beam_eirp_limit_dbw"] == pytest.approx(result["eirp_limit_dbw"])
    assert aimed["power_limit_dbw"] == pytest.approx(result["eirp_limit_dbw"] - 28)
    assert all(limit["power_limit_dbw"] > aimed["power_limit_dbw"] for limit in aside)


def test_a_box_runs_east_across_the_antimeridian():
    box = {"type": "box", "south_deg": -50, "north_deg": -10, "west_deg": 110, "east_deg": -110}
    assert not result_of(VISIBILITY, pair(box))["coordination_required"]
    assert result_of(VISIBILITY, pair(box | {"west_deg": -110, "east_deg": 110}))["coordination_required"]
    assert refusal(VISIBILITY, pair(box | {"south_deg": 0})).field == "first.service_area.north_deg"
