"""Organisations' turns at the workers."""

from alembic import op

revision = "0005"
down_revision = "0004"

COLUMNS = """
ALTER TABLE jobs ADD in_bulk boolean NOT NULL DEFAULT false;

-- Copies of the job's, so that one index finds whose turn it is, however long the queue.
ALTER TABLE steps ADD organisation text, ADD in_bulk boolean NOT NULL DEFAULT false;
UPDATE steps SET organisation = jobs.organisation FROM jobs WHERE jobs.scenario_id = steps.scenario_id;
ALTER TABLE steps ALTER organisation SET NOT NULL;

CREATE INDEX steps_waiting ON steps (in_bulk, organisation, woken_at, scenario_id, round, index)
    WHERE holder IS NULL AND summary IS NULL;
CREATE INDEX steps_held ON steps (organisation) WHERE holder IS NOT NULL AND summary IS NULL;
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(COLUMNS)
