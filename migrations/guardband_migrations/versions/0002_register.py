"""The station register and its reservations."""

from alembic import op

revision = "0002"
down_revision = "0001"

TABLES = """
CREATE TABLE register_revisions (
    organisation text COLLATE "C",
    revision bigint,
    recorded_at timestamptz NOT NULL,
    recorded_by text NOT NULL,
    PRIMARY KEY (organisation, revision)
);

CREATE TABLE station_versions (
    organisation text COLLATE "C",
    station_id text COLLATE "C",
    version integer,
    revision bigint NOT NULL,
    retired boolean NOT NULL,
    document text NOT NULL,
    valid_from date NOT NULL,
    valid_until date NOT NULL,
    complete boolean NOT NULL,
    kin bigint NOT NULL,
    latitude_deg float8 NOT NULL,
    longitude_deg float8 NOT NULL,
    {extent},
    PRIMARY KEY (organisation, station_id, version)
);
CREATE INDEX station_versions_by_place ON station_versions (organisation, kin, latitude_deg, longitude_deg)
    WHERE NOT retired;

CREATE TABLE station_envelopes (
    organisation text COLLATE "C",
    kin bigint,
    versions bigint NOT NULL,
    {extent},
    PRIMARY KEY (organisation, kin)
);

CREATE TABLE assignments (
    id uuid PRIMARY KEY,
    organisation text NOT NULL,
    status text NOT NULL CHECK (status IN ('reserved', 'confirmed', 'released')),
    scenario_id uuid NOT NULL,
    reference text,
    idempotency_key text,
    request_sha256 text NOT NULL,
    grants json NOT NULL,
    footprints float8[] NOT NULL,
    checked_revision bigint NOT NULL,
    confirmed_revision bigint,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    settled_at timestamptz,
    CHECK ((status = 'reserved') = (settled_at IS NULL))
);
CREATE INDEX assignments_by_time ON assignments (organisation, created_at, id);
CREATE INDEX assignments_reserved ON assignments (organisation, expires_at) WHERE status = 'reserved';
CREATE UNIQUE INDEX assignments_by_idempotency_key ON assignments (organisation, idempotency_key)
    WHERE idempotency_key IS NOT NULL;
"""

EXTENT = """
    tx_low_mhz float8 NOT NULL,
    tx_high_mhz float8 NOT NULL,
    tx_skirt_mhz float8 NOT NULL,
    eirp_dbw float8 NOT NULL,
    rx_low_mhz float8 NOT NULL,
    rx_high_mhz float8 NOT NULL,
    rx_skirt_mhz float8 NOT NULL,
    rx_floor_db float8 NOT NULL,
    tolerable_dbw float8 NOT NULL,
    height_m float8 NOT NULL,
    radius_km float8 NOT NULL
"""

WRITE_ONCE = """
CREATE TRIGGER kept BEFORE UPDATE OR DELETE OR TRUNCATE ON register_revisions EXECUTE FUNCTION forbid_change();
CREATE TRIGGER kept BEFORE UPDATE OR DELETE OR TRUNCATE ON station_versions EXECUTE FUNCTION forbid_change();
CREATE TRIGGER kept BEFORE DELETE OR TRUNCATE ON station_envelopes EXECUTE FUNCTION forbid_change();
CREATE TRIGGER kept BEFORE DELETE OR TRUNCATE ON assignments EXECUTE FUNCTION forbid_change();
CREATE TRIGGER request_kept
    BEFORE UPDATE OF id, organisation, scenario_id, reference, idempotency_key, request_sha256, grants, footprints,
        checked_revision, created_at, expires_at
    ON assignments EXECUTE FUNCTION forbid_change();
CREATE TRIGGER outcome_kept BEFORE UPDATE ON assignments
    FOR EACH ROW WHEN (OLD.settled_at IS NOT NULL) EXECUTE FUNCTION forbid_change();
"""


def upgrade() -> None:
    for statements in (TABLES.format(extent=EXTENT), WRITE_ONCE):
        op.get_bind().exec_driver_sql(statements)
