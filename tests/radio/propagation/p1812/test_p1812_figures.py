"""P.1812 against Py1812 by I. Stevanovic, OFCOM Switzerland: a few figures inline, and whole sets where present."""

import json

import numpy as np
import pytest

from benchmarks.validation import p1812 as validation
from guardband.radio.propagation.base import PathEnds, Paths
from guardband.radio.propagation.p452 import diffraction
from guardband.radio.propagation.p452 import prediction as shared_prediction
from guardband.radio.propagation.p1812 import model as p1812_model
from guardband.radio.propagation.p1812 import prediction
from tests.support.radio import model, paths
from tests.support.shared import shared
from tests.support.studies import result_of

PARTS = "free_space_db", "line_of_sight_db", "diffraction_excess_db", "troposcatter_db", "ducting_db"


def mechanism_errors_db():
    """The validation set's b2iseac_rural_land_1km."""
    ground = {"distance_km": [0, 0.2, 0.4, 0.6, 0.8, 1], "height_m": [754.4, 754.4, 729.9, 685.3, 634.3, 610.3]}
    fields = {"polarisation": "horizontal", "delta_n": 45, "n0": 326.079979, "centre_latitude_deg": 53.185517}
    published = {  # % of the time: Lb, Lbfs, Lb0p, Ldp, Lbs, Lba
        1: (87.0385, 72.1474, 71.7270, 15.3379, 96.6257, 112.9858),
        50: (87.4899, 72.1474, 72.1474, 15.3425, 111.2989, 187.2264),
    }
    for percent, figures_db in published.items():
        p1812 = model("p1812", time_percent=percent, profile=ground | {"clutter_m": [10] * 6}, **fields)
        parts_db = p1812.mechanisms(path := paths(95.3, 1.0, 60, 7))
        yield from np.subtract([p1812.loss_db(path), *(parts_db[name] for name in PARTS)], figures_db)


def location_errors_db():
    """Calculated by Py1812, with the spread that it derives for 100 m. Each path runs north."""
    level = {"height_m": [0] * 9}
    ashore = {"height_m": [26.7] + [0] * 8, "clutter_m": [15, 10] + [0] * 7, "zone": ["coastal"] * 2 + ["sea"] * 7}
    cases = [  # ground, km, MHz, heights, % of the time and of locations, polarisation, ΔN, N0, latitude: Lb
        ((level, 16, 37.3, (6.9, 4.68), 1, 90, "vertical", 48.8, 362.3, -15.93), 103.2701),
        (({"height_m": [0] * 11}, 10, 320, (347, 1.24), 20, 90, "vertical", 51.8, 361.4, 68.11), 109.1454),
        ((level, 16, 693, (363, 1.3), 2, 1, "vertical", 37.2, 342.9, -48.96), 110.3985),  # held at line of sight
        ((ashore, 8, 752, (9.3, 1.31), 20, 90, "horizontal", 44.8, 325.1, 30.41), 110.0660),  # no spread at sea
    ]
    for (ground, km, mhz, (tx_m, rx_m), time, locations, polarisation, delta_n, n0, north), published_db in cases:
        profile = ground | {"distance_km": np.linspace(0, km, len(ground["height_m"])).tolist()}
        fields = {"polarisation": polarisation, "delta_n": delta_n, "n0": n0, "tx_coast_km": 500}
        p1812 = model("p1812", time_percent=time, location_percent=locations, profile=profile, **fields)
        ends = PathEnds(north, 0.0, north + 1, 0.0)
        path = Paths(frequency_mhz=mhz, distance_km=km, tx_height_m=tx_m, rx_height_m=rx_m, ends=ends)
        yield p1812.loss_db(path) - published_db


def largest_error_db():
    return np.abs([*mechanism_errors_db(), *location_errors_db()]).max()


def test_our_figures_are_the_published_ones():
    assert largest_error_db() < 0.001


@pytest.mark.parametrize("error_db", [0.1, -0.1])
@pytest.mark.parametrize(
    ("module", "name"),
    [
        (shared_prediction, "free_space_and_gases_db"),
        (shared_prediction, "focusing_db_per_decade"),
        (shared_prediction, "ducting_db"),
        (shared_prediction, "_with_scatter_db"),
        (diffraction, "knife_edge_db"),
        (diffraction, "spherical_diffraction_db"),
        (prediction, "troposcatter_db"),
        (prediction, "at_location_db"),
        (p1812_model, "location_sigma_db"),
        (p1812_model, "location_deviate"),
    ],
)
def test_an_error_of_a_tenth_of_a_db_is_caught(module, name, error_db, monkeypatch):
    right = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: right(*arguments) + error_db)
    assert largest_error_db() > 0.001


def test_the_switch_from_line_of_sight_is_at_the_published_angle(monkeypatch):
    monkeypatch.setattr(prediction, "SWITCH_ANGLE_MRAD", 0.29)
    assert largest_error_db() > 0.001


def test_the_whole_validation_set_in_every_mechanism():
    errors = [
        max(validation.errors_db(case).values()) for case in validation.published_cases(shared("validation/p1812"))
    ]
    assert (len(errors), max(errors) < 1e-6) == (63, True)


@pytest.mark.parametrize("derive_sigma", [False, True])
def test_the_generated_cases(derive_sigma):
    cases = validation.generated_cases(shared("validation/p1812"), derive_sigma=derive_sigma)
    errors = [validation.errors_db(case)["Lb"] for case in cases]
    assert (len(errors), max(errors) < 1e-6) == (300, True)


def test_the_acceptance_cases():
    document = json.loads(shared("cases/mobile-systems.json").read_text())
    cases = [case for case in document if case["name"].startswith("P.1812")]
    assert len(cases) == 2
    for case in cases:
        loss_db, tolerance_db = case["expect"]["loss_db.0"]
        assert result_of(case["kind"], case["input"])["loss_db"] == [pytest.approx(loss_db, abs=tolerance_db)]
