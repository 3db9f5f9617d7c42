import math

import pytest

from tests.support.radios import FREE_SPACE, NOISE_DBW, free_space_db, mask, receiver, transmitter
from tests.support.studies import refusal, result_of, warning_codes

KIND = "compatibility"
DISH = {"type": "f699", "gain_dbi": 50}  # −10 dBi behind
FLUX = {"type": "power_flux_density", "threshold_dbw_per_m2": -90}
C_OVER_I = {"type": "c_over_i", "threshold_db": 10}


def request(**changes):
    document = {"interferer": transmitter(), "victim": receiver(), "propagation": FREE_SPACE, "distance_km": 10}
    return {name: value for name, value in (document | changes).items() if value is not None}


def budget_of(**changes):
    return result_of(KIND, request(**changes))["interferers"][0]["budget"]


def at(latitude, longitude):
    return {"latitude_deg": latitude, "longitude_deg": longitude}


def test_every_line_of_the_budget_counts_once():
    interferer = transmitter(
        power_dbw=13,
        feeder_loss_db=1,
        polarisation_loss_db=4,
        antenna={"type": "fixed", "gain_dbi": 8},
        bandwidth_khz=100,
    )
    victim = receiver(feeder_loss_db=2, antenna={"type": "fixed", "gain_dbi": 16})
    result = result_of(KIND, request(interferer=interferer, victim=victim))
    expected_dbw = 13 - 1 + 8 - free_space_db(10) + 16 - 4 - 2 - 10
    budget = result["interferers"][0]["budget"]
    assert (budget["eirp_dbw"], budget["fdr_db"]) == pytest.approx((20, 10))
    assert result["interference_dbw"] == pytest.approx(expected_dbw)
    assert result["margin_db"] == pytest.approx(NOISE_DBW - 6 - expected_dbw, abs=1e-4)
    assert result["i_over_n_db"] == result["achieved_db"]
    assert (result["compatible"], result["limited_by"], result["c_over_i_db"]) == (False, "criterion", None)


def test_interferers_that_pass_alone_can_fail_together():
    allowed_dbw = NOISE_DBW - 6 + free_space_db(10)
    interferers = [
        transmitter(power_dbw=allowed_dbw + 10 * math.log10(0.9), name="near"),
        transmitter(power_dbw=allowed_dbw + 10 * math.log10(1.2), distance_km=20),
        transmitter(frequency_mhz=1001),
    ]
    result = result_of(KIND, request(interferer=None, interferers=interferers))
    assert [each["share"] for each in result["interferers"]] == pytest.approx([0.75, 0.25, 0])
    assert [each["margin_db"] for each in result["interferers"]] == pytest.approx([0.4576, 5.2288, None], abs=1e-3)
    assert (result["margin_db"], result["compatible"]) == (pytest.approx(-0.7918, abs=1e-3), False)


def test_no_overlap_is_compatible_with_a_warning():
    document = request(interferer=transmitter(frequency_mhz=1000.01))
    result = result_of(KIND, document)
    assert (result["compatible"], result["margin_db"], result["interference_dbw"]) == (True, None, None)
    assert warning_codes(KIND, document) == {"no_coupling"}


def test_the_offset_is_the_interferer_less_the_victim():
    upper_sideband = mask((-1e-3, -200), (0, -200), (0, 0), (10, 0))
    assert budget_of(interferer=transmitter(emission=upper_sideband, frequency_mhz=999.995))["fdr_db"] == pytest.approx(
        0
    )
    assert budget_of(interferer=transmitter(emission=upper_sideband, frequency_mhz=1000.005))["fdr_db"] > 200


def test_a_designator_gives_the_bandwidth():
    interferer = transmitter(emission_designator="100kf3e--")
    del interferer["bandwidth_khz"]
    assert budget_of(interferer=interferer)["fdr_db"] == pytest.approx(10)


@pytest.mark.parametrize(
    ("wanted", "expected_dbw"),
    [
        ({"type": "level", "level_dbw": -100}, -100),
        ({"type": "field_strength", "dbuv_per_m": 60, "polarisation_loss_db": 1}, -107.22 + 5 - 2 - 1),
        ({"type": "field_strength", "dbuv_per_m": 60, "receiver_gain_dbi": -1}, -107.22 - 1 - 2),
        (
            {"type": "link", "transmitter": transmitter(power_dbw=7, polarisation_loss_db=1), "distance_km": 2},
            7 - free_space_db(2) + 5 - 2 - 1,
        ),
        (
            {
                "type": "link",
                "transmitter": transmitter(),
                "distance_km": 10,
                "propagation": {"type": "log_distance", "exponent": 4, "loss_at_1km_db": 100},
            },
            -140 + 5 - 2,
        ),
    ],
)
def test_each_form_of_the_wanted_signal(wanted, expected_dbw):
    victim = receiver(wanted=wanted, criterion=C_OVER_I, feeder_loss_db=2, antenna={"type": "fixed", "gain_dbi": 5})
    result = result_of(KIND, request(victim=victim))
    assert result["wanted_dbw"] == pytest.approx(expected_dbw)
    assert result["margin_db"] == pytest.approx(expected_dbw - (3 - free_space_db(10)) - 10)
    assert (result["wanted_budget"] is not None) == (wanted["type"] == "link")


def test_blocking_is_a_separate_check_ahead_of_the_selectivity():
    victim = receiver(blocking_points_khz_dbw=[[0, -130], [2000, -110]])
    interferers = [transmitter(frequency_mhz=999), transmitter(frequency_mhz=1005)]
    result = result_of(KIND, request(interferer=None, interferers=interferers, victim=victim))
    load = 10 ** ((120 - free_space_db(10, 999)) / 10) + 10 ** ((110 - free_space_db(10, 1005)) / 10)
    assert result["blocking_margin_db"] == pytest.approx(-10 * math.log10(load))
    assert (result["compatible"], result["limited_by"], result["margin_db"]) == (False, "blocking", None)


@pytest.mark.parametrize(("reference_khz", "share"), [(None, 1), (4, 0.4), (20, 1), (1e6, 1)])
def test_flux_is_eirp_over_the_sphere_whatever_the_victim_s_antenna(reference_khz, share):
    criterion = FLUX | {"reference_bandwidth_khz": reference_khz}
    victim = receiver(criterion=criterion, bandwidth_khz=500_000, antenna=DISH, feeder_loss_db=3)
    result = result_of(KIND, request(victim=victim, interferer=transmitter(frequency_mhz=1200, polarisation_loss_db=3)))
    flux = 10 * math.log10(share / (4 * math.pi * 1e8))
    assert (result["achieved_db"], result["margin_db"]) == pytest.approx((flux, -90 - flux))


def test_without_pointing_the_antennas_face_each_other():
    budget = budget_of(interferer=transmitter(antenna=DISH, height_m=5000), victim=receiver(antenna=DISH))
    assert (budget["tx_gain_dbi"], budget["rx_gain_dbi"]) == pytest.approx((50, 50))


@pytest.mark.parametrize(("latitude", "longitude"), [(0, 10), (70, 10), (-70, 179)])
def test_pointing_follows_the_geodesic_at_any_latitude_and_across_the_antimeridian(latitude, longitude):
    # Between two places on one parallel 2° apart, each sets out poleward of the parallel by atan(sin φ·tan 1°).
    poleward = math.degrees(math.atan(math.sin(math.radians(latitude)) * math.tan(math.radians(1))))
    dip = -math.cos(math.radians(latitude)) * 0.7515  # half the arc, on a 4/3 Earth
    east = at(latitude, (longitude + 182) % 360 - 180)
    budget = budget_of(
        distance_km=None,
        interferer=transmitter(antenna=DISH, position=east, azimuth_deg=90),
        victim=receiver(antenna=DISH, position=at(latitude, longitude), azimuth_deg=90 - poleward, elevation_deg=dip),
    )
    assert (budget["rx_azimuth_deg"], budget["tx_azimuth_deg"]) == pytest.approx(
        (90 - poleward, 270 + poleward), abs=1e-3
    )
    assert (budget["rx_gain_dbi"], budget["tx_gain_dbi"]) == pytest.approx((50, -10), abs=0.01)


def test_a_bearing_places_the_interferer_and_an_azimuth_alone_is_level():
    victim = receiver(antenna=DISH, azimuth_deg=360, height_m=0)
    assert budget_of(victim=victim, bearing_deg=180)["rx_gain_dbi"] == pytest.approx(-10)
    assert budget_of(victim=victim, bearing_deg=0)["rx_gain_dbi"] == pytest.approx(50, abs=0.1)
    overhead = transmitter(height_m=1000)
    assert budget_of(victim=victim, interferer=overhead, distance_km=0)["rx_gain_dbi"] == pytest.approx(-10)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"victim": receiver(antenna=DISH, azimuth_deg=40)}, "bearing_assumed"),
        (
            {"victim": receiver(antenna=DISH), "interferer": None, "interferers": [transmitter()] * 2},
            "antenna_faces_every_path",
        ),
        ({"victim": receiver(third_order_intercept_dbw=-30)}, "no_effect"),
        ({"victim": receiver(sensitivity_dbw=-130)}, "no_effect"),
        ({"victim": receiver(criterion=FLUX, feeder_loss_db=1)}, "no_effect"),
        ({"propagation": FREE_SPACE | {"shadowing_db": 8}}, "no_effect"),
        (
            {"victim": receiver(sensitivity_dbw=-130, wanted={"type": "level", "level_dbw": -131})},
            "wanted_below_sensitivity",
        ),
        (
            {
                "victim": receiver(
                    criterion=C_OVER_I | {"type": "c_over_n_plus_i"}, wanted={"type": "level", "level_dbw": -150}
                )
            },
            "noise_breaks_criterion",
        ),
    ],
)
def test_assumptions_and_idle_figures_are_warned_of(changes, code):
    assert warning_codes(KIND, request(**changes)) == {code}


def wanted_link(**fields):
    return receiver(wanted={"type": "link", "transmitter": transmitter()} | fields)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"distance_km": 0}, "distance_km"),
        ({"distance_km": None}, "distance_km"),
        ({"interferer": None}, "interferer"),
        ({"interferers": [transmitter()]}, "interferer"),
        ({"interferer": transmitter(distance_km=3)}, "distance_km"),
        ({"interferer": transmitter(position=at(1, 1)), "distance_km": None}, "interferer.position"),
        ({"interferer": transmitter(position=at(1, 1), bearing_deg=4), "distance_km": None}, "interferer.bearing_deg"),
        (
            {
                "interferer": transmitter(position=at(90, 1)),
                "victim": receiver(position=at(90, 80)),
                "distance_km": None,
            },
            "interferer.position",
        ),
        (
            {"interferer": None, "interferers": [transmitter(distance_km=1), transmitter()], "distance_km": None},
            "interferers.1.distance_km",
        ),
        ({"interferer": transmitter(emission_designator="16K0F3E")}, "interferer.bandwidth_khz"),
        ({"interferer": transmitter(bandwidth_khz=None)}, "interferer.bandwidth_khz"),
        ({"interferer": transmitter(antenna=DISH | {"gain_dbi": 20, "diameter_m": 30})}, "interferer.antenna.gain_dbi"),
        ({"victim": receiver(criterion=C_OVER_I)}, "victim.wanted"),
        ({"victim": receiver(criterion=FLUX, blocking_level_dbw=-50)}, "victim.blocking_level_dbw"),
        ({"victim": receiver(blocking_points_khz_dbw=[[5, -50], [1, -40]])}, "victim.blocking_points_khz_dbw.1"),
        ({"victim": wanted_link()}, "victim.wanted.distance_km"),
        ({"victim": wanted_link(distance_km=0)}, "victim.wanted.distance_km"),
        (
            {"victim": wanted_link(distance_km=1, transmitter=transmitter(frequency_mhz=900))},
            "victim.wanted.transmitter.frequency_mhz",
        ),
        (
            {"propagation": {"type": "aeronautical"}, "interferer": transmitter(frequency_mhz=450), "distance_km": 300},
            "propagation.beyond_horizon_db_per_nm",
        ),
    ],
)
def test_bad_input_is_refused_by_its_field(changes, field):
    assert refusal(KIND, request(**changes)).field == field
