"""Tell a list with one row a link, and which end each of its columns describes."""

import re
from collections.abc import Sequence

from guardband.formats.station_lists.columns.column_names import meaning_of, plain_name
from guardband.formats.station_lists.columns.layout import LinkEnds, has_licence_columns
from guardband.formats.station_lists.mapping import End, ImportMapping
from guardband.formats.station_lists.values.positions import POSITION_FIELDS

_TRANSMITTER_RECEIVER = ("tx|transmit|transmitter|transmitting", "rx|receive|receiver|receiving")
_SCHEMES = (("a", "b"), ("1", "2"), ("near|local", "far|remote"), ("from", "to"), _TRANSMITTER_RECEIVER)
_PLACE = "(?:site|end|station|stn|side|point|terminal)"
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z]{3})(?=[12](?!\d))|(?<=[AB12])(?=[A-Z][a-z])|_")


def _without(marks: str, name: str) -> str | None:
    """The name without the words that say which end. None if it has none."""
    spaced = _WORD_BREAK.sub(" ", name)
    stem, found = re.subn(rf"(?i)\b(?:{_PLACE}\W*)?(?:{marks})\b(?:\W*{_PLACE}\b)?", " ", spaced, count=1)
    if not found:
        return None
    if meaning_of(stem) is None and meaning_of(whole := _WORD_BREAK.sub("", stem)) is not None:
        return whole
    return stem.strip() if plain_name(stem) else "name"


def _field(stem: str) -> str:
    return meaning.field if (meaning := meaning_of(stem)) else ""


def _by_scheme(names: Sequence[str], scheme: tuple[str, str]) -> LinkEnds:
    ends: LinkEnds = {}
    marked: tuple[tuple[End, str], ...] = (("a", scheme[0]), ("b", scheme[1]))
    for index, name in enumerate(names):
        if scheme is not _TRANSMITTER_RECEIVER and (whole := meaning_of(name)) and not whole.doubt:
            continue  # the B of dB is no end
        for end, marks in marked:
            if (stem := _without(marks, name)) is None or not (field := _field(stem)):
                continue
            is_received_level = end == "b" and field in ("power", "erp", "eirp")
            if scheme is _TRANSMITTER_RECEIVER and (field == "frequency" or is_received_level):
                continue  # the two frequencies are those of end a
            if field not in ("valid_from", "valid_until"):
                ends[index] = (end, "site's own" if field in ("id", "shared_id") else stem)
    return ends


def link_ends(names: Sequence[str], mapping: ImportMapping) -> LinkEnds | None:
    """None unless the second end has a position of its own."""
    if has_licence_columns(names):
        return None
    fields = {plain_name(name): field for name, field in mapping.columns.items()}
    stated = {plain_name(name): end for name, end in mapping.ends.items()}
    mapped = {
        index: (stated[plain], names[index]) for index, plain in enumerate(map(plain_name, names)) if plain in stated
    }
    for scheme in _SCHEMES:
        ends = _by_scheme(names, scheme)
        ends |= {index: (end, ends.get(index, (end, name))[1]) for index, (end, name) in mapped.items()}
        placed = {
            end
            for index, name in enumerate(names)
            for end, stem in [ends.get(index, ("a", name))]
            if fields.get(plain_name(name), _field(stem)) in POSITION_FIELDS
        }
        if len(placed) == 2:
            return ends
    return None
