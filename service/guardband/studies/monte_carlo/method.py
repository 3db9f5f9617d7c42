"""What the Monte Carlo studies say of themselves: the method, the limits and an example."""

from typing import Any

from guardband.core.notices import Method
from guardband.studies.monte_carlo.checks import MAX_PATH_KM, MAX_TRIAL_LINKS
from guardband.studies.monte_carlo.scenario import MAX_POPULATIONS, MAX_STATIONS, MAX_TRIALS
from guardband.studies.monte_carlo.trials.earth import MAX_FROM_ORIGIN_KM
from guardband.studies.monte_carlo.trials.layout import MAX_WORK_HOURS, MAX_WORK_LINKS
from guardband.studies.monte_carlo.trials.powers import MAX_CARRIERS
from guardband.studies.monte_carlo.trials.terrain_grid import MAX_NODES

METHOD = Method(
    name="Monte Carlo simulation of interference",
    edition="independent snapshots, with Clopper-Pearson intervals at 95 %",
    readings=(
        "Ground distances and azimuths are those of the plane; elevation angles are over an Earth of 4/3 its radius, "
        "unless the propagation model has its own.",
        "Shadowing and fading are independent from link to link.",
        "A percentage drawn per trial is shared by all interferers' paths; the wanted link draws its own.",
        "Intermodulation counts two-signal third-order products whose centre is within the receiver's bandwidth.",
    ),
)
SCENARIO_LIMITS = (
    f"Up to {MAX_POPULATIONS:,} populations, each of up to {MAX_STATIONS:,} stations.",
    f"Up to {MAX_TRIAL_LINKS:,} links in a trial.",
    f"Coordinates within 10,000 km of the origin, and paths up to {MAX_PATH_KM:,} km.",
    f"With an origin, stations within {MAX_FROM_ORIGIN_KM:,} km of it. Terrain grids of up to {MAX_NODES:,} nodes.",
    f"Intermodulation among up to {MAX_CARRIERS:,} frequencies in a trial.",
)
WORK_LIMIT = f"Up to {MAX_TRIALS:.0e} trials, {MAX_WORK_LINKS:.0e} links and an estimated {MAX_WORK_HOURS} core-hours."

_RADIO = {"bandwidth_khz": 12.5, "antenna": {"type": "fixed", "gain_dbi": 0}}
_PROPAGATION = {"type": "log_distance", "exponent": 3.5, "loss_at_1km_db": 110, "shadowing_db": 6}
EXAMPLE: dict[str, Any] = {
    "seed": 1,
    "victim": {
        "receiver": {
            **_RADIO,
            "frequency_mhz": 450,
            "height_m": 30,
            "noise_figure_db": 7,
            "sensitivity_dbw": -140,
            "criterion": {"type": "c_over_i", "threshold_db": 12},
            "wanted": {
                "type": "link",
                "transmitter": {**_RADIO, "power_dbw": 7, "height_m": 1.5},
                "placement": {"type": "disc", "radius_km": 8},
                "propagation": _PROPAGATION,
            },
        }
    },
    "interferers": [
        {
            "name": "Neighbouring fleet",
            "count": 20,
            "activity_factor": 0.2,
            "transmitter": {
                **_RADIO,
                "frequency_mhz": {"type": "discrete", "values": [449.9875, 450, 450.0125]},
                "emission": {"type": "mask", "points_khz_db": [[0, 0], [5.6, 0], [5.6, -20], [12.5, -70], [50, -70]]},
                "power_dbw": {"type": "uniform", "min": 0, "max": 10},
                "height_m": 1.5,
            },
            "placement": {"type": "disc", "centre_km": [15, 0], "radius_km": 8},
            "propagation": _PROPAGATION,
        }
    ],
}
