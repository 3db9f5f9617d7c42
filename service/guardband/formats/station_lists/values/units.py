"""The units that a file may give, and the register's own for each kind of quantity."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

from guardband.formats.antennas.pattern_file import DIPOLE_GAIN_DBI
from guardband.formats.station_lists.values.cells import CellError
from guardband.radio.equipment.figures import LEAST_NOISE_TEMPERATURE_K
from guardband.radio.units import KM_PER_NAUTICAL_MILE, METRES_PER_FOOT

Unit: TypeAlias = Literal[
    "Hz", "kHz", "MHz", "GHz", "mW", "W", "kW", "MW", "dBm", "dBW", "dBkW", "dBi", "dBd", "dB", "m", "ft", "km", "NM",
    "mi", "deg", "K",
]  # fmt: skip

_NAMES: dict[Unit, str] = {
    "Hz": "hz hertz",
    "kHz": "khz kilohertz",
    "MHz": "mhz megahertz",
    "GHz": "ghz gigahertz",
    "mW": "mw milliwatt milliwatts",
    "W": "w watt watts",
    "kW": "kw kilowatt kilowatts",
    "MW": "megawatt megawatts",
    "dBm": "dbm dbmw",
    "dBW": "dbw",
    "dBkW": "dbk dbkw",
    "dBi": "dbi",
    "dBd": "dbd",
    "dB": "db",
    "m": "m metre metres meter meters metros",
    "ft": "ft feet foot",
    "km": "km",
    "NM": "nm nmi",
    "mi": "mi miles",
    "deg": "deg degree degrees",
    "K": "k degk kelvin",
}
SPELLINGS = {spelling: unit for unit, names in _NAMES.items() for spelling in names.split()}


@dataclass(frozen=True)
class Kind:
    """A kind of quantity."""

    conversions: dict[Unit, Callable[[float], float]]
    own_unit: Unit
    least: float
    most: float
    usual_unit: Unit | None = None
    """Taken, with a warning, where none is given. None where a wrong choice would be out by orders of magnitude."""

    def convert(self, number: float, unit: Unit) -> float:
        if (conversion := self.conversions.get(unit)) is None:
            raise CellError(f"the unit must be one of {', '.join(self.conversions)}, not {unit}")
        if not self.least <= (value := conversion(number)) <= self.most:
            raise CellError(f"{value:g} {self.own_unit} is outside the range of {self.least:g} to {self.most:g}")
        return value


def tidied(value: float) -> float:
    """Without the last digits' noise, so that 450012.5 kHz is exactly 450.0125 MHz."""
    return float(f"{value:.14g}")


def _times(factor: float) -> Callable[[float], float]:
    return float if factor == 1 else lambda number: tidied(number * factor)


def _plus(offset_db: float) -> Callable[[float], float]:
    return float if offset_db == 0 else lambda number: round(number + offset_db, 10)


def _watts(offset_db: float) -> Callable[[float], float]:
    def in_dbw(number: float) -> float:
        if number <= 0:
            raise CellError("a power in watts must be above 0")
        return round(10 * math.log10(number) + offset_db, 10)

    return in_dbw


def _hertz(own_hz: float) -> dict[Unit, Callable[[float], float]]:
    return {
        "Hz": _times(1 / own_hz),
        "kHz": _times(1e3 / own_hz),
        "MHz": _times(1e6 / own_hz),
        "GHz": _times(1e9 / own_hz),
    }


FREQUENCY = Kind(_hertz(1e6), "MHz", 0.003, 3e6)
BANDWIDTH = Kind(_hertz(1e3), "kHz", 1e-6, 1e8)
POWER = Kind(
    {
        "mW": _watts(-30),
        "W": _watts(0),
        "kW": _watts(30),
        "MW": _watts(60),
        "dBm": _plus(-30),
        "dBW": _plus(0),
        "dBkW": _plus(30),
    },
    "dBW",
    -300,
    150,
)
GAIN = Kind({"dBi": float, "dBd": _plus(DIPOLE_GAIN_DBI)}, "dBi", -100, 100, "dBi")
LOSS = Kind({"dB": float}, "dB", 0, 100, "dB")
NOISE_TEMPERATURE = Kind({"K": float}, "K", LEAST_NOISE_TEMPERATURE_K, 1e12, "K")
HEIGHT = Kind({"m": float, "ft": _times(METRES_PER_FOOT), "km": _times(1e3)}, "m", 0, 5e7, "m")
RADIUS = Kind(
    {"km": float, "m": _times(1e-3), "NM": _times(KM_PER_NAUTICAL_MILE), "mi": _times(1.609344)}, "km", 0, 20_000
)
AZIMUTH = Kind({"deg": float}, "deg", -360, 360, "deg")
BEAMWIDTH = Kind({"deg": float}, "deg", 0, 360, "deg")
DIAMETER = Kind({"m": float, "ft": _times(METRES_PER_FOOT)}, "m", 0, 1000, "m")
ELEVATION = Kind({"deg": float}, "deg", -90, 90, "deg")


def has_doubtful_megawatts(text: str) -> bool:
    """MW is also what mW becomes in capitals."""
    return re.search(r"(?<![A-Z])MW(?![A-Za-z])", text) is not None


@lru_cache(maxsize=256)
def read_unit(text: str) -> tuple[Unit | None, str | None]:
    """The unit, and "erp" or "eirp" where the text says so, as in "kW e.r.p."."""
    if has_doubtful_megawatts(text):
        raise CellError("MW is ambiguous, as capitals make it of mW too; write megawatts, or give the mapping the unit")
    plain = re.sub(r"[\W_]", "", text.lower().replace("°", "deg"))
    radiated = re.search("ei?rp", plain)
    if (spelling := re.sub("ei?rp|agl$", "", plain)) and spelling not in SPELLINGS:
        raise CellError(f"{text[:20]!r} is not a known unit")
    return SPELLINGS.get(spelling), radiated[0] if radiated else None
