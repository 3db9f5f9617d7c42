"""Write into a coverage request the registered and reserved transmitters near its frequency and its place."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.validation import validate
from guardband.licences.station import Part
from guardband.scenarios import taken_licences
from guardband.scenarios.neighbours.reader import Neighbour
from guardband.scenarios.neighbours.view import RegisterView
from guardband.scenarios.stored_antennas import Path
from guardband.store.register.neighbour_search import RegisterState
from guardband.store.register.station_search import boxes_around
from guardband.store.scenario_record import Json
from guardband.studies.assignment.bounds_table import as_table
from guardband.studies.coverage.request import (
    MAX_INTERFERERS,
    CoverageInput,
    FoundInterferers,
    Interferer,
    RegisteredInterferers,
)

MAX_LICENCES_READ = 5000
FOUND = "registered_interferers", "found", "interferers"
_TABLES = "antenna", "emission"
"""Only these can be long. The other figures are worked out from the licence, so they are kept as they were found."""
_SHORT_LICENCE_CHARACTERS = 2000


def with_stored_interferers(view: RegisterView, request: CoverageInput) -> CoverageInput:
    search, parts = request.registered_interferers, list[taken_licences.Part]()
    assert search is not None
    found = [
        (licence, interferer)
        for licence, part in _parts(view, request, search)
        if (interferer := _interferer(request, search, part)) is not None
    ]
    if len(found) > MAX_INTERFERERS:
        raise _too_many(f"{len(found):,} transmitters match, over the limit of {MAX_INTERFERERS}")
    for index, (licence, interferer) in enumerate(found):
        for name in _TABLES if len(licence.licence.text) > _SHORT_LICENCE_CHARACTERS else ():
            if (table := getattr(interferer.transmitter, name, None)) is not None:
                places = _places_of(table, taken_licences.stored_document(licence.licence))
                if (within := next(places, None)) is not None:
                    parts.append(taken_licences.Part((*FOUND, index, "transmitter", name), licence, within))
    resolved = with_found(request, view.state, [interferer for _, interferer in found])
    return taken_licences.referring(view, request, resolved, FOUND, parts)


def with_found(request: CoverageInput, state: RegisterState, interferers: list[Interferer]) -> CoverageInput:
    search = request.registered_interferers
    assert search is not None
    found = FoundInterferers(revision=state.revision, valid_on=search.valid_on or state.day, interferers=interferers)
    return request.model_copy(update={"registered_interferers": search.model_copy(update={"found": found})})


def _places_of(table: Model, node: Json, path: Path = ()) -> Iterator[Path]:
    """Where a licence's document holds that very table. Each kind of licence keeps its radios in its own way."""
    if node.get("type") == getattr(table, "type", ""):
        with suppress(InputError):
            if validate(type(table), node).model_dump() == table.model_dump():
                yield path
    for name, inner in node.items():
        if isinstance(inner, dict):
            yield from _places_of(table, inner, (*path, name))


def _too_many(count: str) -> InputError:
    return InputError("registered_interferers", f"{count}. Lower within_km or within_khz.")


def _parts(
    view: RegisterView, request: CoverageInput, search: RegisteredInterferers
) -> Iterator[tuple[Neighbour, Part]]:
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
    for neighbour in (*view.licences(found), *view.reserved[0]):
        licence = neighbour.licence
        if licence.id not in excepted and licence.period[0] <= day <= licence.period[1]:
            yield from ((neighbour, part) for part in licence.parsed(with_patterns=False).parts())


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
