"""The greatest gain over a range of directions, against trying a fine grid of them."""

import numpy as np
import pytest
from pydantic import TypeAdapter

from guardband.radio.antennas import Antenna
from guardband.radio.antennas.greatest_gain import greatest_gain_dbi, turning_gain_table
from guardband.radio.geometry.directions import Directions, Interval

SECTOR = {"type": "f1336_sector", "gain_dbi": 17, "azimuth_beamwidth_deg": 65}
CUT = [[0, -25], [35, -25], [45, 0], [55, -25], [200, -12], [210, -30], [360, -25]]
PATTERNS = {
    "dipole": {"type": "dipole"},
    "level_dipole": {"type": "dipole", "axis": "horizontal"},
    "f699": {"type": "f699", "gain_dbi": 35},
    "s580": {"type": "s580", "gain_dbi": 45},
    "omni": {"type": "f1336_omni", "gain_dbi": 12, "electrical_downtilt_deg": 6},
    "leaning_omni": {"type": "f1336_omni", "gain_dbi": 9, "mechanical_downtilt_deg": 5, "side_lobes": "average"},
    "sector": SECTOR | {"mechanical_downtilt_deg": 8, "electrical_downtilt_deg": 4},
    "average_sector": SECTOR | {"side_lobes": "average", "improved_side_lobes": True},
    "tall_sector": SECTOR | {"gain_dbi": 8, "azimuth_beamwidth_deg": 40, "elevation_beamwidth_deg": 90},
    "array": {"type": "m2101", "rows": 8, "columns": 16, "beam_azimuth_deg": 40, "beam_downtilt_deg": 10},
    "cuts": {"type": "tabulated", "gain_dbi": 20, "horizontal": CUT, "vertical": [[-90, -30], [-7, 0], [3, -20]]},
    "rear_cut": {
        "type": "tabulated",
        "gain_dbi": 20,
        "horizontal": CUT,
        "vertical": [[-170, -5], [-90, -30], [-7.3, 0], [3, -20], [150, -28]],
    },
}
each_pattern = pytest.mark.parametrize("name", PATTERNS)


def pattern(name):
    return TypeAdapter(Antenna).validate_python(PATTERNS[name])


@each_pattern
@pytest.mark.parametrize("frequency_mhz", [3500.0, 26_000.0])
def test_it_is_never_under_a_fine_grid_and_seldom_far_over(name, frequency_mhz):
    antenna, rng, count = pattern(name), np.random.default_rng(7), 40
    azimuths = Interval.around(rng.uniform(0, 360, count), 180 * rng.uniform(size=count) ** 3)
    middle, half = 60 * rng.uniform(-1, 1, count) ** 3, 30 * rng.uniform(size=count) ** 3
    elevations = Interval.around(middle, half)
    facing, tilt = rng.uniform(0, 360, count), rng.choice([0, 0, -6, 25], count).astype(float)
    found = greatest_gain_dbi(antenna, Directions(azimuths, elevations), facing, tilt, frequency_mhz)
    tried = np.array(
        [
            antenna.gain_pointed(
                np.linspace(azimuths.low[row], azimuths.high[row], 601)[:, None],
                np.linspace(elevations.low[row], elevations.high[row], 61),
                facing[row],
                tilt[row],
                frequency_mhz,
            ).max()
            for row in range(count)
        ]
    )
    assert (found - tried).min() > -0.01
    assert np.quantile(found - tried, 0.8) < 0.3  # the grid misses the tips of sharp lobes


@each_pattern
def test_an_open_pointing_takes_the_best_of_all(name):
    antenna, path = pattern(name), Directions(Interval.around(10.0, 0.0), Interval.around(-3.0, 0.0))
    turns, tilts = np.arange(0, 360, 0.05)[:, None], np.arange(-16, 16, 0.1)
    turned = antenna.gain_pointed(10.0, -3.0, turns, 4.0, 3500.0).max()
    assert greatest_gain_dbi(antenna, path, np.nan, 4.0, 3500.0) == pytest.approx(turned, abs=0.1)
    assert turning_gain_table(antenna, (4.0, 4.0), (3500.0, 3500.0))(-3.0, 4.0) == pytest.approx(turned, abs=0.1)
    any_way = antenna.gain_pointed(10.0, -3.0, turns, tilts, 3500.0).max()
    assert greatest_gain_dbi(antenna, path, np.nan, np.nan, 3500.0) == pytest.approx(any_way, abs=0.1)
