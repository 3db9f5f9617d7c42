"""Round dishes and cross-polar envelopes, from NSMA files and as tabulated patterns."""

import numpy as np
import pytest

from guardband.core.errors import InputError
from guardband.core.notices import recording
from guardband.core.validation import validate
from guardband.radio.antennas.greatest_gain import greatest_gain_dbi
from guardband.radio.antennas.tabulated import TabulatedAntenna
from guardband.radio.geometry.directions import Directions, Interval
from tests.support.pattern_files import read
from tests.support.shared import shared

CO_POLAR = {-180: -60, -20: -40, -1: -3, 0: 0, 1: -3, 20: -40, 180: -60}
H_V = {-180: -70, -10: -50, 0: -30, 10: -50, 180: -70}
V_H = {0: -34, 10: -44, 180: -70}
CUTS = (("AZ", "H/H", CO_POLAR), ("AZ", "V/V", CO_POLAR), ("AZ", "H/V", H_V), ("AZ", "V/H", V_H))
LOPSIDED = {"gain_dbi": 40, "horizontal": [[-180, -60], [-31, -55], [-30, -20], [-29, -50], [0, 0], [7.3, -45]]}


def dish(cuts=CUTS, units="DBI/DBR", value_of=lambda level: level, keys=("MDGAIN:,40",)):
    lines = [f"GUNITS:,{units}", *keys, "PATFRE:,7800"]
    for plane, polarisation, points in cuts:
        lines += [f"PATCUT:,{plane}", f"POLARI:,{polarisation}"]
        lines += [f"{angle},{value_of(level):.12f}" for angle, level in points.items()]
    return "\n".join(lines) + "\n"


def gains(pattern, *directions):
    return [float(pattern.gain_towards(float(azimuth), float(elevation), 7800.0)) for azimuth, elevation in directions]


@pytest.mark.parametrize(
    ("units", "value_of"),
    [
        ("DBI/DBR", lambda level: level),
        ("DBI/DBI", lambda level: level + 40),
        ("DBI/DBD", lambda level: level + 37.85),
        ("DBI/LIN", lambda level: 10 ** (level / 20)),
    ],
)
def test_the_envelope_is_the_highest_cut_against_the_co_polar_gain(units, value_of):
    envelope = read(dish(units=units, value_of=value_of))[0].pattern.cross_polar
    assert gains(envelope, (0, 0), (10, 0), (-10, 0), (0, 10), (180, 0)) == pytest.approx([10, -4, -4, -4, -30])
    with recording() as notices:
        envelope.check(7800.0)
    assert not notices.warnings


def test_the_envelope_keeps_its_level_when_the_gain_is_raised_or_replaced():
    raised = dish([("AZ", "H/H", CO_POLAR | {0: 0.5}), CUTS[2]])
    assert gains(read(raised)[0].pattern.cross_polar, (0, 0)) == [10]
    assert gains(read(dish(), gain_dbi=43)[0].pattern.cross_polar, (0, 0)) == [13]


def test_the_envelope_is_under_neither_plane_and_is_of_the_chosen_frequency():
    content = dish([*CUTS, ("EL", "H/H", CO_POLAR), ("EL", "H/V", H_V | {0: -45, 10: -25})])
    content += dish([CUTS[0], ("AZ", "H/V", {0: -5, 180: -5})]).replace("7800", "8400")
    assert gains(read(content, frequency_mhz=7800)[0].pattern.cross_polar, (0, 0), (0, 10)) == pytest.approx([10, 15])
    assert gains(read(content, frequency_mhz=8400)[0].pattern.cross_polar, (0, 0)) == [35]


@pytest.mark.parametrize(
    "content",
    [
        dish(CUTS[:3]),
        dish(units="DBI/DBI"),
        dish([*CUTS, ("AZ", "H/V", {0: -30})]),
        dish([("AZ", "RCP/RCP", CO_POLAR), ("AZ", "RCP/LCP", H_V)]),
    ],
    ids=["one polarisation of two", "mislabelled", "one point", "circular"],
)
def test_doubtful_cross_polar_cuts_are_left_aside(content):
    antenna, warnings = read(content)
    assert (antenna.pattern.cross_polar, "cross_polar_left_aside" in warnings) == (None, True)


@pytest.mark.parametrize(
    ("content", "is_round"),
    [
        (dish(), True),
        (dish(keys=["MDGAIN:,36", "AZWIDT:,2", "ELWIDT:,2"]), True),
        (dish(keys=["MDGAIN:,40", "AZWIDT:,2", "ELWIDT:,20"]), False),
        (dish(keys=["MDGAIN:,28"]), False),
        (dish(keys=["MDGAIN:,40", "ELTILT:,4"]), False),
        (dish([("AZ", "V/V", {0: 0, 32: -3, 180: -25})]), False),
        (dish([*CUTS, ("EL", "H/H", CO_POLAR)]), False),
    ],
)
def test_only_a_pencil_beam_with_one_cut_is_round(content, is_round):
    antenna, warnings = read(content)
    assert (antenna.pattern.is_round, "round_dish_assumed" in warnings) == (is_round, is_round)


def test_a_dish_file_with_only_azimuth_cuts():
    pattern = read(shared("files/misread/dish_az_only.adf").read_bytes())[0].pattern
    assert gains(pattern, (0, 20), (0, -60), (45, 45)) == pytest.approx([40.8 - 42, 40.8 - 55, 40.8 - 55])
    assert gains(pattern.cross_polar, (0, 0), (0, 2)) == pytest.approx([10.8, 8.8])


def test_a_round_bound_is_the_greatest_gain_in_the_range():
    antenna, random = validate(TabulatedAntenna, LOPSIDED | {"is_round": True}), np.random.default_rng(14)
    steps = np.linspace(0, 1, 201)
    for _ in range(100):
        left, width, tilt = random.uniform(-200, 200), 10 ** random.uniform(-1, 2.5), random.uniform(-20, 20)
        low, high = np.sort(random.uniform(-90, 90, 2) * random.choice([0.05, 1]))
        grid = (left + width * steps)[:, None], low + (high - low) * steps
        ranges = Directions(Interval(np.array([left]), np.array([left + width])), Interval(*np.array([[low], [high]])))
        angles = np.degrees(np.arccos(np.cos(np.radians(grid[0])) * np.cos(np.radians(grid[1]))))
        between = np.linspace(angles.min(), angles.max(), 20_001)
        sides = np.interp([between, -between], *np.array(LOPSIDED["horizontal"]).T, period=360)
        bound = antenna.gain_bound_dbi(ranges, np.array([7800.0])).item()
        assert bound >= 40 + sides.max() - 1e-6
        if width < 20:
            assert bound <= 40 + sides.max() + 0.5
        found = antenna.gain_pointed(*grid, 0.0, tilt, 7800.0).max()
        assert greatest_gain_dbi(antenna, ranges, 0.0, tilt, 7800.0).item() >= found - 1e-6


def test_the_new_fields_are_written_only_when_set():
    assert set(validate(TabulatedAntenna, LOPSIDED).model_dump()) == {"type", "gain_dbi", "horizontal", "vertical"}
    pattern = read(dish())[0].pattern
    assert validate(TabulatedAntenna, pattern.model_dump(mode="json")) == pattern


@pytest.mark.parametrize(
    ("fields", "name"),
    [
        ({"is_round": True, "vertical": [[0, 0]]}, "is_round"),
        ({"cross_polar_envelope": {"horizontal": [[5, -30], [1, -30]]}}, "cross_polar_envelope.horizontal.1"),
    ],
)
def test_bad_fields_are_named(fields, name):
    with pytest.raises(InputError, match=name):
        validate(TabulatedAntenna, LOPSIDED | fields)
