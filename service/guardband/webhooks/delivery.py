"""Send webhooks from the outbox, signed to the Standard Webhooks specification."""

import asyncio
import ssl
import threading
from collections.abc import Collection
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from uuid import UUID

import httpx
import structlog
from pydantic_core import to_json
from standardwebhooks.webhooks import Webhook

from guardband import __version__
from guardband.core.errors import InputError
from guardband.jobs.backend import Backend
from guardband.scenarios.resource import links_of
from guardband.store import webhooks
from guardband.store.database import UNAVAILABLE
from guardband.store.scenario_record import VERDICT_FIELDS, format_moment
from guardband.store.webhooks import Delivery
from guardband.webhooks.targets import Resolver, listed_url, permitted_addresses, system_resolver

TIMEOUT_SECONDS = 10
RETRY_SECONDS = (1, 5, 30, 300, 1800, 2 * 3600, 5 * 3600, 10 * 3600, 14 * 3600, 20 * 3600, 24 * 3600)
MAX_SENDERS = 32
_GONE = "HTTP 410"  # the receiver asks not to be tried again

log = structlog.get_logger()
_being_served: set[UUID] = set()


def deliver_webhooks(backend: Backend) -> None:
    """A thread for each webhook with something due, so that one slow receiver holds up no other."""
    with backend.database.connect() as connection:
        waiting = webhooks.webhooks_with_work(connection)
    for webhook_id in waiting:
        if webhook_id not in _being_served and len(_being_served) < MAX_SENDERS:
            _being_served.add(webhook_id)
            threading.Thread(target=_serve, args=(backend, webhook_id), name="webhook", daemon=True).start()


def _serve(backend: Backend, webhook_id: UUID) -> None:
    try:
        with suppress(*UNAVAILABLE):
            while _deliver_next(backend, webhook_id):
                pass
    finally:
        _being_served.discard(webhook_id)


def _deliver_next(backend: Backend, webhook_id: UUID) -> bool:
    with backend.database.begin() as connection:
        delivery = webhooks.take_delivery(connection, webhook_id, 3 * TIMEOUT_SECONDS)
    if delivery is None:
        return False
    is_delivered, outcome = send(delivery, backend.settings.webhook_hosts)
    is_last = is_delivered or outcome == _GONE or delivery.attempt > len(RETRY_SECONDS)
    with backend.database.begin() as connection:
        retry_seconds = None if is_last else RETRY_SECONDS[delivery.attempt - 1]
        webhooks.note_attempt(connection, delivery.id, outcome, is_delivered=is_delivered, retry_seconds=retry_seconds)
    # Not the URL, which may hold a token.
    log.info("webhook_attempt", webhook_id=str(webhook_id), attempt=delivery.attempt, outcome=outcome)
    return is_delivered


@cache
def _certificates() -> ssl.SSLContext:
    return httpx.create_ssl_context()  # honours SSL_CERT_FILE, for a private authority


def _body(delivery: Delivery) -> str:
    if (scenario := delivery.scenario) is None:
        return to_json(delivery.message).decode()
    told = {name: scenario[name] for name in ("id", "kind", "status", *VERDICT_FIELDS, "reference")}
    told |= {"result_sha256": scenario["provenance"]["result_sha256"], "links": links_of(scenario["id"])}
    event = {
        "type": f"scenario.{scenario['status']}",
        "timestamp": format_moment(scenario["finished_at"]),
        "data": told,
    }
    return to_json(event).decode()


def send(delivery: Delivery, listed_hosts: Collection[str], resolve: Resolver = system_resolver) -> tuple[bool, str]:
    """Whether it was received, and what happened. A redirect is a failure, and the answer's body is never read."""
    try:
        url = listed_url(delivery.url, listed_hosts)  # the list may have changed
        addresses = permitted_addresses(host := url.raw_host.decode(), resolve)
    except (InputError, OSError) as refusal:
        return False, f"not sent: {refusal}"
    body, message_id, moment = _body(delivery), f"msg_{delivery.id.hex}", datetime.now(UTC)
    headers = {
        "host": url.netloc.decode(),
        "content-type": "application/json",
        "user-agent": f"Guardband/{__version__}",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(moment.timestamp())),
        "webhook-signature": Webhook(delivery.secret).sign(message_id, moment, body),
    }
    return asyncio.run(_post([url.copy_with(host=address) for address in addresses], host, body, headers))


async def _post(pinned_urls: list[httpx.URL], host: str, body: str, headers: dict[str, str]) -> tuple[bool, str]:
    """httpx times each read alone, so an answer that drips would never time out. Hence one deadline for it all."""
    outcome = "the host has no address"
    timeout = httpx.Timeout(None, connect=TIMEOUT_SECONDS / min(len(pinned_urls) or 1, 3))  # leave the next some time
    client = httpx.AsyncClient(verify=_certificates(), trust_env=False, follow_redirects=False, timeout=timeout)
    try:
        async with client, asyncio.timeout(TIMEOUT_SECONDS):
            for url in pinned_urls:
                try:
                    async with client.stream(
                        "POST", url, content=body, headers=headers, extensions={"sni_hostname": host}
                    ) as answer:
                        return answer.is_success, f"HTTP {answer.status_code}"
                except httpx.HTTPError as error:
                    outcome = type(error).__name__
    except TimeoutError:
        outcome = "ReadTimeout"
    return False, outcome
