"""Scenarios' outcomes, and the search by the start of a reference."""

from alembic import op

revision = "0007"
down_revision = "0006"

COLUMNS = """
ALTER TABLE scenarios
    ADD outcome text CHECK (outcome IN ('pass', 'fail', 'undetermined')),
    ADD margin_db float8,
    ADD verdict text,
    ADD outcome_added_in text;
DROP INDEX scenarios_by_reference;
CREATE INDEX scenarios_by_reference ON scenarios (organisation, reference text_pattern_ops, created_at, id)
    WHERE reference IS NOT NULL;
CREATE INDEX scenarios_by_outcome ON scenarios (organisation, outcome, created_at, id) WHERE outcome IS NOT NULL;
CREATE INDEX scenarios_without_verdict ON scenarios (id) WHERE status = 'succeeded' AND verdict IS NULL;
"""

# A result from 0.1.0 may be given its outcome, once. That is no new ending, so no webhook tells of it.
TRIGGERS = """
DROP TRIGGER outcome_kept ON scenarios;
CREATE TRIGGER outcome_kept BEFORE UPDATE ON scenarios FOR EACH ROW
    WHEN (OLD.finished_at IS NOT NULL AND NOT (
        OLD.status = 'succeeded' AND OLD.verdict IS NULL
        AND NEW.verdict IS NOT NULL AND NEW.outcome_added_in IS NOT NULL
    ))
    EXECUTE FUNCTION forbid_change();
CREATE TRIGGER result_kept
    BEFORE UPDATE OF status, result, warnings, error, comparison, provenance, started_at, finished_at, neighbours
    ON scenarios FOR EACH ROW WHEN (OLD.finished_at IS NOT NULL) EXECUTE FUNCTION forbid_change();

DROP TRIGGER announced ON scenarios;
CREATE TRIGGER announced AFTER INSERT OR UPDATE OF finished_at ON scenarios
    FOR EACH ROW WHEN (NEW.finished_at IS NOT NULL) EXECUTE FUNCTION announce_outcome();
"""


def upgrade() -> None:
    for statements in (COLUMNS, TRIGGERS):
        op.get_bind().exec_driver_sql(statements)
