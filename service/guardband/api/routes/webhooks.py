"""An organisation's webhooks, each told of the events that it asks for."""

import base64
import secrets
from datetime import datetime
from typing import Annotated
from uuid import UUID

from anyio import to_thread
from fastapi import APIRouter, Path, Request
from pydantic import Field

from guardband.api.http.access import ManagesWebhooks
from guardband.api.http.context import UsesBackend
from guardband.api.http.documents import read_model, takes
from guardband.core.errors import ConflictError, NotFoundError
from guardband.core.model import Model
from guardband.scenarios.drafting import new_id
from guardband.scenarios.outcomes import now
from guardband.store import webhooks
from guardband.store.audit import record_event
from guardband.store.webhooks import DEFAULT_EVENTS, EventType
from guardband.webhooks.targets import listed_url

MAX_WEBHOOKS = 20
DELIVERIES_SHOWN = 100

router = APIRouter(tags=["webhooks"])
WebhookId = Annotated[UUID, Path(description="The webhook's id.")]


class WebhookRequest(Model):
    """Where to be told, and of what."""

    url: Annotated[str, Field(min_length=1, max_length=2000)]
    """Its host must be one that the operator lists."""
    events: Annotated[list[EventType], Field(min_length=1, max_length=100)] | None = None
    """The types of event to send. If left out, those of a scenario or a batch that ends."""


class Webhook(Model):
    """A place that is told of events."""

    id: UUID
    """Given by the service."""
    url: str
    """Where the messages are posted."""
    events: list[str]
    """The types of event that it is sent."""
    created_at: datetime
    """When it was added."""


class NewWebhook(Webhook):
    """A webhook, with the one sight of its secret."""

    secret: str
    """For any Standard Webhooks library."""


class WebhookList(Model):
    """An organisation's webhooks."""

    items: list[Webhook]
    """Without their secrets."""


class WebhookDelivery(Model):
    """One message, and how sending it has gone."""

    id: UUID
    """The message's."""
    type: str
    """Of the event."""
    scenario_id: UUID
    """The scenario that finished. For any other event it is the nil UUID, all zeros."""
    created_at: datetime
    """When the message was stored."""
    attempts: int
    """Made so far."""
    due_at: datetime | None
    """The next attempt. Null once it is delivered or given up."""
    delivered_at: datetime | None
    """Null until it is received."""
    last_outcome: str | None
    """Such as `HTTP 500`."""


class WebhookDeliveryList(Model):
    """The latest 100 messages, newest first."""

    items: list[WebhookDelivery]
    """Delivered or not."""


@router.post(
    "/v1/webhooks",
    operation_id="create_webhook",
    summary="Add a webhook",
    status_code=201,
    openapi_extra=takes(WebhookRequest, {"url": "https://licensing.example/guardband"}),
)
async def create_webhook(request: Request, caller: ManagesWebhooks, backend: UsesBackend) -> NewWebhook:
    """From now on it is told of each event of the types that it asks for. An organisation may have 20."""
    asked = await read_model(request, WebhookRequest)
    host = listed_url(asked.url, backend.settings.webhook_hosts).netloc.decode()
    secret = f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"
    events = None if asked.events is None else list(dict.fromkeys(asked.events))
    columns = {"id": new_id(), "url": asked.url, "created_at": now(), "secret": secret}
    webhook = NewWebhook.model_validate(columns | {"events": events or list(DEFAULT_EVENTS)})

    def store() -> None:
        with backend.database.begin() as connection:
            digest = webhooks.add_webhook(connection, organisation=caller.organisation, events=events, **columns)
            subject = str(webhook.id)
            record_event(
                connection,
                caller,
                "webhook.created",
                subject_type="webhook",
                subject_id=subject,
                subject_sha256=digest,
                details={"host": host} | ({"events": events} if events else {}),
            )
            if len(webhooks.list_webhooks(connection, caller.organisation)) > MAX_WEBHOOKS:
                raise ConflictError(f"The organisation already has the limit of {MAX_WEBHOOKS} webhooks.")

    await to_thread.run_sync(store)
    return webhook


@router.get("/v1/webhooks", operation_id="list_webhooks", summary="List webhooks")
def list_webhooks(caller: ManagesWebhooks, backend: UsesBackend) -> WebhookList:
    """Without their secrets."""
    with backend.database.connect() as connection:
        return WebhookList.model_validate({"items": webhooks.list_webhooks(connection, caller.organisation)})


@router.delete("/v1/webhooks/{id}", operation_id="delete_webhook", summary="Remove a webhook", status_code=204)
def delete_webhook(id: WebhookId, caller: ManagesWebhooks, backend: UsesBackend) -> None:
    """Its undelivered messages are dropped."""
    with backend.database.begin() as connection:
        if not webhooks.remove_webhook(connection, caller.organisation, id):
            raise NotFoundError(f"There is no webhook {id}.")
        record_event(connection, caller, "webhook.removed", subject_type="webhook", subject_id=str(id))


@router.get("/v1/webhooks/{id}/deliveries", operation_id="list_webhook_deliveries", summary="See how sending has gone")
def list_webhook_deliveries(id: WebhookId, caller: ManagesWebhooks, backend: UsesBackend) -> WebhookDeliveryList:
    """The latest 100 messages, each with its attempts and last outcome."""
    with backend.database.connect() as connection:
        if id not in (own["id"] for own in webhooks.list_webhooks(connection, caller.organisation)):
            raise NotFoundError(f"There is no webhook {id}.")
        return WebhookDeliveryList.model_validate(
            {"items": webhooks.latest_deliveries(connection, id, DELIVERIES_SHOWN)}
        )
