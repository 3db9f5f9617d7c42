import numpy as np
import pytest

from tests.support.radio import antenna, gain_request
from tests.support.studies import refusal, warning_codes

ROUND = [(0, 0), (30, -3), (180, -30), (350, -2)]


def levels(azimuths, elevations, **cuts):
    pattern = antenna("tabulated", gain_dbi=10, **cuts)
    return pattern.gain_towards(np.array(azimuths, dtype=float), np.array(elevations, dtype=float), 900) - 10


def test_uneven_steps_are_straight_in_db_and_close_the_circle():
    assert levels([10, 105, 355, -5, 360], 40, horizontal=ROUND) == pytest.approx([-1, -16.5, -1, -1, 0])


@pytest.mark.parametrize("steps", [[1.0], [0.5, 2, 5], [0.1, 7.3], [1e-4, np.pi]])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_any_spacing_is_interpolated_exactly(steps, dtype):
    rng = np.random.default_rng(6)
    angles = np.round(np.cumsum(rng.choice(steps, 400)), 9)
    angles = angles[angles < 360]
    cut = np.append(0, rng.uniform(-40, 0, len(angles) - 1))
    asked = rng.uniform(-180, 180, 3000).astype(dtype)
    pattern = antenna("tabulated", gain_dbi=0, horizontal=np.column_stack([angles, cut]).tolist())
    expected = np.interp(asked, angles, cut, period=360)
    assert pattern.gain_towards(asked, 0.0, 900) == pytest.approx(expected, abs=1e-8 if dtype is np.float64 else 0.02)


def test_half_a_cut_is_mirrored():
    assert levels([-45, 45, 200], 0, horizontal=[(0, 0), (90, -10), (150, -20)]) == pytest.approx([-5, -5, -20])


def test_the_cuts_add_but_not_past_the_deepest_level():
    cuts = {"horizontal": ROUND, "vertical": [(-60, -25), (-4, 0), (0, -2), (60, -20)]}
    assert levels([0, 30, 0, 0, 180], [-4, 0, 30, 90, -60], **cuts) == pytest.approx([0, -5, -11, -20, -30])


def test_a_rear_lobe_in_the_vertical_cut_is_kept():
    cuts = {"horizontal": ROUND, "vertical": [(-180, -30), (-90, -30), (0, 0), (90, -30), (150, -12), (180, -30)]}
    assert levels([180, 180, 180, 0], [30, -30, 0, 30], **cuts) == pytest.approx([-12, -30, -30, -10])


def test_a_shortfall_in_both_cuts_counts_once():
    cuts = {"horizontal": [(0, -2), (180, -20)], "vertical": [(-90, -20), (0, -2), (90, -20)]}
    assert levels(0, 0, **cuts) == pytest.approx(-2)
    request = gain_request("tabulated", 900, gain_dbi=10, **cuts)
    assert warning_codes("antenna-gain", request) == {"pattern_under_stated_gain"}


@pytest.mark.parametrize(
    ("cuts", "field"),
    [
        ({"horizontal": [[0, 0], [90, -3], [45, -5]]}, "horizontal.2"),
        ({"horizontal": [[0, 0], [180, -9], [360, -1]]}, "horizontal"),
        ({"horizontal": [[-90, 0], [300, -1]]}, "horizontal"),
        ({"horizontal": [[0, 0], [90, 12]]}, "horizontal.1.1"),
        ({"horizontal": [[0, 0]], "vertical": [[0, 0], [0, -1]]}, "vertical.1"),
    ],
)
def test_a_faulty_cut_is_refused(cuts, field):
    assert refusal("antenna-gain", gain_request("tabulated", 900, gain_dbi=10, **cuts)).field == f"antenna.{field}"
