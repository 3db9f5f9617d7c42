"""No study accepts a setting and then ignores it."""

import pytest

from guardband.studies.registry import STUDIES
from tests.support.nudges import idle_settings
from tests.support.stations import place, station

DISH = {"type": "f699", "gain_dbi": 25}
HATA = {"type": "extended_hata", "environment": "open"}
OFF_CENTRE = {"type": "point", "at_km": [1, 2]}
FAR_OFF_TUNE = {"interferer.frequency_mhz": 1000, "propagation.beyond_horizon_db_per_nm": 1}
HERE = (53.48, -2.24)
SIMULATION = [
    {"victim.placement": OFF_CENTRE, "trials": 2000},
    {"interferers.0.placement": {"type": "disc", "radius_km": 3}, "trials": 2000},
    {"victim.receiver.criterion": {"type": "i_over_n", "threshold_db": 10}, "trials": 2000},
    {"interferers.0.propagation": HATA, "victim.receiver.wanted.propagation": HATA, "trials": 2000},
    {
        "interferers.0.transmitter.frequency_mhz": {"type": "discrete", "values": [450.2, 450.4]},
        "interferers.0.count": 20,
        "interferers.0.placement": {"type": "disc", "radius_km": 0.3},
        "interferers.0.activity_factor": 1,
    },
    {"interferers.0.count": 20, "interferers.0.placement": {"type": "disc", "radius_km": 0.3}},
    {"interferers.0.transmitter.frequency_mhz": 1000, "interferers.0.placement": {"type": "disc", "radius_km": 0.3}},
]
ASSIGNMENT = [
    {
        f"{station}.{side}.antenna": DISH
        for station in ("candidate", "existing.0")
        for side in ("transmitter", "receiver")
    },
    {"existing.0.receiver.antenna": DISH},
    {
        "candidate.polarisation": "horizontal",
        "existing.0.polarisation": "vertical",
        "candidate.xpd_db": 20,
        "existing.0.xpd_db": 20,
    },
    {"existing.0.transmitter.emission": None, "existing.0.transmitter.frequency_mhz": 453.03},
    {"existing.0.transmitter.frequency_mhz": 1000, "existing.0.receiver.frequency_mhz": 1000},
    {"existing.0.protection": {"type": "radius", "radius_km": 20}},
    {"existing": [station("vague", 0, 453.025, position=place(1, 0, HERE), rx=None, tx={"power_dbw": None})]},
    # 2 × 454.025 − 455.025 falls in the candidate's receiver.
    {
        "existing": [
            station(str(mhz), 0, mhz, position=place(0.06, 0, HERE), rx=None, tx={"power_dbw": -90})
            for mhz in (454.025, 455.025)
        ]
    },
]
# In its example, a limit may be slack or a figure out of play. Each of these changes brings some such into play.
CHANGES = {
    "compatibility": [{"distance_km": 400}, FAR_OFF_TUNE],
    "frequency-distance": [FAR_OFF_TUNE | {"channels": None, "distances_km": None}],
    "station-check": ASSIGNMENT,
    "frequency-assignment": ASSIGNMENT,
    "link-availability": [{"link.height_m": 1}],
    "monte-carlo": SIMULATION,
    "monte-carlo-separation": SIMULATION,
    "monte-carlo-sweep": SIMULATION,
    "monte-carlo-trial": [{name: value for name, value in each.items() if name != "trials"} for each in SIMULATION],
    "mss-visibility-trigger": [
        {"second.satellite_longitude_deg": -95, "first.service_area.north_deg": -40},
        {"second.satellite_longitude_deg": 170, "first.service_area.north_deg": -40},
        {
            "second.service_area": {
                "type": "circle",
                "centre": {"latitude_deg": -70, "longitude_deg": 98},
                "radius_km": 100,
            },
            "second.satellite_longitude_deg": 100,
            "first.service_area.north_deg": 80,
            "first.service_area.south_deg": 70,
        },
    ],
    "border-check": [
        {"propagation.profile.zone": "sea", "position.latitude_deg": 43},
        {"propagation": {"type": "free_space"}},
    ],
    "coordination-area": [
        {"interferer.frequency_mhz": 3900, "victim.blocking_level_dbw": -100},
        {"propagation.profile.zone": "sea", "max_distance_km": 100},
    ],
}


@pytest.mark.parametrize("kind", STUDIES)
def test_each_setting_of_the_example_changes_the_result_or_is_warned_of(kind, monkeypatch):
    monkeypatch.setattr("guardband.studies.terrain.between_radials.SMOOTH_STEP_DEG", 90)
    monkeypatch.setattr("guardband.studies.monte_carlo.separation.GAPS_PER_ROUND", 0)
    monkeypatch.setattr("guardband.studies.monte_carlo.separation.MAX_POINTS", 1)
    monkeypatch.setattr("guardband.studies.monte_carlo.separation.EVEN_POINTS", 4)
    monkeypatch.setattr("guardband.studies.monte_carlo.separation.GEOMETRIC_POINTS", 1)
    monkeypatch.setattr("guardband.studies.monte_carlo.trials.layout.BLOCK_TRIALS", 2048)  # a block is drawn whole
    idle = idle_settings(kind)
    for changes in CHANGES.get(kind, ()):
        idle = idle and idle_settings(kind, changes, among=idle)
    assert sorted(idle) == (["interferers.0.count"] if kind == "monte-carlo-sweep" else [])  # the field that it sweeps
