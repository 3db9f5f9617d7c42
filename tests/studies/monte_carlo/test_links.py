"""Single trials: against the deterministic link budget, and against sums done by hand."""

import itertools

import numpy as np
import pytest

from guardband.core.validation import validate
from guardband.radio.budget.lines import interference_budget, total_dbw
from guardband.radio.budget.link import GroundTrack, Link
from guardband.radio.budget.receiver import Receiver
from guardband.radio.equipment.transmitter import Transmitter
from tests.support.monte_carlo import (
    FREE_SPACE,
    blocks_of,
    disc,
    engine_for,
    fixed_link_among,
    interference_dbw,
    limit_of,
    one_of,
    point,
    population,
    precision_errors_db,
    scenario,
    sectored_network,
    uniform,
    wanted_link,
)
from tests.support.studies import example, result_of

DISH = {"type": "f699", "gain_dbi": 30}
SECTOR = {"type": "f1336_sector", "gain_dbi": 16, "azimuth_beamwidth_deg": 65}
MASK = {"type": "mask", "points_khz_db": [[-200, -70], [-12, 0], [12, 0], [12, -25], [60, -45], [200, -60]]}
GRID = {"type": "hex_grid", "rings": 1, "site_spacing_km": 2, "sectors": 3, "bearing_deg": 10}


def trial_of(document, trial=0, **fields):
    return result_of("monte-carlo-trial", document | {"trial": trial} | fields)


def as_drawn(radio, station, **fields):
    return radio | {name: station[name] for name in ("height_m", "azimuth_deg", "elevation_deg")} | fields


@pytest.mark.parametrize(
    ("antenna", "other", "radius_km", "frequency", "model"),
    [
        (DISH, SECTOR, 2, 2000, FREE_SPACE),
        (SECTOR, DISH, 400, 2000, FREE_SPACE),
        (DISH, DISH, 900, one_of(2000, 2000.01), {"type": "p452", "time_percent": 10}),
        (DISH, {"type": "f1336_omni", "gain_dbi": 9}, 30, uniform(1999.9, 2000.1), FREE_SPACE),
        ({"type": "dipole"}, DISH, 30, one_of(1999.95, 2000, 2000.02), FREE_SPACE),
    ],
)
def test_every_drawn_link_has_the_budget_of_the_deterministic_study(antenna, other, radius_km, frequency, model):
    pointing = {"azimuth_deg": uniform(0, 360), "elevation_deg": uniform(-30, 30), "height_m": uniform(2, 3000)}
    sender = pointing | {"antenna": antenna, "frequency_mhz": frequency, "emission": MASK, "power_dbw": uniform(-9, 9)}
    senders = population(
        disc(radius_km, 1, 1), model, sender | {"feeder_loss_db": 1, "polarisation_loss_db": 2}, count=40
    )
    document = scenario(senders, at=disc(1), **pointing, antenna=other, frequency_mhz=2000, feeder_loss_db=3)
    record = trial_of(document, 12_345)
    receiver = validate(Receiver, as_drawn(document["victim"]["receiver"], record["victim"]))
    assert len(record["links"]) == record["active_links"] == 40
    for link in record["links"]:
        drawn = {name: link[name] for name in ("frequency_mhz", "power_dbw")}
        east, north = np.subtract(link["transmitter"]["position_km"], record["victim"]["position_km"])
        path = Link(
            transmitter=validate(Transmitter, as_drawn(senders["transmitter"], link["transmitter"], **drawn)),
            receiver=receiver,
            frequency_mhz=link["frequency_mhz"],
            track=GroundTrack.from_receiver(np.hypot(east, north), np.degrees(np.arctan2(east, north))),
            propagation=engine_for(document).scenario.interferers[0].propagation,
        )
        expected = interference_budget(path, 2000).model_dump()
        assert {name: link[name] for name in expected} == pytest.approx(expected, abs=0.01)
    levels = [link["interference_dbw"] for link in record["links"]]
    assert levels == sorted(levels, reverse=True)
    assert record["interference_dbw"] == pytest.approx(total_dbw(levels), abs=1e-3)


def test_a_worst_trial_is_the_worst_and_can_be_shown_again_in_full():
    document = example("monte-carlo", trials=70_000)
    worst = result_of("monte-carlo", document)["worst_trials"]
    del document["trials"]
    margins = np.concatenate([np.where(each.is_counted, each.margin_db, np.inf) for each in blocks_of(document, 5)])
    assert [each["trial"] for each in worst] == np.argsort(margins[:70_000])[:5].tolist()
    assert trial_of(document, worst[4]["trial"], links_shown=3) == worst[4]
    wanted = worst[0]["wanted_link"]
    assert wanted["path_loss_db"] == pytest.approx(
        110 + 35 * np.log10(wanted["distance_km"]) + wanted["shadowing_loss_db"], abs=0.01
    )
    assert worst[0]["margin_db"] == pytest.approx(
        7 - wanted["path_loss_db"] - worst[0]["interference_dbw"] - 12, abs=1e-3
    )


def test_the_strongest_links_are_found_among_many_tiles():
    document = fixed_link_among(100_000)
    record = trial_of(document, 5, links_shown=300)
    assert record["active_links"] == 100_000
    assert len({link["station"] for link in record["links"]}) == 300
    assert max(link["station"] for link in record["links"]) > 90_000
    assert 0 < record["interference_dbw"] - total_dbw([link["interference_dbw"] for link in record["links"]]) < 1


def test_a_flux_limit_ignores_the_victim_s_antenna():
    criterion = {"type": "power_flux_density", "threshold_dbw_per_m2": -75}
    document = scenario(
        population(propagation=FREE_SPACE, sender={"polarisation_loss_db": 3}), antenna=DISH, criterion=criterion
    )
    result = result_of("monte-carlo", document | {"trials": 10})
    assert result["percentiles"]["power_flux_density_dbw_per_m2"]["p50"] == pytest.approx(
        -10 * np.log10(4e6 * np.pi), abs=1e-3
    )
    assert result["probability"] == 1


def test_a_flux_does_not_depend_on_where_in_the_band_it_is():
    criterion = {"type": "power_flux_density", "threshold_dbw_per_m2": -75}
    sender = population(propagation=FREE_SPACE, sender={"frequency_mhz": uniform(400, 500)})
    result = result_of("monte-carlo", scenario(sender, bandwidth_khz=200_000, criterion=criterion) | {"trials": 100})
    flux = result["percentiles"]["power_flux_density_dbw_per_m2"]
    assert (flux["min"], flux["max"]) == pytest.approx([-10 * np.log10(4e6 * np.pi)] * 2, abs=1e-3)


def test_a_wanted_link_beyond_the_horizon_points_at_the_horizon():
    dish = {"antenna": {"type": "f699", "gain_dbi": 50}}
    wanted = wanted_link(point(300, 0), {"type": "p452", "time_percent": 50}, dish)
    link = trial_of(scenario(population(), wanted=wanted, **dish))["wanted_link"]
    assert link["rx_elevation_deg"] == pytest.approx(-np.degrees(np.sqrt(2 * 0.01 / 8500)), abs=0.01)
    assert (link["tx_gain_dbi"], link["rx_gain_dbi"]) == pytest.approx((50, 50))


def test_antennas_face_their_partners_or_else_each_other():
    def gains(own=None, **receiver):
        sender = population(sender={"antenna": DISH, "frequency_mhz": 2000}, receiver=own)
        link = trial_of(scenario(sender, antenna=DISH, frequency_mhz=2000, **receiver))["links"][0]
        return link["tx_gain_dbi"], link["rx_gain_dbi"]

    back_dbi = 10 - (30 - 7.7) / 2
    beyond = {"placement": point(1, 0), "placed_from": "transmitter", "height_m": 10}
    behind = wanted_link(point(-1, 0), sender={"frequency_mhz": None})
    assert gains() == pytest.approx((30, 30), abs=1e-3)
    assert gains(beyond) == pytest.approx((back_dbi, 30), abs=1e-3)
    assert gains(beyond | {"placement": point(-2, 0)}, wanted=behind) == pytest.approx((30, back_dbi), abs=1e-3)


def test_an_omnidirectional_antenna_stays_upright_under_its_partner():
    wanted = wanted_link(point(0.1, 0), sender={"height_m": 1000})
    record = trial_of(scenario(population(), antenna={"type": "dipole"}, wanted=wanted))
    assert record["victim"]["elevation_deg"] == 0
    assert record["links"][0]["rx_gain_dbi"] == pytest.approx(2.15, abs=0.01)


def test_a_tracking_antenna_is_off_its_partner_by_its_errors():
    wanted = wanted_link(point(3, 3), sender={"height_m": 1010, "frequency_mhz": None})
    record = trial_of(
        scenario(population(), antenna=DISH, wanted=wanted, tracks_partner=True, azimuth_deg=2, elevation_deg=-1)
    )
    assert record["victim"]["azimuth_deg"] == pytest.approx(47)
    assert record["victim"]["elevation_deg"] == pytest.approx(record["wanted_link"]["rx_elevation_deg"] - 1)


def test_a_grid_has_one_station_for_each_sector_pointing_along_it():
    sites = population(GRID, sender={"antenna": SECTOR, "azimuth_deg": 5, "elevation_deg": -3})
    stations = [link["transmitter"] for link in trial_of(scenario(sites, at=point(0.3, 0.2)))["links"]]
    assert len({(*np.round(each["position_km"], 3), round(each["azimuth_deg"])) for each in stations}) == 21
    assert {(round(each["azimuth_deg"], 3), round(each["elevation_deg"], 3)) for each in stations} == {
        (15, -3),
        (135, -3),
        (255, -3),
    }
    assert trial_of(scenario(sites | {"exclusion_km": 1}, at=point(0.3, 0.2)))["active_links"] == 18


def test_a_victim_in_a_cell_is_served_by_its_own_sector():
    wanted = wanted_link(None, sender={"antenna": SECTOR})
    document = scenario(population(point(50, 0)), at=GRID | {"stations": "in_cells"}, wanted=wanted)
    for trial in range(5):
        link = trial_of(document, trial)["wanted_link"]
        assert link["distance_km"] <= 2 / 3**0.5
        assert abs((link["tx_azimuth_deg"] - link["transmitter"]["azimuth_deg"] + 180) % 360 - 180) <= 60


@pytest.mark.parametrize(
    ("control", "fall_db"),
    [({}, 17), ({"range_db": 12}, 12), ({"step_db": 5}, 15), ({"compensation": 0.5}, 8.5), ({"target_dbw": -50}, 0)],
)
def test_power_control_turns_the_power_down_to_the_target(control, fall_db):
    own = {"placement": point(0, 1), "placed_from": "transmitter", "height_m": 10, "feeder_loss_db": 1}
    own |= {
        "antenna": {"type": "fixed", "gain_dbi": 8},
        "power_control": {"target_dbw": -110, "range_db": 60} | control,
    }
    (link,) = trial_of(scenario(population(receiver=own)))["links"]
    assert (link["power_control_db"], link["interference_dbw"]) == pytest.approx((fall_db, -100 - fall_db))


def test_controlled_users_reach_their_own_site_at_the_target():
    own = {"height_m": 30, "power_control": {"target_dbw": -130, "range_db": 200}}
    users = population(GRID | {"rings": 0, "stations": "in_cells"}, count=6, receiver=own)
    assert interference_dbw(scenario(users, height_m=30)) == pytest.approx(-130 + 10 * np.log10(6), abs=1e-3)


def test_blocking_adds_up_each_signal_against_the_level_at_its_own_offset():
    off_channel = population(count=2, activity_factor=0.5, sender={"frequency_mhz": 450.2})
    on_channel = population(activity_factor=0.1, sender={"power_dbw": -5})
    document = scenario(off_channel, on_channel, blocking_points_khz_dbw=[[0, -60], [100, -108], [300, -88]])
    result = result_of("monte-carlo", document | {"trials": 100_000})
    apart = {name: each and each["probability"] for name, each in result["mechanisms"].items()}
    assert apart == pytest.approx(
        {"in_band": 0.1, "blocking": 0.25, "intermodulation": None, "noise_alone": None}, abs=0.005
    )
    assert result["probability"] == pytest.approx(1 - 0.9 * 0.75, abs=0.005)


@pytest.mark.parametrize(
    "frequency", [uniform(449.9, 450.1), one_of(450.025, 450.05, 450.1), one_of(*np.arange(450, 451, 0.025))]
)
def test_intermodulation_is_the_sum_over_every_pair_that_falls_in_band(frequency):
    mobiles = population(disc(1, 2), count=12, activity_factor=0.8, sender={"frequency_mhz": frequency})
    document = scenario(mobiles, population(sender={"frequency_mhz": 450.05}), third_order_intercept_dbw=-80)
    record = trial_of(document, 3)
    products = [
        2 * first["received_dbw"] + second["received_dbw"] + 160
        for first, second in itertools.permutations(record["links"], 2)
        if abs(2 * first["offset_khz"] - second["offset_khz"]) <= 12.5 and first["offset_khz"] != second["offset_khz"]
    ]
    assert products
    assert record["intermodulation_dbw"] == pytest.approx(total_dbw(products), abs=1e-3)


def test_two_mechanisms_can_break_the_criterion_only_together():
    pair = [population(sender={"frequency_mhz": frequency}) for frequency in (450.1, 450.2)]
    document = scenario(*pair, population(), third_order_intercept_dbw=-100, criterion=limit_of(-98))
    result = result_of("monte-carlo", document | {"trials": 10})
    assert [result["mechanisms"][name]["probability"] for name in ("in_band", "intermodulation")] == [0, 0]
    assert result["probability"] == 1


def far_from_the_origin():
    return scenario(population(disc(0.02, 9000.01, -9000), FREE_SPACE, {"height_m": 1.5}), at=disc(0.01, 9000, -9000))


@pytest.mark.parametrize(
    "document", [fixed_link_among(), fixed_link_among(3000), sectored_network(), far_from_the_origin()]
)
def test_single_precision_moves_no_result_by_a_hundredth_of_a_db(document):
    by_trial, by_percentile = precision_errors_db(document, 2)
    assert by_percentile.max() < 0.01
    assert np.quantile(by_trial, 0.999) < 0.01  # a station within rounding of a step in a pattern may change sides


def test_levels_far_outside_single_precision_neither_underflow_nor_overflow():
    gain = {"type": "fixed", "gain_dbi": 100}
    sender = {"power_dbw": one_of(-300, 150), "antenna": gain}
    weak = interference_dbw(scenario(population(point(1000, 0), sender=sender | {"feeder_loss_db": 500})))
    strong = interference_dbw(scenario(population(point(0.01, 0), sender=sender), antenna=gain | {"gain_dbi": 99}))
    assert np.unique(weak) == pytest.approx([-920, -470], abs=1e-3)
    assert np.unique(strong) == pytest.approx([-121, 329], abs=1e-3)
