"""Policies, and events of the register."""

from alembic import op

revision = "0009"
down_revision = "0008"

# A webhook whose `events` is null is told of scenarios only, as every webhook was before.
EVENTS = """
ALTER TABLE webhooks ADD COLUMN events text[];
ALTER TABLE deliveries ALTER COLUMN scenario_id DROP NOT NULL, ADD COLUMN message json,
    ADD CHECK ((scenario_id IS NULL) <> (message IS NULL));

CREATE OR REPLACE FUNCTION announce_outcome() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO deliveries (webhook_id, scenario_id)
        SELECT id, NEW.id FROM webhooks
        WHERE organisation = NEW.organisation AND (events IS NULL OR 'scenario.' || NEW.status = ANY (events))
        FOR KEY SHARE SKIP LOCKED;
    RETURN NEW;
END $$;

ALTER TABLE assignments ADD COLUMN expiry_announced boolean NOT NULL DEFAULT false;
UPDATE assignments SET expiry_announced = true WHERE status = 'reserved' AND expires_at <= now();
CREATE INDEX assignments_to_expire ON assignments (expires_at) WHERE status = 'reserved' AND NOT expiry_announced;

CREATE INDEX station_versions_by_revision ON station_versions (organisation, revision, station_id);
"""

POLICIES = """
CREATE TABLE policy_versions (
    organisation text,
    name text COLLATE "C",
    version integer,
    withdrawn boolean NOT NULL,
    rules json NOT NULL,
    recorded_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    recorded_by text NOT NULL,
    PRIMARY KEY (organisation, name, version)
);
CREATE TRIGGER kept BEFORE UPDATE OR DELETE OR TRUNCATE ON policy_versions EXECUTE FUNCTION forbid_change();
"""


def upgrade() -> None:
    for statements in (EVENTS, POLICIES):
        op.get_bind().exec_driver_sql(statements)
