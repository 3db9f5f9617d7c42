"""Antenna files and imports."""

from alembic import op

revision = "0003"
down_revision = "0002"

TABLES = """
CREATE TABLE antennas (
    id uuid PRIMARY KEY,
    organisation text NOT NULL,
    description json NOT NULL,
    pattern json NOT NULL,
    created_at timestamptz NOT NULL
);
CREATE INDEX antennas_by_time ON antennas (organisation, created_at, id);

CREATE TABLE import_mappings (
    organisation text,
    name text,
    version integer,
    mapping json NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (organisation, name, version)
);

CREATE TABLE station_imports (
    id uuid PRIMARY KEY,
    organisation text NOT NULL,
    submitted_by text NOT NULL,
    request json NOT NULL,
    status text NOT NULL CHECK (status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    outcome json,
    created_at timestamptz NOT NULL,
    finished_at timestamptz,
    CHECK ((status IN ('queued', 'running')) = (finished_at IS NULL))
);
CREATE INDEX station_imports_by_time ON station_imports (organisation, created_at, id);

CREATE TABLE import_jobs (
    import_id uuid PRIMARY KEY REFERENCES station_imports,
    organisation text NOT NULL,
    request_id text NOT NULL,
    attempts integer NOT NULL DEFAULT 0,
    holder uuid,
    leased_until timestamptz,
    woken_at timestamptz NOT NULL DEFAULT now(),
    fraction float8 NOT NULL DEFAULT 0
);

CREATE TABLE import_file_parts (
    import_id uuid REFERENCES import_jobs ON DELETE CASCADE,
    index integer,
    content bytea NOT NULL,
    PRIMARY KEY (import_id, index)
);
-- Read once and then dropped, so compressing them would only slow the upload.
ALTER TABLE import_file_parts ALTER content SET STORAGE EXTERNAL;
"""

WRITE_ONCE = """
CREATE TRIGGER kept BEFORE UPDATE OR DELETE OR TRUNCATE ON antennas EXECUTE FUNCTION forbid_change();
CREATE TRIGGER kept BEFORE UPDATE OR DELETE OR TRUNCATE ON import_mappings EXECUTE FUNCTION forbid_change();
CREATE TRIGGER kept BEFORE DELETE OR TRUNCATE ON station_imports EXECUTE FUNCTION forbid_change();
CREATE TRIGGER request_kept BEFORE UPDATE OF id, organisation, submitted_by, request, created_at
    ON station_imports EXECUTE FUNCTION forbid_change();
CREATE TRIGGER outcome_kept BEFORE UPDATE ON station_imports
    FOR EACH ROW WHEN (OLD.finished_at IS NOT NULL) EXECUTE FUNCTION forbid_change();
"""


def upgrade() -> None:
    for statements in (TABLES, WRITE_ONCE):
        op.get_bind().exec_driver_sql(statements)
