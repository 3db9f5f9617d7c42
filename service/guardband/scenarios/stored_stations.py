"""Write into a request the registered and reserved stations that could matter to it."""

from collections.abc import Sequence
from contextlib import closing
from datetime import date
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import sqlalchemy as sa

from guardband.core.errors import InputError
from guardband.core.notices import recording
from guardband.licences.bounds import bounds_of
from guardband.licences.licence import Licence, licence_from, read_licence
from guardband.licences.terms import AntennaPlace
from guardband.scenarios.stored_antennas import resolve_antennas
from guardband.store.assignments import AssignmentRecord, live_assignments
from guardband.store.station_changes import current_revision
from guardband.store.station_search import Envelope, boxes_around, find_bounds, read_documents, read_envelopes
from guardband.studies.assignment.applicants import proposals_of
from guardband.studies.assignment.culling import (
    BoundsTable,
    Reach,
    rows_of,
    stacked,
    widest_bounds,
    with_present_stand_ins,
)
from guardband.studies.assignment.request import (
    MAX_NEIGHBOURS,
    Assessment,
    Culling,
    CullingBounds,
    RegisterSearch,
    SharedAntenna,
)
from guardband.studies.monte_carlo.of_stations import MonteCarloStationsInput
from guardband.studies.study import InputT

MAX_NEIGHBOUR_CHARACTERS = 64_000_000
_HOW_TO_NARROW = (
    "Use fewer channels, a propagation model with a horizon, a lower clearance_db, or a max_distance_km with "
    "avoid_unassessed false."
)

AssessmentT = TypeVar("AssessmentT", bound=Assessment)


def with_stored_stations(database: sa.Engine, organisation: str, request: InputT) -> InputT:
    """The same object if the request gives its own neighbours, or takes none."""
    if isinstance(request, MonteCarloStationsInput) and request.stations is None:
        with database.connect() as connection:
            return request.model_copy(update={"stations": _read_stations(connection, organisation, request.named_ids)})
    if not isinstance(request, Assessment):
        return request
    if request.register_search is not None:
        raise InputError("register_search", "The service writes this. Leave it out.")
    if request.existing is not None:
        return request
    # One snapshot, or a reservation confirmed meanwhile could be seen twice or not at all.
    with database.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        reservations = live_assignments(connection, organisation)
        return with_shared_antennas(search_register(connection, organisation, request, reservations))


def search_register(
    connection: sa.Connection, organisation: str, sent: AssessmentT, reservations: Sequence[AssignmentRecord]
) -> AssessmentT:
    """With `existing`, `culling` and `register_search` filled in. The register must not change meanwhile."""
    with recording():  # the study's own check gives the notices
        request = resolve_antennas(connection, organisation, sent)
        for applicant in (applicants := request.applicants()):
            applicant.check(request.propagation)
    grants = [licence_from(grant["station"]) for record in reservations for grant in record.grants]
    reserved = stacked(footprint for record in reservations for footprint in record.footprints)
    envelopes = read_envelopes(connection, organisation)

    # A candidate's own earlier version is fetched wherever it is, so that the result can say that it was replaced.
    station_ids = {each.candidate.id for each in applicants if each.candidate.id is not None}
    grant_numbers, bounds = set[int](), []
    searched_for = set[object]()
    for proposal in proposals_of(applicants):
        period = proposal.candidate.period
        in_force = np.flatnonzero([each.period[0] <= period[1] and each.period[1] >= period[0] for each in grants])
        search = partial(_search, connection, organisation, envelopes, reserved[in_force].view(np.recarray), period)
        reach = Reach.of(request, proposal)
        if (key := (reach.own, period, proposal.field)) in searched_for:  # the other polarisation
            continue
        searched_for.add(key)
        near = [search(reach)]
        if request.is_cumulative:
            # A licence with one part unplaced has bounds that are nowhere, though its other parts are assessed.
            unsure = [
                *_read_stations(connection, organisation, near[0].unplaced_ids),
                *(grants[at] for at in in_force[near[0].grants]),
                *(request.existing or ()),
            ]
            with recording():
                parts = [part for each in unsure for part in resolve_antennas(connection, organisation, each).parts()]
            receivers = np.concatenate([near[0].footprints, stacked(map(bounds_of, parts))]).view(np.recarray)
            near += map(search, reach.of_receivers(receivers))
        station_ids.update(*(each.station_ids for each in near))
        grant_numbers.update(*(in_force[each.grants].tolist() for each in near))
        reached = near[0].bounds
        bounds.append(reached)
        if (count := len(station_ids) + len(grant_numbers)) > MAX_NEIGHBOURS:
            raise InputError(
                "culling",
                f"{count:,} stations within {reached.in_band_radius_km:,.0f} km could matter, over the limit of "
                f"{MAX_NEIGHBOURS:,}. {_HOW_TO_NARROW}",
            )
    if request.is_cumulative:  # a station that is to change cannot be relied on to keep a receiver over its limit
        grant_numbers |= {number for number, grant in enumerate(grants) if grant.id in station_ids}
    registered = _read_stations(connection, organisation, sorted(station_ids))
    held = [grants[number] for number in sorted(grant_numbers)]
    searched = RegisterSearch(
        revision=current_revision(connection, organisation),
        reserved_ids=[station.id for station in held],
        bounds=widest_bounds(bounds),
    )
    return sent.model_copy(
        update={"existing": [*registered, *held], "culling": sent.culling or Culling(), "register_search": searched}
    )


def _read_stations(connection: sa.Connection, organisation: str, station_ids: list[str]) -> list[Licence]:
    stations, size = [], 0
    with closing(read_documents(connection, organisation, station_ids)) as documents:
        for document, superseded_on in documents:
            if (size := size + len(document)) > MAX_NEIGHBOUR_CHARACTERS:
                raise InputError(
                    "culling",
                    f"The {len(station_ids):,} stations that could matter are over the limit of "
                    f"{MAX_NEIGHBOUR_CHARACTERS:,} characters of JSON. Store their antenna patterns. {_HOW_TO_NARROW}",
                )
            if station := read_licence(document).before(superseded_on):
                stations.append(station)
    return stations


def with_shared_antennas(request: AssessmentT) -> AssessmentT:
    """Or each of thousands of neighbours would have its own copy of a pattern written in."""
    assert request.register_search is not None
    stations, users = list(request.existing or ()), dict[Any, list[tuple[int, AntennaPlace]]]()
    for index, station in enumerate(request.existing or ()):
        for place, antenna in station.stored_antennas().items():
            users.setdefault(antenna, []).append((index, place))
            stations[index] = stations[index].with_antenna(place, None)
    shared = [SharedAntenna(antenna=antenna, radios=radios) for antenna, radios in users.items()]
    search = request.register_search.model_copy(update={"antennas": shared})
    return request.model_copy(update={"existing": stations, "register_search": search})


class _Found(NamedTuple):
    station_ids: list[str]
    unplaced_ids: list[str]
    grants: list[int]
    footprints: BoundsTable
    bounds: CullingBounds


def _search(
    connection: sa.Connection,
    organisation: str,
    envelopes: Sequence[Envelope],
    reserved: BoundsTable,
    period: tuple[date, date],
    reach: Reach,
) -> _Found:
    """Each kin is looked up as far as its envelope reaches. Then each station's own bounds decide."""
    widest = np.concatenate([stacked(envelope.footprint for envelope in envelopes), reserved]).view(np.recarray)
    versions = sum(envelope.versions for envelope in envelopes) + len(reserved)
    radii_km, bounds = reach.radii_km(with_present_stand_ins(widest), versions)
    boxes = [
        (envelope.kin, box)
        for envelope, radius_km in zip(envelopes, radii_km.tolist(), strict=False)
        for box in boxes_around(reach.own.latitude_deg, reach.own.longitude_deg, radius_km)
    ]
    ids: list[str] = []
    batches = [reserved]
    for rows in find_bounds(connection, organisation, boxes, period):
        ids += [row[0] for row in rows]
        batches.append(stacked(row[1:] for row in rows))
    footprints = np.concatenate(batches).view(np.recarray)
    is_kept = reach.kept(with_present_stand_ins(footprints))
    kept, held = np.flatnonzero(is_kept).tolist(), len(reserved)
    registered, grants = [ids[row - held] for row in kept if row >= held], [row for row in kept if row < held]
    is_unplaced = np.isinf(footprints.radius_km)
    unplaced = [ids[row - held] for row in kept if row >= held and is_unplaced[row]]
    return _Found(registered, unplaced, grants, rows_of(footprints, is_kept), bounds)
