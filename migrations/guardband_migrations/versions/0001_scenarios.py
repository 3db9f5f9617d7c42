"""Scenarios, jobs, the audit log, keys and webhooks."""

from alembic import op

revision = "0001"
down_revision = None

TABLES = """
CREATE TABLE scenarios (
    id uuid PRIMARY KEY,
    organisation text NOT NULL,
    kind text NOT NULL,
    status text NOT NULL CHECK (status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    reference text,
    submitted_by text NOT NULL,
    idempotency_key text,
    request_sha256 text,
    replay_of uuid,
    input json NOT NULL,
    resolved_input json,
    result json,
    warnings json NOT NULL,
    error json,
    comparison json,
    provenance json NOT NULL,
    created_at timestamptz NOT NULL,
    started_at timestamptz,
    finished_at timestamptz,
    CHECK ((status = 'succeeded') = (result IS NOT NULL)),
    CHECK ((status IN ('queued', 'running')) = (finished_at IS NULL))
);
CREATE INDEX scenarios_by_time ON scenarios (organisation, created_at, id);
CREATE INDEX scenarios_by_kind ON scenarios (organisation, kind, created_at, id);
CREATE INDEX scenarios_by_status ON scenarios (organisation, status, created_at, id) WHERE status <> 'succeeded';
CREATE INDEX scenarios_by_reference ON scenarios (organisation, reference, created_at, id) WHERE reference IS NOT NULL;
CREATE UNIQUE INDEX scenarios_by_idempotency_key ON scenarios (organisation, idempotency_key)
    WHERE idempotency_key IS NOT NULL;

CREATE TABLE jobs (
    scenario_id uuid PRIMARY KEY REFERENCES scenarios,
    organisation text NOT NULL,
    request_id text NOT NULL,
    software_version text,
    round integer NOT NULL DEFAULT 0,
    chunks integer NOT NULL DEFAULT 0,
    folded integer NOT NULL DEFAULT 0,
    parameters bytea,
    state bytea,
    notices json,
    fraction_before float8 NOT NULL DEFAULT 0,
    fraction_after float8 NOT NULL DEFAULT 0,
    fraction float8 NOT NULL DEFAULT 0,
    estimate json,
    work_seconds float8 NOT NULL DEFAULT 0
);
CREATE INDEX ix_jobs_organisation ON jobs (organisation);
-- Rewritten after every chunk, when compressing them would cost more than it saves.
ALTER TABLE jobs ALTER state SET STORAGE EXTERNAL;

CREATE TABLE steps (
    scenario_id uuid REFERENCES jobs ON DELETE CASCADE,
    round integer,
    index integer,
    attempts integer NOT NULL DEFAULT 0,
    holder uuid,
    leased_until timestamptz,
    woken_at timestamptz NOT NULL DEFAULT now(),
    summary bytea,
    notices json,
    PRIMARY KEY (scenario_id, round, index)
);
ALTER TABLE steps ALTER summary SET STORAGE EXTERNAL;

CREATE TABLE audit_events (
    organisation text,
    sequence bigint,
    occurred_at timestamptz NOT NULL,
    actor text NOT NULL,
    action text NOT NULL,
    subject_type text NOT NULL,
    subject_id text NOT NULL,
    subject_sha256 text,
    details text NOT NULL,
    hash text NOT NULL,
    PRIMARY KEY (organisation, sequence)
);
CREATE INDEX audit_events_by_subject ON audit_events (subject_id, sequence);

CREATE TABLE api_keys (
    id text PRIMARY KEY,
    organisation text NOT NULL,
    name text NOT NULL,
    scopes text[] NOT NULL,
    secret_sha256 text NOT NULL UNIQUE,
    created_at timestamptz NOT NULL DEFAULT now(),
    revoked_at timestamptz
);

CREATE TABLE webhooks (
    id uuid PRIMARY KEY,
    organisation text NOT NULL,
    url text NOT NULL,
    secret text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ix_webhooks_organisation ON webhooks (organisation);

CREATE TABLE deliveries (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    webhook_id uuid NOT NULL REFERENCES webhooks ON DELETE CASCADE,
    scenario_id uuid NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    attempts integer NOT NULL DEFAULT 0,
    due_at timestamptz DEFAULT now(),
    delivered_at timestamptz,
    last_outcome text
);
CREATE INDEX deliveries_due ON deliveries (webhook_id, due_at) WHERE due_at IS NOT NULL;
CREATE INDEX deliveries_by_webhook ON deliveries (webhook_id, created_at);

CREATE TABLE archived_data (
    sha256 text PRIMARY KEY,
    content bytea NOT NULL
);
"""

WRITE_ONCE = """
CREATE FUNCTION forbid_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE integrity_constraint_violation
        USING MESSAGE = TG_TABLE_NAME || ' is kept for audit: ' || TG_OP || ' is refused';
END $$;

CREATE TRIGGER kept BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_events EXECUTE FUNCTION forbid_change();
CREATE TRIGGER kept BEFORE UPDATE OR DELETE OR TRUNCATE ON archived_data EXECUTE FUNCTION forbid_change();
CREATE TRIGGER kept BEFORE DELETE OR TRUNCATE ON scenarios EXECUTE FUNCTION forbid_change();
CREATE TRIGGER request_kept
    BEFORE UPDATE OF id, organisation, kind, reference, submitted_by, idempotency_key, request_sha256, replay_of,
        input, resolved_input, created_at
    ON scenarios EXECUTE FUNCTION forbid_change();
CREATE TRIGGER outcome_kept BEFORE UPDATE ON scenarios
    FOR EACH ROW WHEN (OLD.finished_at IS NOT NULL) EXECUTE FUNCTION forbid_change();
"""

# The lock lasts until the commit, and each statement here sees what was committed before it began.
AUDIT_CHAIN = """
CREATE FUNCTION chain_event() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    previous record;
    field text;
    framed text := '';
BEGIN
    PERFORM pg_advisory_xact_lock(1, hashtext(NEW.organisation));
    SELECT sequence, hash INTO previous FROM audit_events
        WHERE organisation = NEW.organisation ORDER BY sequence DESC LIMIT 1;
    NEW.sequence := coalesce(previous.sequence, 0) + 1;
    NEW.occurred_at := clock_timestamp();
    FOREACH field IN ARRAY ARRAY[
        coalesce(previous.hash, ''), NEW.organisation, NEW.sequence::text,
        to_char(NEW.occurred_at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"'),
        NEW.actor, NEW.action, NEW.subject_type, NEW.subject_id, coalesce(NEW.subject_sha256, ''), NEW.details
    ] LOOP
        framed := framed || octet_length(field) || ':' || field;
    END LOOP;
    NEW.hash := encode(sha256(convert_to(framed, 'UTF8')), 'hex');
    RETURN NEW;
END $$;

CREATE TRIGGER chained BEFORE INSERT ON audit_events FOR EACH ROW EXECUTE FUNCTION chain_event();
"""

# In the transaction that stores the outcome, so that neither exists without the other.
OUTBOX = """
CREATE FUNCTION announce_outcome() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO deliveries (webhook_id, scenario_id)
        SELECT id, NEW.id FROM webhooks WHERE organisation = NEW.organisation FOR KEY SHARE;
    RETURN NEW;
END $$;

CREATE TRIGGER announced AFTER INSERT OR UPDATE ON scenarios
    FOR EACH ROW WHEN (NEW.finished_at IS NOT NULL) EXECUTE FUNCTION announce_outcome();
"""


def upgrade() -> None:
    for statements in (TABLES, WRITE_ONCE, AUDIT_CHAIN, OUTBOX):
        op.get_bind().exec_driver_sql(statements)
