"""Expected values are closed forms: see `tests.support.stations`."""

import math

import numpy as np
import pytest

from tests.support.shared import shared
from tests.support.stations import FLOOR_60_DB, TOLERABLE_DBW, check_request, margin_at, place, station
from tests.support.studies import refusal, result_of, scenario_of, warning_codes

KIND = "station-check"
NEW = station("new", 0, 450)
FREE_SPACE = {"type": "free_space"}
DISH = {"type": "tabulated", "gain_dbi": 20, "horizontal": [[0, 0], [10, -30], [180, -30]]}


def checked(candidate, *existing, **fields):
    return result_of(KIND, check_request(candidate, existing, **fields))


def free_space_db(frequency_mhz, distance_km):
    return 20 * math.log10(4 * math.pi * distance_km * frequency_mhz * 1e9 / 299_792_458)


def test_each_direction_has_its_own_margin_and_a_budget_that_adds_up():
    near = station(
        "near", 20, 450, tx={"power_dbw": 3, "feeder_loss_db": 1, "polarisation_loss_db": 4}, rx={"feeder_loss_db": 2}
    )
    result = checked(NEW, near, station("far", 200, 450))
    assert result["incoming_margin_db"] == pytest.approx(margin_at(20, power_dbw=3) + 1 + 4)
    assert result["outgoing_margin_db"] == pytest.approx(margin_at(20) + 2) == result["margin_db"]
    assert (result["compatible"], result["limited_by"], result["direction"]) == (False, "near", "outgoing")
    assert [(each["station_id"], each["direction"]) for each in result["conflicts"]] == [
        ("near", "outgoing"),
        ("near", "incoming"),
    ]
    assert [each["margin_db"] for each in result["nearest_misses"]] == pytest.approx([margin_at(200)] * 2)
    for finding in result["conflicts"]:
        lines = finding["budget"]
        losses = ("tx_feeder_loss_db", "path_loss_db", "polarisation_loss_db", "rx_feeder_loss_db", "fdr_db")
        level = lines["power_dbw"] + lines["tx_gain_dbi"] + lines["rx_gain_dbi"] - sum(lines[name] for name in losses)
        assert (level, TOLERABLE_DBW - level) == pytest.approx((lines["interference_dbw"], finding["margin_db"]))


def test_an_aggregate_fails_where_each_entry_passes():
    ring = [station(str(index), 100, 450, azimuth_deg=36 * index) for index in range(10)]
    single, summed = checked(NEW, *ring), checked(NEW, *ring, aggregation="aggregate")
    assert (single["compatible"], single["margin_db"]) == (True, pytest.approx(margin_at(100)))
    assert (summed["compatible"], summed["margin_db"]) == (False, pytest.approx(margin_at(100) - 10))
    assert (summed["conflict_count"], summed["outgoing_margin_db"]) == (0, pytest.approx(margin_at(100)))


def test_the_offset_is_the_interferers_frequency_less_the_receivers():
    leaks_upwards = {"emission": {"type": "mask", "points_khz_db": [[-6.25, 0], [31.25, 0]]}}
    sender = station("new", 0, 450, tx=leaks_upwards, rx=None)
    assert checked(sender, station("above", 10, 450.025))["margin_db"] == pytest.approx(
        margin_at(10) + 10 * math.log10(3)
    )
    assert checked(sender, station("below", 10, 449.975))["margin_db"] is None
    listener = station("new", 0, 450.025, tx=None)
    assert checked(listener, station("below", 10, 450, tx=leaks_upwards))["margin_db"] < 0


@pytest.mark.parametrize("origin", [(0, 0), (78, 15), (-40, 179.99)])
@pytest.mark.parametrize(("azimuth_deg", "gain_dbi"), [(70, 20), (75, 5), (250, -10), (None, 20)])
def test_pointing_is_right_at_any_latitude(origin, azimuth_deg, gain_dbi):
    sender = station("new", 0, 450, tx={"antenna": DISH, "azimuth_deg": azimuth_deg}, rx=None)
    result = checked(sender | {"position": place(0, 0, origin)}, station("x", 0, 450, position=place(50, 70, origin)))
    assert result["margin_db"] == pytest.approx(margin_at(50) - gain_dbi, abs=0.01)


@pytest.mark.parametrize(
    ("receiver", "permissible_dbw"),
    [
        ({"criterion": {"type": "i_over_n", "threshold_db": -10, "safety_factor_db": 3}}, TOLERABLE_DBW - 7),
        (
            {
                "criterion": {"type": "c_over_i", "threshold_db": 20},
                "wanted": {"type": "field_strength", "dbuv_per_m": 37.5},
                "noise_figure_db": None,
            },
            37.5 - 20 * math.log10(450) - 107.22 - 20,
        ),
        (
            {
                "criterion": {"type": "c_over_n_plus_i", "threshold_db": 10},
                "wanted": {"type": "level", "level_dbw": -140},
            },
            10 * math.log10(1e-15 - 10 ** ((TOLERABLE_DBW + 6) / 10)),
        ),
        (
            {"criterion": {"type": "power_flux_density", "threshold_dbw_per_m2": -150}, "antenna": DISH},
            -150 + 10 * math.log10((299.792458 / 450) ** 2 / (4 * math.pi)),
        ),
    ],
)
def test_every_criterion(receiver, permissible_dbw):
    expected = pytest.approx(margin_at(30) - TOLERABLE_DBW + permissible_dbw)
    assert checked(NEW, station("x", 30, 450, rx=receiver))["outgoing_margin_db"] == expected
    assert checked(station("new", 0, 450, rx=receiver), station("x", 30, 450))["incoming_margin_db"] == expected


def test_a_flux_does_not_depend_on_where_in_the_band_it_falls():
    limit = {"bandwidth_khz": 600_000, "criterion": {"type": "power_flux_density", "threshold_dbw_per_m2": -100}}
    flux_db = 10 - 10 * math.log10(4 * math.pi * 30_000**2)
    for frequency_mhz in (3710, 4290):
        sender, site = station("a", 0, frequency_mhz, rx=None), station("b", 30, 4000, tx=None, rx=limit)
        for result in checked(sender, site, propagation=FREE_SPACE), checked(site, sender, propagation=FREE_SPACE):
            [conflict] = result["conflicts"]
            by_hand = conflict["permissible_interference_dbw"] - conflict["budget"]["interference_dbw"]
            assert (result["margin_db"], by_hand) == pytest.approx((-100 - flux_db,) * 2)


def test_blocking_counts_where_the_spectra_do_not_overlap():
    result = checked(station("new", 0, 450, tx=None, rx={"blocking_level_dbw": -90}), station("x", 1, 470))
    [conflict] = result["conflicts"]
    assert (conflict["mechanism"], conflict["margin_db"], conflict["budget"]["fdr_db"]) == (
        "blocking",
        pytest.approx(-5),
        None,
    )


@pytest.mark.parametrize(
    ("own", "theirs", "outgoing_km", "incoming_km"),
    [
        (None, {"radius_km": 30}, 70, 100),
        ({"radius_km": 10}, {"radius_km": 30}, 70, 90),
        ({"radius_km": 10, "transmitter_roams": True}, {"radius_km": 30, "transmitter_roams": True}, 60, 60),
        (None, {"radius_km": 150}, 0.1, 100),
    ],
)
def test_a_radius_is_protected_at_its_nearest_point(own, theirs, outgoing_km, incoming_km):
    own, theirs = (area and {"type": "radius", **area} for area in (own, theirs))
    result = checked(NEW | {"protection": own}, station("x", 100, 450, protection=theirs))
    margins = result["outgoing_margin_db"], result["incoming_margin_db"]
    assert margins == pytest.approx((margin_at(outgoing_km), margin_at(incoming_km)))


def test_a_beam_that_only_grazes_an_area_counts_in_full():
    area = station("x", 100, 450, protection={"type": "radius", "radius_km": 50})  # 60° to 120° from the candidate
    for azimuth_deg, gain_dbi in [(117.3, 20), (125, 5), (200, -10)]:
        sender = station("new", 0, 450, tx={"antenna": DISH, "azimuth_deg": azimuth_deg}, rx=None)
        assert checked(sender, area)["margin_db"] == pytest.approx(margin_at(50) - gain_dbi, abs=0.01)


@pytest.mark.parametrize("roams", [False, True])
def test_a_volume_is_protected_at_the_top_of_its_near_edge(roams):
    """SM.337: free space to the horizon, and then 0.5 dB for each nautical mile."""
    tower = {"type": "volume", "range_nm": 25, "flight_level": 40, "transmitter_roams": roams}
    other = station("x", 450, 125, rx={"height_m": None}, protection=tower)
    result = checked(station("new", 0, 125, protection=tower), other, propagation={"type": "aeronautical"})
    tx_height_m, distance_km = (1219.2, 450 - 2 * 46.3) if roams else (30, 450 - 46.3)
    horizon_km = sum(math.sqrt(2 * 4 / 3 * 6360 * height_m / 1000) for height_m in (tx_height_m, 1219.2))
    loss_db = free_space_db(125, horizon_km) + 0.5 * (distance_km - horizon_km) / 1.852
    assert result["outgoing_margin_db"] == pytest.approx(TOLERABLE_DBW - 10 + loss_db, abs=0.01)


def test_an_aircraft_may_also_be_low_and_near():
    volume = station("x", 10, 125, protection={"type": "volume", "range_nm": 25, "flight_level": 450})
    result = checked(station("new", 0, 125), volume, propagation=FREE_SPACE, closest_approach_km=2)
    assert result["outgoing_margin_db"] == pytest.approx(TOLERABLE_DBW - 10 + free_space_db(125, 2))


def test_antennas_at_one_point_conflict_unless_an_isolation_is_given():
    request = check_request(station("new", 0, 450, rx=None), [station("x", 0, 451, rx={"selectivity": FLOOR_60_DB})])
    assert result_of(KIND, request)["margin_db"] == pytest.approx(TOLERABLE_DBW - 10 + 60)
    assert "near_field" in warning_codes(KIND, request)
    assert result_of(KIND, request | {"min_coupling_loss_db": 45})["margin_db"] == pytest.approx(
        TOLERABLE_DBW - 10 + 105
    )


def test_one_network_shares_only_its_own_frequency():
    floor = {"selectivity": FLOOR_60_DB}
    member = NEW | {"network": "ER-1"}
    assert checked(member, station("x", 1, 450, network="ER-1"))["compatible"]
    assert not checked(member, station("x", 1, 450, network="ER-2"))["compatible"]
    assert checked(member, station("x", 1, 450.025, rx=floor, network="ER-1"))["margin_db"] == pytest.approx(
        margin_at(1) + 60
    )


@pytest.mark.parametrize(
    ("own", "theirs", "conflicts"),
    [
        ({}, {"valid_until": "2001-01-01"}, False),
        ({"valid_from": None}, {"valid_until": "2001-01-01"}, True),
        ({}, {"valid_from": "2999-01-01"}, True),
        ({"valid_until": "2998-12-31"}, {"valid_from": "2999-01-01"}, False),
        ({"valid_until": "2999-01-01"}, {"valid_from": "2999-01-01"}, True),
    ],
)
def test_stations_conflict_only_on_shared_days(own, theirs, conflicts):
    assert checked(NEW | own, station("x", 1, 450, **theirs))["compatible"] is not conflicts


def test_a_candidate_takes_the_place_of_the_station_with_its_id_and_says_so():
    scenario = scenario_of(KIND, check_request(NEW, [station("new", 1, 450)]))
    assert (scenario["result"]["compatible"], scenario["result"]["search"]["replaced_ids"]) == (True, ["new"])
    assert [warning["code"] for warning in scenario["warnings"]] == ["station_replaced"]


@pytest.mark.parametrize(
    ("neighbour", "missing", "blocks"),
    [
        (station("x", 500, 450, tx={"power_dbw": None}), ["transmitter.power_dbw"], True),
        (station("x", 500, 450, position=None), ["position"], True),
        (station("x", 500, 460, rx={"noise_figure_db": None}), ["receiver.noise_figure_db"], False),
        (station("x", 19_000, 450, rx={"height_m": None}), ["receiver.height_m"], False),
        (station("x", 1, None, rx=None), ["transmitter.frequency_mhz"], True),
        ({"id": "x"}, ["position", "transmitter or receiver"], True),
    ],
)
def test_an_incomplete_station_is_listed_and_holds_its_channel(neighbour, missing, blocks):
    request = check_request(NEW, [neighbour])
    result = result_of(KIND, request)
    assert [(each["station_id"], each["missing"]) for each in result["unassessed"]] == [("x", missing)]
    assert (result["compatible"], result["unassessed_on_channel"]) == (not blocks, "x" if blocks else None)
    assert "stations_not_assessed" in warning_codes(KIND, request)
    assert result_of(KIND, request | {"avoid_unassessed": False})["compatible"]


def test_the_complete_side_of_an_incomplete_station_is_assessed():
    result = checked(NEW, station("x", 10, 450, rx={"criterion": None}))
    assert (result["incoming_margin_db"], result["outgoing_margin_db"]) == (pytest.approx(margin_at(10)), None)


def test_a_neighbour_outside_the_models_range_is_listed_and_the_rest_assessed():
    listener = station("new", 0, 125, tx=None, rx={"selectivity": FLOOR_60_DB})
    others = station("uhf", 5, 230), station("vhf", 5, 130)
    result = checked(listener, *others, propagation={"type": "aeronautical"})
    [listed] = result["unassessed"]
    assert (listed["station_id"], listed["distance_km"]) == ("uhf", pytest.approx(5))
    assert "beyond_horizon_db_per_nm" in listed["refusals"][0]
    assert result["margin_db"] == pytest.approx(TOLERABLE_DBW - 10 + 60 + free_space_db(130, 5))


@pytest.mark.parametrize("propagation", ["smooth_earth", "terrain"])
def test_a_path_agrees_with_the_compatibility_study(propagation, api):
    """That study works out one path by other code. Over terrain, the summit's height tilts the ray."""
    if propagation == "terrain":
        shared("files/terrain")
    model = {"type": "p452", "time_percent": 10, "profile": {"type": "terrain"}}
    model = model if propagation == "terrain" else {"type": propagation}
    panel = {"antenna": {"type": "f1336_omni", "gain_dbi": 12}, "elevation_deg": 0}
    sender = station("new", 0, 900, tx=panel, rx=None, position={"latitude_deg": 44.27, "longitude_deg": -71.303})
    victim = station("x", 0, 900.005, rx=panel, position={"latitude_deg": 44.39, "longitude_deg": -71.18})
    ours = api.study(KIND, check_request(sender, [victim], propagation=model))["result"]
    pair = {
        "interferer": sender["transmitter"] | {"position": sender["position"]},
        "victim": victim["receiver"] | {"position": victim["position"]},
        "propagation": model,
    }
    assert ours["margin_db"] == pytest.approx(api.study("compatibility", pair)["result"]["margin_db"])


def test_only_the_worst_conflicts_are_listed_and_all_are_counted():
    distances_km = np.linspace(1, 50, 600).tolist()
    result = checked(NEW, *(station(str(km), km, 450) for km in distances_km[::-1]))
    assert result["conflict_count"] == 1200
    assert [each["margin_db"] for each in result["conflicts"][::2]] == pytest.approx(
        list(map(margin_at, distances_km[:500]))
    )


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"existing": None}, "existing"),
        ({"existing": [{"id": "a"}, {"id": "a"}]}, "existing.1.id"),
        ({"candidate": station("new")}, "candidate.transmitter.frequency_mhz"),
        ({"candidate": station("new", 0, 450, rx={"criterion": None})}, "candidate.receiver.criterion"),
        ({"candidate": station("new", 0, 450, tx=None, rx=None)}, "candidate.transmitter"),
        ({"propagation": {"type": "aeronautical"}}, "propagation.beyond_horizon_db_per_nm"),
    ],
)
def test_a_refusal_names_its_field(changes, field):
    assert refusal(KIND, check_request(NEW, []) | changes).field == field
