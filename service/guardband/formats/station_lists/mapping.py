"""What a caller can say about a file, where the file does not say it itself."""

from datetime import date
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.formats.station_lists.columns.column_names import ColumnField, plain_name
from guardband.formats.station_lists.values.cells import DecimalMark
from guardband.formats.station_lists.values.dates import DateOrder
from guardband.formats.station_lists.values.units import Unit
from guardband.formats.tables.table import MAX_COLUMNS
from guardband.licences.mobile_system import SystemReceiver
from guardband.licences.station import ProtectedRadius, ProtectedVolume, StationReceiver, StationTransmitter
from guardband.radio.geometry.geodesy import Position

Sides: TypeAlias = Literal["transmitter", "receiver", "both"]
End: TypeAlias = Literal["a", "b"]
Service: TypeAlias = Literal["fixed", "land_mobile", "wireless_access", "broadcasting", "earth_station", "aeronautical"]
Crs = Annotated[str, Field(pattern=r"^EPSG:[0-9]{4,6}$")]
CellText = Annotated[str, Field(max_length=200)]
ColumnName = Annotated[str, Field(max_length=200)]
Encoding: TypeAlias = Literal[
    "utf-8", "utf-16-le", "utf-16-be", "windows-1250", "windows-1251", "windows-1252", "windows-1253", "windows-1254",
    "windows-1255", "windows-1256", "windows-1257", "windows-1258", "iso-8859-1", "iso-8859-2", "iso-8859-15",
    "cp437", "cp850", "mac-roman", "koi8-r", "cp932", "cp949", "gb18030", "big5",
]  # fmt: skip


class MobileDefaults(Model):
    """The mobiles of every system in a list. Their frequencies follow from the base's."""

    transmitter: StationTransmitter | None = None
    """Where it gives no bandwidth, that of the base's receiver."""
    receiver: SystemReceiver | None = None
    """Where it gives no bandwidth, that of the base's transmitter."""


class Join(Model):
    """A table that adds its columns to each row of the main one."""

    table: ColumnName
    """A sheet of the workbook, or a file in the zip."""
    on: ColumnName
    """The column, of the main table or of one joined earlier, that names a row of this table."""
    key: ColumnName | None = None
    """This table's column that holds those names. Left out, it is named as `on` is."""


class StationDefaults(Model):
    """For what a row lacks. A value in the file always wins."""

    position: Position | None = None
    """For a list of one site."""
    transmitter: StationTransmitter | None = None
    """Given, every station transmits, unless `sides` or the file says otherwise."""
    receiver: StationReceiver | None = None
    """Given, every station receives, unless `sides` or the file says otherwise."""
    protection: Annotated[ProtectedRadius | ProtectedVolume, Field(discriminator="type")] | None = None
    """Its `transmitter_roams` also holds for a radius or a volume that the file gives."""
    network: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """Stations that name one network do not conflict on tune."""
    valid_from: date | None = None
    """The first day of use."""
    valid_until: date | None = None
    """The last day of use."""
    mobiles: MobileDefaults | None = None
    """Given, a row with a frequency and a radius is a mobile system, and `transmitter` and `receiver` are its base."""
    acceptable_probability: Annotated[float, Field(ge=0, le=0.5)] | None = None
    """Of a mobile system: the share of cases in which it tolerates interference."""


class ImportMapping(Model):
    """How to read one source's files. Columns that it does not name are still recognised by their names."""

    columns: Annotated[dict[ColumnName, ColumnField], Field(max_length=MAX_COLUMNS)] = {}
    """The field that each named column holds. Case, accents and spacing in a name do not count."""
    units: Annotated[dict[ColumnName, Unit], Field(max_length=MAX_COLUMNS)] = {}
    """The unit of each named column, for cells that give none."""
    defaults: StationDefaults = Field(default_factory=StationDefaults)
    sides: Sides | None = None
    """Whether a station transmits, receives or does both, where no column says."""
    id_prefix: Annotated[str, Field(max_length=50)] = ""
    """Put before every id, so that the ids of two sources cannot meet."""
    decimal_mark: DecimalMark | None = None
    """Settles numbers such as 1,234 and 2.000,000."""
    date_order: DateOrder | None = None
    """Settles dates such as 01/02/2030."""
    encoding: Encoding | None = None
    """Of a text file that has no byte-order mark."""
    crs: Crs | None = None
    """The file's coordinate system, such as EPSG:27700. Positions are converted to WGS 84."""
    header: Annotated[list[ColumnName], Field(min_length=1, max_length=MAX_COLUMNS)] | None = None
    """The names of the columns, for a CSV file or sheet that has no header row."""
    values: Annotated[
        dict[ColumnName, Annotated[dict[CellText, CellText], Field(max_length=200)]], Field(max_length=100)
    ] = {}
    """For each named column, codes and what to read in their place, such as G for GHz, or nothing for 0."""
    datums: Annotated[dict[CellText, Crs], Field(max_length=10)] = {}
    """The system that each value of the datum column stands for. Those rows are converted to WGS 84."""
    pattern: Literal["fixed", "f699", "f1245", "s465", "s580", "f1336_sector", "f1336_omni"] | None = None
    """The pattern that a row's gain, diameter and beamwidths fill in, where `defaults` name no antenna."""
    licence_type: Literal["station", "link", "mobile_system"] | None = None
    """`station` pairs no rows. `link` also pairs those without azimuths. Left out, the columns decide."""
    ends: Annotated[dict[ColumnName, End], Field(max_length=200)] = {}
    """In a list with one row a link, the end that each named column describes, where its name does not say."""
    typical_equipment: bool = False
    """Fill what is still missing from the table of typical equipment. Each licence lists what was `assumed`."""
    service: Service | None = None
    """Which typical equipment. Left out, that of a recognised list, or else the band's usual service."""
    table: ColumnName | None = None
    """The sheet, or the file in a zip, that has a row for each station. The request's `sheet` wins."""
    joins: Annotated[list[Join], Field(max_length=8)] = []
    """Other tables of the same workbook or zip, joined in this order."""

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for field, names in (("columns", self.columns), ("units", self.units)):
            if len(set(map(plain_name, names))) < len(names):
                raise InputError(field, "two names differ only in case, accents or spacing")
        if self.joins and self.table is None:
            raise InputError("table", "with joins, name the table that has a row for each station")
        return self
