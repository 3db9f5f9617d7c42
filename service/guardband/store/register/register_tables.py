"""The tables of stations and reservations. Their triggers are in the migrations."""

from typing import Any

import sqlalchemy as sa

from guardband.licences.bounds import WIDEST
from guardband.store.tables import Document, Moment, metadata

_Key = sa.Text(collation="C")  # bytewise: quick, and in the same order on every server


def _extent_columns() -> list[sa.Column[Any]]:
    return [sa.Column(name, sa.Double, nullable=False) for name in WIDEST]


register_revisions = sa.Table(
    "register_revisions",
    metadata,
    sa.Column("organisation", _Key, primary_key=True),
    sa.Column("revision", sa.BigInteger, primary_key=True),
    sa.Column("recorded_at", Moment, nullable=False),
    sa.Column("recorded_by", sa.Text, nullable=False),
)

# Rows are only ever added. The columns after `document` are worked out from it, for searching.
station_versions = sa.Table(
    "station_versions",
    metadata,
    sa.Column("organisation", _Key, primary_key=True),
    sa.Column("station_id", _Key, primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True),
    sa.Column("revision", sa.BigInteger, nullable=False),
    sa.Column("retired", sa.Boolean, nullable=False),
    sa.Column("document", sa.Text, nullable=False),
    sa.Column("valid_from", sa.Date, nullable=False),
    sa.Column("valid_until", sa.Date, nullable=False),
    sa.Column("complete", sa.Boolean, nullable=False),
    sa.Column("kin", sa.BigInteger, nullable=False),
    sa.Column("latitude_deg", sa.Double, nullable=False),
    sa.Column("longitude_deg", sa.Double, nullable=False),
    *_extent_columns(),
    sa.Index(
        "station_versions_by_place",
        *("organisation", "kin", "latitude_deg", "longitude_deg"),
        postgresql_where=sa.text("NOT retired"),
    ),
    # Its condition always holds. It keeps the index from queries that do not state it, such as the look-up of one
    # station's versions, which on stale statistics would read the whole register for each station.
    sa.Index(
        "station_versions_by_revision",
        *("organisation", "revision", "station_id"),
        postgresql_where=sa.text("revision > 0"),
    ),
)

# For each kin of like stations, the widest footprint that any version of any of them has had.
station_envelopes = sa.Table(
    "station_envelopes",
    metadata,
    sa.Column("organisation", _Key, primary_key=True),
    sa.Column("kin", sa.BigInteger, primary_key=True),
    sa.Column("versions", sa.BigInteger, nullable=False),
    *_extent_columns(),
)

assignments = sa.Table(
    "assignments",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True),
    sa.Column("organisation", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("scenario_id", sa.Uuid, nullable=False),
    sa.Column("reference", sa.Text),
    sa.Column("idempotency_key", sa.Text),
    sa.Column("request_sha256", sa.Text, nullable=False),
    sa.Column("grants", Document, nullable=False),
    sa.Column("footprints", sa.ARRAY(sa.Double, dimensions=2), nullable=False),
    sa.Column("checked_revision", sa.BigInteger, nullable=False),
    sa.Column("confirmed_revision", sa.BigInteger),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("expires_at", Moment, nullable=False),
    sa.Column("settled_at", Moment),
    sa.Column("expiry_announced", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Index(
        "assignments_to_expire", "expires_at", postgresql_where=sa.text("status = 'reserved' AND NOT expiry_announced")
    ),
    sa.Index("assignments_by_time", "organisation", "created_at", "id"),
    sa.Index("assignments_reserved", "organisation", "expires_at", postgresql_where=sa.text("status = 'reserved'")),
    sa.Index(
        "assignments_by_idempotency_key",
        *("organisation", "idempotency_key"),
        unique=True,
        postgresql_where=sa.text("idempotency_key IS NOT NULL"),
    ),
)
