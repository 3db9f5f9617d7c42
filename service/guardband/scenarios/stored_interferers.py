"""Write into a coverage request the registered and reserved transmitters near its frequency and its place."""

import math
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa

from guardband.core.errors import InputError
from guardband.licences.station import Part
from guardband.scenarios.neighbours.view import RegisterView
from guardband.store.register.neighbour_search import present_state
from guardband.store.register.station_search import boxes_around
from guardband.studies.assignment.bounds_table import as_table
from guardband.studies.coverage.request import (
    MAX_INTERFERERS,
    CoverageInput,
    FoundInterferers,
    Interferer,
    RegisteredInterferers,
)
from guardband.studies.study import InputT

MAX_LICENCES_READ = 5000


def with_stored_interferers(database: sa.Engine, organisation: str, request: InputT) -> InputT:
    """The same object if the request asks for none."""
    if not isinstance(request, CoverageInput) or (search := request.registered_interferers) is None:
        return request
    if search.found is not None:
        raise InputError("registered_interferers.found", "The service writes this. Leave it out.")
    with database.connect() as connection:
        view = RegisterView(connection, organisation, state := present_state(connection, organisation))
        interferers = [
            interferer
            for part in _parts(view, request, search)
            if (interferer := _interferer(request, search, part)) is not None
        ]
    if len(interferers) > MAX_INTERFERERS:
        raise _too_many(f"{len(interferers):,} transmitters match, over the limit of {MAX_INTERFERERS}")
    found = FoundInterferers(revision=state.revision, valid_on=search.valid_on or state.day, interferers=interferers)
    return request.model_copy(update={"registered_interferers": search.model_copy(update={"found": found})})


def _too_many(count: str) -> InputError:
    return InputError("registered_interferers", f"{count}. Lower within_km or within_khz.")


def _parts(view: RegisterView, request: CoverageInput, search: RegisteredInterferers) -> Iterator[Part]:
    day, here = search.valid_on or view.state.day, request.position
    low_mhz, high_mhz = request.searched_band_mhz

    def is_in_band(bounds: Any) -> Any:
        return (bounds.tx_low_mhz <= high_mhz) & (bounds.tx_high_mhz >= low_mhz)

    boxes = [
        (each.kin, box)
        for each in view.envelopes
        if is_in_band(each.footprint)
        for box in boxes_around(here.latitude_deg, here.longitude_deg, search.within_km + each.footprint.radius_km)
    ]
    found, excepted = view.footprints(boxes, (day, day)), set(search.except_ids)
    found = found[is_in_band(as_table(found["bounds"]))]
    if (count := len(set(found["id"]) - excepted)) > MAX_LICENCES_READ:
        raise _too_many(f"{count:,} licences are near, over the limit of {MAX_LICENCES_READ:,}")
    for licence, *_ in (*view.licences(found), *view.reserved[0]):
        if licence.id not in excepted and licence.period[0] <= day <= licence.period[1]:
            yield from licence.parsed(with_patterns=False).parts()


def _interferer(request: CoverageInput, search: RegisteredInterferers, part: Part) -> Interferer | None:
    """One whose place or frequency is unknown is kept, so that the result names it."""
    name = part.id if part.role is None else f"{part.id} ({part.role})"
    if (radio := part.transmitter) is None:
        return Interferer(id=name) if part.receiver is None and part.role is None else None
    low_mhz, high_mhz = request.searched_band_mhz
    half_mhz = math.inf if radio.width_khz is None else radio.width_khz / 2000
    if radio.frequency_mhz is not None and not low_mhz - half_mhz <= radio.frequency_mhz <= high_mhz + half_mhz:
        return None
    area = part.area_of("transmitter")
    reach_km = search.within_km + (0 if area is None else area.range_km)
    if part.position is not None and request.position.geodesic_to(part.position).distance_km > reach_km:
        return None
    return Interferer(id=name, position=part.position, transmitter=radio, roams=area is not None)
