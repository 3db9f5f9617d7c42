"""Queries on webhooks and their outbox. A trigger announces a scenario, and `queue_event` all else."""

import json
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, Literal, NamedTuple, TypeAlias
from uuid import UUID

import httpx
import sqlalchemy as sa
from pydantic_core import to_jsonable_python

from guardband.store.scenario_record import VERDICT_FIELDS, Json, format_moment
from guardband.store.tables import audit_events, deliveries, scenarios, webhooks
from guardband.store.uploaded.uploads import StoredRow, digest_of

EventType: TypeAlias = Literal[
    "scenario.succeeded",
    "scenario.failed",
    "scenario.cancelled",
    "batch.finished",
    "register.changed",
    "assignment.reserved",
    "assignment.confirmed",
    "assignment.released",
    "assignment.expired",
    "policy.saved",
    "policy.withdrawn",
]
DEFAULT_EVENTS: tuple[EventType, ...] = (
    "scenario.succeeded",
    "scenario.failed",
    "scenario.cancelled",
    "batch.finished",
)

_IS_DUE = deliveries.c.due_at <= sa.func.now()


class Delivery(NamedTuple):
    id: UUID
    attempt: int
    url: str
    secret: str
    scenario: Json | None
    message: Json | None = None
    """Written out, where it is not about a scenario."""


def queue_event(
    connection: sa.Connection,
    organisation: str,
    event_type: EventType,
    data: Mapping[str, Any],
    moment: datetime | None = None,
) -> None:
    """For each webhook that asked for it. Call it in the transaction that makes it true, so that none is lost."""
    timestamp = format_moment(moment or datetime.now(UTC))
    message = {"type": event_type, "timestamp": timestamp, "data": to_jsonable_python(data)}
    is_asked_for = sa.func.coalesce(sa.literal(event_type) == sa.any_(webhooks.c.events), event_type in DEFAULT_EVENTS)
    listening = sa.select(webhooks.c.id, sa.cast(message, deliveries.c.message.type)).where(
        webhooks.c.organisation == organisation, is_asked_for
    )
    # A locked webhook is being removed, which needs the audit chain. Our caller may hold that, so we must not wait.
    listening = listening.with_for_update(read=True, key_share=True, skip_locked=True)
    connection.execute(deliveries.insert().from_select(["webhook_id", "message"], listening))


def _digest(webhook: StoredRow) -> str:
    """Those stored before there was a choice of events keep their hashes."""
    return digest_of({name: value for name, value in webhook.items() if (name, value) != ("events", None)})


def add_webhook(connection: sa.Connection, **columns: Any) -> str:
    """Returns its hash, for the audit log. The secret is 256 random bits, so the hash tells nothing of the URL."""
    return _digest(connection.execute(webhooks.insert().returning(webhooks), columns).mappings().one())


def stored_webhooks(connection: sa.Connection, organisation: str) -> dict[str, StoredRow]:
    rows = connection.execute(webhooks.select().where(webhooks.c.organisation == organisation)).mappings()
    return {str(row["id"]): row for row in rows}


def events_of_live_webhooks(connection: sa.Connection, organisation: str) -> Sequence[Any]:
    """The creation of each that the log does not say was removed."""
    event = audit_events.c
    own = (event.organisation == organisation) & (event.subject_type == "webhook")
    removed = sa.select(event.subject_id).where(own, event.action == "webhook.removed").correlate(None)
    query = audit_events.select().where(own, event.action == "webhook.created", event.subject_id.not_in(removed))
    return connection.execute(query.order_by(event.sequence)).all()


def is_as_logged(webhook: StoredRow, sha256: str | None, details: str) -> bool:
    if sha256 is not None:
        return _digest(webhook) == sha256
    try:
        host = httpx.URL(webhook["url"]).netloc.decode()
        return webhook["events"] is None and json.loads(details) == {"host": host}
    except (httpx.InvalidURL, ValueError):
        return False


def list_webhooks(connection: sa.Connection, organisation: str) -> list[Json]:
    query = sa.select(*webhooks.c["id", "url", "events", "created_at"]).where(webhooks.c.organisation == organisation)
    rows = connection.execute(query.order_by(webhooks.c.created_at))
    return [row._asdict() | {"events": row.events or list(DEFAULT_EVENTS)} for row in rows]


def remove_webhook(connection: sa.Connection, organisation: str, webhook_id: UUID) -> bool:
    own = (webhooks.c.organisation == organisation) & (webhooks.c.id == webhook_id)
    return connection.execute(webhooks.delete().where(own)).rowcount == 1


def latest_deliveries(connection: sa.Connection, webhook_id: UUID, limit: int) -> list[Json]:
    ending = sa.select("scenario." + scenarios.c.status).where(scenarios.c.id == deliveries.c.scenario_id)
    query = sa.select(
        *deliveries.c["id", "created_at", "attempts", "due_at", "delivered_at", "last_outcome"],
        sa.func.coalesce(deliveries.c.scenario_id, UUID(int=0)).label("scenario_id"),
        sa.func.coalesce(deliveries.c.message["type"].as_string(), ending.scalar_subquery()).label("type"),
    )
    query = query.where(deliveries.c.webhook_id == webhook_id).order_by(deliveries.c.created_at.desc()).limit(limit)
    return [row._asdict() for row in connection.execute(query)]


def webhooks_with_work(connection: sa.Connection) -> Sequence[UUID]:
    has_work = sa.exists().where(deliveries.c.webhook_id == webhooks.c.id, _IS_DUE)
    return connection.execute(sa.select(webhooks.c.id).where(has_work)).scalars().all()


def take_delivery(connection: sa.Connection, webhook_id: UUID, seconds: float) -> Delivery | None:
    """It falls due again after `seconds`, in case this process dies with it."""
    due = sa.select(deliveries.c.id).where(deliveries.c.webhook_id == webhook_id, _IS_DUE).order_by(deliveries.c.due_at)
    taking = (
        deliveries.update()
        .where(deliveries.c.id == due.limit(1).with_for_update(skip_locked=True).scalar_subquery())
        .values(attempts=deliveries.c.attempts + 1, due_at=sa.func.now() + timedelta(seconds=seconds))
        .returning(deliveries.c.id, deliveries.c.attempts, deliveries.c.scenario_id, deliveries.c.message)
    )
    if (taken := connection.execute(taking).first()) is None:
        return None
    url, secret = connection.execute(
        sa.select(webhooks.c.url, webhooks.c.secret).where(webhooks.c.id == webhook_id)
    ).one()
    if taken.message is not None:
        return Delivery(taken.id, taken.attempts, url, secret, None, taken.message)
    told = (
        scenarios.c[name]
        for name in ("id", "kind", "status", *VERDICT_FIELDS, "reference", "finished_at", "provenance")
    )
    scenario = connection.execute(sa.select(*told).where(scenarios.c.id == taken.scenario_id)).one()
    return Delivery(taken.id, taken.attempts, url, secret, scenario._asdict())


def note_attempt(
    connection: sa.Connection, delivery_id: UUID, outcome: str, *, is_delivered: bool, retry_seconds: float | None
) -> None:
    noting = deliveries.update().where(deliveries.c.id == delivery_id, deliveries.c.delivered_at.is_(None))
    due_at = None if retry_seconds is None else sa.func.now() + timedelta(seconds=retry_seconds)
    delivered_at = sa.func.now() if is_delivered else None
    connection.execute(noting.values(last_outcome=outcome, due_at=due_at, delivered_at=delivered_at))
