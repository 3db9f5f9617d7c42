"""The tables of webhooks and their outbox. Their trigger is in the migrations."""

import sqlalchemy as sa

from guardband.store.tables import Document, metadata

webhooks = sa.Table(
    "webhooks",
    metadata,
    sa.Column("events", sa.ARRAY(sa.Text)),
    extend_existing=True,
)

deliveries = sa.Table(
    "deliveries",
    metadata,
    sa.Column("scenario_id", sa.Uuid),
    sa.Column("message", Document),
    extend_existing=True,
)
