"""Accept a scenario: calculate it at once, or queue it. It is committed before anyone hears of it."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from guardband.core.canonical import sha256_of
from guardband.core.errors import InputError, OverLimitError
from guardband.jobs.backend import Backend
from guardband.scenarios.drafting import calculate_now
from guardband.scenarios.environment import study_environment
from guardband.scenarios.policies.applications import draft_application
from guardband.scenarios.resolution import resolve
from guardband.scenarios.used_files import archive_used_files, used_files
from guardband.store import jobs, scenarios
from guardband.store.audit import Caller
from guardband.store.scenario_record import ScenarioRecord
from guardband.studies.study import AnyStudy


@dataclass(frozen=True)
class Terms:
    """What a caller asks for beside the study itself."""

    request_id: str
    idempotency_key: str | None = None
    must_queue: bool = False


@dataclass(frozen=True)
class Accepted:
    record: ScenarioRecord
    is_repeat: bool = False
    """Its idempotency key had been used before, and this is the first scenario."""


@dataclass(frozen=True)
class Calculated:
    """Finished but not yet stored. The API process commits it with others, and only then answers."""

    record: ScenarioRecord


def submit(backend: Backend, caller: Caller, study: AnyStudy, document: Any, terms: Terms) -> Accepted | Calculated:
    # The hash is of what was sent: the checked input may hold a fresh random seed.
    request_sha256 = None if terms.idempotency_key is None else sha256_of([study.kind, document])
    if repeat := find_repeat(backend, caller.organisation, terms, request_sha256):
        return repeat
    with study_environment(backend.settings):
        from_register = partial(resolve, backend.database, caller.organisation)
        draft = draft_application(backend.database, study, document, caller, from_register)
        is_immediate = not terms.must_queue and study.is_immediate(draft.request)
        record = calculate_now(draft) if is_immediate else draft.record
    return accept(backend, record, terms, request_sha256)


def accept(backend: Backend, record: ScenarioRecord, terms: Terms, request_sha256: str | None) -> Accepted | Calculated:
    record = record.changed(idempotency_key=terms.idempotency_key, request_sha256=request_sha256)
    if not record.is_open:
        archive_used_files(backend, used_files(record))
        return Calculated(record)
    return Accepted(record) if _enqueue(backend, record, terms) else first_with_key(backend, record, terms)


def first_with_key(backend: Backend, unstored: ScenarioRecord, terms: Terms) -> Accepted:
    repeat = find_repeat(backend, unstored.organisation, terms, unstored.request_sha256)
    assert repeat is not None, "only an idempotency key can be taken"
    return repeat


def find_repeat(backend: Backend, organisation: str, terms: Terms, request_sha256: str | None) -> Accepted | None:
    if terms.idempotency_key is None:
        return None
    with backend.database.connect() as connection:
        first = scenarios.find_by_idempotency_key(connection, organisation, terms.idempotency_key)
    if first is not None and first.request_sha256 != request_sha256:
        raise InputError("Idempotency-Key", f"this key was used for a different request, scenario {first.id}")
    return None if first is None else Accepted(first, is_repeat=True)


def _enqueue(backend: Backend, record: ScenarioRecord, terms: Terms) -> bool:
    limit = backend.settings.max_open_jobs
    with backend.database.begin() as connection:
        if not scenarios.insert_scenarios(connection, [record]):
            return False
        # Counted with the organisation's audit chain held, so that racing submissions cannot all slip under.
        if jobs.count_jobs(connection, record.organisation) >= limit:
            raise OverLimitError(f"The organisation already has {limit:,} scenarios queued or running.", 10)
        jobs.create_jobs(connection, [record.id], record.organisation, terms.request_id, in_bulk=False)
    backend.broker.wake()
    return True
