"""Field names and numbers as people read them. The unit comes from the name."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from guardband.studies.registry import STUDIES

MAX_TEXT_CHARACTERS = 300

UNITS = {
    "db": "dB", "dbw": "dBW", "dbm": "dBm", "dbi": "dBi", "dbd": "dBd", "dbc": "dBc", "dbuv": "dBµV",
    "hz": "Hz", "khz": "kHz", "mhz": "MHz", "ghz": "GHz", "kbps": "kbit/s", "seconds": "s",
    "m": "m", "km": "km", "nm": "NM", "m2": "m²", "km2": "km²", "deg": "°", "percent": "%",
    "w": "W", "mw": "mW", "mv": "mV", "k": "K", "hpa": "hPa", "wavelengths": "λ",
    "db_per_km": "dB/km", "db_per_nm": "dB/NM", "dbw_per_hz": "dBW/Hz", "dbw_per_m2": "dBW/m²", "s_per_m": "S/m",
    "dbuv_per_m": "dBµV/m", "mv_per_m": "mV/m", "g_per_m3": "g/m³", "per_km2": "/km²", "per_m": "/m",
    "mm_per_h": "mm/h",
    "c": "°C", "khz_db": "kHz, dB", "khz_dbw": "kHz, dBW", "khz_dbc": "kHz, dBc", "deg_dbw_per_m2": "°, dBW/m²",
}  # fmt: skip
SPELLINGS = {
    "c_over_n_plus_i": "C/(N+I)", "c_over_i": "C/I", "c_over_n": "C/N", "i_over_n": "I/N", "eb_over_n0": "Eb/N0",
    "eb_over_i0": "Eb/I0", "delta_n": "ΔN", "eirp": "e.i.r.p.", "erp": "e.r.p.", "pfd": "pfd", "k": "k",
    "tx": "Tx", "rx": "Rx", "p0_1": "P0.1", "p99_9": "P99.9", "sha256": "SHA-256", "geojson": "GeoJSON",
    "hata": "Hata", "rayleigh": "Rayleigh", "rice": "Rice", "gaussian": "Gaussian",
    "n0": "N0", "cfr_90_210": "47 CFR 90.210",
    **{word: word.upper() for word in ("fdr", "ofr", "otr", "fdp", "haps", "gso", "mss", "id", "acs", "aclr")},
    "xpd": "XPD", "tdd": "TDD",
}  # fmt: skip

_UNIT_ENDING = re.compile(f"(.+?)_({'|'.join(UNITS)})")
_NEGATIVE_FIGURE = re.compile(r"(?<=[ (])-(?=[\d.]+(?: dB| kHz| km|°| to ))")
_SPELT = re.compile(f"(?<![^_])({'|'.join(SPELLINGS)})(?![^_])")
_FIELD_PATH = re.compile(r"\b(?:[a-z]+\.)+[a-z][a-z0-9_]+\b")
_LACKING = re.compile(r"(?<=\(it lacks )[a-z0-9_., ]+(?=\))")
_RECOMMENDATION = re.compile(r"^([fmps])(\d{3,4})(?![^_])")
_DECIMALS = {"MHz": 6, "kHz": 3, "km": 3, "NM": 2, "m": 2, "°": 2}
_COORDINATE_DECIMALS = 5


def label_and_unit(name: str) -> tuple[str, str]:
    """`rx_gain_dbi` gives ("Rx gain", "dBi"). A name that is already written for people is left alone."""
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        return shortened(name), ""
    found = _UNIT_ENDING.fullmatch(f"value_{name}" if "_per_" in name and name in UNITS else name)
    stem, unit = (found[1], UNITS[found[2]]) if found else (name, "")
    label = _SPELT.sub(lambda word: SPELLINGS[word[1]], stem).replace("_", " ")
    return shortened(label if _SPELT.match(stem) else label[0].upper() + label[1:]), unit


def in_words(name: str, value: Any) -> Any:
    """One of a field's fixed choices, such as `i_over_n`, as people write it. Any other value is left alone."""
    if not isinstance(value, str) or (name, value) not in _choices():
        return value
    spelt = _SPELT.sub(lambda word: SPELLINGS[word[1]], value)
    return _RECOMMENDATION.sub(lambda found: f"{found[1].upper()}.{found[2]}", spelt).replace("_", " ")


def fields_in_words(text: str) -> str:
    """`receiver.noise_figure_db` gives "receiver noise figure"."""

    def words(step: str) -> str:
        return label_and_unit(step)[0] if _SPELT.match(step) else label_and_unit(step)[0].lower()

    return _FIELD_PATH.sub(lambda path: " ".join(map(words, path[0].split("."))), text)


@cache
def _choices() -> frozenset[tuple[str, str]]:
    """Each field of any study, with each of its choices."""
    found, seen = set[tuple[str, str]](), set[type]()
    waiting: list[tuple[str, Any]] = [
        ("", kind) for each in STUDIES.values() for kind in (each.input_type, each.result_type)
    ]
    while waiting:
        name, annotation = waiting.pop()
        if get_origin(annotation) is Literal:
            found.update((name, choice) for choice in get_args(annotation))
        elif get_origin(annotation) is not None:
            waiting += [(name, inner) for inner in get_args(annotation)]
        elif isinstance(annotation, type) and issubclass(annotation, BaseModel) and annotation not in seen:
            seen.add(annotation)
            waiting += [(inner, field.annotation) for inner, field in annotation.model_fields.items()]
    return frozenset(found | {("criterion", "long_term"), ("criterion", "short_term")})


def shortened(text: str, limit: int = MAX_TEXT_CHARACTERS) -> str:
    return text if len(text) <= limit else f"{text[:limit]}… ({len(text) - limit:,} more characters)"


def with_minus(number: str) -> str:
    return number.replace("-", "−")


def typeset(sentence: str) -> str:
    """With real minus signs, at which no line breaks, and missing fields in words."""
    return _NEGATIVE_FIGURE.sub("−", _LACKING.sub(lambda fields: fields_in_words(fields[0]), sentence))


def exact(value: Any) -> str:
    """Unrounded, as an input must be shown."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return with_minus(repr(value + 0).removesuffix(".0"))
    return "–" if value is None else shortened(str(value))


def significant(value: float, digits: int = 4) -> str:
    if 10**digits <= abs(value) < 1e12:
        return with_minus(f"{value:.0f}")
    while digits < 12 and value != float(f"{value:.{digits}g}") in (1, 100):  # near certainty is not certainty
        digits += 1
    return with_minus(re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0:.{digits}g}"))


def rounded(values: Sequence[Any], name: str, unit: str) -> list[str]:
    """One column's cells, to the decimals that suit its unit. Only zero is shown as zero."""
    numbers = [value for value in values if isinstance(value, float)]
    decimals = _DECIMALS.get(unit)
    if unit == "°" and ("latitude" in name or "longitude" in name):
        decimals = _COORDINATE_DECIMALS
    while decimals and all(round(number, decimals - 1) == round(number, decimals) for number in numbers):
        decimals -= 1
    if unit.startswith("dB") and "/km" not in unit:
        decimals = 2

    def cell(value: Any) -> str:
        if not isinstance(value, float):
            return exact(in_words(name, value))
        if decimals is None or abs(value) >= 1e12:
            return significant(value, 4 if unit else 5)
        if abs(value) < 1e-9:  # what is left of a zero after arithmetic
            value = 0.0
        return significant(value, 2) if value and not round(value, decimals) else with_minus(f"{value:.{decimals}f}")

    return [cell(value) for value in values]
