"""The two figures that lists of earth stations give in place of a noise figure and of a pointing."""

from typing import Any

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.radio.equipment.figures import receiver_noise_dbw
from guardband.radio.equipment.satellite_pointing import visible_look_angles
from guardband.radio.geometry.angles import wrapped_deg

POINTING_AGREEMENT_DEG = 2.0  # lists round, and may allow for refraction


def noise_of(fields: dict[str, Any], attributes: dict[str, str]) -> dict[str, float]:
    """Of a noise figure and a temperature, the one that gives less noise, and so more protection."""
    figure_db, temperature_k = fields.get("noise_figure"), fields.get("noise_temperature")
    if temperature_k is None:
        return {} if figure_db is None else {"noise_figure_db": figure_db}
    if figure_db is not None:
        if receiver_noise_dbw(1, figure_db, None) <= receiver_noise_dbw(1, None, temperature_k):
            return {"noise_figure_db": figure_db}
        attributes["listed_noise_figure_db"] = f"{figure_db:g}"
    return {"noise_temperature_k": temperature_k}


def _unused(cause: str) -> dict[str, float]:
    warn("satellite_not_used", f"In some rows the satellite's longitude was only kept as text, as {cause}.")
    return {}


def satellite_pointing(longitude_deg: float, station: dict[str, Any], radio: dict[str, Any]) -> dict[str, float]:
    """Nothing where that is in doubt: the radio then keeps its listed angles, or is taken to face any way."""
    if not (position := station.get("position")) or station.get("protection"):
        return _unused("the station is not at one known place")
    place = dict(position)
    try:
        angles = visible_look_angles(place["latitude_deg"], place["longitude_deg"], longitude_deg)
    except InputError:
        return _unused("the satellite would be under the horizon")
    pointing = {"azimuth_deg": float(angles.azimuth_deg), "elevation_deg": float(angles.elevation_deg)}
    listed = {name: at for name in pointing if isinstance(at := radio.get(name), int | float)}
    if any(abs(float(wrapped_deg(at - pointing[name]))) > POINTING_AGREEMENT_DEG for name, at in listed.items()):
        return _unused("the listed azimuth or elevation does not point at it")
    return {} if len(listed) == len(pointing) else pointing | {"satellite_longitude_deg": longitude_deg}
