"""What a column's name says: the field, the station's side and the unit. Case, accents and spacing are ignored."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal, TypeAlias

from guardband.formats.station_lists.values.datums import DATUMS
from guardband.formats.station_lists.values.units import SPELLINGS, Unit, has_doubtful_megawatts
from guardband.formats.tables.table import Cell

ColumnField: TypeAlias = Literal[
    "id", "shared_id", "name", "network", "valid_from", "valid_until", "sides",
    "latitude", "latitude_minutes", "latitude_seconds", "latitude_hemisphere",
    "longitude", "longitude_minutes", "longitude_seconds", "longitude_hemisphere",
    "position", "latitude_longitude", "longitude_latitude", "easting", "northing", "datum",
    "frequency", "tx_frequency", "rx_frequency", "lower_frequency", "upper_frequency",
    "bandwidth", "tx_bandwidth", "rx_bandwidth", "emission_designator", "tx_emission_designator",
    "rx_emission_designator", "power", "erp", "eirp", "noise_figure",
    "height", "tx_height", "rx_height", "gain", "tx_gain", "rx_gain", "feeder_loss", "tx_feeder_loss", "rx_feeder_loss",
    "azimuth", "tx_azimuth", "rx_azimuth", "elevation", "tx_elevation", "rx_elevation", "downtilt",
    "antenna_id", "attenuation", "service_radius", "service_volume",
    "diameter", "beamwidth", "vertical_beamwidth", "front_to_back", "polarisation", "power_type",
    "noise_temperature", "satellite_longitude", "satellite_hemisphere",
    "frequency_unit", "bandwidth_unit", "power_unit", "height_unit", "gain_unit", "attribute", "ignore",
]  # fmt: skip

SIDED = ("frequency", "bandwidth", "emission_designator", "height", "gain", "feeder_loss", "azimuth", "elevation")
REFINING = (
    *("diameter", "beamwidth", "vertical_beamwidth", "front_to_back", "polarisation", "power_type"),
    *("noise_temperature", "satellite_longitude", "satellite_hemisphere"),
)
"""A row is sound without these, so a cell that cannot be read is a warning. They are also kept as attributes."""
_UNITS_BY_COLUMN = {"erp": "power", "eirp": "power"} | {
    name: name for name in ("frequency", "bandwidth", "power", "height", "gain")
}
_NUMBER = "(?:no|nr|num|number|id)"
_LICENCE = "(?:licen[cs]e|lic)"
_ANTENNA = "(?:antenna|ant|ae|aerial)"
_SATELLITE = "(?:satellite|sat)"
_FREQUENCY = "(?:frequency|freq|frequenz|frequence|frequencia|frecuencia|frequenza)"
_LATITUDE, _LONGITUDE = (
    "(?:latitude|lat|latitud|breite|breitengrad)",
    "(?:longitude|long|lon|lng|longitud|lange|langengrad)",
)

# Patterns for a name without its side and unit. Where a file has several for one field, the earliest wins.
_LABELS: dict[str, tuple[str, ...]] = {
    "id": ("id", "(?:station|stn|assignment|record|device|unique)(?:id|identifier)", "identifier|key|uid|uuid",
           "deviceregistrationidentifier", "eflid"),
    "shared_id": (f"station{_NUMBER}|numestacao", f"{_LICENCE}{_NUMBER}", "callsign|rufzeichen|indicatif", _LICENCE,
                  f"ref|reference|ref(?:erence)?{_NUMBER}", f"link{_NUMBER}", f"site{_NUMBER}"),
    "name": ("stationname", "sitename", "name|nom|nome|nombre", "station", "site|standort", "location", "longname"),
    "network": ("network(?:id|name)?",),
    "valid_from": ("validfrom", "(?:start|effective)(?:date|from)|date(?:of)?(?:effect|effective|start)",
                   f"{_LICENCE}?(?:grant|issue|authori[sz]ation)date|dateofissue|issued|granted"),
    "valid_until": ("valid(?:until|to|till)",
                    f"{_LICENCE}?(?:expiry|expiration|expires)(?:date)?|dateofexpiry|enddate",
                    f"{_LICENCE}?(?:date(?:of)?)?(?:expir(?:y|ation|es?|ed)|exp(?=date|dt))(?:date|dt|on|at)?"
                    "|date(?:of)?end|validityend|effective(?:to|until)"),
    "polarisation": (f"{_ANTENNA}?(?:polari[sz]ation|pol|polarizacao)(?:code)?",),
    "power_type": (f"{_ANTENNA}?(?:ei?rp|radiatedpower|power)(?:type|kind|reference)",),
    "sides": ("opmode|operatingmode|txrx|devicetypetext",),
    "datum": ("(?:geodetic|horizontal|coordinate|map)?datum|crs|srs|srid|epsg|coordinate(?:reference)?system",),
    "latitude_hemisphere": ("ns|northsouth",),
    "longitude_hemisphere": ("ew|we|eastwest",),
    "easting": ("eastings?|x|ngr|gridref(?:erence)?",),
    "northing": ("northings?|y",),
    "service_volume": ("designatedoperationalcoverage",),
    "satellite_longitude": (f"(?:{_SATELLITE}|gso|orbit|orbital){_LONGITUDE}(?:deg(?:rees)?)?(?:(?<=deg)e|east)?",
                            f"{_SATELLITE}?orbit(?:al)?(?:position|location|slot)(?:deg(?:rees)?)?"),
    "satellite_hemisphere": (f"(?:{_SATELLITE}|gso|orbit|orbital){_LONGITUDE}?(?:ew|we|hem|hemi|hemisphere|dir)",),
    "antenna_id": ("storedantenna(?:id)?",),
}  # fmt: skip
_POSITIONS: dict[str, str] = {
    "latitude": _LATITUDE,
    "longitude": _LONGITUDE,
    "latitude_longitude": _LATITUDE + _LONGITUDE,
    "longitude_latitude": _LONGITUDE + _LATITUDE,
    "position": "position|coordinates|coords|wkt|geometry|geom",
}
_PARTS = {
    "minutes": "m|mins?|minutes?",
    "seconds": "s|secs?|seconds?",
    "hemisphere": "dir|direction|hem|hemi|hemisphere|ns|ew|we|ref",
}
_WHOLE = "d|dd|dms|d?ddmmss|dec|deg|degrees?|decimal|decdeg|decimaldegrees|degn|dege"
_QUANTITIES: dict[str, tuple[str, ...]] = {
    "frequency": (f"(?:assign|assigned|cent(?:re|er)|carrier|operating|channel)?{_FREQUENCY}(?:assigned)?", "f|"),
    "lower_frequency": (f"(?:lower|low|start|min){_FREQUENCY}|{_FREQUENCY}(?:lower|low|start|min|from)",),
    "upper_frequency": (f"(?:upper|high|end|stop|max){_FREQUENCY}|{_FREQUENCY}(?:upper|high|end|stop|max|to)",),
    "bandwidth": ("(?:necessary|occupied|emission)?(?:bandwidth|bw)|bandbreite|largeurdebande|larguradebanda",
                  "channel(?:bandwidth|width|bw)"),
    "emission_designator": ("emissions?(?:designator|designation|desig|code|class)?|designator|classofemission"
                            "|designationofemission|designacaoemissao",),
    "power": ("(?:output|rf|carrier)?(?:power|pwr)(?:output)?|(?:sende)?leistung|puissance|potencia(?:transmissor)?",),
    "erp": (f"(?:{_ANTENNA}|max|maximum|inuse|power)?(?:erp|effectiveradiatedpower)(?:total|max|power)?",),
    "eirp": ("(?:max|maximum|power)?(?:eirp|pire)(?:max|power)?",
             "(?:equivalent|effective)isotropic(?:ally)?radiatedpower"),
    "height": (f"(?:inuse)?{_ANTENNA}(?:height|ht|hgt)|hant|alturaantena|antennenhohe|hauteurantenne",
               "height|ht|hgt|hohe|hauteur|altura"),
    "gain": (f"{_ANTENNA}?gain|ganhoantena|(?:antennen)?gewinn",),
    "feeder_loss": ("(?:feeder|feeding|feedline|cable|line|feed|waveguide)loss(?:es)?",),
    "azimuth": (f"{_ANTENNA}?(?:azimuth|azimute?|az|bearing)",),
    "elevation": (f"{_ANTENNA}?elev(?:ation)?(?:angle|(?=deg))",),
    "diameter": (f"(?:{_ANTENNA}|dish)(?:diameter|diam|dia)|diameter|dishsize",),
    "beamwidth": (f"{_ANTENNA}?(?:horizontal|azimuth|az|h|halfpower|3db)?(?:beamwidth|hpbw)",),
    "vertical_beamwidth": (f"{_ANTENNA}?(?:vertical|elevation|el|v)(?:beamwidth|hpbw)",),
    "front_to_back": (f"{_ANTENNA}?(?:front(?:to)?back|f2b|fb)(?:ratio)?",),
    "downtilt": (f"{_ANTENNA}?downtilt",),
    "noise_figure": ("noisefigure|nf",),
    "noise_temperature": ("(?:system|sys)?noisetemp(?:erature)?|(?:system|sys)temp(?:erature)?|tsys",),
    "service_radius": ("(?:service|coverage|protection|protected)?radius",),
}  # fmt: skip
_SIDE = "tx|transmit|transmitter|transmitting|rx|receive|receiver|receiving"
_CLOSING_MARK = re.compile(r"""^([^'"]*)(''|['′’"″”])[)\]]?$""")
_TERRAIN_HEIGHT = re.compile(r"h[_ .]t(?![a-z])", re.IGNORECASE)  # H_t is the terrain's, where Ht is a height
_UNIT = "|".join(sorted(SPELLINGS, key=len, reverse=True))


@dataclass(frozen=True)
class Meaning:
    field: str
    unit: Unit | None = None
    rank: int = 0
    """The lower, the better the name fits the field."""
    doubt: str | None = None
    """Why the column cannot be read without a mapping."""
    datum: str | None = None


def plain_name(name: str) -> str:
    """Small letters and digits alone. The marks of degrees, and closing marks of minutes or seconds, become words."""
    name = name.lower().replace("°", "deg").replace("º", "deg")
    name = _CLOSING_MARK.sub(lambda found: found[1] + ("min" if found[2] in "'′’" else "sec"), name)
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name))


@cache
def _patterns() -> list[tuple[str, int, re.Pattern[str]]]:
    patterns = [(field, rank, name) for field, names in _LABELS.items() for rank, name in enumerate(names)]
    place = rf"(?P<before>{DATUMS})?(?:sid|coord|site|station|position|location|gps|decimal|tx|transmitter)?"
    for field, name in _POSITIONS.items():
        ending = rf"(?P<datum>{DATUMS})?(?:{_WHOLE})?(?P<after>{DATUMS})?"
        patterns += [(field, 0, f"geometry(?:{name})"), (field, 1, f"{place}(?:{name}){ending}")]
        if field in ("latitude", "longitude"):
            patterns += [(f"{field}_{part}", 0, f"{place}{name}(?:{words})") for part, words in _PARTS.items()]
    for field, names in _QUANTITIES.items():
        above_ground = "(?:agl|npt|aboveground(?:level)?)?" if field == "height" else ""
        for rank, name in enumerate(names):
            stem = rf"(?P<side>{_SIDE})?(?:{name})(?P<side_after>{_SIDE})?{above_ground}"
            ending = rf"(?:(?:in)?(?P<unit>{_UNIT}))?{above_ground}" + (
                "(?P<radiated>ei?rp)?" if field == "power" else ""
            )
            patterns.append((field, rank, stem + ending))
            if field in _UNITS_BY_COLUMN:
                patterns.append((f"{_UNITS_BY_COLUMN[field]}_unit", rank, f"{stem}units?"))
    return [(field, rank, re.compile(pattern)) for field, rank, pattern in patterns]


def _exact_meaning(plain: str) -> Meaning | None:
    for field, rank, pattern in _patterns():
        if (found := pattern.fullmatch(plain)) is None:
            continue
        said = found.groupdict()
        unit = SPELLINGS.get(said.get("unit") or "")
        if field.startswith("frequency") and rank and not (unit or "").endswith("Hz"):
            continue  # "f", "Tx" or nothing at all names a frequency only by its unit
        if field in SIDED and (side := said["side"] or said["side_after"]):
            field = f"{side[0]}x_{field}"
        elif field == "noise_temperature":
            if (said["side"] or said["side_after"] or "r").startswith("t"):
                continue
        elif field in REFINING and (said.get("side") or said.get("side_after")):
            continue  # it would be taken for both sides
        elif field in ("power", "erp", "eirp") and (said["side"] or said["side_after"] or "").startswith("r"):
            continue  # a received level
        datum = said.get("datum") or said.get("before") or said.get("after")
        return Meaning(said.get("radiated") or field, unit, rank, datum=datum)
    return None


@lru_cache(maxsize=4096)
def meaning_of(name: str) -> Meaning | None:
    if _TERRAIN_HEIGHT.match(name):
        return None
    if meaning := _exact_meaning(plain_name(name)):
        if meaning.unit == "mW" and has_doubtful_megawatts(name):
            return Meaning(meaning.field, doubt="MW is ambiguous, as capitals make it of mW too")
        return meaning
    # A known quantity with something unknown in brackets, such as "Height (m AMSL)", must not pass unnoticed.
    stem, bracket, note = re.sub(r"[\[{]", "(", name).partition("(")
    if bracket and stem and (meaning := _exact_meaning(plain_name(stem))) and meaning.field not in _LABELS:
        return Meaning(meaning.field, rank=100, doubt=f"{note.rstrip(')]} ')[:40]!r} is not a unit that is known here")
    return None


def meaning_after(field: str, name: str) -> str | None:
    """The field of a column such as "Min" or "Unit", which has a meaning only from the field before it."""
    plain, stem = plain_name(name), field.removeprefix("tx_").removeprefix("rx_")
    if (axis := field.partition("_")[0]) in ("latitude", "longitude"):
        return next((f"{axis}_{part}" for part, words in _PARTS.items() if re.fullmatch(words, plain)), None)
    return f"{_UNITS_BY_COLUMN[stem]}_unit" if stem in _UNITS_BY_COLUMN and plain in ("unit", "units") else None


def is_hemisphere(name: str) -> bool:
    return re.fullmatch(f"{_PARTS['hemisphere']}|eastwest", plain_name(name)) is not None


def count_known(cells: Sequence[Cell]) -> int:
    """How many different fields these would name, as a header."""
    meanings = (meaning_of(cell) for cell in cells if type(cell) is str and 0 < len(cell) < 80)
    return len({meaning.field for meaning in meanings if meaning and not meaning.doubt and meaning.rank < 100})
