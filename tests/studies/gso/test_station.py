import math

import numpy as np
import pytest

from guardband.core.validation import validate
from guardband.radio.budget.flux_density import PfdMask
from guardband.radio.gases import slant_attenuation_db
from guardband.studies.gso.bearings import bearings_over_limit
from guardband.studies.gso.constellation import GsoSatellites
from tests.support.studies import example, refusal, result_of, warning_codes

KIND = "gso-station"
POINTS = [[0, -152], [5, -152], [25, -142], [90, -142]]


def request(station=(), **changes):
    document = example(KIND, **{"refraction": False, "gaseous_attenuation": False, **changes})
    document["station"].update(station)
    return document


def result(**changes):
    return result_of(KIND, request(**changes))


def one_satellite_at(elevation_deg):
    """Due east of a station on the equator, whose antenna points at it."""
    longitude = math.degrees(math.acos(6378.137 / 42_164 * math.cos(math.radians(elevation_deg)))) - elevation_deg
    station = {"latitude_deg": 0, "longitude_deg": 0, "azimuth_deg": 90, "elevation_deg": elevation_deg}
    return {"satellites": {"longitudes_deg": [longitude]}, "station": station}


def test_the_closed_form_at_45_degrees_north():
    found = result()
    assert found["i_over_n_db"] == pytest.approx(-7.877429, abs=1e-5)
    assert found["fdp_percent"] == pytest.approx(16.30261, abs=1e-4)
    assert found["fade_margin_loss_db"] == pytest.approx(10 * math.log10(1.1630261), abs=1e-5)
    assert found["visible_satellites"] == len(found["satellites"]) == 26
    assert sum(entry["share_percent"] for entry in found["satellites"]) == pytest.approx(100)
    assert not found["meets_limit"]


def test_a_satellite_on_boresight_by_hand():
    receiver = example(KIND)["receiver"] | {"polarisation_loss_db": 1.5}
    found = result(**one_satellite_at(15), receiver=receiver)
    # −147 dB(W/m²) + 40 dBi − 33.497 dB(m²) − 4.5 dB, against −167.955 + 4 dBW in 4 kHz.
    assert found["interference_dbw"] == pytest.approx(-144.997, abs=1e-3)
    assert found["noise_dbw"] == pytest.approx(-163.955, abs=1e-3)
    assert found["satellites"][0]["off_axis_deg"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    "station",
    [
        {"latitude_deg": -45, "azimuth_deg": 70},  # mirrored in the equator
        {"longitude_deg": 177},  # moved by 42 spacings, so that its sky spans the antimeridian
        {"azimuth_deg": -110},  # mirrored in its meridian
    ],
)
def test_symmetries(station):
    assert result(station=station)["i_over_n_db"] == pytest.approx(-7.877429, abs=1e-5)


def test_a_mask_in_another_bandwidth_gives_the_same_ratio():
    points = [[angle, level + 10 * math.log10(250)] for angle, level in POINTS]
    found = result(pfd_mask={"points_deg_dbw_per_m2": points, "reference_bandwidth_khz": 1000})
    assert found["i_over_n_db"] == pytest.approx(-7.877429, abs=1e-5)


@pytest.mark.parametrize("latitude", [90, -90, 83])
def test_a_polar_station_sees_no_satellite(latitude):
    document = request(station={"latitude_deg": latitude}, refraction=True, gaseous_attenuation=True)
    found = result_of(KIND, document)
    assert (found["i_over_n_db"], found["fdp_percent"], found["meets_limit"]) == (None, 0, True)
    assert found["satellites"] == found["bearings_to_avoid_deg"] == []
    assert warning_codes(KIND, document) == {"no_satellite_visible"}


def test_refraction_lifts_a_satellite_over_the_horizon_and_a_hill_hides_it():
    under = one_satellite_at(-0.3)
    assert result(**under)["visible_satellites"] == 0
    lifted = result(**under, refraction=True)["satellites"][0]["elevation_deg"]
    assert lifted == pytest.approx(-0.3 + 1 / (1.728 - 0.3 * 0.5411 + 0.09 * 0.03723))
    under["station"]["horizon_elevation_deg"] = 0.5
    assert result(**under, refraction=True)["visible_satellites"] == 0


@pytest.mark.parametrize(("elevation", "altitude", "vapour"), [(0.13, 0, 7.5), (33, 800, 20), (-0.4, 1500, 3)])
def test_gas_loss_is_that_of_the_slant_path(elevation, altitude, vapour):
    scene = one_satellite_at(elevation) | {"frequency_mhz": 22_000}
    scene["station"] |= {"altitude_m": altitude, "horizon_elevation_deg": -1}
    lossy = result(**scene, gaseous_attenuation=True, sea_level_vapour_g_per_m3=vapour)
    expected = slant_attenuation_db(
        22_000, lossy["satellites"][0]["elevation_deg"], lower_height_m=altitude, sea_level_vapour_g_per_m3=vapour
    )
    assert result(**scene)["i_over_n_db"] - lossy["i_over_n_db"] == pytest.approx(expected.total, rel=3e-3)


def test_inclined_orbits_take_the_worst_of_three_latitudes():
    found = result(satellites={"spacing_deg": 6, "inclination_deg": 4})
    apart = [result(station={"latitude_deg": latitude})["i_over_n_db"] for latitude in (45, 49, 41)]
    assert [row["i_over_n_db"] for row in found["by_latitude"]] == pytest.approx(apart)
    assert found["i_over_n_db"] == pytest.approx(max(apart))


def test_inclined_orbits_reach_a_polar_station():
    found = result(station={"latitude_deg": 88}, satellites={"spacing_deg": 6, "inclination_deg": 10})
    assert [row["visible_satellites"] > 0 for row in found["by_latitude"]] == [False, False, True]


@pytest.mark.parametrize(("diversity", "square"), [("switched", 1), ("maximum_power", 1.5)])
def test_diversity(diversity, square):
    found, x = result(diversity=diversity), 0.1630261
    assert found["fdp_percent"] == pytest.approx(100 * (2 * x + square * x**2), abs=1e-3)
    assert found["fade_margin_loss_db"] == pytest.approx(5 * math.log10(1 + found["fdp_percent"] / 100))
    limit = 10 ** (found["limit_i_over_n_db"] / 10)
    assert 2 * limit + square * limit**2 == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("thresholds", "limit_db"),
    [
        ({}, -10),
        ({"i_over_n_threshold_db": -6}, -6),
        ({"fdp_threshold_percent": 100}, 0),
        ({"i_over_n_threshold_db": -6, "fdp_threshold_percent": 1}, -20),
    ],
)
def test_the_stricter_threshold_given_governs(thresholds, limit_db):
    assert result(**thresholds)["limit_i_over_n_db"] == pytest.approx(limit_db)


def test_the_sweep_agrees_with_the_station_turned_and_counts_north_once():
    sweep = result()["by_azimuth"]
    assert sweep["azimuth_deg"][0] == 0
    assert sweep["azimuth_deg"][-1] == 359
    turned = result(station={"azimuth_deg": 257})["i_over_n_db"]
    assert sweep["i_over_n_db"][sweep["azimuth_deg"].index(257)] == pytest.approx(turned)


def test_a_pencil_beam_is_not_stepped_over():
    scene = one_satellite_at(1)
    scene["station"] |= {"latitude_deg": 0.9, "azimuth_deg": 0}
    receiver = {"antenna": {"type": "f699", "gain_dbi": 65}, "noise_figure_db": 4}
    found = result(**scene, receiver=receiver, i_over_n_threshold_db=40, azimuth_step_deg=45)
    ((start, end),), (satellite,) = found["bearings_to_avoid_deg"], found["satellites"]
    # The peak is −152 + 65 − 33.497 + 163.955 dB, and the main lobe falls by 0.0025·(r·φ)².
    half_width = math.sqrt(3.458 / 0.0025) / 10 ** ((65 - 7.7) / 20)
    assert half_width <= satellite["azimuth_deg"] - start <= half_width + 0.011
    assert half_width <= end - satellite["azimuth_deg"] <= half_width + 0.011


def test_bearings_to_avoid_agree_with_a_fine_sweep():
    found = result(station={"latitude_deg": -70}, i_over_n_threshold_db=-9, azimuth_step_deg=0.05)
    azimuths, levels = (np.array(found["by_azimuth"][name]) for name in ("azimuth_deg", "i_over_n_db"))
    arcs = found["bearings_to_avoid_deg"]
    inside = np.any([(azimuths - start) % 360 <= (end - start) % 360 for start, end in arcs], axis=0)
    assert len(arcs) == 2  # where the orbit rises and where it sets
    assert inside[levels > -9].all()
    assert levels[inside].min() > -9.1


def test_arcs_across_north_and_all_round():
    ((start, end),) = bearings_over_limit(lambda azimuth: np.cos(np.radians(azimuth)) - 0.5, np.array([]))
    assert (start, end) == pytest.approx((300, 60), abs=0.01)
    assert bearings_over_limit(np.ones_like, np.array([])) == [(0, 360)]


@pytest.mark.parametrize(
    ("preset", "level", "bandwidth_khz"),
    [("4ghz", -152, 4), ("11ghz", -150, 4), ("12ghz", -148, 4), ("18ghz", -115, 1000)],
)
def test_presets(preset, level, bandwidth_khz):
    mask = validate(PfdMask, {"preset": f"article21_{preset}", "shift_db": -2})
    assert mask.level_dbw_per_m2(np.array([-1, 5, 15, 25, 90])) + 2 - level == pytest.approx([0, 0, 5, 10, 10])
    assert mask.bandwidth_khz == bandwidth_khz


def test_a_mask_with_a_step():
    mask = PfdMask(points_deg_dbw_per_m2=[(0, -150), (10, -150), (10, -140), (20, -130)], reference_bandwidth_khz=4)
    assert mask.level_dbw_per_m2(np.array([9.99, 10, 15, 80])).tolist() == [-150, -140, -135, -130]


@pytest.mark.parametrize(
    ("satellites", "expected"),
    [
        ({"spacing_deg": 90}, [-180, -90, 0, 90]),
        ({"spacing_deg": 120, "offset_deg": 170}, [-70, 50, 170]),
        ({"spacing_deg": 100, "offset_deg": 10}, [-90, 10, 110]),
        ({"spacing_deg": 360, "offset_deg": 180}, [-180]),
        ({"longitudes_deg": [180, 5, -180, 5]}, [-180, 5, 5]),
    ],
)
def test_no_place_on_the_orbit_is_counted_twice_by_accident(satellites, expected):
    assert validate(GsoSatellites, satellites).longitudes().tolist() == expected


def custom_mask(*points):
    return {"pfd_mask": {"points_deg_dbw_per_m2": points, "reference_bandwidth_khz": 4}}


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, set()),
        ({"frequency_mhz": 11_000}, {"mask_outside_band", "rain_may_dominate"}),
        (one_satellite_at(30), {"receiver_may_be_nonlinear"}),
        ({"diversity": "switched"}, {"diversity_unconfirmed"}),
        ({"satellites": {"spacing_deg": 7}}, {"uneven_spacing"}),
        ({"satellites": {"longitudes_deg": [-180, -75, 180]}}, {"repeated_longitude"}),
        ({"satellites": {"spacing_deg": 6, "inclination_deg": 5}}, {"beam_narrower_than_inclination"}),
        ({"satellites": {"spacing_deg": 6, "inclination_deg": 0.5}}, set()),
        ({"station": {"horizon_elevation_deg": -1}}, {"horizon_below_sea"}),
        ({"station": {"altitude_m": 4000}, "refraction": True}, {"height_out_of_range"}),
        (custom_mask(*POINTS[1:3]), {"mask_extended"}),
    ],
)
def test_warnings(changes, codes):
    assert warning_codes(KIND, request(**changes)) == codes


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"satellites": {}}, "satellites.spacing_deg"),
        ({"satellites": {"longitudes_deg": [0], "offset_deg": 1}}, "satellites.offset_deg"),
        ({"satellites": {"spacing_deg": 2, "offset_deg": "random"}}, "satellites.offset_deg"),
        ({"pfd_mask": {"points_deg_dbw_per_m2": POINTS}}, "pfd_mask.reference_bandwidth_khz"),
        ({"pfd_mask": {"preset": "article21_4ghz", "reference_bandwidth_khz": 1}}, "pfd_mask.reference_bandwidth_khz"),
        (custom_mask(*POINTS[::-1]), "pfd_mask.points_deg_dbw_per_m2.1"),
        (custom_mask([0, 152]), "pfd_mask.points_deg_dbw_per_m2.0.1"),
        ({"sea_level_vapour_g_per_m3": 10}, "sea_level_vapour_g_per_m3"),
    ],
)
def test_refusals(changes, field):
    assert refusal(KIND, request(**changes)).field == field
