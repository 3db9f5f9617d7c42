import math

import numpy as np
import pytest

from guardband.radio.terrain.source import using_terrain
from tests.support.radios import receiver, transmitter
from tests.support.studies import refusal, result_of

KM_PER_DEGREE = 110.574  # of latitude, at the equator
P452 = {"type": "p452", "profile": {"type": "terrain", "step_m": 50}}
ORIGIN = {"latitude_deg": 0.001, "longitude_deg": 0.5}


class PlainWithAPinnacle:
    """A plain 10 m above the sea, and a pinnacle 60 m wide and 2,000 m higher, 30 km north of the equator."""

    def heights_m(self, latitude_deg, longitude_deg, *, missing_is_sea):
        return np.where(np.abs(latitude_deg * KM_PER_DEGREE - 30) < 0.03, 2010.0, 10.0)

    def covers(self, latitude_deg, longitude_deg):
        return np.full(np.shape(latitude_deg), True)


@pytest.fixture(autouse=True)
def terrain():
    with using_terrain(PlainWithAPinnacle()):
        yield


def test_a_station_on_a_summit_is_seen_from_below():
    summit = ORIGIN | {"latitude_deg": 30 / KM_PER_DEGREE}
    victim = receiver(position=ORIGIN, antenna={"type": "f699", "gain_dbi": 50}, azimuth_deg=0, elevation_deg=3.73)
    document = {"interferer": transmitter(position=summit), "victim": victim, "propagation": P452}
    budget = result_of("compatibility", document)["interferers"][0]["budget"]
    assert budget["rx_elevation_deg"] == pytest.approx(math.degrees(math.atan(2 / 29.89) - 29.89 / 17_860), abs=0.02)
    assert budget["rx_gain_dbi"] == pytest.approx(50, abs=0.1)


def test_the_search_does_not_step_over_a_narrow_summit():
    document = {"interferer": transmitter(power_dbw=-35), "victim": receiver(position=ORIGIN), "propagation": P452}
    result = result_of("frequency-distance", document | {"max_separation_km": 90})
    assert result["separation_km"] == pytest.approx([30.03 - 0.11], abs=0.05)
    assert result["nearer_intervals_km"][0][-1][0] < 20
    assert refusal("frequency-distance", document).field == "max_separation_km"
