"""The stations that each source lists, and imports' idempotency keys."""

from alembic import op

revision = "0004"
down_revision = "0003"

TABLES = """
CREATE TABLE source_stations (
    organisation text COLLATE "C",
    station_id text COLLATE "C",
    source text COLLATE "C",
    version integer NOT NULL,
    PRIMARY KEY (organisation, station_id, source)
);

-- The key is in the request, not a column of its own, so that the hashes of stored imports stay as they are.
CREATE UNIQUE INDEX station_imports_by_idempotency_key
    ON station_imports (organisation, (request ->> 'idempotency_key'));
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(TABLES)
