"""Find the registered and reserved stations that could matter to a request."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint, recording
from guardband.licences.bounds import bounds_of
from guardband.numerics.arrays import Rows
from guardband.scenarios.neighbours.reader import HOW_TO_NARROW, Neighbour, TooMuchError
from guardband.scenarios.neighbours.view import BRIEF_LICENCES, Footprints, RegisterView, in_one
from guardband.store.register.neighbour_search import versions_in_force
from guardband.store.register.station_search import boxes_around
from guardband.studies.assignment.applicants import Applicant, proposals_of
from guardband.studies.assignment.culling import (
    BoundsTable,
    Reach,
    as_table,
    joined,
    rows_of,
    stacked,
    widest_bounds,
    with_present_stand_ins,
)
from guardband.studies.assignment.request import MAX_NEIGHBOURS, Assessment, CullingBounds, RegisterSearch

_BRIEF_SEARCHES = 8
_MOST_PAIRS_AT_ONCE = 100_000


def search_register(
    view: RegisterView, request: Assessment, beside: Sequence[Neighbour] = ()
) -> tuple[list[Neighbour], RegisterSearch]:
    """The request's stored antennas must have been resolved. `beside` are neighbours that it has in any case.

    The study's own check must follow: a faulty request is refused here only if it trips the search.
    """
    with recording():  # that check gives the notices
        applicants = request.applicants()
    try:
        return _neighbours_of(view, request, applicants, beside)
    except Exception:
        with recording():
            for applicant in applicants:
                applicant.check(request.propagation)
        raise


def _neighbours_of(
    view: RegisterView, request: Assessment, applicants: Sequence[Applicant], beside: Sequence[Neighbour]
) -> tuple[list[Neighbour], RegisterSearch]:
    if view.is_brief and len(proposals_of(applicants)) > _BRIEF_SEARCHES:
        raise TooMuchError
    grants, reserved = view.reserved

    # A candidate's own earlier version is fetched wherever it is, so that the result can say that it was replaced.
    own_ids = {each.candidate.id for each in applicants if each.candidate.id is not None}
    station_ids, grant_numbers, footprints, bounds = set(own_ids), set[int](), list[Footprints](), []
    searched_for = set[object]()
    for proposal in proposals_of(applicants):
        period, reach = proposal.candidate.period, Reach.of(request, proposal)
        if (key := (reach.own, period, proposal.field)) in searched_for:  # the other polarisation
            continue
        searched_for.add(key)
        in_force = _in_force(grants, period)
        held = rows_of(reserved, in_force)
        near = [_search(view, held, period, reach)]
        if request.is_cumulative:
            # A licence with one part unplaced has bounds that are nowhere, though its other parts are assessed.
            is_unplaced = np.isinf(as_table(near[0].registered["bounds"]).radius_km)
            unsure = [*view.licences(near[0].registered[is_unplaced]), *(grants[at] for at in in_force[near[0].grants])]
            with recording():
                parts = [part for each in (*unsure, *beside) for part in each.licence.parsed().parts()]
                receivers = joined(near[0].footprints, stacked(map(bounds_of, parts)))
            near += (_search(view, held, period, each) for each in reach.of_receivers(receivers))
        for each in near:
            ids = each.registered["id"].tolist()
            is_new = np.array([name not in station_ids for name in ids], bool) if footprints else slice(None)
            footprints.append(each.registered[is_new])
            station_ids.update(ids)
            grant_numbers.update(in_force[each.grants].tolist())
        bounds.append(reached := near[0].bounds)
        count = len(station_ids) + len(grant_numbers)
        if view.is_brief and count > BRIEF_LICENCES:
            raise TooMuchError
        if count > MAX_NEIGHBOURS:
            raise InputError(
                "culling",
                f"{count:,} stations within {reached.in_band_radius_km:,.0f} km could matter, over the limit of "
                f"{MAX_NEIGHBOURS:,}. {HOW_TO_NARROW}",
            )
    if request.is_cumulative:  # a station that is to change cannot be relied on to keep a receiver over its limit
        grant_numbers |= {number for number, grant in enumerate(grants) if grant.licence.id in station_ids}
    granted = [grants[number] for number in sorted(grant_numbers)]
    searched = RegisterSearch(
        revision=view.state.revision, reserved_ids=[each.licence.id for each in granted], bounds=widest_bounds(bounds)
    )
    return [*view.licences(in_one(footprints), own_ids), *granted], searched


def _in_force(grants: Sequence[Neighbour], period: tuple[date, date]) -> Rows:
    periods = (each.licence.period for each in grants)
    return np.flatnonzero([first <= period[1] and last >= period[0] for first, last in periods])


def prepare_searches(view: RegisterView, requests: Sequence[Assessment]) -> None:
    """Work out together how far each must be searched for. It changes no answer, and only makes each search quicker."""
    grants, reserved = view.reserved
    groups: dict[tuple[Hashable, tuple[date, date]], dict[Hashable, Reach]] = {}
    view.versions_of = {}
    for request in requests:
        with suppress(ValueError, AssertionError), recording():  # its own search will say what is wrong
            for proposal in request.proposals()[:_BRIEF_SEARCHES]:
                view.versions_of |= {proposal.name: []} if proposal.has_id else {}
                reach = Reach.of(request, proposal)
                groups.setdefault((reach.terms, proposal.candidate.period), {})[reach.key] = reach
    for version in versions_in_force(view.connection, view.organisation, view.state, [*view.versions_of]):
        view.versions_of[version.id].append(version)
    view.gaps_km = {}
    for (_, period), reaches in groups.items():
        checkpoint()
        widest, versions = _widest(view, rows_of(reserved, _in_force(grants, period)))
        if len(reaches) > 1 and len(reaches) * len(widest) <= _MOST_PAIRS_AT_ONCE:
            with recording():
                rows = Reach.furthest_gaps_km(list(reaches.values()), widest, versions)
            view.gaps_km |= {(key, widest.tobytes(), versions): row for key, row in zip(reaches, rows, strict=True)}


def _widest(view: RegisterView, reserved: BoundsTable) -> tuple[BoundsTable, int]:
    """The envelopes and then the reservations, and how many stations they stand for."""
    widest = joined(view.envelope_bounds, with_present_stand_ins(reserved)) if len(reserved) else view.envelope_bounds
    return widest, sum(envelope.versions for envelope in view.envelopes) + len(reserved)


class _Found(NamedTuple):
    registered: Footprints
    grants: list[int]
    footprints: BoundsTable
    bounds: CullingBounds


def _search(view: RegisterView, reserved: BoundsTable, period: tuple[date, date], reach: Reach) -> _Found:
    """Each kin is looked up as far as its envelope reaches. Then each station's own bounds decide."""
    checkpoint()
    envelopes, (widest, versions) = view.envelopes, _widest(view, reserved)
    prepared = view.gaps_km.get((reach.key, widest.tobytes(), versions)) if view.gaps_km else None
    radii_km, bounds = reach.radii_km(widest, versions, prepared)
    boxes = [
        (envelope.kin, box)
        for envelope, radius_km in zip(envelopes, radii_km.tolist(), strict=False)
        for box in boxes_around(reach.own.latitude_deg, reach.own.longitude_deg, radius_km)
    ]
    registered = view.footprints(boxes, period)
    footprints = joined(reserved, as_table(registered["bounds"]))
    is_kept = reach.kept(with_present_stand_ins(footprints))
    grants = np.flatnonzero(is_kept[: len(reserved)]).tolist()
    return _Found(registered[is_kept[len(reserved) :]], grants, rows_of(footprints, is_kept), bounds)
