"""What both assignment studies are given."""

from datetime import UTC, date, datetime
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field

from guardband.core.errors import InputError, within
from guardband.core.model import LARGEST_EXACT_INTEGER, DistanceKm, LossDb, Model
from guardband.core.notices import Method, recording
from guardband.licences.station import SIDES, ProtectedVolume, Side, Station, StationBase, StationId
from guardband.numerics.arrays import FloatArray
from guardband.radio.antennas import Antenna
from guardband.radio.equipment.figures import SelectivitySpan
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.geometry.geodesy import Position, destination
from guardband.radio.propagation import Propagation
from guardband.radio.propagation.base import PathEnds, Paths, PropagationModel
from guardband.radio.spectra.fdr import SELECTIVITY_SPAN

MAX_NEIGHBOURS = 50_000
USUAL_CLEARANCE_DB = 30
USUAL_WORSENING_DB = 0.1

Direction: TypeAlias = Literal["incoming", "outgoing"]

METHOD = Method(
    name="Station-by-station assignment",
    edition="2",
    readings=(
        "A margin is how far the interference could rise before the receiver's criterion or blocking level is broken.",
        "An aggregate is summed at the receivers of the new stations. Only a cumulative study also sums at existing "
        "receivers.",
        "In a protected area the greatest antenna gain and the least path loss are taken together, and a radio that "
        "roams has its peak gain in every direction.",
        "What cannot be assessed is bounded with cautious stand-ins. Where the bound fails, a channel is undetermined.",
        "A building in the propagation model is the candidate's. Its neighbours are outdoors.",
    ),
)


def _today() -> date:
    return datetime.now(UTC).date()


class _Named(Model):
    id: StationId | None = None
    """If a neighbour has this id, the candidate is a change to that station and takes its place."""


class Candidate(StationBase, _Named):
    """The new station. It needs a transmitter, a receiver or both, and they must be complete."""

    position: Position
    valid_from: date | None = Field(default_factory=_today)
    """The first day of use: today, if left out. Only neighbours in use on some day of its period count."""


class Culling(Model):
    """Leave out the neighbours that a conservative bound shows to be harmless."""

    clearance_db: Annotated[float, Field(ge=10, le=200)] = USUAL_CLEARANCE_DB
    """A neighbour is left out only if its margin must be over this. No margin is reported as higher, dB."""
    max_distance_km: DistanceKm | None = None
    """Assess nothing further than this, km. Such stations are bounded, or left out if `avoid_unassessed` is false."""


class CullingBounds(Model):
    """How far the search went. Within these distances, each station's own bound decided."""

    low_mhz: float
    """The lower edge of all that the candidates emit or select, on any channel, MHz."""
    high_mhz: float
    """The upper edge, MHz."""
    in_band_radius_km: Annotated[float, Field(ge=0)]
    """For stations whose emission or selectivity reaches into the candidate's, km."""
    out_of_band_radius_km: Annotated[float, Field(ge=0)]
    """For the others, which couple only through a selectivity's floor or by blocking, km."""
    cut_short: bool
    """`max_distance_km` ended the search before the bound did."""


class SharedAntenna(Model):
    """A stored antenna, written once. The radios that have it are left without one in `existing`."""

    antenna: Antenna
    """Its gain in each direction."""
    radios: Annotated[list[tuple[Annotated[int, Field(ge=0)], Side]], Field(max_length=2 * MAX_NEIGHBOURS)]
    """Each is a position in `existing`, and a side of that station."""


class RegisterSearch(Model):
    """How `existing` was taken from the register."""

    revision: Annotated[int, Field(ge=0, le=LARGEST_EXACT_INTEGER)]
    """Of the register."""
    reserved_ids: Annotated[list[StationId], Field(max_length=MAX_NEIGHBOURS)]
    """The neighbours that were live reservations."""
    bounds: CullingBounds
    antennas: Annotated[list[SharedAntenna], Field(max_length=2 * MAX_NEIGHBOURS)] = []
    """The stored patterns that the neighbours use."""


class IntermodulationCheck(Model):
    """Third-order products among the transmitters of one site, found by frequency alone."""

    co_site_radius_m: Annotated[float, Field(ge=0, le=10_000)] = 100
    """Stations this near the candidate share its site, m."""
    avoid: bool = False
    """A product makes the channel unavailable. If not, it is only flagged."""


class Assessment(Model):
    existing: Annotated[list[Station], Field(max_length=MAX_NEIGHBOURS)] | None = None
    """The neighbours. If left out, they are the organisation's registered stations and live reservations."""
    propagation: Propagation
    """The model of the path loss."""
    aggregation: Literal["single_entry", "aggregate", "cumulative"] = "single_entry"
    """Whether a receiver must bear each transmitter alone or the sum of them all. `aggregate` sums at the new
    receivers only, and `cumulative` at the existing ones too."""
    max_worsening_db: Annotated[float, Field(ge=0, le=3)] = USUAL_WORSENING_DB
    """For `cumulative`: how far the interference may rise at a receiver that is already over its limit, dB."""
    selectivity_span: SelectivitySpan = SELECTIVITY_SPAN
    """For receivers that give none: a selectivity's last level holds up to this many times the receiver's frequency,
    and down to as small a share of it."""
    closest_approach_km: Annotated[float, Field(ge=0, le=100)] = 0.1
    """A radio that roams a protected area comes no nearer than this to any other, km."""
    min_coupling_loss_db: LossDb | None = None
    """The least loss from one antenna's port to another's, gains included: the isolation on a shared mast, dB."""
    intermodulation: IntermodulationCheck = IntermodulationCheck()
    avoid_unassessed: bool = True
    """A channel is unavailable where it is undetermined: a station that could not be assessed may conflict on it."""
    culling: Culling | None = None
    """If left out, all of `existing` is assessed, and the register is searched with the default clearance."""
    register_search: RegisterSearch | None = None
    """Written by the service, with `existing`, into the stored request that a replay runs. Leave it out."""

    @property
    def is_aggregate(self) -> bool:
        """The transmitters are summed at each new receiver."""
        return self.aggregation != "single_entry"

    @property
    def is_cumulative(self) -> bool:
        return self.aggregation == "cumulative"

    def propagation_for(self, direction: Direction | None) -> PropagationModel:
        """Only the candidate's end of a path is in a building. None is for a path that is not one candidate's."""
        model = self.propagation if direction == "outgoing" else self.propagation.outdoors("tx")
        return model if direction == "incoming" else model.outdoors("rx")

    def proposals(self) -> list["Proposal"]:
        """The candidates with their frequencies. Raises `InputError` for one that cannot be assessed."""
        raise NotImplementedError

    def neighbours(self) -> list[Station]:
        """`existing`, with its shared antennas in place."""
        stations = list(self.existing or ())
        for shared in self.register_search.antennas if self.register_search else ():
            for index, side in shared.radios:
                if index >= len(stations) or stations[index].radio(side) is None:
                    raise InputError("register_search.antennas", f"There is no {side} at existing.{index}.")
                stations[index] = stations[index].with_antenna(side, shared.antenna)
        return stations

    def check_neighbours(self) -> None:
        if self.existing is None:
            raise InputError("existing", "Give the neighbours here: without the service there is no register.")
        if self.is_cumulative and self.culling is not None and self.culling.clearance_db < USUAL_CLEARANCE_DB:
            raise InputError(
                "culling.clearance_db",
                f"A cumulative study needs {USUAL_CLEARANCE_DB} or more, since what is culled needs no room.",
            )
        if self.register_search is None:
            refuse_repeated_ids("existing", [station.id for station in self.existing])
        elif self.culling is None:
            raise InputError("register_search", "The service writes this, with `culling`. Leave it out.")


def refuse_repeated_ids(field: str, ids: list[str | None]) -> None:
    first: dict[str | None, int] = {}
    for index, station_id in enumerate(ids):
        if first.setdefault(station_id, index) != index:
            raise InputError(f"{field}.{index}.id", f"The id {station_id!r} is also at position {first[station_id]}.")


class Proposal:
    """A candidate and the channels that it might have. `transmit_mhz` rises, and `receive_mhz` keeps one offset."""

    def __init__(self, field: str, candidate: Candidate, transmit_mhz: FloatArray, receive_mhz: FloatArray) -> None:
        self.field, self.candidate, self.transmit_mhz, self.receive_mhz = field, candidate, transmit_mhz, receive_mhz
        self.name = candidate.id or field

    def __len__(self) -> int:
        return len(self.transmit_mhz)

    def frequencies_mhz(self, side: Side) -> FloatArray:
        return self.transmit_mhz if side == "transmitter" else self.receive_mhz

    def tuned(self, channel: int) -> Station:
        radios: dict[str, object] = {
            side: radio.model_copy(update={"frequency_mhz": float(self.frequencies_mhz(side)[channel])})
            for side in SIDES
            if (radio := self.candidate.radio(side)) is not None
        }
        fields: dict[str, Any] = {**vars(self.candidate), **radios, "id": self.name}
        return Station.model_construct(**fields)

    def check(self, request: Assessment) -> None:
        """Its stored antennas must have been resolved."""
        with within(self.field):
            for station in self.tuned(0), self.tuned(-1):
                for name in station.missing():
                    path, _, remark = name.partition(" ")
                    if remark.startswith("or"):
                        raise InputError(path, "A candidate needs a transmitter, a receiver or both.")
                    raise InputError(path, remark.strip("()").capitalize() or "A candidate must give this")
            for side in SIDES:
                if (radio := station.transmitter if side == "transmitter" else station.receiver) is not None:
                    with within(side):
                        radio.equipment().check(self.frequencies_mhz(side))
                    if station.area_of(side) and (radio.azimuth_deg, radio.elevation_deg) != (None, None):
                        warn_of_no_effect(f"The {side}'s pointing", "a radio that roams may face any way")
        with within("propagation"), recording():  # the real paths give the warnings
            self._check_propagation(request)

    def _check_propagation(self, request: Assessment) -> None:
        if request.propagation.fixed_distance_km() is not None:
            raise InputError("", "One terrain profile cannot serve every path. Use a model that reads the terrain.")
        here = self.candidate.position
        if request.propagation.terrain_step_km is not None:  # without the ground at its own site nothing is assessed
            site = (here.latitude_deg, here.longitude_deg) * 2
            request.propagation.check_terrain(PathEnds(*site))
        there = destination(here.latitude_deg, here.longitude_deg, 0.0, 0.3)
        ends = PathEnds(here.latitude_deg, here.longitude_deg, there.latitude_deg, there.longitude_deg)
        for side in SIDES:
            if (radio := self.candidate.radio(side)) is None:
                continue
            area = self.candidate.area_of(side)
            height_m = max(radio.height_m or 0, area.ceiling_m if isinstance(area, ProtectedVolume) else 0, 1)
            band_mhz = self.frequencies_mhz(side)[[0, -1]]
            try:
                request.propagation.check(
                    Paths(
                        frequency_mhz=band_mhz, distance_km=0.3, tx_height_m=height_m, rx_height_m=height_m, ends=ends
                    )
                )
            except InputError as error:
                if not is_about_terrain(error):  # the result may never need the tile under this made-up path
                    raise


def is_about_terrain(error: InputError) -> bool:
    return error.field.partition(".")[0] == "profile"
