"""Read a column of numbers that have a unit: in the cell, in a column beside it, in the mapping or in the name."""

import math
from collections.abc import Sequence

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.formats.station_lists.columns.column_names import SIDED, meaning_of, plain_name
from guardband.formats.station_lists.columns.layout import Column, Layout
from guardband.formats.station_lists.values import units
from guardband.formats.station_lists.values.cells import (
    AmbiguousNumberError,
    CellError,
    ColumnError,
    NumberReader,
    is_blank,
    text_of,
    unit_in,
)
from guardband.formats.station_lists.values.units import Kind, Unit, has_doubtful_megawatts, read_unit
from guardband.formats.tables.table import Cell
from guardband.radio.spectra.designator import parse_designator

KINDS: dict[str, Kind] = {
    **dict.fromkeys(("frequency", "lower_frequency", "upper_frequency"), units.FREQUENCY),
    **dict.fromkeys(("power", "erp", "eirp"), units.POWER),
    **dict.fromkeys(("feeder_loss", "noise_figure", "attenuation", "front_to_back"), units.LOSS),
    **dict.fromkeys(("elevation", "downtilt"), units.ELEVATION),
    **dict.fromkeys(("beamwidth", "vertical_beamwidth"), units.BEAMWIDTH),
    "noise_temperature": units.NOISE_TEMPERATURE,
    "diameter": units.DIAMETER,
    "bandwidth": units.BANDWIDTH,
    "height": units.HEIGHT,
    "gain": units.GAIN,
    "azimuth": units.AZIMUTH,
    "service_radius": units.RADIUS,
}
KINDS |= {f"{side}_{field}": KINDS[field] for side in ("tx", "rx") for field in SIDED if field in KINDS}
_UNIT_COLUMNS = {
    "frequency_unit": units.FREQUENCY,
    "bandwidth_unit": units.BANDWIDTH,
    "power_unit": units.POWER,
    "height_unit": units.HEIGHT,
    "gain_unit": units.GAIN,
}
_DESIGNATOR_DECADES = 0.7  # a channel is within a factor of 5 of its emission, and units are 1,000 apart


def _unit_column(column: Column, layout: Layout) -> Column | None:
    """The one that is named after this column, or follows it, or that the mapping names."""

    def distance(other: Column) -> int | None:
        named = meaning_of(plain_name(other.name).removesuffix("s").removesuffix("unit"))
        if named is not None and named.field == column.field:
            return 0
        is_general = named is not None and column.field.endswith(f"_{named.field}")  # as of the Tx and Rx frequencies
        return 1 if other.index == column.index + 1 else 2 if is_general or other.rank < 0 else None

    of_its_kind = [other for other in layout.columns if _UNIT_COLUMNS.get(other.field) is KINDS[column.field]]
    found = {far: other for other in reversed(of_its_kind) if (far := distance(other)) is not None}
    return found[min(found)] if found and not column.unit else None


class QuantityReader:
    def __init__(self, column: Column, numbers: NumberReader, layout: Layout) -> None:
        self._column, self._numbers, self._kind = column, numbers, KINDS[column.field]
        self._unit_column = _unit_column(column, layout)
        designator = layout.by_field.get(column.field.replace("bandwidth", "emission_designator"))
        self._designator = designator if self._kind is units.BANDWIDTH else None
        self.needs_other_cells = not column.unit and bool(self._unit_column or self._designator)
        self._has_warned = False

    def read(self, cells: Sequence[Cell]) -> tuple[str, float]:
        """The field, since a power's unit may say that it is radiated, and the value in the register's unit."""
        column, kind = self._column, self._kind
        try:
            number, written = self._numbers.read(cells[column.index])
        except AmbiguousNumberError as error:
            has_unit = column.unit or kind.usual_unit or self._unit_column or unit_in(cells[column.index])
            raise CellError(str(error) if has_unit else f"{error} and a unit, since the column has no unit") from None
        if not written and self._unit_column and not is_blank(beside := cells[self._unit_column.index]):
            written = text_of(beside)
        unit, field = column.unit, column.field
        if written and not (column.is_unit_stated and has_doubtful_megawatts(written)):
            own_unit, radiated = read_unit(written)
            if radiated and field not in ("power", "erp", "eirp"):
                raise CellError(f"only a power can be given as {radiated}")
            unit, field = own_unit or unit, radiated or field
        if unit is None or (unit == "dB" and kind is units.GAIN):
            unit = self._unit_left_unsaid(number, cells)
        return field, kind.convert(number, unit)

    def _unit_left_unsaid(self, number: float, cells: Sequence[Cell]) -> Unit:
        kind, name = self._kind, self._column.name
        if kind.usual_unit is not None:
            if len(kind.conversions) > 1:
                self._warn_once(f"The column {name!r} does not state its unit. It was read as {kind.usual_unit}.")
            return kind.usual_unit
        if (unit := self._unit_by_designator(number, cells)) is not None:
            self._warn_once(f"The column {name!r} has no unit. The emission designators show it to be {unit}.")
            return unit
        choices = ", ".join(kind.conversions)
        raise ColumnError(f"the column has no unit; put one of {choices} in its name, in its cells or in a mapping")

    def _unit_by_designator(self, number: float, cells: Sequence[Cell]) -> Unit | None:
        if self._designator is None or not 1e-9 < number < 1e12:
            return None
        try:
            designated_khz = parse_designator(str(cells[self._designator.index])).bandwidth_khz
        except InputError:
            return None
        for unit, in_khz in self._kind.conversions.items():
            if abs(math.log10(in_khz(number) / designated_khz)) < _DESIGNATOR_DECADES:
                return unit
        return None

    def _warn_once(self, message: str) -> None:
        if not self._has_warned:
            warn("unit_assumed", message)
        self._has_warned = True
