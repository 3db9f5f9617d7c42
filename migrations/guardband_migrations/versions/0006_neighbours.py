"""References from scenarios to the licence versions that they used."""

from alembic import op

revision = "0006"
down_revision = "0005"

TABLES = """
ALTER TABLE scenarios ADD COLUMN neighbours json;

CREATE TABLE job_neighbours (
    scenario_id uuid PRIMARY KEY REFERENCES jobs (scenario_id) ON DELETE CASCADE,
    neighbours json NOT NULL
);

-- Arrays of floats hardly compress, and these are written again after every chunk.
ALTER TABLE jobs ALTER COLUMN state SET STORAGE EXTERNAL;
ALTER TABLE steps ALTER COLUMN summary SET STORAGE EXTERNAL;
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(TABLES)
