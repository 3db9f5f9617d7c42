"""What both assignment studies are given."""

from collections.abc import Collection, Sequence
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.model import LARGEST_EXACT_INTEGER, DistanceKm, LossDb, Model
from guardband.core.notices import Method
from guardband.licences.licence import Licence
from guardband.licences.station import StationId
from guardband.licences.stored import StoredLicences
from guardband.licences.terms import AntennaPlace
from guardband.radio.antennas import Antenna
from guardband.radio.equipment.figures import SelectivitySpan
from guardband.radio.propagation import Propagation
from guardband.radio.propagation.base import PropagationModel
from guardband.radio.spectra.fdr import SELECTIVITY_SPAN
from guardband.studies.assignment.applicants import Applicant, Proposal, proposals_of
from guardband.studies.coverage.border_condition import BorderCondition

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
    radios: Annotated[list[tuple[Annotated[int, Field(ge=0)], AntennaPlace]], Field(max_length=4 * MAX_NEIGHBOURS)]
    """Each is a position in `existing`, and the path within that licence."""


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


class HighLowCheck(Model):
    """Within one duplex band, all the transmitters on a link's site use the same half."""

    site_radius_m: Annotated[float, Field(ge=0, le=10_000)] = 100
    """Transmitters this near each other share a site, m."""
    waive: bool = False
    """A breach is only flagged. If not, it is a conflict."""


class SharedMast(Model):
    """Dishes on one mast are in each other's near field, where no path loss holds."""

    radius_m: Annotated[float, Field(ge=0, le=100)] = 10
    """A link's dish shares a mast with any other this near it, m."""
    isolation_db: LossDb = 70
    """From one dish's port to the other's, gains included, dB."""


class AssignmentBorder(BorderCondition):
    """A channel on which a new transmitter is over the limit at this border is a conflict."""

    fixed_only: bool = False
    """Leave out transmitters that roam, such as mobiles. They cannot be checked, so without this they are refused."""


class Assessment(Model):
    existing: Annotated[list[Licence], Field(max_length=MAX_NEIGHBOURS)] | None = None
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
    border: AssignmentBorder | None = None
    """One more condition on each channel."""
    high_low: HighLowCheck = HighLowCheck()
    shared_mast: SharedMast = SharedMast()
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

    def applicants(self) -> list[Applicant]:
        """The candidates with their frequencies."""
        raise NotImplementedError

    def proposals(self) -> list[Proposal]:
        return proposals_of(self.applicants())

    def neighbours(self) -> Sequence[Licence]:
        """`existing`, with its shared antennas in place."""
        if self.existing is None:
            raise RuntimeError("the register has not been searched")
        if not (self.register_search and self.register_search.antennas):
            return self.existing
        licences = list(self.existing)
        for shared in self.register_search.antennas:
            for index, place in shared.radios:
                own = licences[index] if index < len(licences) else None
                if own is None or place not in own.antenna_places or own.holder_at(place) is None:
                    raise InputError("register_search.antennas", f"There is no {place or 'link'} at existing.{index}.")
                licences[index] = own.with_antenna(place, shared.antenna)
        return licences

    def existing_named(self, ids: Collection[str]) -> list[Licence]:
        existing: Sequence[Licence] = self.existing or ()
        listed: Sequence[Any] = existing.stored if isinstance(existing, StoredLicences) else existing
        return [existing[index] for index, each in enumerate(listed) if each.id in ids]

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
