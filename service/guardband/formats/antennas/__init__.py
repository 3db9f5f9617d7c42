"""Antenna patterns from Planet (MSI), NSMA and Radio Mobile files. The format is told from the content."""

from dataclasses import dataclass
from typing import IO

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.formats.antennas.nsma import read_nsma
from guardband.formats.antennas.pattern_file import DEEPEST_NULL_DB, Cut, Line, PatternFile, PatternFormat
from guardband.formats.antennas.planet import CUT_HEADING, read_planet
from guardband.formats.antennas.radio_mobile import LONE_NUMBER, read_radio_mobile
from guardband.formats.antennas.suspicions import directivity_dbi, warn_of_suspect_pattern
from guardband.formats.text_files import TextFile, size_of
from guardband.radio.antennas.tabulated import CrossPolarEnvelope, TabulatedAntenna

MAX_FILE_BYTES = 4 * 2**20
MAX_LINE_CHARACTERS = 1000
MAX_NAME_CHARACTERS = 200


@dataclass(frozen=True)
class ReadPattern:
    format: PatternFormat
    name: str | None
    manufacturer: str | None
    frequency_mhz: float | None
    pattern: TabulatedAntenna


def _lines(file: IO[bytes]) -> list[Line]:
    if size_of(file) > MAX_FILE_BYTES:
        raise InputError("", f"the file is larger than the limit of {MAX_FILE_BYTES:,} bytes for a pattern")
    with TextFile(file).reading() as text:
        trimmed = (" ".join(line.replace("−", "-").strip("\x1a\ufeff").split()) for line in text)
        return [
            (number, line[:MAX_LINE_CHARACTERS])
            for number, line in enumerate(trimmed, 1)
            if line.strip(",; ") and not line.startswith(("#", "!", "//"))
        ]


def _parse(lines: list[Line], frequency_mhz: float | None) -> PatternFile:
    if any(text.upper().startswith("PATCUT") for _, text in lines):
        return read_nsma(lines, frequency_mhz)
    if any(CUT_HEADING.fullmatch(text) for _, text in lines):
        return read_planet(lines)
    if sum(LONE_NUMBER.fullmatch(text) is not None for _, text in lines) > len(lines) / 2:
        return read_radio_mobile(lines)
    raise InputError(
        "",
        "the file is not a Planet/MSI pattern (no HORIZONTAL line), an NSMA pattern (no PATCUT line) "
        "or a Radio Mobile pattern (one number a line)",
    )


def _table(cut: Cut, sense: int, excess_db: float) -> tuple[tuple[float, float], ...]:
    """Angles from -180 to 180 with their levels, less the points inside a flat run."""
    angles = np.round(180 - (180 - sense * cut.angles_deg) % 360, 6) + 0.0
    order = np.argsort(angles)
    levels = np.clip(np.round(-cut.losses_db[order] - excess_db, 6), -DEEPEST_NULL_DB, 0) + 0.0
    is_kept = np.ones(len(levels), dtype=bool)
    is_kept[1:-1] = (levels[1:-1] != levels[:-2]) | (levels[1:-1] != levels[2:])
    return tuple(zip(angles[order][is_kept].tolist(), levels[is_kept].tolist(), strict=True))


def _label(text: str | None) -> str | None:
    return "".join(filter(str.isprintable, text or ""))[:MAX_NAME_CHARACTERS].strip('" ') or None


def read_pattern(file: IO[bytes], *, gain_dbi: float | None = None, frequency_mhz: float | None = None) -> ReadPattern:
    """`gain_dbi` replaces the file's gain, and `frequency_mhz` chooses among its frequencies. Warns, or raises."""
    parsed = _parse(_lines(file), frequency_mhz)
    excess_db = max(0.0, *(-float(cut.losses_db.min()) for cut in (parsed.horizontal, parsed.vertical) if cut))
    envelope = parsed.cross_polar and CrossPolarEnvelope(
        horizontal=_table(parsed.cross_polar, 1, excess_db), is_round=parsed.is_cross_polar_round
    )
    shape = TabulatedAntenna(
        gain_dbi=0,
        horizontal=_table(parsed.horizontal, 1, excess_db),
        vertical=None if parsed.vertical is None else _table(parsed.vertical, -1, excess_db),
        is_round=parsed.is_round,
        cross_polar_envelope=envelope,
    )
    if gain_dbi is None and parsed.gain_dbi is None:
        gain_dbi = round(directivity_dbi(shape), 2)
        message = f"The file states no gain. {gain_dbi:g} dBi is the directivity of its cuts; give `gain_dbi` if known."
        warn("gain_estimated", message)
    elif gain_dbi is None and parsed.gain_dbi is not None:
        gain_dbi = round(parsed.gain_dbi + excess_db, 6)
        if excess_db > 0.05:
            warn(
                "peak_above_gain", f"The cuts rise {excess_db:.2f} dB above the stated gain, which was raised to match."
            )
    if gain_dbi is None or abs(gain_dbi) > 100:
        raise InputError("", f"a gain of {gain_dbi:g} dBi is outside the range of -100 to 100")
    pattern = shape.model_copy(update={"gain_dbi": float(gain_dbi)})
    warn_of_suspect_pattern(parsed, pattern)
    frequency_mhz = parsed.frequency_mhz or frequency_mhz
    return ReadPattern(parsed.format, _label(parsed.name), _label(parsed.manufacturer), frequency_mhz, pattern)
