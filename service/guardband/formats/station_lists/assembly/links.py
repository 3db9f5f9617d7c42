"""Two ends, each read as a station, as one link."""

import math
from datetime import date
from typing import Any

from guardband.formats.station_lists.assembly.building import Document, FieldError
from guardband.formats.station_lists.columns.layout import Layout
from guardband.formats.station_lists.mapping import Sides
from guardband.formats.station_lists.row_values import RowValues
from guardband.licences.link import LinkEnd
from guardband.licences.station import SIDES, Station
from guardband.licences.terms import MAX_ATTRIBUTES
from guardband.radio.units import REFERENCE_TEMPERATURE_K

_POINTING = ("azimuth_deg", "elevation_deg")
_FREQUENCIES = ("frequency", "tx_frequency", "rx_frequency")


def _end_of(station: Station) -> Document:
    if station.protection is not None:
        raise FieldError("service_radius", "a link's end is at one point, and has no radius or volume")
    end: Document = {"position": station.position, "xpd_db": station.xpd_db}
    for side in SIDES:
        for name, value in station.radio(side) or ():
            if value is None or name in _POINTING or (name, side) == ("frequency_mhz", "receiver"):
                continue
            if name == "noise_temperature_k" and value >= REFERENCE_TEMPERATURE_K:
                end["noise_figure_db"] = round(10 * math.log10(value / REFERENCE_TEMPERATURE_K), 9)
            elif name not in LinkEnd.model_fields:
                if value:
                    raise FieldError(name, f"a link's end has no {name}")
            elif end.setdefault(name, value) != value:
                raise FieldError(name, f"a link's end has one {name}, but its transmitter's and receiver's differ")
    return end


def _attributes(a: Station, b: Station) -> dict[str, str]:
    """Where the ends differ, each one's own. The link works out its pointing, so the listed one is only kept."""
    kept: dict[str, str] = {}
    for name, own, other in (("a", a, b), ("b", b, a)):
        radio = own.transmitter or own.receiver
        kept |= {f"{name}_{angle}": f"{at:g}" for angle in _POINTING if (at := getattr(radio, angle, None)) is not None}
        for key, text in own.attributes.items():
            kept[key if other.attributes.get(key, text) == text else f"{name}_{key}"[:200]] = text
    return dict(list(kept.items())[:MAX_ATTRIBUTES])


def link_document(a: Station, b: Station) -> Document:
    """Without its id, and not yet validated. It is in force whenever either end is. Raises `FieldError`."""

    def agreed(name: str) -> Any:
        return getattr(a, name) if getattr(a, name) == getattr(b, name) else None

    first, last = min(a.period[0], b.period[0]), max(a.period[1], b.period[1])
    return {
        "type": "link",
        "name": " – ".join(dict.fromkeys(filter(None, (a.name, b.name))))[:200] or None,
        "a": _end_of(a),
        "b": _end_of(b),
        "polarisation": agreed("polarisation"),
        "network": agreed("network"),
        "valid_from": None if first == date.min else first,
        "valid_until": None if last == date.max else last,
        "attributes": _attributes(a, b),
    }


def _one_of(field: str, *frequencies_mhz: float | None) -> float | None:
    if len(given := set(frequencies_mhz) - {None}) > 1:
        raise FieldError(field, "one end listens on another frequency than the other sends")
    return given.pop() if given else None


def tune_ends(a: RowValues, b: RowValues, b_layout: Layout) -> None:
    """Give each end of a row its sides and frequencies. A frequency that names no end is seen from end a."""
    at_a, at_b = ({name: values.fields.pop(name, None) for name in _FREQUENCIES} for values in (a, b))
    at_b = {name: at for name, at in at_b.items() if name in b_layout.by_field and b_layout.by_field[name].end == "b"}
    for values in (a, b):
        values.fields["sides"] = "both"
    go_mhz = _one_of("tx_frequency", at_a["tx_frequency"] or at_a["frequency"], at_b.get("rx_frequency"))
    return_mhz = at_b.get("tx_frequency") or at_b.get("frequency")
    if return_mhz is None and go_mhz is None:
        go_mhz = at_a["rx_frequency"]
    elif return_mhz is not None or at_a["rx_frequency"] != go_mhz:
        return_mhz = _one_of("rx_frequency", return_mhz, at_a["rx_frequency"])
    for values, sent_mhz, heard_mhz in ((a, go_mhz, return_mhz), (b, return_mhz, go_mhz)):
        values.fields |= {name: at for name, at in (("tx_frequency", sent_mhz), ("rx_frequency", heard_mhz)) if at}
        sides: Sides = "both" if bool(sent_mhz) == bool(heard_mhz) else "transmitter" if sent_mhz else "receiver"
        values.fields["sides"] = sides
