"""A licence that is applied for. It need not have an id, and it starts today unless it says otherwise."""

from datetime import UTC, date, datetime
from typing import Annotated, TypeAlias

from pydantic import Field, Tag

from guardband.core.model import Model
from guardband.licences.licence import BY_TYPE
from guardband.licences.link import EndName, LinkBase, LinkTag
from guardband.licences.mobile_system import MobileSystemBase, MobileSystemTag
from guardband.licences.station import StationBase, StationId
from guardband.radio.geometry.geodesy import Position

FirstDay = Annotated[
    date | None,
    Field(
        description="The first day of use: today, if left out. Only neighbours in use on some day of its period count."
    ),
]


def _today() -> date:
    return datetime.now(UTC).date()


class _Named(Model):
    id: StationId | None = None
    """If a neighbour has this id, the candidate is a change to that licence and takes its place."""


class Candidate(StationBase, _Named):
    """The new station. It needs a transmitter, a receiver or both, and they must be complete."""

    position: Position
    valid_from: FirstDay = Field(default_factory=_today)


class LinkCandidate(LinkBase, _Named, LinkTag):
    """The new link. It must be complete."""

    valid_from: FirstDay = Field(default_factory=_today)
    low_end: EndName | None = None
    """For `frequency-assignment`: the end that sends the lower frequency of a pair. If left out, the study chooses."""


class MobileSystemCandidate(MobileSystemBase, _Named, MobileSystemTag):
    """The new mobile system. It must be complete."""

    valid_from: FirstDay = Field(default_factory=_today)


AnyCandidate: TypeAlias = Annotated[
    Annotated[Candidate, Tag("station")]
    | Annotated[LinkCandidate, Tag("link")]
    | Annotated[MobileSystemCandidate, Tag("mobile_system")],
    BY_TYPE,
]
