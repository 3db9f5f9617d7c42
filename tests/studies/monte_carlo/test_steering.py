"""Steered panels against a direct sum over their elements, and who transmits under load and TDD."""

import numpy as np
import pytest

from tests.support import monte_carlo as mc
from tests.support.studies import refusal, result_of

PANEL = {"type": "m2101", "rows": 4, "columns": 8, "row_spacing_wavelengths": 0.7}
STEERS = {"antenna": PANEL, "steers_beam": True, "azimuth_deg": 30, "elevation_deg": -10, "height_m": 30}


def unit(azimuth_deg, elevation_deg):
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    return np.array([np.sin(azimuth) * np.cos(elevation), np.cos(azimuth) * np.cos(elevation), np.sin(elevation)])


def frame_of(azimuth_deg, elevation_deg):
    return np.array(
        [unit(azimuth_deg + 90, 0), unit(azimuth_deg, elevation_deg), unit(azimuth_deg, elevation_deg + 90)]
    )


def summed_dbi(frame, towards, users):
    """Each element, at its place in space, is phased so that all add up towards the user."""
    places = np.array([0.5 * column * frame[0] + 0.7 * row * frame[2] for column in range(8) for row in range(4)])
    powers = [abs(np.exp(2j * np.pi * places @ (towards - user)).sum()) ** 2 / 32 for user in users]
    right, ahead, up = frame @ towards
    azimuth_deg, elevation_deg = np.degrees([np.arctan2(right, ahead), np.arcsin(up)])
    element_dbi = 5 - min(12 * (azimuth_deg / 65) ** 2 + min(12 * (elevation_deg / 65) ** 2, 30), 30)
    return element_dbi + 10 * np.log10(np.mean(powers))


def links_of(receiver, **sender):
    panels = mc.population(mc.disc(2), sender=STEERS | sender, count=60, receiver={"height_m": 1.5} | receiver)
    return result_of("monte-carlo-trial", mc.scenario(panels) | {"trial": 3})["links"]


def assert_gain(link, frame, users):
    expected_dbi = summed_dbi(frame, unit(link["tx_azimuth_deg"], link["tx_elevation_deg"]), users)
    assert 10 ** (link["tx_gain_dbi"] / 10) == pytest.approx(10 ** (expected_dbi / 10), rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("user_km", [(0.1, 0.1), (-0.02, 0.08), (0.05, 0.0)])
def test_the_gain_is_the_sum_over_the_elements(user_km):
    user = np.array([*user_km, -0.0285 - np.sum(np.square(user_km)) / (2 * 8494.67)])
    for link in links_of({"placement": mc.point(*user_km), "placed_from": "transmitter"}):
        assert_gain(link, frame_of(30, -10), [user / np.linalg.norm(user)])


def test_several_users_share_the_power_within_the_scan_limits():
    limits = {"max_azimuth_deg": 50, "min_downtilt_deg": -3, "max_downtilt_deg": 8}
    links = links_of({"placement": mc.disc(0.3), "placed_from": "transmitter"}, beams=3, scan_limits=limits)
    frame, beams = frame_of(30, -10), np.array([link["transmitter"]["beams_deg"] for link in links])
    assert [*beams.min(axis=(0, 1)), *beams.max(axis=(0, 1))] == pytest.approx([-50, -3, 50, 8], abs=1e-3)
    assert (beams[:, 0] != beams[:, 1]).any()
    for link, own in zip(links, beams, strict=True):
        assert_gain(link, frame, [unit(azimuth, -downtilt) @ frame for azimuth, downtilt in own])


def test_a_victim_steers_to_its_wanted_transmitter():
    wanted = mc.wanted_link(mc.point(1, 0.5), sender={"height_m": 30})
    scene = mc.scenario(mc.population(mc.point(0.3, 2)), **STEERS, wanted=wanted)
    trial = result_of("monte-carlo-trial", scene | {"trial": 0})
    wanted, other = trial["wanted_link"], trial["links"][0]
    user = unit(wanted["rx_azimuth_deg"], wanted["rx_elevation_deg"])
    for link in wanted, other:
        towards = unit(link["rx_azimuth_deg"], link["rx_elevation_deg"])
        assert link["rx_gain_dbi"] == pytest.approx(summed_dbi(frame_of(30, -10), towards, [user]), abs=0.01)


@pytest.mark.parametrize(
    ("phase", "silent"), [("downlink", 0.25 + 0.75 * 0.6**3), ("unsynchronised", (1 - 0.4 * 0.75) ** 3)]
)
@pytest.mark.parametrize(
    "placement",
    [mc.point(1, 0), {"type": "hex_grid", "rings": 0, "site_spacing_km": 1, "sectors": 3, "centre_km": [1, 0]}],
)
def test_load_and_tdd_share(phase, silent, placement):
    three = mc.population(placement, count=3, network_load=0.4, tdd_share=0.75, tdd_phase=phase)
    levels_dbw = mc.interference_dbw(mc.scenario(three), 2)
    assert np.mean(np.isinf(levels_dbw)) == pytest.approx(silent, abs=0.008)
    assert np.mean(10 ** (levels_dbw / 10 + 10)) == pytest.approx(3 * 0.4 * 0.75, abs=0.015)


def test_the_uplink_fills_what_the_downlink_leaves():
    both = mc.scenario(mc.population(tdd_share=0.75), mc.population(tdd_share=0.25, tdd_phase="uplink"))
    down, up = mc.blocks_of(both)[0].population_watts > 0
    assert (down != up).all()


@pytest.mark.parametrize(
    ("sender", "field"),
    [
        ({"antenna": mc.ISOTROPIC}, "steers_beam"),
        ({"azimuth_deg": None}, "azimuth_deg"),
        ({"tracks_partner": True}, "tracks_partner"),
        ({"antenna": PANEL | {"beam_downtilt_deg": 3}}, "antenna.beam_downtilt_deg"),
        ({"steers_beam": False, "beams": 2}, "beams"),
        ({"steers_beam": False, "scan_limits": {}}, "scan_limits"),
    ],
)
def test_refusals(sender, field):
    panel = mc.population(sender=STEERS | sender, receiver={"height_m": 1.5, "placement": mc.disc(1)})
    assert refusal("monte-carlo", mc.scenario(panel)).field == f"interferers.0.transmitter.{field}"
