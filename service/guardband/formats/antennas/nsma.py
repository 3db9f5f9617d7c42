"""NSMA (TIA-804-B) files: `KEY:,value` lines, with cuts for one or more frequencies and polarisations."""

import math
import re
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.formats.antennas.pattern_file import (
    DEEPEST_NULL_DB,
    DIPOLE_GAIN_DBI,
    MAX_POINTS,
    NUMBER,
    Cut,
    Line,
    PatternFile,
    Points,
    cut_of,
    frequency_mhz_of,
    line_fault,
    number_of,
)

KEYED_LINE = re.compile(r"([A-Z][A-Z\d]{4,6})\s*:[\s,;]*(.*)", re.IGNORECASE)
_PLAIN_NUMBER = NUMBER.replace("[.,]", r"\.")
_POINTS = (  # a third number is a phase
    re.compile(rf"({_PLAIN_NUMBER})\s*,\s*({_PLAIN_NUMBER})(?:\s*,\s*{_PLAIN_NUMBER})?[\s,]*"),
    re.compile(rf"({NUMBER})[\s;]+({NUMBER})(?:[\s;]+{NUMBER})?[\s;]*"),
)
_PLANES = {"H": "horizontal", "AZ": "horizontal", "V": "vertical", "EL": "vertical"}
_OFFSETS_TO_DBI = {"DBI": 0.0, "DBD": DIPOLE_GAIN_DBI}
_SAME_LEVEL_DB = 1.0
_MAX_CUTS_AT_A_FREQUENCY = 16
_WIDEST_DISH_BEAM_DEG = 20.0
_ROUND_WIDTH_RATIO = 1.1
_GAIN_BY_BEAM_AREA_DEG2 = 27_000  # a dish's gain is about this over the product of its two beamwidths
_ROUND_SHORTFALL_DB = 3.0


@dataclass
class _Section:
    plane: str | None
    frequency_mhz: float | None
    keys: dict[str, str] = field(default_factory=dict)
    points: Points = field(default_factory=list)

    @property
    def polarisations(self) -> tuple[str, str]:
        """The antenna's own, and the one that it was measured with."""
        own, _, measured = self.keys.get("POLARI", "").upper().replace(" ", "").partition("/")
        return own, measured or own

    @property
    def is_cross_polar(self) -> bool:
        return len(set(self.polarisations)) > 1


def _sections(lines: list[Line], keys: dict[str, str]) -> list[_Section]:
    sections: list[_Section] = []
    for number, whole in lines:
        if not (text := whole.partition("!")[0].strip()):
            continue
        if keyed := KEYED_LINE.fullmatch(text):
            key, value = keyed[1].upper(), keyed[2].strip(" \t,;")
            if key == "ENDFIL":
                break
            if key == "PATCUT":
                sections.append(_Section(_PLANES.get(value.upper()), frequency_mhz_of(keys.get("PATFRE", ""))))
            (sections[-1].keys if sections and key in ("POLARI", "NUPOIN") else keys)[key] = value
        elif sections:
            if (found := _POINTS[0].fullmatch(text) or _POINTS[1].fullmatch(text)) is None:
                raise line_fault((number, text), "expected an angle and a value")
            sections[-1].points.append((number_of(found[1]), number_of(found[2])))
    else:
        declared = sections[-1].keys.get("NUPOIN", "") if sections else ""
        if re.fullmatch(r"\d{1,9}", declared) and len(sections[-1].points) < int(declared):
            raise InputError("", "the file ends inside a cut, with no ENDFIL; is it cut short?")
    return sections


def _at_one_frequency(sections: list[_Section], wanted_mhz: float | None) -> list[_Section]:
    listed = sorted({section.frequency_mhz or 0.0 for section in sections})
    aim = (listed[0] + listed[-1]) / 2 if wanted_mhz is None else wanted_mhz
    chosen = min(listed, key=lambda frequency_mhz: abs(frequency_mhz - aim))
    if len(listed) > 1 and chosen != wanted_mhz:
        span = f"{len(listed)} frequencies from {listed[0]:g} to {listed[-1]:g} MHz"
        warn("frequency_chosen", f"The file has {span}. {chosen:g} MHz was taken; choose with `frequency_mhz`.")
    return [section for section in sections if (section.frequency_mhz or 0.0) == chosen]


def _stated_gain(keys: dict[str, str], frequency_mhz: float | None) -> float | None:
    """Mid-band, unless the cuts are for an edge of the band that has a gain of its own."""
    edges = [gain for edge, gain in (("LOWFRQ", "LWGAIN"), ("HGHFRQ", "HGGAIN")) if keys.get(gain) and frequency_mhz
             and frequency_mhz == frequency_mhz_of(keys.get(edge, ""))]  # fmt: skip
    key = edges[0] if len(edges) == 1 else "MDGAIN"
    if not (text := keys.get(key)):
        return None
    if not re.fullmatch(NUMBER, text):
        raise InputError("", f"{key} must be a number, in the unit of GUNITS (got {text[:40]!r})")
    return number_of(text)


def _reference_level(keys: dict[str, str], gain: float | None, peak: float) -> tuple[float | None, float, bool]:
    """The gain in dBi, the value in the cuts that stands for it, and whether GUNITS is true of them."""
    gain_unit, _, unit = keys.get("GUNITS", "").upper().replace(" ", "").partition("/")
    if gain_unit not in _OFFSETS_TO_DBI or unit not in ("", "DBR", "LIN", *_OFFSETS_TO_DBI):
        given = keys.get("GUNITS", "")[:40]
        raise InputError("", f"GUNITS must be DBI or DBD, then /DBR, /DBI, /DBD or /LIN (got {given!r})")
    if gain is None:
        return peak + _OFFSETS_TO_DBI[unit] if unit in _OFFSETS_TO_DBI else None, peak, True
    gain_dbi = gain + _OFFSETS_TO_DBI[gain_unit]
    labelled = gain_dbi - _OFFSETS_TO_DBI[unit] if unit in _OFFSETS_TO_DBI else 0.0
    readings = {"relative to the peak": 0.0, "in dBi": gain_dbi, "in dBd": gain_dbi - DIPOLE_GAIN_DBI}
    meaning, level = min(readings.items(), key=lambda reading: abs(reading[1] - peak))
    if unit == "LIN" or abs(peak - labelled) <= _SAME_LEVEL_DB or abs(peak - level) > _SAME_LEVEL_DB:
        return gain_dbi, labelled, True
    label = f"GUNITS says {gain_unit}/{unit}" if unit else "GUNITS gives no unit for the cuts"
    warn("units_mislabelled", f"{label}, but the cuts peak at {peak:g}. They were read as {meaning}.")
    return gain_dbi, level, False


def _plane(name: str, sections: list[_Section], level: float) -> Cut | None:
    """The highest gain of the co-polar cuts, where there are several."""
    cuts = []
    for section in (section for section in sections if section.plane == name):
        if (declared := section.keys.get("NUPOIN")) not in (None, str(len(section.points))):
            warn("point_count", f"NUPOIN says {declared!r:.20}, but the {name} cut has {len(section.points)} points.")
        sense = -1 if name == "vertical" else 1  # NSMA counts elevation upwards
        cuts.append(cut_of([(sense * angle, level - value) for angle, value in section.points], name))
    if len(cuts) < 2:
        return cuts[0] if cuts else None
    warn("polarisations_merged", f"The file has {len(cuts)} co-polar {name} cuts. The highest gain of them is used.")
    return _highest(cuts, name)


def _highest(cuts: list[Cut], name: str) -> Cut:
    angles = reduce(np.union1d, (cut.angles_deg for cut in cuts))
    if len(angles) > MAX_POINTS:
        raise InputError("", f"the {name} cuts have more than {MAX_POINTS:,} different angles")
    return Cut(angles, np.min([cut.loss_at(angles) for cut in cuts], axis=0))


def _on_both_sides(cut: Cut) -> Cut:
    """A cut that covers one side is mirrored."""
    if cut.angles_deg[-1] > 180 and np.any((cut.angles_deg > 0) & (cut.angles_deg < 180)):
        return cut
    angles, first = np.unique(np.round(np.append(cut.angles_deg, -cut.angles_deg % 360), 6), return_index=True)
    return Cut(angles, np.tile(cut.losses_db, 2)[first])


def _is_round_dish(keys: dict[str, str], horizontal: Cut, gain_dbi: float | None) -> bool:
    """A pencil beam. A fan as narrow in azimuth has less gain, or states a wider beam in elevation."""
    cut, angles = _on_both_sides(horizontal), np.linspace(-180, 180, 36_001)
    beam = angles[cut.loss_at(angles) <= cut.losses_db.min() + 3]
    if not len(beam) or not beam[0] < 0 < beam[-1] or (width_deg := beam[-1] - beam[0]) > _WIDEST_DISH_BEAM_DEG:
        return False
    across, up, tilt = (re.match(NUMBER, keys.get(key, "")) for key in ("AZWIDT", "ELWIDT", "ELTILT"))
    if tilt and number_of(tilt[0]):
        return False
    if up and (up_deg := number_of(up[0])) > 0:
        return bool(up_deg <= _ROUND_WIDTH_RATIO * (min(number_of(across[0]), width_deg * 2) if across else width_deg))
    round_dbi = 10 * math.log10(_GAIN_BY_BEAM_AREA_DEG2 / width_deg**2)
    return gain_dbi is not None and gain_dbi >= round_dbi - _ROUND_SHORTFALL_DB


def _cross_polar(keys: dict[str, str], crossed: list[_Section], co_polar: list[_Section], level: float) -> Cut:
    """The highest of the cuts, against the co-polar gain. Raises `InputError` if they may not bound the antenna."""
    if len(crossed) > _MAX_CUTS_AT_A_FREQUENCY:
        raise InputError("", f"there are more than {_MAX_CUTS_AT_A_FREQUENCY} at one frequency")
    if any(set(section.polarisations) != {"H", "V"} for section in crossed):
        raise InputError("", "only H/V and V/H are read")
    measured = {section.polarisations[0] for section in crossed if section.plane == "horizontal"}
    if not {section.polarisations[0] for section in co_polar} <= measured:
        raise InputError("", "each co-polar polarisation needs a cross-polar horizontal cut")
    _convert_field_strengths(keys, crossed)
    cuts = [cut_of([(angle, level - value) for angle, value in each.points], "cross-polar") for each in crossed]
    return _highest(list(map(_on_both_sides, cuts)), "cross-polar")


def _convert_field_strengths(keys: dict[str, str], sections: list[_Section]) -> None:
    if keys.get("GUNITS", "").upper().endswith("LIN"):
        for section in sections:
            if any(value < 0 for _, value in section.points):
                raise InputError("", "GUNITS says LIN, but a cut holds negative values")
            section.points = [
                (angle, 20 * math.log10(value) if value else -DEEPEST_NULL_DB) for angle, value in section.points
            ]


def read_nsma(lines: list[Line], wanted_mhz: float | None) -> PatternFile:
    keys: dict[str, str] = {}
    in_planes = [section for section in _sections(lines, keys) if section.plane]
    sections = [section for section in in_planes if not section.is_cross_polar]
    sections = _at_one_frequency(sections, wanted_mhz) if sections else []
    if len(sections) > _MAX_CUTS_AT_A_FREQUENCY:
        raise InputError("", f"the file has more than {_MAX_CUTS_AT_A_FREQUENCY} co-polar cuts at one frequency")
    _convert_field_strengths(keys, sections)
    frequency_mhz = sections[0].frequency_mhz if sections else None
    peak = max((value for section in sections for _, value in section.points), default=0.0)
    gain_dbi, level, is_as_labelled = _reference_level(keys, _stated_gain(keys, frequency_mhz), peak)
    if (horizontal := _plane("horizontal", sections, level)) is None:
        raise InputError("", "the file has no co-polar horizontal cut (PATCUT H or AZ)")
    vertical = _plane("vertical", sections, level)
    is_round = vertical is None and _is_round_dish(keys, horizontal, gain_dbi)
    crossed = [each for each in in_planes if each.is_cross_polar and each.frequency_mhz == frequency_mhz]
    cross_polar = None
    if crossed and not is_as_labelled:  # their own peak cannot tell which unit they are in
        warn("cross_polar_left_aside", "The cross-polar cuts were left aside: their unit is in doubt.")
    elif crossed:
        try:
            cross_polar = _cross_polar(keys, crossed, sections, level)
        except InputError as error:
            warn("cross_polar_left_aside", f"The cross-polar cuts were left aside: {error}.")
    tilt = re.match(_PLAIN_NUMBER, keys.get("ELTILT", ""))
    return PatternFile(
        "nsma",
        horizontal,
        vertical,
        gain_dbi,
        keys.get("MODNUM"),
        keys.get("ANTMAN"),
        frequency_mhz,
        None if tilt is None else float(tilt[0]),
        is_round=is_round,
        cross_polar=cross_polar,
        is_cross_polar_round=is_round or any(section.plane == "vertical" for section in crossed),
    )
