"""What holds for any pattern, including the faults that other tools have shipped."""

from typing import get_args

import numpy as np
import pytest

from guardband.core.errors import InputError
from guardband.core.notices import recording
from guardband.radio.antennas import Antenna
from tests.support.radio import antenna, log_uniform

SECTOR = {"gain_dbi": 16, "azimuth_beamwidth_deg": 65}
TILTED = {"electrical_downtilt_deg": 6, "mechanical_downtilt_deg": 3}
CUTS = {
    "horizontal": [(0, 0), (40, -4), (180, -25), (300, -9)],
    "vertical": [(-170, -15), (-20, -18), (0, 0), (35, -22), (150, -30)],
}
UNTILTED = [
    ("fixed", {"gain_dbi": 3}),
    ("dipole", {}),
    ("dipole", {"axis": "horizontal"}),
    ("tabulated", {"gain_dbi": 12, **CUTS}),
    ("f699", {"gain_dbi": 30}),
    ("f699", {"gain_dbi": 52}),
    ("f699", {"gain_dbi": 52, "diameter_m": 2}),
    ("f1245", {"gain_dbi": 30}),
    ("f1245", {"gain_dbi": 52, "diameter_m": 2}),
    ("f1336_omni", {"gain_dbi": 10}),
    ("f1336_omni", {"gain_dbi": 10, "side_lobes": "average"}),
    ("f1336_sector", SECTOR),
    ("f1336_sector", SECTOR | {"elevation_beamwidth_deg": 22.5, "side_lobes": "average"}),
    ("s465", {"gain_dbi": 50, "diameter_m": 1.2, "receiving": True}),
    ("s580", {"gain_dbi": 50}),
    ("s672", {"gain_dbi": 35}),
    ("haps", {"gain_dbi": 30}),
    ("m2101", {"rows": 8, "columns": 4}),
]
PATTERNS = [
    *UNTILTED,
    ("f1336_omni", {"gain_dbi": 10, **TILTED}),
    ("f1336_sector", SECTOR | TILTED),
    ("m2101", {"rows": 8, "columns": 8, "beam_azimuth_deg": 30, "beam_downtilt_deg": 10, "correlation": 0.9}),
]
each_pattern = pytest.mark.parametrize(("kind", "fields"), PATTERNS)
AZIMUTHS, ELEVATIONS = np.arange(-360.0, 361, 7.5)[:, None], np.arange(-90.0, 91, 2.5)


def random_directions(count, dtype=float):
    rng = np.random.default_rng(3)
    spread = log_uniform(rng, 0.001, 1, count)  # many near the boresight
    azimuth, elevation = spread * rng.uniform(-360, 360, count), spread * rng.uniform(-90, 90, count)
    return azimuth.astype(dtype), elevation.astype(dtype), log_uniform(rng, 300, 86_000, count).astype(dtype)


def test_every_type_is_tried_here():
    types = {member.model_fields["type"].default for member in get_args(get_args(Antenna)[0])}
    assert types - {"stored"} == {kind for kind, _ in UNTILTED}


@each_pattern
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_gain_is_finite_and_under_the_peak_everywhere(kind, fields, dtype):
    pattern = antenna(kind, **fields)
    for frequency_mhz in (0.003, 900.0, 7000.0, 80_000.0, 3e6):
        gain = pattern.gain_towards(AZIMUTHS.astype(dtype), ELEVATIONS.astype(dtype), frequency_mhz)
        assert (gain.shape, gain.dtype) == ((len(AZIMUTHS), len(ELEVATIONS)), dtype)
        assert np.isfinite(gain).all()
        assert gain.max() <= pattern.peak_gain_dbi(frequency_mhz) + 1e-4


@pytest.mark.parametrize(("kind", "fields"), UNTILTED)
@pytest.mark.parametrize("pointing", [(0, 0), (237, 0), (10, -35), (-100, 80)])
def test_the_peak_is_where_the_antenna_points(kind, fields, pointing):
    pattern = antenna(kind, **fields)
    assert pattern.gain_pointed(*pointing, *pointing, 7000) == pytest.approx(pattern.peak_gain_dbi(7000))


@each_pattern
def test_a_whole_turn_changes_nothing(kind, fields):
    pattern, (azimuth, elevation, frequency) = antenna(kind, **fields), random_directions(2000)
    gain = pattern.gain_towards(azimuth, elevation, frequency)
    assert pattern.gain_towards(azimuth + 360, elevation, frequency) == pytest.approx(gain, abs=1e-5)
    assert pattern.gain_pointed(azimuth + 77, elevation, 77.0, 0.0, frequency) == pytest.approx(gain, abs=1e-5)


@each_pattern
def test_an_array_of_frequencies_takes_each_one_s_own_branch(kind, fields):
    pattern, directions = antenna(kind, **fields), random_directions(100)
    singly = [pattern.gain_towards(*direction) for direction in np.transpose(directions).tolist()]
    assert pattern.gain_towards(*directions) == pytest.approx(np.array(singly), abs=1e-9)
    assert pattern.gain_towards(5.0, 5.0, directions[2]).shape == (100,)


@each_pattern
def test_single_precision_is_kept_and_accurate(kind, fields):
    pattern, directions = antenna(kind, **fields), random_directions(5000, np.float32)
    single = pattern.gain_pointed(*directions[:2], 0.0, -2.0, directions[2])
    double = pattern.gain_pointed(*np.float64(directions[:2]), 0.0, -2.0, np.float64(directions[2]))
    assert single.dtype == np.float32
    assert 10 ** (single / 10) == pytest.approx(10 ** (double / 10), rel=0.002, abs=1e-6)  # abs is for an array's nulls


@each_pattern
def test_a_pattern_knows_whether_azimuth_matters(kind, fields):
    pattern = antenna(kind, **fields)
    assert pattern.depends_on_azimuth == (np.ptp(pattern.gain_towards(AZIMUTHS, ELEVATIONS, 2000), axis=0).max() > 0)


@pytest.mark.parametrize(("kind", "fields"), dict(PATTERNS).items())
def test_every_setting_changes_the_gain(kind, fields):
    pattern, (azimuth, elevation, _) = antenna(kind, **fields), random_directions(3000)
    others = {"side_lobes": "average", "axis": "vertical", "near_side_lobe_db": -30, "vertical_side_lobe_db": 10}
    others |= {"horizontal": ((0, 0),), "vertical": None, "gain_dbi": 49, "azimuth_beamwidth_deg": 90}
    for name, value in pattern.model_dump(exclude={"type", "unwanted_correlation"}).items():
        other = not value if isinstance(value, bool) else others.get(name, None if value is None else 1)
        changed = antenna(kind, **fields | {name: 3 if other is None and name not in others else other})
        assert (changed.gain_towards(azimuth, elevation, 2500) != pattern.gain_towards(azimuth, elevation, 2500)).any()


@pytest.mark.parametrize("kind", sorted({kind for kind, _ in UNTILTED} - {"tabulated"}))
def test_extreme_settings_give_a_refusal_or_a_sound_pattern(kind):
    rng = np.random.default_rng(5)
    schema = type(antenna(kind, **dict(UNTILTED)[kind])).model_json_schema()["properties"]

    def draw(field):
        field = field.get("anyOf", [field])[rng.integers(len(field.get("anyOf", [0])))]
        if "minimum" not in field:
            return None if field["type"] == "null" else rng.choice(field.get("enum", [True, False])).item()
        value = [field["minimum"], field["maximum"], rng.uniform(field["minimum"], field["maximum"])][rng.integers(3)]
        return round(value) if field["type"] == "integer" else value

    accepted = 0
    for _ in range(120):
        frequency_mhz = float(log_uniform(rng, 0.003, 3e6))
        try:
            pattern = antenna(kind, **{name: draw(field) for name, field in schema.items() if name != "type"})
            with recording():
                pattern.check(frequency_mhz)
        except ValueError as error:
            assert isinstance(error, InputError) or "Value error" in str(error)  # noqa: PT017
            continue
        accepted += 1
        for dtype in (np.float32, np.float64):
            gain = pattern.gain_towards(AZIMUTHS[::6].astype(dtype), ELEVATIONS[::4].astype(dtype), frequency_mhz)
            assert np.isfinite(gain).all(), pattern
            assert gain.max() <= pattern.peak_gain_dbi(frequency_mhz) + 1e-3, pattern
    assert accepted > 10
