"""Channels in each of their forms, and the named plans."""

import re

import numpy as np
import pytest

from guardband.core.notices import recording
from guardband.core.validation import validate
from guardband.licences.channel_plans import PLANS, duplex_halves
from guardband.licences.channels import Channels
from tests.support.shared import PROJECT
from tests.support.studies import example, refusal, result_of

DUPLEX = [plan for plan in PLANS.values() if plan.duplex_mhz]
FORMULA = {"base_mhz": 17700, "step_mhz": 27.5, "last_n": 35, "duplex_mhz": 1010}


def pairs(**channels):
    return np.column_stack(validate(Channels, channels).pairs_mhz()).tolist()


def listed(*each):
    return [{"go_mhz": go, "return_mhz": back} for go, back in each]


@pytest.mark.parametrize(
    ("name", "count", "first", "last"),
    [
        ("f595-27.5", 35, [17727.5, 18737.5], [18662.5, 19672.5]),
        ("fcc-l6-30", 8, [5945.2, 6197.24], [6152.75, 6404.79]),  # 47 CFR 101.147(i)
        ("fcc-u6-30", 4, [6595, 6755], [6685, 6845]),  # 47 CFR 101.147(l)
        ("fcc-u6-170-30", 1, [6555, 6725], [6555, 6725]),
        ("f387-40", 11, [10735, 11265], [11135, 11665]),
        ("vhf-aero-25", 760, [118, 118], [136.975, 136.975]),
        ("vhf-aero-8.33", 2280, [118, 118], [136.991666667, 136.991666667]),
    ],
)
def test_a_plan_has_its_published_channels(name, count, first, last):
    found = pairs(plan=name)
    assert (len(found), found[0], found[-1]) == (count, first, last)


def test_the_8_33_raster_does_not_drift_from_the_25_khz_one():
    assert pairs(plan="vhf-aero-8.33")[::3] == pairs(plan="vhf-aero-25")


@pytest.mark.parametrize("plan", DUPLEX, ids=lambda plan: plan.name)
def test_every_pair_lies_in_the_halves_of_its_band(plan):
    for low, high in pairs(plan=plan.name):
        lower, upper = duplex_halves(low, high)
        assert plan.band_mhz[0] == lower[0] < low < lower[1] <= upper[0] < high < upper[1] == plan.band_mhz[1]


def test_halves_need_no_raster_but_one_frequency_in_each():
    assert duplex_halves(18000, 19010) == ((17700, 18690), (18710, 19700))
    assert duplex_halves(1360, 1502) == ((1350, 1375), (1492, 1517))
    assert duplex_halves(18000, 18100) is duplex_halves(450, 460) is duplex_halves(121, 121) is None


def test_every_form_gives_the_same_channels():
    named = pairs(plan="f595-27.5")
    assert pairs(formula=FORMULA) == pairs(pairs=listed(*reversed(named))) == named
    assert pairs(first_mhz=17727.5, last_mhz=18662.5, step_khz=27500, duplex_offset_mhz=1010) == named
    assert pairs(pairs=listed((6197.24, 5945.2), (6226.89, 5974.85))) == [[6197.24, 5945.2], [6226.89, 5974.85]]


def test_only_a_plan_or_a_formula_states_a_width():
    forms = [{"plan": "fcc-l6-30"}, {"formula": FORMULA}, {"formula": FORMULA | {"width_mhz": 55}}]
    forms += [{"frequencies_mhz": [450]}, {"pairs": listed((450, 460))}]
    assert [validate(Channels, form).width_khz for form in forms] == [30000, 27500, 55000, None, None]


@pytest.mark.parametrize(
    ("name", "codes"),
    [("f595-27.5", []), ("f636-28", ["unconfirmed_channel_plan"]), ("vhf-aero-25", ["reserved_channels"])],
)
def test_a_doubtful_plan_warns(name, codes):
    with recording() as notices:
        Channels(plan=name).warn_of_plan()
    assert [each.code for each in notices.warnings] == codes


@pytest.mark.parametrize(
    ("channels", "field", "words"),
    [
        ({"plan": "F.595-27,5"}, "plan", "nearest names are f595-27.5"),
        ({"plan": ""}, "plan", "no channel plan"),
        ({}, "first_mhz", "Give one of"),
        ({"plan": "f595-110", "formula": FORMULA}, "formula", "Give one of"),
        ({"plan": "f595-110", "step_khz": 25}, "step_khz", "Give one of"),
        ({"plan": "f595-110", "duplex_offset_mhz": 1010}, "duplex_offset_mhz", "Leave it out"),
        ({"formula": FORMULA | {"first_n": 36}}, "formula.last_n", "below first_n"),
        ({"formula": FORMULA | {"last_n": 10_001}}, "formula.last_n", "over the limit"),
        ({"formula": FORMULA | {"first_n": -700}}, "formula.base_mhz", "outside"),
        ({"pairs": listed((6555, 6725), (6595, 6755))}, "pairs.1.return_mhz", "each duplex spacing"),
        ({"pairs": listed((450, 460), (450, 460))}, "pairs", "twice"),
    ],
)
def test_bad_channels_are_refused(channels, field, words):
    error = refusal("frequency-assignment", example("frequency-assignment") | {"channels": channels})
    assert error.field == f"channels.{field}"
    assert words in error.message


def test_a_station_is_assigned_from_pairs():
    request = example("frequency-assignment", existing=[], channels={"pairs": listed((300, 310))})
    result = result_of("frequency-assignment", request)
    assert (result["recommended_mhz"], result["recommended_receive_mhz"]) == (300, 310)


def test_the_manual_lists_every_plan_as_it_is():
    page = (PROJECT / "docs/channel-plans.md").read_text()
    rows = re.findall(r"^\| `([\w.-]+)` \|.*\| (\d+) \| ([\w ]+) \|$", page, re.MULTILINE)
    assert [(name, int(count), source != "Unconfirmed") for name, count, source in rows] == [
        (plan.name, len(plan.low_mhz), plan.confirmed) for plan in PLANS.values()
    ]
