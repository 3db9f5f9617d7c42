"""Find the registered and reserved stations that could matter to a request."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import recording
from guardband.licences.bounds import bounds_of
from guardband.scenarios.neighbours.lookups import Found, Lookup
from guardband.scenarios.neighbours.reader import HOW_TO_NARROW, Neighbour, TooMuchError
from guardband.scenarios.neighbours.view import BRIEF_LICENCES, Footprints, RegisterView, in_one
from guardband.studies.assignment.applicants import proposals_of
from guardband.studies.assignment.bounds_table import as_table, joined, stacked
from guardband.studies.assignment.culling import Reach, widest_bounds
from guardband.studies.assignment.request import MAX_NEIGHBOURS, Assessment, RegisterSearch

_FEW_LOOKUPS = 8
_BOUNDS_AT_ONCE = 10_000
_ANOTHER_S_FAULT = ValueError, TypeError, AssertionError, ArithmeticError  # its own search will say what is wrong


class Search:
    def __init__(self, view: RegisterView, request: Assessment) -> None:
        self._view, self.request, applicants = view, request, request.applicants()
        if view.is_brief and len(proposals_of(applicants)) > _FEW_LOOKUPS:
            raise TooMuchError
        # A candidate's own earlier version is fetched wherever it is, so that the result can say that it was replaced.
        self.own_ids = {each.candidate.id for each in applicants if each.candidate.id is not None}
        lookups = {}
        for proposal in proposals_of(applicants):  # a link's two polarisations share one
            period, reach = proposal.candidate.period, Reach.of(request, proposal)
            if (key := (reach.own, period, proposal.field)) not in lookups:
                lookups[key] = Lookup(view, reach, period)
        self.lookups = list(lookups.values())

    def neighbours(self, beside: Sequence[Neighbour]) -> tuple[list[Neighbour], RegisterSearch]:
        view, (grants, _) = self._view, self._view.reserved
        station_ids, grant_numbers, footprints, bounds = set(self.own_ids), set[int](), list[Footprints](), []
        for lookup in self.lookups:
            near = lookup.take()
            for each in (near, *self._sources_at_receivers(lookup, near, beside)):
                ids = each.registered["id"].tolist()
                is_new = np.array([name not in station_ids for name in ids], bool) if footprints else slice(None)
                footprints.append(each.registered[is_new])
                station_ids.update(ids)
                grant_numbers.update(each.grants)
            bounds.append(near.bounds)
            count = len(station_ids) + len(grant_numbers)
            if view.is_brief and count > BRIEF_LICENCES:
                raise TooMuchError
            if count > MAX_NEIGHBOURS:
                raise InputError(
                    "culling",
                    f"{count:,} stations within {near.bounds.in_band_radius_km:,.0f} km could matter, over the limit "
                    f"of {MAX_NEIGHBOURS:,}. {HOW_TO_NARROW}",
                )
        if self.request.is_cumulative:  # one that is to change cannot be relied on to keep a receiver over its limit
            grant_numbers |= {number for number, grant in enumerate(grants) if grant.licence.id in station_ids}
        granted = [grants[number] for number in sorted(grant_numbers)]
        reserved_ids = [each.licence.id for each in granted]
        searched = RegisterSearch(revision=view.state.revision, reserved_ids=reserved_ids, bounds=widest_bounds(bounds))
        return [*view.licences(in_one(footprints), self.own_ids), *granted], searched

    def _sources_at_receivers(self, lookup: Lookup, near: Found, beside: Sequence[Neighbour]) -> list[Found]:
        if not self.request.is_cumulative:
            return []
        view, (grants, _) = self._view, self._view.reserved
        # A licence with one part unplaced has bounds that are nowhere, though its other parts are assessed.
        is_unplaced = np.isinf(as_table(near.registered["bounds"]).radius_km)
        unsure = [*view.licences(near.registered[is_unplaced]), *(grants[at] for at in near.grants), *beside]
        with recording():
            parts = [part for each in unsure for part in each.licence.parsed().parts()]
            receivers = joined(near.footprints, stacked(map(bounds_of, parts)))
        return [Lookup(view, each, lookup.period).take() for each in lookup.reach.of_receivers(receivers)]


def search_register(
    view: RegisterView, request: Assessment, beside: Sequence[Neighbour] = (), prepared: Search | None = None
) -> tuple[list[Neighbour], RegisterSearch]:
    """The request's stored antennas must have been resolved. `beside` are neighbours that it has in any case.

    The study's own check must follow: a faulty request is refused here only if it trips the search.
    """
    try:
        if prepared is None or prepared.request.model_dump_json() != request.model_dump_json():
            Lookup.measure((prepared := Search(view, request)).lookups)
        return prepared.neighbours(beside)
    except Exception:
        with recording():  # that check gives the notices
            for applicant in request.applicants():
                applicant.check(request.propagation)
        raise


def prepared_searches(view: RegisterView, requests: Sequence[Assessment | None]) -> Iterator[Search | None]:
    """One for each request, with much of the work done for several at once. It changes no answer."""
    searches = [None if request is None else _begun(view, request) for request in requests]
    view.look_up({name for each in searches if each for name in each.own_ids})
    with suppress(*_ANOTHER_S_FAULT), recording():
        Lookup.measure(lookup for each in searches if each for lookup in each.lookups)
    while searches:
        count, size, lookups = 0, 0, list[Lookup]()
        with suppress(*_ANOTHER_S_FAULT), recording():
            while count < len(searches) and size < _BOUNDS_AT_ONCE:
                count += 1
                lookups += (own := getattr(searches[count - 1], "lookups", []))
                size += sum(each.size() for each in own)
            if len(kept := in_one(Lookup.cull(lookups))) <= MAX_NEIGHBOURS and count > 1:
                view.read_ahead(kept)
        yield from searches[:count]
        del searches[:count]


def _begun(view: RegisterView, request: Assessment) -> Search | None:
    with suppress(*_ANOTHER_S_FAULT), recording():
        if len((search := Search(view, request)).lookups) <= _FEW_LOOKUPS:
            return search
    return None
