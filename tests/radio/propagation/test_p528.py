from dataclasses import replace

import numpy as np
import pytest

from benchmarks.validation import p528 as validation
from guardband.radio.gases.slant import layer_edges_km, layer_lengths_km
from guardband.radio.propagation.base import PathRanges, Paths
from guardband.radio.propagation.p528 import P528, atmosphere, rays
from guardband.radio.propagation.p528.multipath import multipath_loss_db
from tests.support.shared import shared
from tests.support.studies import refusal, result_of, warning_codes


def log_uniform(generator, least, most, size):
    return np.exp(generator.uniform(np.log(least), np.log(most), size))


def random_paths(seed, size):
    """Over the whole range, with many near the horizon and many between equal heights."""
    generator = np.random.default_rng(seed)
    tx_m, rx_m = log_uniform(generator, 1, 80_000, (2, size))
    rx_m[::7] = tx_m[::7]
    distance_km = log_uniform(generator, 0.001, 20_000, size)
    distance_km[::2] = (4.2 * (np.sqrt(tx_m) + np.sqrt(rx_m)) * generator.uniform(0, 2, size))[::2]
    distance_km[::101] = 0
    return Paths(
        frequency_mhz=log_uniform(generator, 100, 30_000, size),
        distance_km=distance_km,
        tx_height_m=tx_m,
        rx_height_m=rx_m,
        percentages={"time_percent": generator.uniform(0, 100, size)},
    )


def test_a_seeded_sample_of_the_published_curves():
    generator, equal_heights = np.random.default_rng(528), 0
    for table in validation.tables(shared("validation/p528")):
        curves = list(validation.curves(table))
        for index in generator.choice(len(curves), 3, replace=False):
            curve = curves[index]  # every kilometre, so through the horizon
            assert np.abs(curve.errors_db()).max() <= 0.1, curve[:4]
            equal_heights += curve.low_m == curve.high_m
    assert equal_heights >= 10


def test_the_references_examples():
    assert validation.example_errors_db(shared("validation/p528")) == pytest.approx([0] * 4, abs=0.1)


@pytest.mark.parametrize(
    ("lower_km", "upper_km", "elevation_rad"),
    [(0, 0.0015, 0), (0, 20, 0), (0.015, 10, 0.003), (9.7, 10, 0), (1, 80, 0.02), (0.03, 1, 1.5)],
)
def test_the_quadrature_gives_the_sum_over_every_layer(lower_km, upper_km, elevation_rad):
    edges = layer_edges_km(lower_km, upper_km)
    middles, mhz = (edges[:-1] + edges[1:]) / 2, np.array([22_200.0])
    lengths = layer_lengths_km(edges, atmosphere.refractive_index(middles), elevation_rad)
    expected = lengths.sum(), np.sum(lengths * atmosphere.absorption_db_per_km(mhz, middles))
    ours = rays.direct_ray(mhz, *np.array([[lower_km], [upper_km], [elevation_rad]], dtype=float))
    assert np.ravel(ours[:2]) == pytest.approx(expected, rel=5e-4)


def test_between_tabulated_percentages_multipath_is_linear():
    k_db = np.linspace(-40, 20, 61)
    assert multipath_loss_db(k_db, 75) == pytest.approx((multipath_loss_db(k_db, 70) + multipath_loss_db(k_db, 80)) / 2)


@pytest.mark.parametrize("polarisation", ["horizontal", "vertical"])
def test_a_path_has_one_finite_loss_in_any_company_and_either_direction(polarisation):
    model, paths = P528(time_percent="random", polarisation=polarisation), random_paths(1, 2500)
    loss_db = model.loss_db(paths)
    assert np.all(np.isfinite(loss_db) & (loss_db >= 0))
    swapped = replace(paths, tx_height_m=paths.rx_height_m, rx_height_m=paths.tx_height_m)
    assert np.array_equal(model.loss_db(swapped), loss_db)
    assert np.nansum(list(model.mechanisms(paths).values()), axis=0) == pytest.approx(loss_db)
    for index in range(0, 2500, 250):
        mhz, km, tx_m, rx_m = (float(quantity[index]) for quantity in paths.quantities)
        alone = P528(time_percent=np.clip(paths.percentages["time_percent"][index], 1, 99), polarisation=polarisation)
        path = Paths(frequency_mhz=mhz, distance_km=km, tx_height_m=tx_m, rx_height_m=rx_m)
        assert alone.loss_db(path) == pytest.approx(loss_db[index], abs=1e-6)


def test_quantities_broadcast():
    paths = Paths(
        frequency_mhz=np.array([[120.0], [1090.0]]),
        distance_km=np.array([5, 200, 900], dtype=np.float32),
        tx_height_m=10,
        rx_height_m=9000,
        percentages={"time_percent": np.array([5.0, 50, 95]).reshape(3, 1, 1)},
    )
    loss_db = P528(time_percent="random").loss_db(paths)
    assert loss_db.shape == (3, 2, 3)
    assert all(np.all(np.diff(loss_db, axis=axis) > 0) for axis in range(3))
    assert P528().loss_db(replace(paths, distance_km=np.empty(0))).shape == (2, 0)


@pytest.mark.parametrize(
    ("time_percent", "spans"),  # frequency, distance and the two heights
    [
        (5, [118, (0, 1500), 10_000, 15]),
        ("random", [1090, (700, 900), 9000, 12_000]),
        (99, [30_000, (0, 20), 0, 3]),
        (1, [21_719, (0, 200), 388, 388]),  # a dipping ray in strong absorption: the loss has saw teeth
        (99, [25_533, (0, 630), 537, 208]),
        ("random", [1090, (0, 800), 15, (300, 12_000)]),
        (50, [(118, 137), (0, 800), (10, 30), 5000]),
    ],
)
def test_the_table_stays_within_a_tenth_of_a_db(time_percent, spans):
    generator, model, shape = np.random.default_rng(2), P528(time_percent=time_percent), (200, 100)
    spans = dict(zip(("frequency_mhz", "distance_km", "tx_height_m", "rx_height_m"), spans, strict=True))
    quick = model.quick_loss(PathRanges(**{name: tuple(np.broadcast_to(span, 2)) for name, span in spans.items()}))
    paths = Paths(
        **{
            name: generator.uniform(0.95 * span[0], 1.05 * span[1], shape).astype(np.float32) if np.ndim(span) else span
            for name, span in spans.items()
        },
        percentages={"time_percent": generator.uniform(0, 100, shape)},
    )
    assert np.abs(quick(paths) - model.loss_db(paths)).max() < 0.1
    for distance_km, tx_m in ((100.0, 19_000.0), (0.0, np.mean(spans["tx_height_m"]))):
        rare = Paths(
            frequency_mhz=1090,
            distance_km=distance_km,
            tx_height_m=tx_m,
            rx_height_m=12_000,
            percentages={"time_percent": 95.0},
        )
        assert quick(rare) == model.loss_db(rare)


@pytest.mark.parametrize(
    ("time_percent", "polarisation"),
    [
        (1, "vertical"),
        (9.9, "horizontal"),
        (10, "vertical"),
        (50, "horizontal"),
        (99, "vertical"),
        ("random", "horizontal"),
    ],
)
def test_the_least_loss_is_a_bound_that_only_tightens_further_out(time_percent, polarisation):
    model, paths = P528(time_percent=time_percent, polarisation=polarisation), random_paths(3, 5000)
    least_db = model.least_loss_db(paths)
    assert np.all(least_db <= model.loss_db(paths))
    for name, factor in (("distance_km", 1.02), ("frequency_mhz", 1.02), ("tx_height_m", 0.98), ("rx_height_m", 0.5)):
        assert np.all(model.least_loss_db(replace(paths, **{name: factor * getattr(paths, name)})) >= least_db - 1e-9)


def test_the_least_loss_is_of_use_past_the_horizon():
    path = Paths(frequency_mhz=125, distance_km=800, tx_height_m=15, rx_height_m=10_000)
    assert P528().least_loss_db(path) > 132.5 + 30  # free space


def request(**changes):
    paths = {"frequency_mhz": 1200, "tx_height_m": 1000, "rx_height_m": 15, "distances_km": [86, 152, 999]}
    return {"propagation": {"type": "p528", "time_percent": 10, "polarisation": "horizontal"}, **paths, **changes}


def test_path_loss_gives_the_published_figures_and_names_the_mode():
    result = result_of("path-loss", request())
    assert result["loss_db"][::2] == pytest.approx([127.7, 251.1], abs=0.1)
    modes = [result["mechanisms"][name] for name in ("line_of_sight_db", "diffraction_db", "troposcatter_db")]
    assert np.array_equal([[value is not None for value in mode] for mode in modes], np.eye(3))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"frequency_mhz": 99}, "frequency"),
        ({"frequency_mhz": 30_001}, "frequency"),
        ({"rx_height_m": 80_001}, "height"),
        ({"propagation": {"type": "p528", "time_percent": "random"}}, "Monte Carlo"),
        ({"propagation": {"type": "p528", "time_percent": 0.5}}, "1"),
    ],
)
def test_what_has_no_meaning_is_refused(changes, words):
    fault = refusal("path-loss", request(**changes))
    assert fault.field.startswith("propagation")
    assert words in fault.message


def test_the_edges_of_the_range_are_flagged():
    assert warning_codes("path-loss", request()) == set()
    assert warning_codes("path-loss", request(rx_height_m=0)) == {"height_out_of_range"}
    assert warning_codes("path-loss", request(rx_height_m=25_000)) == {"height_out_of_range"}
    assert warning_codes("path-loss", request(distances_km=[20_000])) == {"distance_out_of_range"}
