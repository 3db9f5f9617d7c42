"""The tables of batches. Their triggers are in the migrations."""

import sqlalchemy as sa

from guardband.store.tables import Document, Moment, metadata

batches = sa.Table(
    "batches",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True),
    sa.Column("organisation", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("reference", sa.Text),
    sa.Column("first_come_first_served", sa.Boolean, nullable=False),
    sa.Column("item_count", sa.Integer, nullable=False),
    sa.Column("submitted_by", sa.Text, nullable=False),
    sa.Column("idempotency_key", sa.Text),
    sa.Column("request_sha256", sa.Text, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("started_at", Moment),
    sa.Column("finished_at", Moment),
    sa.Column("counts", Document),
    sa.Column("error", Document),
    sa.Column("work_seconds", sa.Double, nullable=False),
    sa.Column("stored_bytes", sa.BigInteger, nullable=False),
    sa.Index("batches_by_time", "organisation", "created_at", "id"),
    sa.Index("batches_by_idempotency_key", "organisation", "idempotency_key", unique=True),
)

items = sa.Table(
    "batch_items",
    metadata,
    sa.Column("batch_id", sa.Uuid, sa.ForeignKey("batches.id"), primary_key=True),
    sa.Column("index", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("kind", sa.Text),
    sa.Column("reference", sa.Text),
    sa.Column("sent_sha256", sa.Text, nullable=False),
    sa.Column("scenario_id", sa.Uuid),
    sa.Column("error", Document),
    sa.Column("recommended_mhz", sa.Double),
    sa.Column("holds_place", sa.Boolean),
    sa.Column("conflicts_with", sa.ARRAY(sa.Integer)),
    sa.Index(
        "batch_items_by_scenario", "scenario_id", unique=True, postgresql_where=sa.text("scenario_id IS NOT NULL")
    ),
)

# Kept, since the scenarios of later items refer to them.
claims = sa.Table(
    "batch_claims",
    metadata,
    sa.Column("batch_id", sa.Uuid, sa.ForeignKey("batches.id"), primary_key=True),
    sa.Column("index", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("licence_id", sa.Text, primary_key=True),
    sa.Column("document", sa.Text, nullable=False),
    sa.Column("bounds", sa.ARRAY(sa.Double), nullable=False),
)

# The rest is dropped when the batch finishes.
inputs = sa.Table(
    "batch_inputs",
    metadata,
    sa.Column("batch_id", sa.Uuid, primary_key=True),
    sa.Column("index", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("sent", sa.LargeBinary, nullable=False),
)

stripes = sa.Table(
    "batch_stripes",
    metadata,
    sa.Column("batch_id", sa.Uuid, sa.ForeignKey("batches.id"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("organisation", sa.Text, nullable=False),
    sa.Column("request_id", sa.Text, nullable=False),
    sa.Column("stride", sa.Integer, nullable=False),
    sa.Column("next_index", sa.Integer, nullable=False),
    sa.Column("waits_for", sa.Uuid),
    sa.Column("singly_until", sa.Integer, nullable=False, server_default="0"),
    sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
    sa.Column("holder", sa.Uuid),
    sa.Column("leased_until", Moment),
    sa.Column("woken_at", Moment, nullable=False, server_default=sa.func.now()),
    sa.Index("batch_stripes_in_turn", "organisation", "woken_at"),
)
