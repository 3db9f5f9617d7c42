"""Write stored stations into a request."""

import sqlalchemy as sa

from guardband.studies.study import InputT


def with_stored_stations(database: sa.Engine, organisation: str, request: InputT) -> InputT:
    """The same object if the request names none."""
    return request
