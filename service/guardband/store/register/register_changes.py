"""The register's versions in the order of their commits.

A revision is numbered and committed with the register held, so whoever sees one sees all those before it, whole.
"""

import sqlalchemy as sa

from guardband.store.register.station_search import VersionRow

# The revisions are joined after the limit, so that a page costs the same wherever it is in a large one.
_CHANGES = """
SELECT station_id, version, revision, retired, document, recorded_at, recorded_by FROM (
    SELECT * FROM station_versions
    WHERE organisation = :organisation AND {after} AND revision <= :last_revision AND revision > 0
    ORDER BY revision, station_id LIMIT :limit
) AS page, LATERAL (
    SELECT recorded_at, recorded_by FROM register_revisions
    WHERE organisation = :organisation AND revision = page.revision OFFSET 0
) AS recorded ORDER BY revision, station_id
"""


def read_changes(
    connection: sa.Connection, organisation: str, after: tuple[int, str | None], last_revision: int, limit: int
) -> list[VersionRow]:
    """After that station of that revision, or with no station after the whole of it."""
    revision, station_id = after
    start = "revision > :revision" if station_id is None else "(revision, station_id) > (:revision, :station_id)"
    parameters = {"revision": revision, "station_id": station_id, "last_revision": last_revision, "limit": limit}
    # Just after a large import the statistics say that few rows match, and every page would sort them all.
    connection.exec_driver_sql("SET LOCAL enable_sort = off; SET LOCAL jit = off")
    rows = connection.execute(sa.text(_CHANGES.format(after=start)), parameters | {"organisation": organisation})
    return list(map(VersionRow._make, rows))
