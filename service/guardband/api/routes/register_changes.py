"""Follow the register: every version of every licence, in the order of the commits."""

from typing import Annotated, Literal, TypeAlias

from fastapi import APIRouter, Query, Response
from pydantic import Field

from guardband.api.http.access import ReadsRegister
from guardband.api.http.context import UsesBackend
from guardband.api.http.documents import gives, json_response
from guardband.api.http.paging import PageSize
from guardband.api.routes.station_queries import read_station_cursor, write_station_cursor
from guardband.core.errors import InputError
from guardband.core.model import LARGEST_EXACT_INTEGER, Model
from guardband.formats.station_lists.exports import StationVersion, as_version
from guardband.store.register.register_changes import read_changes
from guardband.store.register.station_changes import current_revision
from guardband.store.register.station_search import VersionRow

router = APIRouter(tags=["stations"])
Change: TypeAlias = Literal["created", "updated", "retired"]


class ChangeQuery(Model):
    after_revision: Annotated[int, Field(ge=0, le=LARGEST_EXACT_INTEGER)] = 0
    """The last revision that you have whole. 0 gives everything."""
    limit: PageSize = 1000
    """The size of a page."""
    cursor: Annotated[str, Field(max_length=1200)] | None = None
    """The `next_cursor` of the page before."""


class LicenceChange(StationVersion):
    """What one revision did to one licence."""

    id: str
    """The licence's."""
    change: Change
    """A retired licence that is brought back is `updated`."""


class ChangePage(Model):
    """Changes by revision, and within one revision by id."""

    items: list[LicenceChange]
    """This page of them."""
    revision: int
    """The last revision that this page and those before it hold whole. It is safe as the next `after_revision`."""
    next_cursor: str | None
    """Null once there are no more changes, for now."""


def _as_change(row: VersionRow) -> LicenceChange:
    change: Change = "retired" if row.retired else "created" if row.version == 1 else "updated"
    return LicenceChange.model_construct(**vars(as_version(row)), id=row.station_id, change=change)


@router.get(
    "/v1/register/changes",
    operation_id="list_register_changes",
    summary="Follow the register's changes",
    responses={200: gives(ChangePage, "One page.")},
)
def list_changes(query: Annotated[ChangeQuery, Query()], caller: ReadsRegister, backend: UsesBackend) -> Response:
    """Of every kind of licence, oldest first, with no gap. One revision may fill many pages, so follow the cursor."""
    after: tuple[int, str | None] = (query.after_revision, None)
    if query.cursor is not None and (reached := read_station_cursor(query.cursor))[0] > query.after_revision:
        after = reached
    with backend.database.connect() as connection:
        if after[0] > (latest := current_revision(connection, caller.organisation)):  # as after a restored backup
            raise InputError(
                "after_revision" if after[1] is None else "cursor", f"the register is at revision {latest}"
            )
        rows = read_changes(connection, caller.organisation, after, latest, query.limit + 1)
    items = list(map(_as_change, rows[: query.limit]))
    if len(rows) <= query.limit:
        return json_response(ChangePage(items=items, revision=latest, next_cursor=None))
    cursor = write_station_cursor(items[-1].revision, items[-1].id)
    return json_response(ChangePage(items=items, revision=rows[-1].revision - 1, next_cursor=cursor))
