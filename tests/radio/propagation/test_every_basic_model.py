"""What holds for any basic model, with any loss at its ends."""

import itertools
from typing import get_args

import numpy as np
import pytest

from guardband.core.notices import recording
from guardband.radio.propagation import Propagation
from guardband.radio.propagation.base import PathRanges
from tests.support.radio import log_uniform, loss_request, model, paths
from tests.support.studies import refusal

SEA = {"permittivity": 80, "conductivity_s_per_m": 5}
INDOORS = {"tx_indoors": True, "rx_indoors": True}
BARE = [
    ("free_space", {}),
    ("log_distance", {"exponent": 3.5}),
    ("log_distance", {"exponent": 10, "loss_at_1km_db": 100}),
    ("aeronautical", {}),
    ("aeronautical", {"beyond_horizon_db_per_nm": 0.1}),
    ("smooth_earth", {}),
    ("smooth_earth", {"sea_fraction": 1}),
    ("smooth_earth", {"polarisation": "horizontal", "sea_fraction": 0.4, "k_factor": 0.3}),
    ("smooth_earth", {"permittivity": 2, "conductivity_s_per_m": 100, "k_factor": 100}),
    ("two_ray", {}),
    ("two_ray", SEA),
    ("two_ray", {"polarisation": "horizontal", "permittivity": 2, "conductivity_s_per_m": 0}),
    ("two_ray", {"earth": "flat", **SEA}),
    ("two_ray", {"earth": "flat", "polarisation": "horizontal"}),
    ("extended_hata", {"environment": "urban"}),
    ("extended_hata", {"environment": "suburban", **INDOORS, "same_building": "random"}),
    ("extended_hata", {"environment": "open", "rx_indoors": True}),
]
ENDS = [
    {"rx_clutter": {"type": "height_gain", "environment": "urban"}},
    {"tx_clutter": {"type": "height_gain", "environment": "open"}},
    *(
        {field: {"type": kind, "location_percent": percent}}
        for field, kind in [
            ("rx_clutter", "terrestrial"),
            ("tx_clutter", "earth_space"),
            ("tx_building", "traditional"),
            ("rx_building", "thermally_efficient"),
        ]
        for percent in (0.001, 50, 99.9, "random")
    ),
]
MODELS = [*BARE, *(("free_space", end) for end in ENDS), ("smooth_earth", ENDS[0])]
each_model = pytest.mark.parametrize(("kind", "fields"), MODELS)


def drawn(chosen, rng, count, dtype=float):
    return {name: rng.uniform(0, 100, count).astype(dtype) for name in chosen.random_percentages()}


def random_quantities(rng, count):
    spans = (10, 100_000), (0.005, 2000), (0.3, 20_000), (0.3, 300)
    return np.array([log_uniform(rng, *span, count) for span in spans])


def test_every_basic_type_is_tried_here():
    types = {member.model_fields["type"].default for member in get_args(get_args(Propagation)[0])}
    assert types - {"p452", "p528", "p1812"} == {kind for kind, _ in BARE}


@each_model
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_loss_is_finite_and_never_a_gain_at_the_extremes(kind, fields, dtype):
    chosen, heights = model(kind, **fields), [0, 1e-300, 1e-9, 1, 5e7]
    grid = itertools.product([0.003, 900, 3e6], [0, 1e-300, 1e-9, 0.05, 30, 20_000], heights, heights, [0, 100])
    *quantities, percent = np.array(list(grid)).T.astype(dtype)
    extremes = paths(*quantities, **dict.fromkeys(chosen.random_percentages(), percent))
    for loss_db in (chosen.loss_db(extremes), chosen.least_loss_db(extremes)):
        assert loss_db.dtype == dtype
        assert np.isfinite(loss_db).all()
        assert loss_db.min() >= 0
    assert np.isfinite(chosen.variability_db(extremes)).all()
    assert all(np.isfinite(part).all() for part in chosen.mechanisms(extremes).values())


@each_model
def test_the_least_loss_is_a_true_bound(kind, fields):
    chosen, rng, count = model(kind, **fields), np.random.default_rng(7), 20_000
    quantities = random_quantities(rng, count)
    # Each quantity stays, or moves a little or a lot: frequency and distance up, heights down.
    factors = np.exp(rng.choice([0, 0.1, 4], (4, count)) * rng.random((4, count)) * np.array([[1], [1], [-1], [-1]]))
    least_db = chosen.least_loss_db(paths(*quantities))
    assert (chosen.loss_db(paths(*quantities * factors, **drawn(chosen, rng, count))) >= least_db - 1e-9).all()
    quantities[1] *= factors[1]
    assert (chosen.least_loss_db(paths(*quantities)) >= least_db - 0.01).all()


@pytest.mark.parametrize(("kind", "fields"), [BARE[index] for index in (0, 1, 3, 5, 9, 13, 14)])
def test_the_least_loss_is_close_enough_to_cull_by(kind, fields):
    chosen, far = model(kind, **fields), paths(1000.0, [60, 100], 30.0, 10.0)
    assert (chosen.loss_db(far) - chosen.least_loss_db(far) < 3).all()


@pytest.mark.parametrize(("kind", "fields"), BARE)
def test_the_loss_is_the_same_in_both_directions(kind, fields):
    chosen, rng = model(kind, **fields), np.random.default_rng(8)
    (frequency, distance, high, low), draws = random_quantities(rng, 2000), drawn(chosen, rng, 2000)
    forward_db = chosen.loss_db(paths(frequency, distance, high, low, **draws))
    assert chosen.loss_db(paths(frequency, distance, low, high, **draws)) == pytest.approx(forward_db, abs=1e-6)


@each_model
def test_arrays_give_what_single_paths_give(kind, fields):
    chosen, quantities = model(kind, **fields), random_quantities(np.random.default_rng(9), 40)
    draws = dict.fromkeys(chosen.random_percentages(), 30.0)
    singly = [chosen.loss_db(paths(*path, **draws)) for path in quantities.T.tolist()]
    assert chosen.loss_db(paths(*quantities, **draws)) == pytest.approx(np.array(singly), abs=1e-6)
    assert chosen.loss_db(paths(quantities[0, :3, None], quantities[1], 30, 2, **draws)).shape == (3, 40)


@each_model
def test_the_quick_loss_keeps_single_precision_and_is_accurate(kind, fields):
    chosen, rng = model(kind, **fields), np.random.default_rng(10)
    quantities, draws = random_quantities(rng, 5000).astype(np.float32), drawn(chosen, rng, 5000, np.float32)
    spans = dict(zip(PathRanges.__annotations__, zip(quantities.min(1), quantities.max(1), strict=True), strict=True))
    quick = chosen.quick_loss(PathRanges(**spans))
    for given in (quantities, (900.0, quantities[1], 30.0, 1.5)):
        single_db = quick(paths(*given, **draws))
        double_db = chosen.loss_db(paths(*map(np.float64, given), **{name: np.float64(d) for name, d in draws.items()}))
        assert single_db.dtype == np.float32
        assert single_db == pytest.approx(double_db, abs=0.02, rel=1e-5)


@pytest.mark.parametrize(("kind", "fields"), dict(reversed(BARE)).items())
def test_every_model_checks_its_ends_and_the_near_field(kind, fields):
    building = {"type": "traditional", "location_percent": "random"}
    request = loss_request(kind, 1000, rx_building=building, **fields)
    assert refusal("path-loss", request).field == "propagation.rx_building.location_percent"
    with recording() as notices:
        model(kind, **fields).check(paths(1000.0, 0.0002, 5.0, 5.0))
    assert "near_field" in {warning.code for warning in notices.warnings}
    assert notices.methods


@pytest.mark.filterwarnings("error")
def test_defaults_are_stored_without_a_warning():
    stored = model("free_space", rx_building={"type": "traditional"}).model_dump(mode="json")
    assert stored["rx_building"]["location_percent"] == 50
