"""The table of policies, and its queries. Rows are only ever added: a withdrawal is a version too."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from guardband.core.paths import public_path
from guardband.store.audit import Caller, record_event
from guardband.store.scenario_record import Json
from guardband.store.tables import Document, Moment, metadata
from guardband.store.uploaded.uploads import StoredRow, audited_rows, digest_of
from guardband.store.webhooks import EventType, queue_event

policy_versions = sa.Table(
    "policy_versions",
    metadata,
    sa.Column("organisation", sa.Text, primary_key=True),
    sa.Column("name", sa.Text(collation="C"), primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("withdrawn", sa.Boolean, nullable=False),
    sa.Column("rules", Document, nullable=False),
    sa.Column("recorded_at", Moment, nullable=False, server_default=sa.func.clock_timestamp()),
    sa.Column("recorded_by", sa.Text, nullable=False),
)
_column = policy_versions.c


def _subject_id(row: StoredRow) -> str:
    return f"{row['name']}@{row['version']}"


AUDITED = audited_rows("policy", policy_versions, _subject_id)


def find_versions(
    connection: sa.Connection, organisation: str, name: str, *, limit: int, before: int | None = None
) -> Sequence[StoredRow]:
    """Newest first."""
    query = policy_versions.select().where(_column.organisation == organisation, _column.name == name)
    query = query if before is None else query.where(_column.version < before)
    return connection.execute(query.order_by(_column.version.desc()).limit(limit)).mappings().all()


def find_policy(connection: sa.Connection, organisation: str, name: str) -> StoredRow | None:
    """Its latest version, even if that withdrew it."""
    return next(iter(find_versions(connection, organisation, name, limit=1)), None)


def _in_force(organisation: str, *columns: Any) -> sa.Select[Any]:
    own = _column.organisation == organisation
    latest = sa.select(_column.name, sa.func.max(_column.version)).where(own).group_by(_column.name).correlate(None)
    is_latest = sa.tuple_(_column.name, _column.version).in_(latest)
    return sa.select(*columns).where(own, is_latest, ~_column.withdrawn).order_by(_column.name)


def list_policies(connection: sa.Connection, organisation: str, after: str, limit: int) -> Sequence[StoredRow]:
    query = _in_force(organisation, policy_versions).where(_column.name > after).limit(limit)
    return connection.execute(query).mappings().all()


def count_policies(connection: sa.Connection, organisation: str) -> int:
    return len(connection.execute(_in_force(organisation, _column.name)).all())


def required_bands(connection: sa.Connection, organisation: str) -> dict[str, list[list[float]]]:
    """Of each required policy in force, by name."""
    query = _in_force(organisation, _column.name, _column.rules["bands_mhz"])
    return {row[0]: row[-1] for row in connection.execute(query.where(_column.rules["required"].as_boolean()))}


def add_version(
    connection: sa.Connection, caller: Caller, name: str, version: int, rules: Json, *, withdrawn: bool
) -> StoredRow:
    """The caller holds the register."""
    told = {"name": name, "version": version}
    columns = {"organisation": caller.organisation, "withdrawn": withdrawn, "rules": rules, "recorded_by": caller.actor}
    row = connection.execute(policy_versions.insert().returning(policy_versions), told | columns).mappings().one()
    action: EventType = "policy.withdrawn" if withdrawn else "policy.saved"
    links = {"self": public_path(f"/v1/policies/{name}")}
    queue_event(connection, caller.organisation, action, told | {"links": links}, row["recorded_at"])
    record_event(
        connection,
        caller,
        action,
        subject_type=AUDITED.subject_type,
        subject_id=_subject_id(row),
        subject_sha256=digest_of(row),
        details={"required": rules["required"] and not withdrawn},
    )
    return row
