"""Write into a coverage request the registered and reserved transmitters near its frequency and its place."""

import math
from collections.abc import Iterator
from contextlib import closing

import sqlalchemy as sa

from guardband.core.errors import InputError
from guardband.licences.bounds import StationBounds
from guardband.licences.licence import licence_from, read_licence
from guardband.licences.station import Part
from guardband.store.assignments import live_assignments
from guardband.store.station_changes import current_revision
from guardband.store.station_search import boxes_around, find_bounds, read_documents, read_envelopes, today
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
    with database.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        interferers = [
            interferer
            for part in _parts(connection, organisation, request, search)
            if (interferer := _interferer(request, search, part)) is not None
        ]
        revision = current_revision(connection, organisation)
    if len(interferers) > MAX_INTERFERERS:
        raise _too_many(f"{len(interferers):,} transmitters match, over the limit of {MAX_INTERFERERS}")
    found = FoundInterferers(revision=revision, valid_on=search.valid_on or today(), interferers=interferers)
    return request.model_copy(update={"registered_interferers": search.model_copy(update={"found": found})})


def _too_many(count: str) -> InputError:
    return InputError("registered_interferers", f"{count}. Lower within_km or within_khz.")


def _parts(
    connection: sa.Connection, organisation: str, request: CoverageInput, search: RegisteredInterferers
) -> Iterator[Part]:
    day, here = search.valid_on or today(), request.position
    low_mhz, high_mhz = request.searched_band_mhz

    def is_in_band(bounds: StationBounds) -> bool:
        return bounds.tx_low_mhz <= high_mhz and bounds.tx_high_mhz >= low_mhz

    boxes = [
        (each.kin, box)
        for each in read_envelopes(connection, organisation)
        if is_in_band(each.footprint)
        for box in boxes_around(here.latitude_deg, here.longitude_deg, search.within_km + each.footprint.radius_km)
    ]
    batches = find_bounds(connection, organisation, boxes, (day, day))
    ids = {row[0] for rows in batches for row in rows if is_in_band(StationBounds._make(row[1:]))} - set(
        search.except_ids
    )
    if len(ids) > MAX_LICENCES_READ:
        raise _too_many(f"{len(ids):,} licences are near, over the limit of {MAX_LICENCES_READ:,}")
    with closing(read_documents(connection, organisation, sorted(ids))) as documents:
        licences = [read_licence(document).before(superseded_on) for document, superseded_on in documents]
    reservations = live_assignments(connection, organisation)
    licences += [licence_from(grant["station"]) for record in reservations for grant in record.grants]
    for licence in licences:
        if (
            licence is not None
            and licence.id not in search.except_ids
            and licence.period[0] <= day <= licence.period[1]
        ):
            yield from licence.parts()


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
