"""Put a row's values and the mapping's defaults together as a station."""

from collections.abc import Callable
from typing import Any

from guardband.core.notices import warn
from guardband.formats.antennas.pattern_file import DIPOLE_GAIN_DBI
from guardband.formats.station_lists.assembly.patterns import (
    AntennaFigures,
    antenna_adapter,
    filled,
    fixed,
    reference_type,
    warn_of_reference,
)
from guardband.formats.station_lists.columns.column_names import SIDED
from guardband.formats.station_lists.mapping import ImportMapping, Sides
from guardband.formats.station_lists.row_values import RowValues
from guardband.formats.station_lists.values.cells import CellError
from guardband.formats.station_lists.values.earth_stations import noise_of, satellite_pointing
from guardband.formats.station_lists.values.periods import drop_false_dates
from guardband.formats.station_lists.values.units import tidied
from guardband.licences.station import SIDES, Side
from guardband.licences.terms import MAX_ATTRIBUTES
from guardband.radio.antennas.base import AntennaPattern
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.antennas.stored import StoredAntenna
from guardband.radio.equipment.figures import DESIGNATOR_ROUNDING

Document = dict[str, Any]
PatternOf = Callable[[StoredAntenna], AntennaPattern]
"""Raises `InputError` for one that is not stored."""

_SOURCES = {  # the side's own field comes later, and wins
    side: [(prefix + name, name) for prefix in ("", own) for name in SIDED]
    for side, own in (("transmitter", "tx_"), ("receiver", "rx_"))
}
_ONE_SIDED = {
    "transmitter": frozenset([*(f"tx_{field}" for field in SIDED), "power", "erp", "eirp"]),
    "receiver": frozenset([*(f"rx_{field}" for field in SIDED), "noise_figure", "noise_temperature"]),
}
_EITHER_SIDE = frozenset([*SIDED, "antenna_id", "downtilt"])
RADIO_FIELDS = {
    "frequency": "frequency_mhz",
    "bandwidth": "bandwidth_khz",
    "height": "height_m",
    "feeder_loss": "feeder_loss_db",
    "azimuth": "azimuth_deg",
    "elevation": "elevation_deg",
}
_AGREEMENT_DB = 0.5
_OFF_CENTRE_SHARE = 0.01
_SHORT_MONOPOLE_DBI = 4.77  # a gain of 3, the reference of an e.m.r.p.
_AS_READ = ("name", "network", "valid_from", "valid_until", "polarisation")
_EITHER_OR = (("bandwidth_khz", "emission_designator"), ("noise_figure_db", "noise_temperature_k"))
_POWERS = ("erp", "eirp", "power")
_SHAPE = ("diameter", "beamwidth", "vertical_beamwidth", "front_to_back")
_COMMON = ("position", "protection", "network", "valid_from", "valid_until")


class FieldError(CellError):
    """The values of a row do not fit together. `field` is the one to show."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(cause)
        self.field = field


def _apply_power_type(fields: Document, *, lists_radiated: bool) -> None:
    """A column that says what the power is outranks the name of the power's own column.

    In a list that has a column for the radiated power, it is about that one, even where its cell is blank.
    """
    kind, names = fields.pop("power_type"), _POWERS[:2] if lists_radiated else _POWERS
    if ("erp" in fields and "eirp" in fields) or not (name := next((n for n in names if n in fields), None)):
        return
    level_dbw = fields.pop(name)
    fields["erp" if kind == "erp" else "eirp"] = level_dbw + (_SHORT_MONOPOLE_DBI if kind == "emrp" else 0)


def _eirp_dbw(fields: Document) -> float:
    given = [fields[name] + gain_dbi for name, gain_dbi in (("eirp", 0), ("erp", DIPOLE_GAIN_DBI)) if name in fields]
    if max(given) - given[0] <= _AGREEMENT_DB:
        return float(given[0])
    warn("powers_disagree", "In some rows the e.r.p. is more than the e.i.r.p. allows. The greater was kept.")
    return float(max(given))


def _implied_gain_dbi(radio: Document, fields: Document) -> float | None:
    loss_db = radio.get("feeder_loss_db", 0.0)
    if ("eirp" not in fields and "erp" not in fields) or not isinstance(loss_db, int | float):
        return None
    return float(min(max(round(_eirp_dbw(fields) - fields["power"] + loss_db, 9), -100.0), 100.0))


def _from_band_edges(fields: Document) -> None:
    lower_mhz, upper_mhz = fields.pop("lower_frequency", None), fields.pop("upper_frequency", None)
    if "frequency" in fields and (lower_mhz is None or upper_mhz is None):
        return
    if lower_mhz is None or upper_mhz is None:
        raise FieldError(
            "lower_frequency" if upper_mhz is None else "upper_frequency", "the band's other edge is missing"
        )
    if upper_mhz < lower_mhz:
        raise FieldError("upper_frequency", "it is below the lower frequency")
    centre_mhz, span_khz = tidied((lower_mhz + upper_mhz) / 2), round((upper_mhz - lower_mhz) * 1000, 6)
    designator = fields.get("emission_designator")
    width_khz = fields.get("bandwidth", designator.bandwidth_khz if designator else None)
    if "frequency" not in fields and width_khz is not None and width_khz < span_khz / 2:
        warn(
            "tuning_range",
            "Some rows give a range that is far wider than their bandwidth, and no frequency within it. Theirs was "
            "left unknown. To protect a receiver's whole range, map the bandwidth or the designator to `attribute`.",
        )
        return
    is_centred = 1000 * abs(fields.setdefault("frequency", centre_mhz) - centre_mhz) <= _OFF_CENTRE_SHARE * span_khz
    if span_khz and is_centred and (width_khz is None or width_khz >= span_khz / 2):
        fields.setdefault("bandwidth", span_khz)


class StationBuilder:
    def __init__(
        self,
        mapping: ImportMapping,
        sides: Sides | None,
        pattern_of: PatternOf,
        *,
        is_aimed: bool = False,
        lists_radiated: bool = False,
    ) -> None:
        """`is_aimed`: the antennas point at the far end of a link, so they need no azimuth."""
        self._sides, self._pattern_of, self._pattern, self._is_aimed = sides, pattern_of, mapping.pattern, is_aimed
        defaults, self._lists_radiated = mapping.defaults, lists_radiated
        self._common = {name: value for name, value in defaults if value is not None and name in _COMMON}
        self._radios = {side: dict(radio) for side in SIDES if (radio := getattr(defaults, side)) is not None}

    def document(self, values: RowValues) -> Document:
        """A station without its id, not yet validated. Raises `FieldError`, having dropped the value at fault."""
        fields = values.fields
        if "lower_frequency" in fields or "upper_frequency" in fields:
            _from_band_edges(fields)
        if "power_type" in fields:
            _apply_power_type(fields, lists_radiated=self._lists_radiated)
        document = self._common | {name: fields[name] for name in _AS_READ if name in fields}
        drop_false_dates(document, values.attributes)
        if position := fields.get("position"):
            document["position"] = {"latitude_deg": position[0], "longitude_deg": position[1]}
        roams = {"transmitter_roams": True} if getattr(document.get("protection"), "transmitter_roams", False) else {}
        if "protection" in values.own:
            document["protection"] = values.own["protection"]
        elif "service_volume" in fields:
            document["protection"] = fields["service_volume"] | roams
        elif "service_radius" in fields:
            document["protection"] = {"type": "radius", "radius_km": fields["service_radius"]} | roams
        if values.own:
            document |= {name: part for name, part in values.own.items() if name not in (*SIDES, "attributes")}
        for side in self._sides_of(values):
            document[side] = self._radio(side, values, document)
        if len(attributes := values.attributes) > MAX_ATTRIBUTES:
            warn("column_not_read", f"Only the first {MAX_ATTRIBUTES} other columns of a row are kept as attributes.")
            attributes = dict(list(attributes.items())[:MAX_ATTRIBUTES])
        own = values.own.get("attributes", {})
        document["attributes"] = attributes | own if isinstance(own, dict) else own
        return document

    def _has(self, side: Side, values: RowValues) -> bool:
        return side in self._radios or side in values.own or not _ONE_SIDED[side].isdisjoint(values.fields)

    def _sides_of(self, values: RowValues) -> tuple[Side, ...]:
        fields = values.fields
        if stated := fields.get("sides", self._sides):
            return SIDES if stated == "both" else (stated,)
        transmits, receives = self._has("transmitter", values), self._has("receiver", values)
        if receives:
            return SIDES if transmits or ("frequency" in fields and "rx_frequency" in fields) else ("receiver",)
        has_radio = transmits or values.attenuations or not _EITHER_SIDE.isdisjoint(fields)
        return ("transmitter",) if has_radio else ()

    def _radio(self, side: Side, values: RowValues, station: Document) -> Document:
        fields = values.fields
        given = {name: fields[field] for field, name in _SOURCES[side] if field in fields}
        radio = {RADIO_FIELDS[name]: value for name, value in given.items() if name in RADIO_FIELDS}
        if "downtilt" in fields:
            radio.setdefault("elevation_deg", 0.0 - fields["downtilt"])
        if designator := given.get("emission_designator"):
            width_khz = designator.bandwidth_khz
            if abs(radio.setdefault("bandwidth_khz", width_khz) - width_khz) <= DESIGNATOR_ROUNDING * width_khz:
                radio["emission_designator"] = designator.text
            else:  # the column is the channel, and the designator the emission within it
                values.attributes["emission_designator"] = designator.text
        if "antenna_id" in fields:
            radio["antenna"] = StoredAntenna(id=fields["antenna_id"])
        elif values.attenuations:
            levels = tuple(sorted((azimuth_deg, 0.0 - loss_db) for azimuth_deg, loss_db in values.attenuations))
            radio["antenna"] = {"type": "tabulated", "gain_dbi": given.get("gain", 0.0), "horizontal": levels}
            radio["azimuth_deg"] = 0.0  # its angles are from north
        if side == "receiver":
            radio |= noise_of(fields, values.attributes)
        radio |= values.own.get(side, {})
        if "satellite_longitude" in fields and not self._is_aimed:
            radio |= satellite_pointing(fields["satellite_longitude"], station, radio)
        has_antenna = "antenna" in radio
        if defaults := self._radios.get(side):
            replaced = (name for names in _EITHER_OR if not radio.keys().isdisjoint(names) for name in names)
            radio = defaults | dict.fromkeys(replaced) | radio
        if not has_antenna:
            gain_dbi = given.get("gain")
            if gain_dbi is None and side == "transmitter" and "power" in fields and radio.get("antenna") is None:
                gain_dbi = _implied_gain_dbi(radio, fields)
            if gain_dbi is not None or not fields.keys().isdisjoint(_SHAPE):
                self._add_antenna(radio, AntennaFigures(gain_dbi, *map(fields.get, _SHAPE)))
        if side == "transmitter":
            self._add_power(radio, fields)
        return radio

    def _add_antenna(self, radio: Document, figures: AntennaFigures) -> None:
        """The row's figures fill in the mapping's pattern, or else a reference pattern that suits them."""
        frequency_mhz = mhz if type(mhz := radio.get("frequency_mhz")) is float and mhz > 0 else None
        named, gain_dbi, pattern = radio.get("antenna") or self._pattern, figures.gain_dbi, None
        if named is None:
            is_pointed = self._is_aimed or radio.get("azimuth_deg") is not None
            kind = reference_type(figures, frequency_mhz) if is_pointed else "fixed"
            if kind != "fixed" and (pattern := filled(kind, figures, frequency_mhz)):
                warn_of_reference(kind)
        elif isinstance(named, str) or "gain_dbi" in type(named).model_fields:
            pattern = filled(named, figures, frequency_mhz)
        elif (
            gain_dbi is None
            or (peak_dbi := self._peak_gain_dbi(radio)) is None
            or abs(peak_dbi - gain_dbi) <= _AGREEMENT_DB
        ):
            return  # a stored pattern or an array has its own gain
        if pattern is None and gain_dbi is not None:
            pattern = fixed(gain_dbi)
            if named is not None:
                warn("pattern_not_used", "Some rows do not fit the mapping's antenna, and have their gain all round.")
        if named is None and (pattern is None or type(pattern) is FixedAntenna) and any(figures[1:]):
            message = "Some rows have a diameter, beamwidth or front-to-back ratio that gave no pattern."
            warn("pattern_not_used", f"{message} They lack an azimuth or a gain, or suit no reference pattern.")
        if pattern is not None:
            radio["antenna"] = pattern

    def _add_power(self, radio: Document, fields: Document) -> None:
        """A radiated power is what the licence fixes, so the transmitter's is chosen to give it."""
        if "eirp" not in fields and "erp" not in fields:
            if "power" in fields:
                radio["power_dbw"] = fields["power"]
            return
        eirp_dbw = _eirp_dbw(fields)
        if not isinstance(loss_db := radio.get("feeder_loss_db", 0.0), int | float):
            return  # validation names it
        if radio.get("antenna") is None:
            radio["antenna"] = fixed(0.0)
        if (peak_dbi := self._peak_gain_dbi(radio)) is None:
            return  # the station's own checks name the antenna
        radio["power_dbw"] = round(eirp_dbw + loss_db - peak_dbi, 9)
        if abs(radio["power_dbw"] - fields.get("power", radio["power_dbw"])) > _AGREEMENT_DB:
            warn(
                "powers_disagree",
                "In some rows the power and gain do not give the radiated power. The radiated power was kept.",
            )

    def _peak_gain_dbi(self, radio: Document) -> float | None:
        """None for an antenna that is not valid, or not stored."""
        if type(antenna := radio["antenna"]) is FixedAntenna:
            return antenna.gain_dbi
        frequency_mhz = radio.get("frequency_mhz")
        try:
            antenna = antenna_adapter().validate_python(antenna)
            pattern = self._pattern_of(antenna) if isinstance(antenna, StoredAntenna) else antenna
        except ValueError:
            return None
        return pattern.peak_gain_dbi(frequency_mhz if type(frequency_mhz) is float and frequency_mhz > 0 else 1000.0)
