import json

import pytest

from benchmarks.validation.p452 import errors_db, read_cases
from guardband.radio.propagation.p452.climate import beta0_percent
from guardband.radio.propagation.p452.profile_analysis import analyse_paths, centre_latitude_deg
from guardband.radio.terrain.ground import SmoothProfile
from tests.support.shared import shared
from tests.support.studies import result_of


@pytest.fixture(scope="module")
def cases():
    return list(read_cases(shared("validation/p452")))


def test_every_loss_of_all_420_cases_is_within_a_hundredth_of_a_db(cases):
    assert len(cases) == 420
    assert max(max(errors_db(case).values()) for case in cases) < 0.01


def test_the_published_geometry_of_each_profile(cases):
    for case in cases[::35]:
        radius_km, published = case.model.radius_km, case.published
        shape = analyse_paths(case.model.profile, case.paths, radius_km)
        ours = {
            "ae": radius_km,
            "theta_t": shape.horizon_angles_mrad(radius_km)[0],
            "theta_r": shape.horizon_angles_mrad(radius_km)[1],
            "dlt": shape.tx_horizon_km,
            "dlr": shape.rx_horizon_km,
            "hm": shape.roughness_m,
            "hte": shape.tx_duct_height_m,
            "hre": shape.rx_duct_height_m,
            "hstd": shape.tx_altitude_m - shape.tx_smooth_height_m,
            "hsrd": shape.rx_altitude_m - shape.rx_smooth_height_m,
            "dtm": shape.longest_land_km,
            "dlm": shape.longest_inland_km,
            "omega": shape.sea_fraction,
            "b0": beta0_percent(shape, centre_latitude_deg(case.paths.ends, shape.length_km)),
        }
        expected = {name: published[name] for name in ours}
        assert {name: float(value) for name, value in ours.items()} == pytest.approx(expected, abs=1e-4), (
            case.profile_name
        )


def test_a_smooth_profile_gives_the_published_losses_over_finely_sampled_flat_land(cases):
    flat = [case for case in cases if case.profile_name == "flat_land_5km"]
    assert len(flat) == 35
    for case in flat:
        smooth = case.model.model_copy(update={"profile": SmoothProfile(type="smooth")})
        assert smooth.loss_db(case.paths) == pytest.approx(case.published["Lb"], abs=0.01)


def test_path_loss_takes_the_length_from_a_given_profile_and_shows_each_mechanism():
    cases = json.loads(shared("cases/propagation.json").read_text())
    result = result_of("path-loss", next(case["input"] for case in cases if "109km, 0.2 GHz, 0.1 %" in case["name"]))
    assert result["distances_km"] == [109]
    assert result["loss_db"] == pytest.approx([137.34905], abs=1e-3)
    assert {name: losses[0] for name, losses in result["mechanisms"].items()} == pytest.approx(
        {
            "free_space_and_gases_db": 119.25050,
            "line_of_sight_db": 112.37522,
            "diffraction_db": 112.37522 + 29.85687,
            "diffraction_excess_db": 29.85687,
            "troposcatter_db": 147.70833,
            "ducting_db": 137.36741,
        },
        abs=1e-3,
    )
