"""A row's gain, diameter, beamwidths and front-to-back ratio, as an antenna pattern."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from guardband.core.notices import recording, warn
from guardband.radio.antennas import Antenna
from guardband.radio.antennas.aperture import AperturePattern
from guardband.radio.antennas.base import AntennaPattern
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.antennas.tabulated import TabulatedAntenna

LEAST_DISH_DBI = 25.0  # sector panels and arrays reach about 24 dBi
LEAST_NARROW_DISH_DBI, WIDEST_DISH_DEG = 20.0, 15.0
LEAST_SECTOR_DBI, WIDEST_SECTOR_DEG = 10.0, 120.0
_DISHES = ("f699", "f1245", "s465", "s580")
_ONE_WAVELENGTH_DBI = 7.7  # F.699: 20 log(D/λ) = G − 7.7
_BEAM_DEG_WAVELENGTHS = 70.0  # F.699: D/λ = 70/θ
_LIGHT_M_MHZ = 299.792458
_CUT_DEG = (0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 105, 120, 150, 180)


class AntennaFigures(NamedTuple):
    gain_dbi: float | None
    diameter_m: float | None
    beamwidth_deg: float | None
    vertical_beamwidth_deg: float | None
    front_to_back_db: float | None


@lru_cache(maxsize=1024)
def fixed(gain_dbi: float) -> FixedAntenna:
    return FixedAntenna(gain_dbi=gain_dbi)


@lru_cache(maxsize=1)
def antenna_adapter() -> TypeAdapter[Any]:
    return TypeAdapter(Antenna)


def reference_type(figures: AntennaFigures, frequency_mhz: float | None) -> str:
    """For an antenna whose pointing is known. `fixed`, which is never hopeful, where the figures show no shape."""
    gain_dbi, width_deg = figures.gain_dbi, figures.beamwidth_deg
    if frequency_mhz is None:
        return "fixed"
    is_narrow = bool(width_deg and width_deg <= WIDEST_DISH_DEG)
    if gain_dbi is None:
        is_dish = bool(figures.diameter_m)
    else:
        is_dish = gain_dbi >= LEAST_NARROW_DISH_DBI if is_narrow else not width_deg and gain_dbi >= LEAST_DISH_DBI
    if is_dish and 100 <= frequency_mhz <= 86_000:
        return "f699"
    is_sector = width_deg and width_deg <= WIDEST_SECTOR_DEG and (gain_dbi or 0) >= LEAST_SECTOR_DBI
    return "f1336_sector" if is_sector and 400 <= frequency_mhz <= 70_000 else "fixed"


def warn_of_reference(kind: str) -> None:
    warn(
        "pattern_assumed",
        f"Directional antennas with no pattern were given the reference pattern {kind}, from their figures. "
        "A mapping's `pattern` can name another, or `fixed` for the same gain all round.",
    )


def _dish_figures(figures: AntennaFigures, frequency_mhz: float | None) -> dict[str, float]:
    gain_dbi, diameter_m = figures.gain_dbi, figures.diameter_m
    if frequency_mhz is None:
        return {"diameter_m": diameter_m} if diameter_m else {}
    wavelength_m = _LIGHT_M_MHZ / frequency_mhz
    by_beam_m = _BEAM_DEG_WAVELENGTHS / figures.beamwidth_deg * wavelength_m if figures.beamwidth_deg else None
    if gain_dbi is None:
        if not (size_m := diameter_m or by_beam_m):
            return {}
        gain_dbi = round(20 * math.log10(size_m / wavelength_m) + _ONE_WAVELENGTH_DBI, 2)
        return {"gain_dbi": gain_dbi, "diameter_m": round(size_m, 4)}
    by_gain_m = wavelength_m * 10 ** ((gain_dbi - _ONE_WAVELENGTH_DBI) / 20)
    if diameter_m and diameter_m <= 1.5 * by_gain_m:  # a larger one is likely in feet, and would narrow the beam
        return {"diameter_m": diameter_m}
    if by_beam_m and by_beam_m < by_gain_m:  # no smaller than a perfect aperture of that gain
        return {"diameter_m": round(max(by_beam_m, 1.01 * wavelength_m * 10 ** (gain_dbi / 20) / math.pi), 4)}
    return {}


def _with_back_lobe(pattern: AntennaPattern, front_to_back_db: float, frequency_mhz: float) -> AntennaPattern:
    """An antenna that is worse behind than its reference pattern gets that pattern's azimuth cut, with a floor."""
    peak_dbi = pattern.peak_gain_dbi(frequency_mhz)
    levels_db = np.broadcast_to(pattern.gain_towards(np.array(_CUT_DEG), 0.0, frequency_mhz), len(_CUT_DEG)) - peak_dbi
    if levels_db[-1] >= -front_to_back_db:
        return pattern
    # Each point takes the level of the one before, so that the straight lines between them stay above the curve.
    levels_db = np.clip([0.0, *(levels_db[:-1] - levels_db[0])], -front_to_back_db, 0)
    cut = tuple((float(angle), math.ceil(level * 100) / 100) for angle, level in zip(_CUT_DEG, levels_db, strict=True))
    return TabulatedAntenna(gain_dbi=peak_dbi, horizontal=cut)


@lru_cache(maxsize=4096)
def filled(named: AntennaPattern | str, figures: AntennaFigures, frequency_mhz: float | None) -> AntennaPattern | None:
    """That pattern, or one of that type, with the row's figures. None if they do not make one."""
    document: dict[str, Any] = {"type": named} if isinstance(named, str) else dict(named)
    kind = document["type"]
    if figures.gain_dbi is not None:
        document["gain_dbi"] = figures.gain_dbi
    if kind in _DISHES:
        document |= _dish_figures(figures, frequency_mhz)
    if figures.beamwidth_deg and kind in ("f1336_sector", "s672"):
        document["beamwidth_deg" if kind == "s672" else "azimuth_beamwidth_deg"] = figures.beamwidth_deg
    if figures.vertical_beamwidth_deg and kind in ("f1336_sector", "f1336_omni"):
        document["elevation_beamwidth_deg"] = figures.vertical_beamwidth_deg
    try:
        with recording():  # a study gives the pattern's warnings
            pattern: AntennaPattern = antenna_adapter().validate_python(document)
            if frequency_mhz is None:
                return pattern
            pattern.check(frequency_mhz)
            if figures.front_to_back_db and (isinstance(pattern, AperturePattern) or kind == "f1336_sector"):
                return _with_back_lobe(pattern, figures.front_to_back_db, frequency_mhz)
    except ValueError:
        return None
    return pattern
