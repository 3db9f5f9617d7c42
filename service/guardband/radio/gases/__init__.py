"""Attenuation by oxygen and water vapour (ITU-R P.676-13, Annex 1)."""

from guardband.radio.gases.air import Air, reference_air
from guardband.radio.gases.slant import SLANT_METHOD, horizon_elevation_deg, slant_attenuation_db
from guardband.radio.gases.specific import METHOD, Attenuation, specific_attenuation_db_per_km

__all__ = [
    "METHOD",
    "SLANT_METHOD",
    "Air",
    "Attenuation",
    "horizon_elevation_deg",
    "reference_air",
    "slant_attenuation_db",
    "specific_attenuation_db_per_km",
]
