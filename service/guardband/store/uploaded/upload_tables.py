"""The tables of stored antennas, import mappings and station imports. Their triggers are in the migrations."""

import sqlalchemy as sa

from guardband.store.tables import Document, Moment, metadata

antennas = sa.Table(
    "antennas",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True),
    sa.Column("organisation", sa.Text, nullable=False),
    sa.Column("description", Document, nullable=False),
    sa.Column("pattern", Document, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Index("antennas_by_time", "organisation", "created_at", "id"),
)

import_mappings = sa.Table(
    "import_mappings",
    metadata,
    sa.Column("organisation", sa.Text, primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("mapping", Document, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
)

station_imports = sa.Table(
    "station_imports",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True),
    sa.Column("organisation", sa.Text, nullable=False),
    sa.Column("submitted_by", sa.Text, nullable=False),
    sa.Column("request", Document, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("outcome", Document),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("finished_at", Moment),
    sa.Index("station_imports_by_time", "organisation", "created_at", "id"),
    sa.Index(
        "station_imports_by_idempotency_key", "organisation", sa.text("(request ->> 'idempotency_key')"), unique=True
    ),
)

# The stations that each source lists, with the version that its last import left.
source_stations = sa.Table(
    "source_stations",
    metadata,
    *(sa.Column(name, sa.Text(collation="C"), primary_key=True) for name in ("organisation", "station_id", "source")),
    sa.Column("version", sa.Integer, nullable=False),
)

import_jobs = sa.Table(
    "import_jobs",
    metadata,
    sa.Column("import_id", sa.Uuid, sa.ForeignKey("station_imports.id"), primary_key=True),
    sa.Column("organisation", sa.Text, nullable=False),
    sa.Column("request_id", sa.Text, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
    sa.Column("holder", sa.Uuid),
    sa.Column("leased_until", Moment),
    sa.Column("woken_at", Moment, nullable=False, server_default=sa.func.now()),
    sa.Column("fraction", sa.Double, nullable=False, server_default="0"),
)

import_file_parts = sa.Table(
    "import_file_parts",
    metadata,
    sa.Column("import_id", sa.Uuid, sa.ForeignKey("import_jobs.import_id", ondelete="CASCADE"), primary_key=True),
    sa.Column("index", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("content", sa.LargeBinary, nullable=False),
)
