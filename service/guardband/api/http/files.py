"""What the routes that take a file share."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from guardband.api.http.paging import PageSize, QueryText, read_cursor, write_cursor
from guardband.core.model import Model
from guardband.store.uploaded.uploads import StoredRow

LOCATION = {"headers": {"Location": {"description": "Its path.", "schema": {"type": "string"}}}}


def takes_file(description: str, example: str) -> dict[str, Any]:
    """A route's `openapi_extra`, for a body that is a file's own bytes."""
    content = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}, "example": example}}
    description += " The Content-Type is ignored."
    return {"requestBody": {"required": True, "description": description, "content": content}}


class UploadPageQuery(Model):
    limit: PageSize = 50
    """The size of a page."""
    cursor: QueryText | None = None
    """The `next_cursor` of the page before."""

    def older_than(self) -> tuple[datetime, UUID] | None:
        return None if self.cursor is None else read_cursor(self.cursor)

    def next_cursor(self, rows: Sequence[StoredRow]) -> str | None:
        """Given up to one row more than the page holds."""
        if len(rows) <= self.limit:
            return None
        return write_cursor(rows[self.limit - 1]["created_at"], rows[self.limit - 1]["id"])
