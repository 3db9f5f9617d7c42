"""Cursors, and the text that a query may hold."""

import base64
from datetime import UTC, datetime, timedelta
from typing import Annotated
from uuid import UUID

from pydantic import AfterValidator, Field

from guardband.core.errors import InputError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)

PageSize = Annotated[int, Field(ge=1, le=1000)]
QueryText = Annotated[str, Field(max_length=200, pattern=r"^[^\x00]*$")]


def _in_utc(moment: datetime) -> datetime:
    if not 1900 <= moment.year <= 9000:
        raise ValueError("the year must be from 1900 to 9000")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


QueryMoment = Annotated[datetime, AfterValidator(_in_utc)]
"""UTC unless it says otherwise. A date alone is its midnight."""


def write_cursor(moment: datetime, row_id: UUID) -> str:
    return base64.urlsafe_b64encode(((moment - _EPOCH) // _MICROSECOND).to_bytes(8) + row_id.bytes).decode()


def read_cursor(cursor: str) -> tuple[datetime, UUID]:
    try:
        packed = base64.urlsafe_b64decode(cursor)
        return _EPOCH + int.from_bytes(packed[:8]) * _MICROSECOND, UUID(bytes=packed[8:])
    except (ValueError, OverflowError):
        raise InputError("cursor", "this is not a `next_cursor` that the service gave") from None
