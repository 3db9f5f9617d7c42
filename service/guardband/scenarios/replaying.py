"""Run a stored scenario again, against the data that it then used."""

from functools import partial
from uuid import UUID

from guardband.core.canonical import sha256_of
from guardband.core.errors import ConflictError
from guardband.jobs.backend import Backend
from guardband.scenarios.comparison import with_comparison
from guardband.scenarios.drafting import calculate_now, draft_replay
from guardband.scenarios.environment import study_environment
from guardband.scenarios.reading import require_scenario
from guardband.scenarios.submission import Accepted, Calculated, Terms, accept, find_repeat
from guardband.scenarios.used_files import FilesAsUsed, fetch_used_file
from guardband.store.audit import Caller


def replay(backend: Backend, caller: Caller, scenario_id: UUID, terms: Terms) -> Accepted | Calculated:
    """The replay is a scenario of its own, so the check is on record too."""
    request_sha256 = None if terms.idempotency_key is None else sha256_of(["replay", str(scenario_id)])
    if repeat := find_repeat(backend, caller.organisation, terms, request_sha256):
        return repeat
    with backend.database.connect() as connection:
        original = require_scenario(connection, caller.organisation, scenario_id)
    if original.status != "succeeded":
        raise ConflictError(f"Scenario {scenario_id} is {original.status}: only a result can be replayed.")
    files = FilesAsUsed(original, partial(fetch_used_file, backend))
    with study_environment(files.settings(backend.settings)):
        draft = draft_replay(original, caller, backend.database)
        record = draft.record
        if not terms.must_queue and draft.study.is_immediate(draft.request):
            record = with_comparison(calculate_now(draft), original)
    return accept(backend, record, terms, request_sha256)
