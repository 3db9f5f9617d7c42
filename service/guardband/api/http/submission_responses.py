"""The headers that a submission may carry, and the 201 or 202 that answers it."""

import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from anyio import to_thread
from fastapi import Request, Response
from pydantic import BaseModel

from guardband.api.http.context import Context, context_of
from guardband.api.http.documents import gives, json_response
from guardband.api.http.visit import current_visit
from guardband.api.http.waiting import until_finished
from guardband.core.errors import InputError
from guardband.scenarios.reading import read_resource, require_standing
from guardband.scenarios.resource import as_resource, links_of
from guardband.scenarios.submission import Accepted, Calculated, Terms, first_with_key
from guardband.store.database import UNAVAILABLE
from guardband.store.jobs import open_standings
from guardband.store.scenario_record import OPEN_STATUSES, Json

MAX_WAIT_SECONDS = 300
_IDEMPOTENCY_KEY = re.compile(r"[ -~]{1,255}")
_WAIT = re.compile(r'wait\s*=\s*"?(\d{1,12}(?:\.\d+)?)"?', re.ASCII)

Submit = Callable[[Terms], Accepted | Calculated]

PREFER_HEADER = {
    "name": "Prefer",
    "in": "header",
    "description": f"`wait=N` holds the answer until the scenario finishes, for up to N seconds (at most "
    f"{MAX_WAIT_SECONDS}). On a submission, `respond-async` queues even a short study.",
    "schema": {"type": "string"},
}
IDEMPOTENCY_HEADER = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "A retry with the same key returns the first scenario. The same key with another body is refused.",
    "schema": {"type": "string", "pattern": f"^{_IDEMPOTENCY_KEY.pattern}$"},
}


def submission_answers(scenario: type[BaseModel]) -> dict[int | str, dict[str, Any]]:
    location = {"headers": {"Location": {"description": "The scenario's path.", "schema": {"type": "string"}}}}
    return {
        201: gives(scenario, "Finished and stored. `status` says whether it succeeded.") | location,
        202: gives(scenario, "Stored, and queued or running.") | location,
    }


@dataclass(frozen=True)
class Preferences:
    wait_seconds: float = 0.0
    respond_async: bool = False


def read_preferences(request: Request) -> Preferences:
    """RFC 7240: what is not understood is ignored."""
    listed = ",".join(request.headers.getlist("prefer")).lower().split(",")
    tokens = [preference.partition(";")[0].strip() for preference in listed]
    wait = next((float(found[1]) for token in tokens if (found := _WAIT.fullmatch(token))), 0.0)
    return Preferences(min(wait, MAX_WAIT_SECONDS), "respond-async" in tokens)


def read_idempotency_key(request: Request) -> str | None:
    key = request.headers.get("idempotency-key")
    if key is not None and not _IDEMPOTENCY_KEY.fullmatch(key):
        raise InputError("Idempotency-Key", "it must be 1 to 255 printable ASCII characters")
    return key


def _stored_alone(context: Context, submit: Submit, terms: Terms) -> Accepted:
    if isinstance(submission := submit(terms), Accepted):
        return submission
    record = submission.record
    is_stored = context.group_commit.store_alone(record)
    return Accepted(record) if is_stored else first_with_key(context.backend, record, terms)


async def _stored(context: Context, submit: Submit, terms: Terms) -> Accepted:
    if (visit := current_visit()).is_alone:  # a group takes more rounds of the event loop, which others may be crowding
        return await to_thread.run_sync(_stored_alone, context, submit, terms)
    if isinstance(submission := await to_thread.run_sync(submit, terms), Accepted):
        return submission
    record = submission.record
    visit.await_commit()
    if await context.group_commit.store(record, expects_company=visit.has_followers):
        return Accepted(record)
    return await to_thread.run_sync(first_with_key, context.backend, record, terms)


async def answer_submission(request: Request, submit: Submit, body_bytes: int = 0) -> Response:
    context, preferences, began = context_of(request), read_preferences(request), time.monotonic()
    terms = Terms(request.state.request_id, read_idempotency_key(request), preferences.respond_async)
    async with context.room_for(body_bytes):
        accepted = await _stored(context, submit, terms)
    record = accepted.record
    headers = {"Location": links_of(record.id)["self"]}
    applied = ["respond-async"] if preferences.respond_async and record.is_open else []
    applied += [f"wait={preferences.wait_seconds:g}"] if preferences.wait_seconds else []
    if applied:
        headers["Preference-Applied"] = ", ".join(applied)
    if accepted.is_repeat:
        headers["Idempotent-Replayed"] = "true"

    def answer_with(resource: Json) -> Response:
        return json_response(resource, 202 if resource["status"] in OPEN_STATUSES else 201, headers)

    answer, organisation, scenario_id = answer_with(as_resource(record)), record.organisation, record.id
    if record.is_open and (preferences.wait_seconds or accepted.is_repeat):
        del accepted, record  # the wait may be long, and a parsed input large
        with suppress(*UNAVAILABLE):  # it is stored, so the caller must still learn its id
            deadline = began + preferences.wait_seconds
            return answer_with(await read_when_finished(context, organisation, scenario_id, deadline))
    return answer


async def read_when_finished(context: Context, organisation: str, scenario_id: UUID, deadline: float) -> Json:
    """Or as it stands at the deadline."""
    database = context.backend.database

    def is_open() -> bool:
        with database.connect() as connection:
            return require_standing(connection, organisation, scenario_id).status in OPEN_STATUSES

    await until_finished(context, scenario_id, open_standings, deadline, is_open)
    return await to_thread.run_sync(read_resource, database, organisation, scenario_id)
