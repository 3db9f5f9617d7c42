"""What is passed, failed or left undetermined, by hand calculation."""

import math

import pytest

from guardband.core.validation import validate
from guardband.radio.terrain.source import using_terrain
from guardband.studies.registry import STUDIES
from tests.support.radios import free_space_db
from tests.support.scenes import ORIGIN, TERRAIN, Hills
from tests.support.stations import (
    FLOOR_60_DB,
    TOLERABLE_DBW,
    assignment_request,
    check_request,
    margin_at,
    place,
    station,
)
from tests.support.studies import refusal, result_of, scenario_of, warning_codes

KIND = "station-check"
NEW = station("new", 0, 450)
FREE_SPACE = {"type": "free_space"}


def checked(candidate, *existing, **fields):
    return result_of(KIND, check_request(candidate, list(existing), **fields))


def shown(kind, request):
    study, scenario = STUDIES[kind], scenario_of(kind, request)
    return study.present(validate(study.input_type, scenario["input"]), validate(study.result_type, scenario["result"]))


def distance_for(margin_db):
    return 10 ** ((margin_db - margin_at(1)) / 40)


def test_the_report_names_the_neighbour_and_the_figure_that_leave_a_channel_undetermined():
    doubtful = station("x", 50, 450, tx=None, rx={"noise_figure_db": None})
    for kind, request in (
        (KIND, check_request(NEW, [doubtful])),
        ("frequency-assignment", assignment_request(station("new"), [doubtful], count=1)),
    ):
        report = shown(kind, request)
        assert (report.tone, "undetermined" in report.verdict) == ("caution", True)
        assert "x may conflict and could not be assessed (it lacks receiver.noise_figure_db)" in report.verdict
    waived = checked(NEW, doubtful, avoid_unassessed=False)
    assert (waived["compatible"], waived["verdict"]) == (True, "undetermined")
    assert checked(NEW, doubtful, station("y", 1, 450))["verdict"] == "fail"


@pytest.mark.parametrize(("margin_db", "verdict"), [(21.5, "undetermined"), (21.7, "pass")])
def test_a_bound_uses_all_that_is_known_so_an_unknown_noise_figure_costs_only_itself(margin_db, verdict):
    assert (
        checked(NEW, station("x", distance_for(margin_db), 450, tx=None, rx={"noise_figure_db": None}))["verdict"]
        == verdict
    )


@pytest.mark.parametrize("culling", [None, {}])
@pytest.mark.parametrize(("distance_km", "verdict"), [(2350, "undetermined"), (2400, "pass")])
def test_an_unknown_criterion_is_bounded_by_a_weak_wanted_signal_too(distance_km, verdict, culling):
    """−180 − 40 dBW is reached where 10 − 95 − 40 log d is that, at 2,371 km."""
    weak = {"criterion": None, "wanted": {"type": "level", "level_dbw": -180}}
    assert checked(NEW, station("x", distance_km, 450, tx=None, rx=weak), culling=culling)["verdict"] == verdict


def test_one_bad_row_holds_the_channels_that_its_masks_reach_and_no_more():
    mask = {"type": "mask", "points_khz_db": [[0, 0], [6, 0], [30, -40], [60, -120]]}
    bad = station("x", 20, 450, rx=None, tx={"power_dbw": None, "emission": mask})
    channels = result_of("frequency-assignment", assignment_request(station("new"), [bad], count=5))["channels"]
    assert [each["verdict"] for each in channels] == ["undetermined"] * 2 + ["pass"] * 3  # it needs 75 dB of rejection


def test_a_refused_neighbour_gets_one_answer_in_any_company():
    model = FREE_SPACE | {"rx_clutter": {"type": "terrestrial"}}
    near, far = (station(name, km, 900, tx=None) for name, km in (("near", 0.2), ("far", 30)))
    sender = station("new", 0, 900, rx=None, tx={"power_dbw": -60})
    alone, together = (checked(sender, *existing, propagation=model) for existing in ([near], [near, far]))
    assert (together["verdict"], together["unassessed"]) == ("undetermined", alone["unassessed"])
    assert together["margin_db"] == checked(sender, far, propagation=model)["margin_db"]


@pytest.mark.parametrize(
    ("sent_mhz", "receiver", "fields", "couples"),
    [
        (899, {}, {}, True),
        (901, {}, {}, False),
        (226, {}, {}, True),
        (224, {}, {}, False),
        (901, {}, {"selectivity_span": 3}, True),
        (901, {"selectivity_span": 3}, {}, True),
        (901, {"blocking_level_dbw": -50}, {}, True),
    ],
)
def test_a_selectivitys_floor_holds_from_half_to_twice_the_frequency(sent_mhz, receiver, fields, couples):
    listener = station("new", 0, 450, tx=None, rx={"selectivity": FLOOR_60_DB} | receiver)
    sender = station("x", 1, sent_mhz, rx=None)
    assert (checked(listener, sender, **fields)["margin_db"] is not None) == couples
    pair = {"interferer": sender["transmitter"], "victim": listener["receiver"] | fields, "propagation": FREE_SPACE}
    assert (result_of("compatibility", pair | {"distance_km": 1})["limited_by"] is not None) == couples
    assert (result_of("frequency-distance", pair)["separation_km"][0] > 0) == couples
    source = {"transmitter": pair["interferer"], "placement": {"type": "point", "at_km": [0.001, 0]}}
    simulation = {
        "trials": 100,
        "victim": {"receiver": pair["victim"]},
        "interferers": [source | {"propagation": FREE_SPACE}],
    }
    assert result_of("monte-carlo", simulation)["probability"] == couples


class Island(Hills):
    def covers(self, latitude_deg, longitude_deg):
        return abs(latitude_deg - ORIGIN[0]) < 0.1


def test_missing_terrain_leaves_undetermined_only_the_neighbour_that_needs_it_and_names_it():
    def at(name, distance_km, frequency_mhz):
        return station(name, 0, frequency_mhz, rx={"selectivity": FLOOR_60_DB}, position=place(distance_km, 0, ORIGIN))

    with using_terrain(Island()):
        assert checked(at("new", 0, 18_000), at("uhf", 60, 450), propagation=TERRAIN)["verdict"] == "pass"
        result = checked(at("new", 0, 450), at("uhf", 60, 450), propagation=TERRAIN)
        off_the_map = refusal(KIND, check_request(at("new", 60, 450), [], propagation=TERRAIN))
    assert (result["verdict"], result["unassessed_on_channel"]) == ("undetermined", "uhf")
    assert "terrain is missing" in result["unassessed"][0]["refusals"][0]
    assert off_the_map.field == "propagation.profile"


def test_two_roaming_radios_get_no_shelter_from_the_terrain():
    area = {"type": "radius", "radius_km": 2, "transmitter_roams": True}
    one, other = (
        station(name, 0, 450, position=place(km, 0, ORIGIN), protection=area) for name, km in (("a", 0), ("b", 14))
    )
    with using_terrain(Hills()):
        scenario = scenario_of(KIND, check_request(one, [other], propagation=TERRAIN))
    assert scenario["result"]["margin_db"] == pytest.approx(TOLERABLE_DBW - 10 + free_space_db(10, 450), abs=0.1)
    assert "area_bounded" in [each["code"] for each in scenario["warnings"]]


@pytest.mark.parametrize(
    "model",
    [
        FREE_SPACE | {"rx_building": {"type": "traditional"}},
        {"type": "extended_hata", "environment": "open", "rx_indoors": True},
    ],
)
def test_a_building_shelters_the_candidate_and_not_its_neighbours(model):
    outdoors = {name: value for name, value in model.items() if not name.startswith("rx_")}
    inside, outside = (checked(NEW, station("x", 5, 450), propagation=each) for each in (model, outdoors))
    assert inside["outgoing_margin_db"] == outside["outgoing_margin_db"]
    assert inside["incoming_margin_db"] >= outside["incoming_margin_db"] + 9.99


def test_a_shared_network_does_not_waive_blocking():
    partner = station("x", 0.1, 450, network="one", rx={"blocking_level_dbw": -50})
    [conflict] = checked(NEW | {"network": "one"}, partner)["conflicts"]
    assert (conflict["mechanism"], conflict["margin_db"]) == ("blocking", pytest.approx(-50 - 10 + 55))


def test_a_transmitter_on_the_channel_is_warned_of_unless_a_receiver_listens_to_it():
    def repeater(name, distance_km, **fields):
        return station(name, distance_km, 450, rx={"frequency_mhz": 456.5}, **fields)

    def is_warned(*existing):
        return "co_channel_transmitter" in warning_codes(
            KIND, check_request(repeater("new", 0), list(existing), culling={})
        )

    assert is_warned(repeater("x", 2))
    assert not is_warned(repeater("x", 200))
    assert not is_warned(repeater("x", 2), station("far end", 3, 450, tx=None))
    plan = assignment_request(
        [repeater("a", 0), repeater("b", 2)], [], channels={"frequencies_mhz": [450], "duplex_offset_mhz": 6.5}
    )
    assert "co_channel_transmitter" in warning_codes("frequency-assignment", plan)


# Cumulative studies: a receiver 1,000 km east, with transmitters round it that each bring a given share of its limit.
VICTIM = station("R", 1000, 450, tx=None)
VICTIM_AT = tuple(VICTIM["position"].values())


def bringing(name, load, azimuth_deg=0, **fields):
    position = place(distance_for(-10 * math.log10(load)), azimuth_deg, VICTIM_AT)
    return station(name, 0, 450, rx=None, position=position, **fields)


def summed(load, *others, **fields):
    return checked(bringing("new", load, 180), VICTIM, *others, aggregation="cumulative", **fields)


@pytest.mark.parametrize(
    ("before", "room"),
    [(0.25, 0.75), (0.99, 0.01), (1.01, 1.01 * (10**0.01 - 1)), (10, 10 * (10**0.01 - 1)), (1000, 1)],
)
def test_a_cumulative_margin_is_against_the_room_that_is_left(before, room):
    result = summed(0.1, bringing("old", before))
    [path] = result["conflicts"] + result["nearest_misses"]
    assert result["margin_db"] == pytest.approx(10 * math.log10(room / 0.1)) == path["margin_db"]
    assert path["room_db"] == pytest.approx(10 * math.log10(room))


def test_the_worsening_allowed_is_a_setting():
    assert [summed(0.1, bringing("old", 2), max_worsening_db=db)["verdict"] for db in (0.2, 0.22)] == ["fail", "pass"]


def test_a_sum_counts_on_each_day_only_what_is_in_force():
    early, late = bringing("early", 0.6, valid_until="2040-12-31"), bringing("late", 0.6, 90, valid_from="2041-01-01")
    assert summed(0.3, early, late)["margin_db"] == pytest.approx(10 * math.log10(0.4 / 0.3))
    # Being far over its limit for a while gives a receiver no more room afterwards.
    loud = bringing("loud", 40, valid_until="2040-12-31")
    assert summed(0.5, loud, bringing("old", 0.9, 90))["margin_db"] == pytest.approx(10 * math.log10(0.1 / 0.5))


def test_an_unassessed_transmitter_leaves_a_sum_undetermined():
    result = summed(0.1, bringing("vague", 0.001, tx={"power_dbw": None}))
    assert (result["verdict"], result["unassessed_on_channel"]) == ("undetermined", "vague")


def test_a_cumulative_plan_shares_the_room_and_an_aggregate_one_warns_that_it_does_not():
    senders = [bringing(name, 0.4, 90 * turn) for turn, name in enumerate("abcd")]
    request = assignment_request(senders, [VICTIM], count=2, aggregation="cumulative")
    plan = result_of("frequency-assignment", request)["plan"]
    assert sorted(each["recommended_mhz"] for each in plan) == [450, 450, 450.025, 450.025]
    scenario = scenario_of("frequency-assignment", request | {"aggregation": "aggregate"})
    assert {each["recommended_mhz"] for each in scenario["result"]["plan"]} == {450}
    assert "existing_receivers_not_summed" in [each["code"] for each in scenario["warnings"]]


@pytest.mark.parametrize(("moves_on", "channel_mhz"), [("2040-01-01", 450), ("2040-01-02", 450.025)])
def test_a_move_frees_its_old_channel_on_the_day_that_it_begins(moves_on, channel_mhz):
    candidates = [station("b", 1, valid_from="2040-01-01"), station("a", 500, valid_from=moves_on)]
    plan = result_of("frequency-assignment", assignment_request(candidates, [station("a", 0, 450)]))["plan"]
    assert plan[0]["recommended_mhz"] == channel_mhz


@pytest.mark.parametrize("figure", ["noise_figure_db", "bandwidth_khz"])
def test_unknown_noise_does_not_loosen_a_limit_on_c_over_n_plus_i(figure):
    """The noise is −156.0 dBW, and C/(N+I) allows −155.5: 0.5 dB more, which is an I/N of −9 dB."""
    rx = {
        "criterion": {"type": "c_over_n_plus_i", "threshold_db": 12},
        "wanted": {"type": "level", "level_dbw": -143.5},
    }
    sender = station("new", 0, 450, rx=None)
    assert checked(sender, station("n", 65, 450, tx=None, rx=rx))["verdict"] == "fail"
    assert checked(sender, station("n", 65, 450, tx=None, rx=rx | {figure: None}))["verdict"] == "undetermined"


@pytest.mark.parametrize("culling", [None, {}])
@pytest.mark.parametrize("lacking", ["bandwidth_khz", "frequency_mhz", "position"])
def test_an_unknown_figure_does_not_hide_a_product_that_is_avoided(lacking, culling):
    """2 × 455 − 450 is 460, and is 412.5 kHz wide. The source is far too weak to matter in any other way."""
    source = station("source", 0.02, 455, rx=None, tx={"bandwidth_khz": 200, "power_dbw": -100})
    victim, sender = station("victim", 0.03, 460.1, tx=None), station("new", 0, 450, rx=None)
    terms = {"intermodulation": {"avoid": True}, "culling": culling, "min_coupling_loss_db": 100}
    assert checked(sender, source, victim, **terms)["verdict"] == "fail"
    (source if lacking == "position" else source["transmitter"])[lacking] = None
    result = checked(sender, source, victim, **terms)
    assert (result["verdict"], result["compatible"]) == ("undetermined", False)
    assert result["unassessed_on_channel"] == "source"
    plan = result_of("frequency-assignment", assignment_request(sender, [source, victim], count=1, **terms))
    assert (plan["recommended_mhz"], plan["channels"][0]["verdict"]) == (None, "undetermined")


def test_a_site_too_crowded_to_search_leaves_avoided_products_undetermined():
    crowd = [station(f"r{number}", 0.02, 150 + number / 40, tx=None) for number in range(102)]
    sender, other = station("new", 0, 450, rx=None), station("other", 0.02, 451, rx=None)
    assert checked(sender, other, *crowd, intermodulation={"avoid": True})["verdict"] == "undetermined"


def test_a_low_clearance_cannot_lift_the_cumulative_limit():
    request = check_request(NEW, [], aggregation="cumulative", culling={"clearance_db": 10})
    assert "clearance_db" in str(refusal(KIND, request))
