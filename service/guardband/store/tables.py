"""The tables of scenarios, jobs, keys, webhooks and the audit log. Their triggers are in the migrations."""

import sqlalchemy as sa

metadata = sa.MetaData()
Moment = sa.DateTime(timezone=True)
Document = sa.JSON(none_as_null=True)  # json, not jsonb, which would reorder keys and respell numbers

scenarios = sa.Table(
    "scenarios",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True),
    sa.Column("organisation", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("reference", sa.Text),
    sa.Column("submitted_by", sa.Text, nullable=False),
    sa.Column("idempotency_key", sa.Text),
    sa.Column("request_sha256", sa.Text),
    sa.Column("replay_of", sa.Uuid),
    sa.Column("input", Document, nullable=False),
    sa.Column("resolved_input", Document),
    sa.Column("result", Document),
    sa.Column("warnings", Document, nullable=False),
    sa.Column("error", Document),
    sa.Column("comparison", Document),
    sa.Column("provenance", Document, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("started_at", Moment),
    sa.Column("finished_at", Moment),
    sa.Column("neighbours", Document),
    sa.Column("outcome", sa.Text),
    sa.Column("margin_db", sa.Double),
    sa.Column("verdict", sa.Text),
    sa.Column("outcome_added_in", sa.Text),
    sa.Index("scenarios_by_time", "organisation", "created_at", "id"),
    sa.Index("scenarios_by_kind", "organisation", "kind", "created_at", "id"),
    sa.Index(
        "scenarios_by_status",
        *("organisation", "status", "created_at", "id"),
        postgresql_where=sa.text("status <> 'succeeded'"),
    ),
    sa.Index(
        "scenarios_by_reference",
        *("organisation", "reference", "created_at", "id"),
        postgresql_where=sa.text("reference IS NOT NULL"),
        postgresql_ops={"reference": "text_pattern_ops"},
    ),
    sa.Index(
        "scenarios_by_outcome",
        *("organisation", "outcome", "created_at", "id"),
        postgresql_where=sa.text("outcome IS NOT NULL"),
    ),
    sa.Index("scenarios_without_verdict", "id", postgresql_where=sa.text("status = 'succeeded' AND verdict IS NULL")),
    sa.Index(
        "scenarios_by_idempotency_key",
        *("organisation", "idempotency_key"),
        unique=True,
        postgresql_where=sa.text("idempotency_key IS NOT NULL"),
    ),
)

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("scenario_id", sa.Uuid, sa.ForeignKey("scenarios.id"), primary_key=True),
    sa.Column("organisation", sa.Text, nullable=False, index=True),
    sa.Column("request_id", sa.Text, nullable=False),
    sa.Column("software_version", sa.Text),
    sa.Column("round", sa.Integer, nullable=False, server_default="0"),
    sa.Column("chunks", sa.Integer, nullable=False, server_default="0"),
    sa.Column("folded", sa.Integer, nullable=False, server_default="0"),
    sa.Column("parameters", sa.LargeBinary),
    sa.Column("state", sa.LargeBinary),
    sa.Column("notices", Document),
    sa.Column("fraction_before", sa.Double, nullable=False, server_default="0"),
    sa.Column("fraction_after", sa.Double, nullable=False, server_default="0"),
    sa.Column("fraction", sa.Double, nullable=False, server_default="0"),
    sa.Column("estimate", Document),
    sa.Column("work_seconds", sa.Double, nullable=False, server_default="0"),
    sa.Column("in_bulk", sa.Boolean, nullable=False, server_default=sa.false()),
)

# The neighbours that a job's first step found, so that all its chunks have the same ones.
job_neighbours = sa.Table(
    "job_neighbours",
    metadata,
    sa.Column("scenario_id", sa.Uuid, sa.ForeignKey("jobs.scenario_id", ondelete="CASCADE"), primary_key=True),
    sa.Column("neighbours", Document, nullable=False),
)

steps = sa.Table(
    "steps",
    metadata,
    sa.Column("scenario_id", sa.Uuid, sa.ForeignKey("jobs.scenario_id", ondelete="CASCADE"), primary_key=True),
    sa.Column("round", sa.Integer, primary_key=True),
    sa.Column("index", sa.Integer, primary_key=True),
    sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
    sa.Column("holder", sa.Uuid),
    sa.Column("leased_until", Moment),
    sa.Column("woken_at", Moment, nullable=False, server_default=sa.func.now()),
    sa.Column("summary", sa.LargeBinary),
    sa.Column("notices", Document),
    sa.Column("organisation", sa.Text, nullable=False),
    sa.Column("in_bulk", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Index(
        "steps_waiting",
        *("in_bulk", "organisation", "woken_at", "scenario_id", "round", "index"),
        postgresql_where=sa.text("holder IS NULL AND summary IS NULL"),
    ),
    sa.Index("steps_held", "organisation", postgresql_where=sa.text("holder IS NOT NULL AND summary IS NULL")),
)

audit_events = sa.Table(
    "audit_events",
    metadata,
    sa.Column("organisation", sa.Text, primary_key=True),
    sa.Column("sequence", sa.BigInteger, sa.FetchedValue(), primary_key=True, autoincrement=False),
    sa.Column("occurred_at", Moment, sa.FetchedValue(), nullable=False),
    sa.Column("actor", sa.Text, nullable=False),
    sa.Column("action", sa.Text, nullable=False),
    sa.Column("subject_type", sa.Text, nullable=False),
    sa.Column("subject_id", sa.Text, nullable=False),
    sa.Column("subject_sha256", sa.Text),
    sa.Column("details", sa.Text, nullable=False),
    sa.Column("hash", sa.Text, sa.FetchedValue(), nullable=False),
    sa.Index("audit_events_by_subject", "subject_id", "sequence"),
    implicit_returning=False,
)

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("organisation", sa.Text, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("scopes", sa.ARRAY(sa.Text), nullable=False),
    sa.Column("secret_sha256", sa.Text, nullable=False, unique=True),
    sa.Column("created_at", Moment, nullable=False, server_default=sa.func.now()),
    sa.Column("revoked_at", Moment),
)

webhooks = sa.Table(
    "webhooks",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True),
    sa.Column("organisation", sa.Text, nullable=False, index=True),
    sa.Column("url", sa.Text, nullable=False),
    sa.Column("secret", sa.Text, nullable=False),
    sa.Column("created_at", Moment, nullable=False, server_default=sa.func.now()),
    sa.Column("events", sa.ARRAY(sa.Text)),
)

deliveries = sa.Table(
    "deliveries",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True, server_default=sa.func.gen_random_uuid()),
    sa.Column("webhook_id", sa.Uuid, sa.ForeignKey("webhooks.id", ondelete="CASCADE"), nullable=False),
    sa.Column("scenario_id", sa.Uuid),
    sa.Column("message", Document),
    sa.Column("created_at", Moment, nullable=False, server_default=sa.func.now()),
    sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
    sa.Column("due_at", Moment, server_default=sa.func.now()),
    sa.Column("delivered_at", Moment),
    sa.Column("last_outcome", sa.Text),
    sa.Index("deliveries_due", "webhook_id", "due_at", postgresql_where=sa.text("due_at IS NOT NULL")),
    sa.Index("deliveries_by_webhook", "webhook_id", "created_at"),
)

archived_data = sa.Table(
    "archived_data",
    metadata,
    sa.Column("sha256", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)
