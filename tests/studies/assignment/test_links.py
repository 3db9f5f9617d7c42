"""Links in the assignment studies, by hand calculation."""

import math

import pytest

from guardband.core.validation import validate
from guardband.radio.terrain.source import using_terrain
from guardband.studies.registry import STUDIES
from tests.support.links import FREE_SPACE, PLAN, link, low_mhz, one_way
from tests.support.radios import free_space_db
from tests.support.scenes import ORIGIN, TERRAIN, Hills
from tests.support.stations import place, station
from tests.support.studies import refusal, result_of, scenario_of, warning_codes

LIMIT_DBW = 10 * math.log10(1.380649e-23 * 290 * 27.5e6) + 6 - 6
NEW = link("new", channel=1)
AHEAD = link("ahead", (20, 90), (30, 90), channel=1)
"""Each end `a` looks straight at the other link's `b`, 30 km off one way and 10 km the other."""
P452 = {"type": "p452", "time_percent": 20, "profile": {"type": "smooth"}}


def request(candidate, *existing, **fields):
    return {"candidate": candidate, "existing": list(existing), "propagation": FREE_SPACE} | fields


def checked(candidate, *existing, **fields):
    return result_of("station-check", request(candidate, *existing, **fields))


def assigned(candidate, *existing, **fields):
    return result_of("frequency-assignment", request(candidate, *existing, channels=PLAN) | fields)


def test_overreach_names_both_ends():
    worst = checked(NEW, AHEAD)["conflicts"][0]
    assert (worst["candidate_part"], worst["direction"], worst["station_part"]) == ("a", "outgoing", "b")
    assert worst["margin_db"] == pytest.approx(LIMIT_DBW - (-20 + 76 - free_space_db(low_mhz(1), 30)), abs=0.05)


@pytest.mark.parametrize(
    ("theirs", "gained_db"),
    [
        ({"polarisation": "vertical"}, 30 - 10 * math.log10(2)),
        ({"polarisation": "both"}, 0),
        ({"polarisation": None}, 0),
        ({"polarisation": "vertical", "xpd_db": None}, 0),
    ],
)
def test_only_known_opposite_polarisations_discriminate(theirs, gained_db):
    alike_db = checked(NEW, AHEAD)["margin_db"]
    assert checked(NEW, AHEAD | theirs)["margin_db"] - alike_db == pytest.approx(gained_db, abs=0.05)


def test_the_wanted_level_is_the_links_own():
    """Both signals come down one boresight at one power, from 10 km and from 30 km."""
    victim = AHEAD | {"criterion": {"type": "c_over_i", "threshold_db": 25}}
    assert checked(one_way(NEW), victim)["margin_db"] == pytest.approx(20 * math.log10(3) - 25, abs=0.05)


def test_a_wanted_level_that_cannot_be_worked_out_is_undetermined():
    victim = AHEAD | {"criterion": {"type": "c_over_i", "threshold_db": 5}}
    assert checked(one_way(NEW), victim)["verdict"] == "pass"
    result = checked(one_way(NEW), victim | {"power_dbw": None})
    assert (result["verdict"], result["unassessed"][0]["missing"]) == ("undetermined", ["a.power_dbw", "b.power_dbw"])


@pytest.mark.parametrize("culling", [None, {}])
def test_a_short_term_criterion_must_hold_too(culling):
    """Far over the horizon, where only a duct carries the signal."""
    far = link("far", (110, 90), (120, 90), channel=1)
    rare = far | {"short_term": {"time_percent": 0.001, "criterion": {"type": "i_over_n", "threshold_db": 0}}}
    assert checked(NEW, far, propagation=P452, culling=culling)["compatible"]
    assert {each["time_percent"] for each in checked(NEW, rare, propagation=P452, culling=culling)["conflicts"]} == {
        0.001
    }
    assert checked(NEW, rare, propagation={"type": "smooth_earth"}, culling=culling)["verdict"] == "undetermined"


def test_dishes_on_one_mast_have_the_stated_isolation():
    floor = {"selectivity": {"type": "mask", "points_khz_db": [[0, 0], [13_750, 0], [13_750, -50], [20_000, -50]]}}
    neighbour = link("north", b=(10, 0), channel=9, **floor)
    for terms, isolation_db in ({}, 70), ({"shared_mast": {"isolation_db": 55}}, 55):
        paths = (result := checked(NEW, neighbour, **terms))["conflicts"] + result["nearest_misses"]
        [path] = [each for each in paths if (each["candidate_part"], each["station_part"]) == ("a", "a")]
        assert path["margin_db"] == pytest.approx(LIMIT_DBW - (-20 - isolation_db - 50), abs=0.01)


@pytest.mark.parametrize("shape", [lambda given: given, one_way])
@pytest.mark.parametrize("culling", [None, {}])
def test_high_and_low_on_one_site_conflict_unless_waived(shape, culling):
    high = shape(link("high", b=(10, 0), channel=-20))
    result = checked(NEW, high, culling=culling)
    assert (result["verdict"], result["high_low_breach"], result["conflict_count"]) == ("fail", "high", 0)
    assert checked(one_way(NEW), high, culling=culling)["high_low_breach"] == "high"
    waived = request(NEW, high, high_low={"waive": True})
    assert result_of("station-check", waived)["compatible"]
    assert "high_low_waived" in warning_codes("station-check", waived)
    assert checked(NEW, shape(link("low", b=(10, 0), channel=35)))["compatible"]


def test_the_study_chooses_which_end_is_low():
    high = link("high", b=(10, 0), channel=-20)
    result = assigned(link("new", polarisation=None), high)
    assert (result["recommended_mhz"], result["recommended_receive_mhz"]) == (low_mhz(1) + 1010, low_mhz(1))
    assert (result["recommended_polarisation"], len(result["channels"])) == ("horizontal", 4 * 35)
    assert assigned(link("new", low_end="a"), high)["recommended_mhz"] is None


def test_a_link_and_a_station_are_planned_together():
    dish = {"bandwidth_khz": 27_500, "height_m": 30, "antenna": {"type": "fixed", "gain_dbi": 30}, "power_dbw": 0}
    beacon = {"id": "beacon", "position": place(3, 90), "transmitter": dish}
    plan = assigned(None, candidates=[link("new", low_end="a"), beacon])["plan"]
    assert sorted(each["recommended_mhz"] for each in plan) == [low_mhz(1), low_mhz(2)]


def test_both_ends_share_the_room_at_an_existing_receiver():
    """Both send on one frequency, and each alone brings 0.7 of the limit to a receiver midway."""
    ends = {end: NEW[end] | {"frequency_mhz": low_mhz(1)} for end in "ab"}
    gain_dbi = LIMIT_DBW + 10 * math.log10(0.7) - (-20 + 38 - free_space_db(low_mhz(1), 5))
    figures = {name: NEW[name] for name in ("bandwidth_khz", "height_m", "noise_figure_db", "criterion")}
    receiver = figures | {"frequency_mhz": low_mhz(1), "antenna": {"type": "fixed", "gain_dbi": gain_dbi}}
    victim = {"id": "victim", "position": place(5, 90), "receiver": receiver}
    assert checked(NEW | ends, victim)["compatible"]
    assert not checked(NEW | ends, victim, aggregation="cumulative")["compatible"]


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"b": NEW["a"]}, "candidate.b.position"),
        ({"plan": "f595-27.5", "b": NEW["b"] | {"frequency_mhz": 18_765}}, "candidate.b.frequency_mhz"),
        ({"plan": "f595-27.5", "a": NEW["a"] | {"frequency_mhz": 17_730}}, "candidate.a.frequency_mhz"),
        ({"plan": "f595-27.5", "bandwidth_khz": 55_000}, "candidate.bandwidth_khz"),
        ({"plan": "f595-28"}, "candidate.plan"),
        ({"antenna": None}, "candidate.a.antenna"),
        ({"type": "lnik"}, "candidate"),
        ({"short_term": {"time_percent": 0.01, "criterion": NEW["criterion"]}}, "candidate.a.short_term"),
    ],
)
def test_bad_input_names_its_field(changes, field):
    assert str(refusal("station-check", request(NEW | changes))).startswith(f"{field}:")


def test_a_link_wider_than_the_channels_is_refused():
    asked = request(link("new", bandwidth_khz=28_000), channels=PLAN)
    assert str(refusal("frequency-assignment", asked)).startswith("candidate.bandwidth_khz:")


def test_the_result_has_the_links_own_budgets_and_its_profile():
    path = checked(NEW)["link"]
    assert path["b_to_a"]["received_dbw"] == pytest.approx(-20 + 76 - free_space_db(low_mhz(1) + 1010, 10), abs=0.02)
    assert (path["profile"], checked(one_way(NEW))["link"]["b_to_a"]) == (None, None)
    with using_terrain(Hills()):
        asked = request(link("new", origin=ORIGIN, height_m=5), propagation=TERRAIN, channels=PLAN)
        scenario = scenario_of("frequency-assignment", asked)
    assert scenario["result"]["link"]["profile"]["distance_km"] == pytest.approx(10)
    assert "link_obstructed" in [each["code"] for each in scenario["warnings"]]
    study = STUDIES["frequency-assignment"]
    shown = study.present(validate(study.input_type, asked), validate(study.result_type, scenario["result"]))
    assert sum("own budget" in table.title for table in shown.tables) == 2
    assert [type(plot).__name__ for plot in shown.plots[-2:]] == ["PlanPlot", "CurvePlot"]


def test_a_building_cannot_shelter_a_link_from_interference_alone():
    indoors = FREE_SPACE | {"rx_building": {"type": "traditional"}}
    assert "outdoors" in str(refusal("station-check", request(NEW, AHEAD, propagation=indoors)))


def test_a_station_that_listens_in_another_band_is_still_low():
    low = station("low", 0.05, 18_002.5, rx={"frequency_mhz": 400})
    assert checked(link("new", channel=-1), low)["high_low_breach"] == "low"


def test_dishes_that_face_each_other_have_no_isolation():
    facing = link("facing", (0.009, 90), (10, 270), channel=-1)
    paths = checked(NEW, facing)["conflicts"]
    [path] = [
        each
        for each in paths
        if (each["candidate_part"], each["direction"], each["station_part"]) == ("a", "outgoing", "a")
    ]
    assert path["budget"]["path_loss_db"] == pytest.approx(free_space_db(low_mhz(1), 0.009), abs=0.01)


def test_a_cross_polar_envelope_gives_the_discrimination():
    """On boresight each envelope is 20 dB down, and the two leaks add."""
    cut = [[0, 0], [5, -25], [180, -60]]
    dish = {
        "type": "tabulated",
        "gain_dbi": 38,
        "horizontal": cut,
        "cross_polar_envelope": {"horizontal": [[0, -20], [180, -60]]},
    }
    pair = NEW | {"antenna": dish}, AHEAD | {"antenna": dish, "polarisation": "vertical"}
    assert checked(*pair)["conflicts"][0]["budget"]["polarisation_loss_db"] == pytest.approx(
        20 - 10 * math.log10(2), abs=0.05
    )


def test_the_links_own_budget_is_for_the_median_time():
    rare, median = (checked(NEW, propagation=P452 | {"time_percent": each})["link"] for each in (0.01, 50))
    assert rare == median


def test_an_ends_noise_temperature_stands_in_for_the_links_noise_figure():
    quiet = AHEAD | {"b": AHEAD["b"] | {"noise_temperature_k": 290}}  # a figure of 0 dB, for the link's 6
    lost_db = checked(one_way(NEW), AHEAD)["margin_db"] - checked(one_way(NEW), quiet)["margin_db"]
    assert lost_db == pytest.approx(6, abs=1e-6)
    fault = refusal("station-check", request(NEW | {"noise_temperature_k": 290}))
    assert "candidate.noise_temperature_k" in str(fault)
