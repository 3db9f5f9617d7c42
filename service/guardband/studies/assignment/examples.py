"""Land mobile base stations round a city, for the catalogue and the API's examples."""

from typing import Any

_RADIO = {"bandwidth_khz": 12.5, "height_m": 30, "antenna": {"type": "fixed", "gain_dbi": 3}}
_EMISSION = {"type": "mask", "points_khz_db": [[0, 0], [4, 0], [8, -45], [25, -70], [100, -80]]}
_RECEPTION = {
    "noise_figure_db": 7,
    "selectivity": {"type": "mask", "points_khz_db": [[0, 0], [6, 0], [12, -50], [25, -70], [50, -80]]},
    "criterion": {"type": "i_over_n", "threshold_db": -6},
}


def base_station(name: str, latitude_deg: float, longitude_deg: float, frequency_mhz: float | None) -> dict[str, Any]:
    radio = _RADIO if frequency_mhz is None else {"frequency_mhz": frequency_mhz, **_RADIO}
    return {
        "id": name,
        "position": {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg},
        "transmitter": {**radio, "power_dbw": 10, "emission": _EMISSION},
        "receiver": {**radio, **_RECEPTION},
    }


STATION = base_station("0412733/1", 53.52, -2.18, 453.0)
NEIGHBOURS = [
    STATION,
    base_station("0398120/4", 53.39, -2.59, 453.05),
    base_station("0455901/2", 53.8, -1.55, 453.125),
]
