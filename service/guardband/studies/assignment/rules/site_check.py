"""What intermodulation on a candidate's site does to the verdict on each of its channels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from guardband.core.notices import recording
from guardband.licences.station import SIDES, Station
from guardband.numerics.arrays import Mask, Rows
from guardband.studies.assignment.applicants import Proposal
from guardband.studies.assignment.neighbourhood import Neighbourhood
from guardband.studies.assignment.rules.intermodulation import MAX_CO_SITED, Products


class SiteCheck(NamedTuple):
    products: Products
    is_avoided: Mask
    doubted_by: Rows
    """Where products are avoided: a station whose unknowns may hide one, or −1."""
    is_barred: Mask
    """It is avoided, or in a doubt that the request avoids."""


def check_site(
    neighbourhood: Neighbourhood, number: int, proposal: Proposal, peers: Sequence[Station] = ()
) -> SiteCheck:
    """`peers` are the other new stations on the site."""
    request, on_site = (
        neighbourhood.request,
        neighbourhood.co_sited(number, neighbourhood.request.intermodulation.co_site_radius_m),
    )
    products = Products(proposal, [*(neighbourhood.stations[index] for index in on_site), *peers])
    is_avoided, doubted_by = (products.counts > 0) & request.intermodulation.avoid, np.full(len(proposal), -1)
    if request.intermodulation.avoid:
        doubted_by = _doubted_by(neighbourhood, proposal, [*on_site, *neighbourhood.unplaced(number)], peers)
        doubted_by[is_avoided] = -1
        neighbourhood.note_doubted(doubted_by[doubted_by >= 0])
    return SiteCheck(products, is_avoided, doubted_by, is_avoided | ((doubted_by >= 0) & request.avoid_unassessed))


def _doubted_by(neighbourhood: Neighbourhood, proposal: Proposal, indices: list[int], peers: Sequence[Station]) -> Rows:
    """`indices` are the neighbours that may be on the site."""
    stations = [neighbourhood.stations[index] for index in indices]
    everyone, doubted_by = [proposal.tuned(0), *stations, *peers], np.full(len(proposal), -1)
    senders, listeners = (sum(each.radio(side) is not None or _is_blank(each) for each in everyone) for side in SIDES)
    if senders < 2 or not listeners or not indices:
        return doubted_by
    for index, station in zip(indices, stations, strict=True):
        if _is_blank(station) or _lacks(station, "frequency_mhz"):
            return np.full(len(proposal), index)
    if max(senders, listeners) > MAX_CO_SITED + 1:
        neighbourhood.note_refusal(indices[-1], "Too many radios may share the site to search for intermodulation.")
        return np.full(len(proposal), indices[-1])
    suspects = [
        index if each.position is None or _lacks(each, "width_khz") else -1
        for index, each in zip(indices, stations, strict=True)
    ]
    if max(suspects) >= 0:
        with recording():
            bound = Products(proposal, everyone[1:], is_bound=True)
        doubted_by[bound.counts > 0] = np.array([-1, *suspects, *[-1] * len(peers)])[bound.involved()].max(axis=0)
    return doubted_by


def _is_blank(station: Station) -> bool:
    return station.transmitter is None and station.receiver is None


def _lacks(station: Station, figure: str) -> bool:
    return any(getattr(radio, figure) is None for side in SIDES if (radio := station.radio(side)))
