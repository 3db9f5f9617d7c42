"""Policies, events of the register, and a log of the files that were not archived."""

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

CREATE INDEX station_versions_by_revision ON station_versions (organisation, revision, station_id) WHERE revision > 0;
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

# A file that a result cites is in the archive, or else the log says that it never was. So one that is deleted shows.
UNARCHIVED_FILES = """
CREATE FUNCTION log_unarchived_files(owner text, provenance json) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    cited record;
BEGIN
    FOR cited IN SELECT DISTINCT use ->> 'sha256' AS sha256 FROM json_array_elements(provenance -> 'data') AS use
        WHERE use ->> 'kind' IN ('terrain', 'land_cover', 'refractivity_map')
            AND NOT EXISTS (SELECT FROM archived_data WHERE sha256 = use ->> 'sha256')
    LOOP
        PERFORM pg_advisory_xact_lock(1, hashtext(owner));
        INSERT INTO audit_events (organisation, actor, action, subject_type, subject_id, subject_sha256, details)
        SELECT owner, 'archive', 'file.not_archived', 'file', cited.sha256, cited.sha256, '{}' WHERE NOT EXISTS (
            SELECT FROM audit_events WHERE subject_id = cited.sha256 AND organisation = owner AND subject_type = 'file'
        );
    END LOOP;
END $$;

CREATE FUNCTION note_cited_files() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM log_unarchived_files(NEW.organisation, NEW.provenance);
    RETURN NEW;
END $$;

CREATE TRIGGER files_noted AFTER INSERT OR UPDATE OF finished_at ON scenarios
    FOR EACH ROW WHEN (NEW.status = 'succeeded' AND strpos(NEW.provenance::text, '"sha256"') > 0)
    EXECUTE FUNCTION note_cited_files();

SELECT count(log_unarchived_files(organisation, provenance)) FROM scenarios
WHERE status = 'succeeded' AND strpos(provenance::text, '"sha256"') > 0 AND json_typeof(provenance -> 'data') = 'array';
"""


def upgrade() -> None:
    for statements in (EVENTS, POLICIES, UNARCHIVED_FILES):
        op.get_bind().exec_driver_sql(statements)
