"""Read a refused candidate so that it claims no less than it may have meant."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from guardband.core.model import Model
from guardband.licences import stand_ins
from guardband.licences.licence import KINDS, LicenceType
from guardband.licences.link import FAR_END, LinkEnd
from guardband.licences.mobile_system import SystemRadios, SystemReceiver
from guardband.licences.station import SIDES
from guardband.licences.station_radios import StationTransmitter
from guardband.store.scenario_record import Json
from guardband.studies.assignment.hops import RAREST_PERCENT

_PARTS: dict[LicenceType, tuple[str, ...]] = {
    "station": SIDES,
    "link": tuple(FAR_END),
    "mobile_system": ("base", "mobiles"),
}
_HOLDERS = [name for names in _PARTS.values() for name in names]
_RADIO_FIELDS = {*SystemReceiver.model_fields, *StationTransmitter.model_fields}
_FIELDS = sorted(_RADIO_FIELDS.union(*(model.model_fields for model in KINDS.values())))
_POLICY_TERMS = "criterion", "network", "sensitivity_dbw", "selectivity_span", "polarisation_loss_db"
_NOISE, _WIDTH = ("noise_figure_db", "noise_temperature_k"), ("bandwidth_khz", "emission_designator")
_SPECTRAL = "emission", "selectivity", "selectivity_span", "blocking_level_dbw", "blocking_points_khz_dbw"
_OF_A_WHOLE_LICENCE = "protection", "short_term", "acceptable_probability"
_ALTERNATIVES = (
    _NOISE,
    _WIDTH,
    ("azimuth_deg", "elevation_deg", "satellite_longitude_deg"),
    ("valid_from", "valid_until"),
    ("service_radius_km", "service_polygon"),
)
"""Where two disagree only one is blamed, and either may be the wrong one."""
_BEARS_ON: dict[str, tuple[str, ...]] = {
    **{name: names for names in _ALTERNATIVES for name in names},
    **dict.fromkeys(_SPECTRAL, _WIDTH),
    **dict.fromkeys(("feeder_loss_db", "wanted", "sensitivity_dbw", "acceptable_probability"), ("criterion",)),
    "protection": ("position",),
}
"""Left out, each of these would read as none or as a mild default. So what it bears on becomes unknown too."""
_SEVEREST_SHORT_TERM = {
    "time_percent": RAREST_PERCENT,
    "criterion": {"type": "i_over_n", "threshold_db": stand_ins.I_OVER_N_DB},
}


class Mending:
    """It changes the document. A figure that is taken out is unknown, as in an incomplete row of the register."""

    def __init__(self, document: Json) -> None:
        self.document, self._dropped = document, set[str]()
        self.couples_anywhere = False
        """A mask or a blocking level is unknown, so it may couple with any channel as if on tune."""
        self.gives_place_or_channel = self._gives("position", "frequency_mhz")
        """Or may, under a name that is not known."""
        for name in ("low_end", "name", "attributes"):
            document.pop(name, None)
        said = document.get("type")
        self.kind = max(_PARTS, key=lambda kind: (len(document.keys() & _PARTS[kind]), kind == said))

    def forget_terms(self) -> None:
        """Those that a policy sets, since what was sent in their place may be looser."""
        self._drop(*_POLICY_TERMS, "acceptable_probability")
        self._doubt("short_term")

    def mend(self, path: list[str]) -> None:
        """The whole figure that the path leads into."""
        holder, fields = self.document, set(KINDS[self.kind].model_fields)
        name, *rest = path
        while name in _HOLDERS and name in fields:
            if not (rest and isinstance(holder.get(name), dict)):
                self._empty(holder, name)
                return
            holder, fields = holder[name], _fields_of(name)
            name, *rest = rest
        figure = holder.pop(name, None)
        if isinstance(figure, dict) and "reference_bandwidth_khz" in figure:  # a flux's window may be the wider
            self._drop(*_WIDTH)
        if name not in fields:
            self._mend_stray(holder, fields, name, figure)
        elif name == "frequency_mhz" and path[0] not in SIDES:  # a link would be one-way; mobiles contradict their base
            self._drop(name)
        else:
            self._doubt(name)

    def _empty(self, holder: Json, name: str) -> None:
        holder[name] = {}
        if name in FAR_END:
            self._doubt_all_of(_fields_of(name))

    def _mend_stray(self, holder: Json, fields: set[str], name: str, figure: Any) -> None:
        if figure is None:
            return
        self.gives_place_or_channel |= not isinstance(figure, str)
        meant = next(iter(get_close_matches(name[:100], _FIELDS, 1, 0.8)), "")
        is_in_its_unit = not isinstance(figure, list) and name.split("_")[-1] == meant.split("_")[-1]
        lacking = [side for side in SIDES if side in fields and not holder.get(side)]
        if meant in fields:
            is_free = holder.get(meant) in (None, {}) and meant not in self._dropped
            if is_free and (is_in_its_unit or isinstance(figure, dict)):
                holder[meant] = figure
            elif meant in _HOLDERS:
                self._empty(holder, meant)
            else:
                self._drop(meant)
                self._doubt(meant)
        elif lacking and isinstance(figure, dict) and figure.keys() & _RADIO_FIELDS:
            holder.update({side: {} for side in lacking})
        elif meant or holder is not self.document or not isinstance(figure, str):  # text there is only a note
            self._drop(*{meant} - set(_HOLDERS))
            self._doubt(meant)
            self._doubt_all_of(fields)

    def _doubt_all_of(self, fields: set[str]) -> None:
        """A figure that cannot be told may be any of its holder's. These bear on all that the others do."""
        for name in sorted(fields & {"emission", "selectivity", "elevation_deg", "wanted", *_OF_A_WHOLE_LICENCE}):
            self._doubt(name)

    def _doubt(self, name: str) -> None:
        is_link = self.kind == "link"
        self._drop(*(others := _BEARS_ON.get(name, ())))
        self.couples_anywhere |= name in _SPECTRAL
        if is_link and name not in _HOLDERS:
            self.document.pop(name, None)  # it would stand in for the end's own
        if is_link and (name == "short_term" or ("criterion" in others and self._gives("short_term"))):
            self._drop("short_term", *_NOISE)  # with no noise it gives a bound, and never a conflict
            self.document["short_term"] = _SEVEREST_SHORT_TERM

    def _gives(self, *names: str) -> bool:
        return any(holder.get(name) is not None for holder in _holders(self.document) for name in names)

    def _drop(self, *names: str) -> None:
        self._dropped.update(names)
        for holder in _holders(self.document):
            for name in names:
                holder.pop(name, None)


def _fields_of(holder: str) -> set[str]:
    radios: dict[str, type[Model]] = {"transmitter": StationTransmitter, "receiver": SystemReceiver}
    return set(radios.get(holder, LinkEnd if holder in FAR_END else SystemRadios).model_fields)


def _holders(holder: Json, depth: int = 2) -> Iterator[Json]:
    yield holder
    for name in _HOLDERS if depth else ():
        if isinstance(holder.get(name), dict):
            yield from _holders(holder[name], depth - 1)
