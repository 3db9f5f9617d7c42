"""Write into a request what it takes from the register, so that the calculation needs no database."""

import sqlalchemy as sa

from guardband.scenarios.stored_antennas import with_stored_antennas
from guardband.scenarios.stored_interferers import with_stored_interferers
from guardband.scenarios.stored_stations import with_stored_stations
from guardband.studies.study import InputT


def resolve(database: sa.Engine, organisation: str, request: InputT) -> InputT:
    """The same object if the request names nothing stored. What is returned is stored, and is what a replay runs."""
    request = with_stored_interferers(database, organisation, request)
    return with_stored_antennas(database, organisation, with_stored_stations(database, organisation, request))
