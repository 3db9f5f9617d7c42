"""Free space, log-distance, the aeronautical model and extended Hata."""

from math import hypot, log10, sqrt

import numpy as np
import pytest

from tests.support.radio import loss_request, model, paths
from tests.support.studies import refusal, warning_codes


def free_space_db(frequency_mhz, distance_km):
    return 20 * log10(4 * np.pi * distance_km * frequency_mhz / 0.299792458)


def hata(**fields):
    return model("extended_hata", **{"environment": "urban"} | fields)


def test_free_space_and_the_power_law_run_along_the_slant():
    path = paths(2000.0, 4.0, 3000.0, 0.0)
    assert model("free_space").loss_db(path) == pytest.approx(free_space_db(2000, 5))
    assert model("log_distance", exponent=2).loss_db(path) == pytest.approx(free_space_db(2000, 5))
    assert model("log_distance", exponent=4, loss_at_1km_db=100).loss_db(path) == pytest.approx(100 + 40 * log10(5))


@pytest.mark.parametrize(
    ("frequency_mhz", "given", "slope"),
    [(108, None, 0.5), (137, None, 0.5), (960, None, 1.6), (5091, None, 2.7), (125, 0, 0), (450, 1, 1)],
)
def test_the_aeronautical_slope_starts_at_the_horizon(frequency_mhz, given, slope):
    horizon_km = sqrt(2 * 8480 * 0.01) + sqrt(2 * 8480 * 3.048)
    assert horizon_km / 1.852 == pytest.approx(1.23 * (sqrt(10 / 0.3048) + sqrt(10_000)), abs=0.3)
    chosen = model("aeronautical", beyond_horizon_db_per_nm=given)
    near_db, far_db = chosen.loss_db(paths(frequency_mhz, [100, horizon_km + 18.52], 10, 3048))
    assert near_db == pytest.approx(free_space_db(frequency_mhz, hypot(100, 3.038)))
    assert far_db == pytest.approx(free_space_db(frequency_mhz, hypot(horizon_km, 3.038)) + 10 * slope)


@pytest.mark.parametrize("frequency_mhz", [107.9, 137.1, 450, 5100])
def test_a_band_with_no_default_slope_is_refused(frequency_mhz):
    fault = refusal("path-loss", loss_request("aeronautical", frequency_mhz))
    assert fault.field == "propagation.beyond_horizon_db_per_nm"


@pytest.mark.parametrize(
    ("path", "expected_db"),
    [
        ((100, 10, 50, 1.5), (133.45, 126.99, 109.77)),
        ((450, 0.07, 30, 1.5), (74.07, 68.99, 63.27)),
        ((900, 1, 30, 1.5), (126.57, 116.63, 98.07)),
        ((1800, 5, 20, 1.5), (164.34, 152.40, 132.42)),
        ((2600, 50, 100, 15), (167.21, 154.94, 134.69)),
    ],
)
def test_hata_against_values_derived_from_its_equations(path, expected_db):
    losses = [hata(environment=name).loss_db(paths(*path)) for name in ("urban", "suburban", "open")]
    assert np.array(losses) == pytest.approx(expected_db, abs=0.006)


def test_hata_is_free_space_close_in_and_never_less():
    assert hata().loss_db(paths(900, 0.03, 41.5, 1.5)) == pytest.approx(32.4 + 20 * log10(900 * 0.05))
    assert hata(environment="open").loss_db(paths(900, 1, 200, 200)) == pytest.approx(32.4 + 20 * log10(900))
    assert hata().loss_db(paths(900, 1, 30, 0)) == hata().loss_db(paths(900, 1, 30, 1))


def test_hata_s_spread():
    along = paths(900, [0.01, 0.07, 0.15, 0.4, 5], 30, 1.5)
    assert hata().variability_db(along) == pytest.approx([3.5, 7.75, 12, 10.5, 9])
    assert hata(spread="below_roofs").variability_db(along) == pytest.approx([3.5, 10.25, 17, 13, 9])
    assert hata(spread="none").variability_db(along) == 0


@pytest.mark.parametrize(("tx", "rx", "wall_db"), [(True, False, 10), (False, True, 10), (True, True, 20)])
def test_hata_s_walls(tx, rx, wall_db):
    indoor, path = hata(tx_indoors=tx, rx_indoors=rx), paths(900, 1, 30, 1.5)
    assert indoor.loss_db(path) == pytest.approx(126.57 + wall_db, abs=0.006)
    assert indoor.variability_db(path) == pytest.approx(hypot(9, wall_db / 2))


def test_hata_within_one_building():
    both, path = {"tx_indoors": True, "rx_indoors": True}, paths(900, 0.008, 7.5, 1.5)  # 10 m: two walls, two floors
    open_air_db = -27.6 + 20 + 20 * log10(900)
    assert hata(**both).loss_db(path) == pytest.approx(open_air_db + 10 + 18.3 * 2 ** (4 / 3 - 0.46))
    assert hata(**both, same_building="never").loss_db(path) == pytest.approx(open_air_db + 20)
    draws = paths(900, np.array([[0.019], [0.026], [0.051]]), 1.5, 1.5, same_building=np.arange(0.5, 100))
    sharing = hata(**both, same_building="random").variability_db(draws) == 10
    assert sharing.mean(axis=1).tolist() == [1, 0.8, 0]


@pytest.mark.parametrize(
    "fields", [{"same_building": "never"}, {"same_building": "random", "tx_indoors": True, "rx_indoors": True}]
)
def test_a_same_building_rule_that_cannot_apply_is_refused(fields):
    fault = refusal("path-loss", loss_request("extended_hata", environment="urban", **fields))
    assert fault.field == "propagation.same_building"


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        (loss_request("extended_hata", environment="urban"), None),
        (loss_request("extended_hata", 3500, environment="urban"), "frequency_out_of_range"),
        (loss_request("extended_hata", 900, [101], environment="urban"), "distance_out_of_range"),
        (loss_request("extended_hata", rx_height_m=0, environment="urban"), "height_out_of_range"),
        (loss_request("extended_hata", environment="urban", rx_clutter={"type": "terrestrial"}), "counted_twice"),
        (loss_request("log_distance", exponent=4, loss_at_1km_db=100), None),
        (loss_request("log_distance", 900, [0.1], exponent=4, loss_at_1km_db=100), "below_free_space"),
        (loss_request("aeronautical", 125, [20], 1.5, 1.5), "below_free_space"),
        (loss_request("aeronautical", 125, [400], 10, 10_000), None),
    ],
)
def test_warnings(request_, code):
    assert warning_codes("path-loss", request_) == {code} - {None}
