"""The query parameters by which stations are searched."""

import base64
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from guardband.api.http.paging import PageSize, QueryText
from guardband.core.errors import InputError
from guardband.core.model import LARGEST_EXACT_INTEGER, DistanceKm, LatitudeDeg, LongitudeDeg, Model
from guardband.core.strict_json import check_text
from guardband.store.register.station_search import StationSearch, boxes_between

BandEdgeMhz = Annotated[float, Field(ge=0, le=3e6)]


class StationFilter(Model):
    id: QueryText | None = None
    """Only this station."""
    type: Literal["station", "link", "mobile_system", "any"] = "station"
    """The kind of licence. A link is in an area if either end is, and in a band if that lies between its channels."""
    south_deg: LatitudeDeg | None = None
    """The edge of a box. An edge that is left out sets no limit."""
    north_deg: LatitudeDeg | None = None
    """The edge of a box."""
    west_deg: LongitudeDeg | None = None
    """The edge of a box. If it is greater than `east_deg`, the box spans the antimeridian."""
    east_deg: LongitudeDeg | None = None
    """The edge of a box."""
    latitude_deg: LatitudeDeg | None = None
    """The centre of a circle."""
    longitude_deg: LongitudeDeg | None = None
    """The centre of a circle."""
    radius_km: DistanceKm | None = None
    """Of the circle, km, on a sphere of 6,371 km."""
    low_mhz: BandEdgeMhz | None = None
    """The edge of a band that the transmitter's or the receiver's channel must reach into, or be unknown."""
    high_mhz: BandEdgeMhz | None = None
    """The other edge."""
    valid_on: date | None = None
    """Only those in use on this day."""
    complete: bool | None = None
    """Only those that lack nothing, or only those that do."""
    status: Literal["active", "retired", "any"] = "active"
    """`active` is not retired, whatever its dates."""
    revision: Annotated[int, Field(ge=0, le=LARGEST_EXACT_INTEGER)] | None = None
    """Search the register as it stood after this change."""

    def as_search(self) -> StationSearch:
        south, north = _span("north_deg", self.south_deg, self.north_deg, -90, 90)
        west, east = -180 if self.west_deg is None else self.west_deg, 180 if self.east_deg is None else self.east_deg
        has_box = any(edge is not None for edge in (self.south_deg, self.north_deg, self.west_deg, self.east_deg))
        has_band = self.low_mhz is not None or self.high_mhz is not None
        return StationSearch(
            station_id=self.id,
            kind=None if self.type == "any" else self.type,
            boxes=boxes_between(south, north, west, east) if has_box else (),
            circle=self._circle(),
            band_mhz=_span("high_mhz", self.low_mhz, self.high_mhz, 0, 3e6) if has_band else None,
            valid_on=self.valid_on,
            complete=self.complete,
            status=self.status,
            revision=self.revision,
        )

    def _circle(self) -> tuple[float, float, float] | None:
        if self.latitude_deg is not None and self.longitude_deg is not None and self.radius_km is not None:
            return self.latitude_deg, self.longitude_deg, self.radius_km
        absent = [name for name in ("latitude_deg", "longitude_deg", "radius_km") if getattr(self, name) is None]
        if len(absent) < 3:
            raise InputError(absent[0], "a circle needs latitude_deg, longitude_deg and radius_km")
        return None


def _span(field: str, low: float | None, high: float | None, least: float, most: float) -> tuple[float, float]:
    low, high = least if low is None else low, most if high is None else high
    if high < low:
        raise InputError(field, f"it must be at least the other edge, {low:g}")
    return low, high


class StationQuery(StationFilter):
    limit: PageSize = 50
    """The size of a page."""
    cursor: Annotated[str, Field(max_length=1200)] | None = None
    """The `next_cursor` of the page before. It holds the revision, so that pages fit together."""


def write_station_cursor(revision: int, station_id: str) -> str:
    return base64.urlsafe_b64encode(revision.to_bytes(7) + station_id.encode()).decode()


def read_station_cursor(cursor: str) -> tuple[int, str]:
    try:
        packed = base64.urlsafe_b64decode(cursor)
        if station_id := packed[7:].decode():
            check_text(station_id, "cursor")
            return int.from_bytes(packed[:7]), station_id
    except ValueError:
        pass
    raise InputError("cursor", "this is not a `next_cursor` that the service gave")
