"""Batches of studies."""

from alembic import op

revision = "0008"
down_revision = "0007"

TABLES = """
CREATE TABLE batches (
    id uuid PRIMARY KEY,
    organisation text NOT NULL,
    status text NOT NULL CHECK (status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    reference text,
    first_come_first_served boolean NOT NULL,
    item_count integer NOT NULL,
    submitted_by text NOT NULL,
    idempotency_key text,
    request_sha256 text NOT NULL,
    created_at timestamptz NOT NULL,
    started_at timestamptz,
    finished_at timestamptz,
    counts json,
    error json,
    work_seconds float8 NOT NULL,
    stored_bytes bigint NOT NULL
);
CREATE INDEX batches_by_time ON batches (organisation, created_at, id);
CREATE UNIQUE INDEX batches_by_idempotency_key ON batches (organisation, idempotency_key);

CREATE TABLE batch_items (
    batch_id uuid NOT NULL REFERENCES batches,
    index integer NOT NULL,
    kind text,
    reference text,
    sent_sha256 text NOT NULL,
    scenario_id uuid,
    error json,
    recommended_mhz float8,
    holds_place boolean,
    conflicts_with integer[],
    PRIMARY KEY (batch_id, index)
);
CREATE UNIQUE INDEX batch_items_by_scenario ON batch_items (scenario_id) WHERE scenario_id IS NOT NULL;

CREATE TABLE batch_inputs (
    batch_id uuid NOT NULL,
    index integer NOT NULL,
    sent bytea NOT NULL,
    PRIMARY KEY (batch_id, index)
);

CREATE TABLE batch_stripes (
    batch_id uuid NOT NULL REFERENCES batches,
    number integer NOT NULL,
    organisation text NOT NULL,
    request_id text NOT NULL,
    stride integer NOT NULL,
    next_index integer NOT NULL,
    waits_for uuid,
    singly_until integer NOT NULL DEFAULT 0,
    attempts integer NOT NULL DEFAULT 0,
    holder uuid,
    leased_until timestamptz,
    woken_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (batch_id, number)
);
CREATE INDEX batch_stripes_in_turn ON batch_stripes (organisation, woken_at);

CREATE TABLE batch_claims (
    batch_id uuid NOT NULL REFERENCES batches,
    index integer NOT NULL,
    licence_id text NOT NULL,
    document text NOT NULL,
    bounds float8[] NOT NULL,
    PRIMARY KEY (batch_id, index, licence_id)
);
"""

WRITE_ONCE = """
CREATE TRIGGER kept BEFORE DELETE OR TRUNCATE ON batches EXECUTE FUNCTION forbid_change();
CREATE TRIGGER request_kept
    BEFORE UPDATE OF id, organisation, reference, first_come_first_served, item_count, submitted_by, idempotency_key,
        request_sha256, created_at
    ON batches EXECUTE FUNCTION forbid_change();
CREATE TRIGGER outcome_kept BEFORE UPDATE ON batches
    FOR EACH ROW WHEN (OLD.finished_at IS NOT NULL) EXECUTE FUNCTION forbid_change();

CREATE TRIGGER kept BEFORE DELETE OR TRUNCATE ON batch_items EXECUTE FUNCTION forbid_change();
CREATE TRIGGER request_kept BEFORE UPDATE OF batch_id, index, kind, reference, sent_sha256
    ON batch_items EXECUTE FUNCTION forbid_change();
CREATE TRIGGER outcome_kept BEFORE UPDATE ON batch_items
    FOR EACH ROW WHEN (OLD.scenario_id IS NOT NULL OR OLD.error IS NOT NULL) EXECUTE FUNCTION forbid_change();

CREATE TRIGGER kept BEFORE UPDATE OR DELETE OR TRUNCATE ON batch_claims EXECUTE FUNCTION forbid_change();
"""

# A batch is announced once, as a whole.
OUTBOX = """
CREATE FUNCTION is_batch_item(uuid) RETURNS boolean LANGUAGE plpgsql STABLE SET enable_seqscan = off AS $$
BEGIN
    RETURN EXISTS (SELECT FROM batch_items WHERE scenario_id = $1);
END $$;

DROP TRIGGER announced ON scenarios;
CREATE TRIGGER announced AFTER INSERT OR UPDATE OF finished_at ON scenarios
    FOR EACH ROW WHEN (NEW.finished_at IS NOT NULL AND NOT is_batch_item(NEW.id)) EXECUTE FUNCTION announce_outcome();
"""


def upgrade() -> None:
    for statements in (TABLES, WRITE_ONCE, OUTBOX):
        op.get_bind().exec_driver_sql(statements)
