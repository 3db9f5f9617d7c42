"""The engine against probabilities that can be written down."""

import numpy as np
import pytest
from scipy import stats

from guardband.radio.propagation.base import Paths
from guardband.studies.statistics import binomial_interval
from tests.support.monte_carlo import (
    FOURTH_POWER,
    FREE_SPACE,
    NOISE_DBW,
    blocks_of,
    disc,
    engine_for,
    interference_dbw,
    land_mobile,
    limit_of,
    one_of,
    point,
    population,
    scenario,
    uniform,
    wanted_link,
)
from tests.support.studies import result_of, warning_codes

SHADOWED = FOURTH_POWER | {"shadowing_db": 8}
C_OVER_I = {"type": "c_over_i", "threshold_db": 10}


def simulated(document, trials=200_000):
    return result_of("monte-carlo", document | {"trials": trials, "worst_trial_count": 0})


def near(truth, trials=200_000):
    return pytest.approx(truth, abs=4 * (truth * (1 - truth) / trials) ** 0.5)


@pytest.mark.parametrize(("mode", "truth"), [("base_to_mobile", 0.08147416), ("mobile_to_base", 0.05327704)])
def test_two_land_mobile_cells_agree_with_sm_1271(mode, truth):
    assert simulated(land_mobile(mode, 68), 1_000_000)["probability"] == near(truth, 1_000_000)


def test_log_normal_levels_have_their_percentiles_and_their_mean():
    result = simulated(
        scenario(population(propagation=SHADOWED), wanted={"type": "level", "level_dbw": -90}), 2_000_000
    )
    assert result["probability"] == near(stats.norm.sf(-110, -100, 8), 2_000_000)
    for name, fraction in {"p5": 0.05, "p10": 0.1, "p50": 0.5, "p90": 0.9, "p95": 0.95}.items():
        level, mirrored = stats.norm.ppf([fraction, 1 - fraction], -100, 8)
        expected = {
            "interference_dbw": level,
            "i_over_n_db": level - NOISE_DBW,
            "wanted_dbw": -90,
            "c_over_i_db": -90 - mirrored,
            "c_over_n_plus_i_db": -90 - 10 * np.log10(10 ** (mirrored / 10) + 10 ** (NOISE_DBW / 10)),
        }
        assert {each: result["percentiles"][each][name] for each in expected} == pytest.approx(expected, abs=0.05)
    curve = result["distributions"]
    assert stats.norm.cdf(curve["interference_dbw"], -100, 8) == pytest.approx(
        curve["cumulative_probabilities"], abs=2e-3
    )
    assert result["populations"][0]["mean_interference_dbw"] == pytest.approx(-100 + 64 * np.log(10) / 20, abs=0.1)


def test_rayleigh_fading_on_both_links_gives_the_ratio_of_two_exponentials():
    fading = {"fading": {"type": "rayleigh"}}
    document = scenario(
        population(point(2, 0), **fading), criterion=C_OVER_I, wanted=wanted_link(point(0, 1), **fading)
    )
    assert simulated(document)["probability"] == near(10 / (10 + 16))


def test_rice_fading_is_a_noncentral_chi_square():
    levels = interference_dbw(scenario(population(fading={"type": "rice", "direct_mean_db": -2, "multipath_db": -8})))
    scale = 10**-0.8 / 2
    assert stats.kstest(10 ** (levels / 10 + 10), stats.ncx2(2, 10**-0.2 / scale, scale=scale).cdf).pvalue > 0.001


def test_loo_fading_has_the_power_of_its_two_parts():
    law = {"type": "loo", "direct_mean_db": -3, "direct_sigma_db": 3, "multipath_db": -6}
    mean = np.mean(10 ** (interference_dbw(scenario(population(fading=law)), 4) / 10 + 10))
    assert mean == pytest.approx(10**-0.3 * np.exp((0.3 * np.log(10)) ** 2 / 2) + 10**-0.6, rel=0.01)


def test_a_poisson_field_under_the_fourth_power_law_gives_levy_s_distribution():
    field = population(disc(15), density_per_km2=0.4, activity_factor=0.5)
    scale = np.pi**3 * 0.2**2 / 2  # of Σ r⁻⁴ over the whole plane
    assert simulated(scenario(field, criterion=limit_of(-95)), 20_000)["probability"] == near(
        stats.levy.sf(10**0.5, scale=scale), 20_000
    )


@pytest.mark.parametrize(
    "placed",
    [
        {"count": 6},
        {"placement": {"type": "hex_grid", "rings": 0, "site_spacing_km": 1, "sectors": 6, "centre_km": [1, 0]}},
    ],
)
def test_the_number_that_transmit_is_binomial(placed):
    result = simulated(
        scenario(population(activity_factor=0.3, **placed), criterion=limit_of(-100 + 10 * np.log10(2.5)))
    )
    assert result["probability"] == near(stats.binom.sf(2, 6, 0.3))
    assert result["percentiles"]["interference_dbw"]["p10"] is None  # 0.7⁶ of the trials are silent
    assert result["percentiles"]["interference_dbw"]["max"] == pytest.approx(-100 + 10 * np.log10(6), abs=1e-3)


def test_a_count_is_placed_again_outside_the_exclusion_and_a_density_is_thinned():
    within_6km = limit_of(-100 - 40 * np.log10(6))
    counted = simulated(scenario(population(disc(10), exclusion_km=5), criterion=within_6km))
    assert counted["probability"] == near((36 - 25) / (100 - 25))
    assert counted["percentiles"]["interference_dbw"]["max"] == pytest.approx(-100 - 40 * np.log10(5), abs=0.01)
    thinned = simulated(scenario(population(disc(10), exclusion_km=5, density_per_km2=0.002), criterion=limit_of(-200)))
    assert thinned["probability"] == near(1 - np.exp(-0.002 * np.pi * 75))


def test_the_exclusion_and_a_placement_follow_a_victim_that_moves():
    levels = interference_dbw(scenario(population(disc(10), exclusion_km=5, placed_from="victim"), at=disc(500, 9000)))
    assert stats.kstest(10 ** (-(levels + 100) / 20), stats.uniform(25, 75).cdf).pvalue > 0.001
    around = interference_dbw(scenario(population(disc(10), exclusion_km=2), at=disc(10)))
    assert around.min() > -100 - 40 * np.log10(20)
    assert around.max() == pytest.approx(-100 - 40 * np.log10(2), abs=0.05)


def test_only_trials_with_a_working_link_count():
    at_5km = -100 - 40 * np.log10(5)
    document = scenario(population(point(4 * 10**0.25, 0)), criterion=C_OVER_I, wanted=wanted_link(disc(10)))
    document["victim"]["receiver"]["sensitivity_dbw"] = at_5km
    result = simulated(document)
    assert result["counted_trials"] / result["trials"] == near(0.25)
    assert result["probability"] == near((25 - 16) / 25, 50_000)
    assert result["percentiles"]["wanted_dbw"]["min"] == pytest.approx(at_5km, abs=0.01)


def test_noise_alone_is_reported_apart():
    criterion = {"type": "c_over_n_plus_i", "threshold_db": -100 - 40 * np.log10(8) - NOISE_DBW}
    document = scenario(population(count=0), criterion=criterion, wanted=wanted_link(disc(10)))
    result = simulated(document)
    assert result["probability"] == result["mechanisms"]["noise_alone"]["probability"] == near(0.36)
    assert "noise_breaks_criterion" in warning_codes("monte-carlo", document | {"trials": 100})


def test_each_population_has_its_share():
    strong = population(name="strong", activity_factor=0.2, sender={"power_dbw": 10})
    result = simulated(scenario(strong, population(activity_factor=0.5), population(count=0)))
    assert result["probability"] == near(0.6)
    shares = result["populations"]
    assert [each["name"] for each in shares] == ["strong", "interferers.1", "interferers.2"]
    assert [each["alone"]["probability"] for each in shares] == [near(0.2), near(0.5), 0]
    assert [each["share_of_power"] for each in shares] == pytest.approx([0.8, 0.2, 0], abs=0.005)
    assert [each["share_of_interfered_trials"] for each in shares] == pytest.approx([1 / 3, 2 / 3, 0], abs=0.005)


def test_a_random_frequency_overlaps_the_band_in_proportion():
    sender = {"frequency_mhz": uniform(449.9, 450.1)}
    half_power = limit_of(-100 + 10 * np.log10(0.5))
    assert simulated(scenario(population(sender=sender), criterion=half_power))["probability"] == near(25 / 200)


def test_a_victim_on_random_channels_takes_its_wanted_link_along():
    channels = one_of(450, 450.025, 450.05, 450.075)
    wanted = wanted_link(point(0, 1), sender={"frequency_mhz": None})
    document = scenario(
        population(sender={"frequency_mhz": channels}), frequency_mhz=channels, criterion=C_OVER_I, wanted=wanted
    )
    assert simulated(document)["probability"] == near(1 / 4)


def test_random_power_and_height_are_drawn_for_each_station():
    both = population(count=2, sender={"power_dbw": one_of(-200, 0)})
    assert simulated(scenario(both, criterion=limit_of(-98)))["probability"] == near(1 / 4)
    overhead = population(point(0, 0), sender={"height_m": uniform(510, 2510)})
    assert simulated(scenario(overhead, criterion=limit_of(-100)))["probability"] == near(1 / 4)


@pytest.mark.parametrize("end", ["interferer", "victim"])
def test_a_randomly_pointed_dish_has_its_main_lobe_on_the_path_for_its_width(end):
    dish = {"antenna": {"type": "f699", "gain_dbi": 27.7}, "azimuth_deg": uniform(0, 360), "frequency_mhz": 2000}
    sender, receiver = (dish, {"frequency_mhz": 2000})[:: 1 if end == "interferer" else -1]
    document = scenario(population(sender=sender), **receiver, criterion=limit_of(-100 + 27.7 - 4))
    assert simulated(document)["probability"] == near(2 * 4 / 360)  # 0.0025·(10φ)² = 4 dB at φ = 4°


def test_a_model_s_own_spread_adds_to_the_shadowing():
    hata = {"type": "extended_hata", "environment": "urban", "shadowing_db": 12}
    sender = {"frequency_mhz": 900, "height_m": 30}
    levels = interference_dbw(scenario(population(propagation=hata, sender=sender), frequency_mhz=900, height_m=1.5), 4)
    assert (levels.mean(), levels.std()) == pytest.approx((-126.57, np.hypot(9, 12)), abs=0.15)


def test_a_location_percentage_is_drawn_for_each_link():
    indoors = FREE_SPACE | {"tx_building": {"type": "traditional", "location_percent": "random"}}
    one, many = (scenario(population(propagation=indoors, count=count)) for count in (1, 16))
    model = engine_for(one).scenario.interferers[0].propagation
    path = {"frequency_mhz": 450.0, "distance_km": 1.0, "tx_height_m": 10.0, "rx_height_m": 10.0}
    loss_db = model.loss_db(Paths(**path, percentages={"tx_building.location_percent": 20.0}))
    assert np.mean(interference_dbw(one, 4) > -loss_db) == near(0.2, 4 * 2**15)
    assert interference_dbw(many).std() < interference_dbw(one).std() / 3


def test_a_time_percentage_is_drawn_for_each_trial_and_shared_by_the_interferers():
    def over_200km(time_percent, **fields):
        return population(point(200, 0), {"type": "p452", "time_percent": time_percent}, **fields)

    at_5_percent = interference_dbw(scenario(over_200km(5)))
    assert np.ptp(at_5_percent) == 0
    wanted = wanted_link(point(0, 200), over_200km("random")["propagation"])
    (block,) = blocks_of(scenario(over_200km("random", count=3), over_200km("random"), wanted=wanted))
    assert np.mean(block.interference_dbw > at_5_percent[0] + 10 * np.log10(4)) == near(0.05, block.trials)
    assert block.population_watts[0] == pytest.approx(3 * block.population_watts[1], rel=1e-4, abs=0)
    assert abs(np.corrcoef(block.interference_dbw, block.reception.wanted_dbw)[0, 1]) < 0.03


@pytest.mark.parametrize(("truth", "trials"), [(0.3, 2000), (0.05, 8000)])
def test_95_percent_intervals_cover_the_truth_about_95_percent_of_the_time(truth, trials):
    engine = engine_for(scenario(population(propagation=SHADOWED), criterion=limit_of(stats.norm.isf(truth, -100, 8))))
    runs = engine.block_trials // trials  # disjoint stretches of each seed's trials
    flags = [engine.run(seed, 0).is_interfered[: runs * trials].reshape(runs, trials) for seed in range(1200 // runs)]
    low, high = binomial_interval(np.concatenate(flags).sum(axis=1), trials)
    assert 0.935 <= np.mean((low <= truth) & (truth <= high)) <= 0.975
