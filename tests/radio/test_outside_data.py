"""The physics against whole sets of outside figures. Each skips where its data are absent."""

import numpy as np

from benchmarks.validation import antennas, p452, p528, seamcat
from tests.support.shared import shared


def test_the_antenna_patterns_agree_with_three_other_programs():
    errors = antennas.errors_db(shared("validation/antennas"))
    assert sum(map(len, errors.values())) == 350
    assert {name: max(each) for name, each in errors.items() if max(each) > 0.001} == {}


def test_the_seamcat_handbooks_examples():
    """Its levels use 32.5 dB for the 32.45 of free space, and are rounded."""
    errors = dict(seamcat.errors(shared("validation/seamcat")))
    assert len(errors) == 15
    assert {name: error for name, error in errors.items() if error > (0 if "probability" in name else 0.1)} == {}


def test_p452_on_further_profiles():
    errors = [max(p452.errors_db(case).values()) for case in p452.read_cases(shared("validation/more/p452"))]
    assert (len(errors), max(errors) < 0.01) == (175, True)


def test_p528_on_further_tables():
    generator, tables = np.random.default_rng(5), p528.tables(shared("validation/more/p528"))
    assert len(tables) == 15
    for curves in (list(p528.curves(table)) for table in tables):
        for index in generator.choice(len(curves), 3, replace=False):
            assert np.abs(curves[index].errors_db()).max() <= 0.1, curves[index][:4]
