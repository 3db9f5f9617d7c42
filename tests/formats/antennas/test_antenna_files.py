"""Pattern files: each format's angles and units, suspect patterns, and vendors' files."""

import math

import numpy as np
import pytest

from guardband.core.errors import InputError
from tests.support.pattern_files import GAIN_DBI, nsma, nsma_cut, planet, radio_mobile, read
from tests.support.shared import shared

# Towards the beam, 20° right and left of it, the horizon, 6° up, and behind.
AZIMUTHS = np.array([0, 20, -20, 0, 0, 180.0])
ELEVATIONS = np.array([-6, -6, -6, 0, 6, 0.0])
GAINS_DBI = [15, 13, 11, 12, 9, -3]
CORNERS = [0, 6, 42, 180, 270, 330, 360]

SAME_ANTENNA = {
    "planet dBd": (planet(), set()),
    "planet dBi": (planet("15dBi"), set()),
    "planet no unit": (planet("12.85"), {"gain_unit_assumed"}),
    "planet uneven steps": (planet(angles=CORNERS), set()),
    "planet falling angles": (planet(angles=range(180, -180, -2)), set()),
    "planet decimal commas": (planet().replace(".", ",").replace(" ", "\t").lower(), set()),
    "planet utf-16": (planet().replace("\n", "\r\n").encode("utf-16"), set()),
    "planet windows-1252": (planet().encode("cp1252"), {"encoding_assumed"}),
    "nsma relative": (nsma(), set()),
    "nsma dBd": (nsma("DBD/DBD", 12.85, lambda loss: 12.85 - loss), set()),
    "nsma mixed units": (nsma("DBD/DBI", 12.85, lambda loss: 15 - loss), set()),
    "nsma field strength": (nsma("DBI/LIN", 15, lambda loss: 10 ** (-loss / 20)), set()),
    "nsma absolute called relative": (nsma("DBI/DBR", 15, lambda loss: 15 - loss), {"units_mislabelled"}),
    "nsma relative called absolute": (nsma("DBI/DBI"), {"units_mislabelled"}),
    "nsma cross-polar cut": (nsma(more=nsma_cut("AZ", "V/H", lambda _: -1)), set()),
}


def gains(pattern):
    return pattern.gain_towards(AZIMUTHS, ELEVATIONS, 900.0).tolist()


@pytest.mark.parametrize(("content", "codes"), SAME_ANTENNA.values(), ids=SAME_ANTENNA)
def test_each_spelling_gives_the_same_antenna(content, codes):
    antenna, warnings = read(content)
    assert (antenna.pattern.gain_dbi, antenna.frequency_mhz, warnings) == (GAIN_DBI, 900, codes)
    assert gains(antenna.pattern) == pytest.approx(GAINS_DBI, abs=1e-5)


@pytest.mark.parametrize("vertical_points", [181, 360])
def test_radio_mobile_counts_down_from_the_zenith(vertical_points):
    antenna, warnings = read(radio_mobile(vertical_points), gain_dbi=GAIN_DBI)
    assert (gains(antenna.pattern), warnings) == (pytest.approx(GAINS_DBI), set())


def test_a_gain_that_is_not_stated_is_the_directivity():
    def dipole_db(from_axis):
        angle = math.radians(from_axis)
        return 20 * math.log10(math.cos(math.pi / 2 * math.cos(angle)) / math.sin(angle)) if from_axis % 180 else -60

    antenna, warnings = read("0\n" * 360 + "".join(f"{dipole_db(step):.4f}\n" for step in range(181)))
    assert (antenna.pattern.gain_dbi, warnings) == (pytest.approx(2.15, abs=0.011), {"gain_estimated"})


def test_nsma_files_with_several_frequencies_or_polarisations():
    content = nsma(more=["PATFRE:,1800", *nsma_cut("H", "V/V", lambda angle: -abs(angle) / 20)])
    assert read(content)[1] == {"frequency_chosen"}
    assert read(content, frequency_mhz=1800)[0].pattern.gain_towards(20.0, 0.0, 1800.0) == 14
    antenna, warnings = read(nsma(more=nsma_cut("AZ", "H/H", lambda angle: -abs(angle) * 0.15)))
    assert (gains(antenna.pattern)[1:3], warnings) == (pytest.approx([13, 12]), {"polarisations_merged"})


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (planet(sense=1), "vertical_cut_inverted"),
        (planet("45 dBi"), "gain_suspect"),
        (planet(angles=range(181)), "cut_mirrored"),
        (planet(angles=range(-20, 21)), "cut_incomplete"),
        (planet().replace("\n0 0.0\n", "\n0 -1\n"), "peak_above_gain"),
        ("GAIN 3 dBi\nHORIZONTAL 3\n0 0\n120 -9\n240 -9", "units_mislabelled"),
        (radio_mobile(0), "no_vertical_cut"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_suspect_pattern_is_warned_of(content, code):
    assert code in read(content)[1]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (planet()[:-200].rpartition("\n")[0], "cut short"),
        (planet().replace("\n5 0.5\n", "\n5 n/a\n"), "line 12: expected an angle and a loss"),
        (planet("high"), "line 4: the gain must be a number"),
        (planet("900 dBi"), "outside the range"),
        (planet() * 2, "more than one pattern"),
        (nsma()[:-300].rpartition("\n")[0], "cut short"),
        (nsma("DB"), "GUNITS must be"),
        (radio_mobile(100), "360, 541 or 720"),
        ("id,lat,lon\n1,2,3", "not a Planet/MSI pattern"),
        (" " * 2**22 + planet(), "larger than the limit"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_a_broken_file_is_refused_with_its_cause(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize(
    ("name", "gain_dbi", "direction", "loss_db", "codes"),
    [
        ("kathrein_80010465_0791.msi", 5.25, (20, -2), 0.72, set()),
        ("huawei_AMB4520R8v06_1845.msi", 19.02, (32, 1), 6.35, {"peak_off_boresight"}),
        ("huawei_AMB4520R8v06_1845.msi", 19.02, (0, -4), 7.08, {"peak_off_boresight"}),
        ("galtronics_LTE-L_1960.txt", 3.43, (0, 0), 2.968 * 2 - 2.05, {"peak_not_reached"}),
        ("anonymous_2450.msi", 9.84, (0, 0), 0.27, set()),
        ("tongyu_TQJ-8010_0791.msi", 10, (0, 90), 1.53, {"vertical_cut_rotated"}),
        ("tongyu_TQJ-8010_0791.adf", 10, (1, 1), 1.53, {"units_mislabelled"}),
        ("DB413-B.ant", None, (90, 0), 4.9, {"gain_estimated"}),
        ("radiomobile_yagi.ant", None, (0, 10), 1.46, {"gain_estimated"}),
    ],
)
def test_vendors_files(name, gain_dbi, direction, loss_db, codes):
    antenna, warnings = read(shared(f"files/antennas/{name}").read_bytes())
    pattern = antenna.pattern
    assert warnings == codes
    assert gain_dbi in (None, pattern.gain_dbi)
    assert pattern.gain_dbi - pattern.gain_towards(*map(float, direction), 900.0) == pytest.approx(loss_db, abs=0.02)
