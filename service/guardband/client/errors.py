"""What the client raises."""

from collections.abc import Sequence
from typing import Any

from guardband.client.models import Batch, FieldFault, Scenario


class GuardbandError(Exception):
    """The base of all the others."""


class ProblemError(GuardbandError):
    """The service refused a request, with a problem document."""

    def __init__(self, status: int, detail: str, errors: Sequence[FieldFault] = ()) -> None:
        super().__init__(detail)
        self.status, self.detail, self.errors = status, detail, list(errors)


class InvalidRequestError(ProblemError, ValueError):
    """400, 413, 415 or 422. `errors` names the fields."""


class AccessError(ProblemError):
    """401 or 403."""


class NotFoundError(ProblemError):
    """404."""


class ConflictError(ProblemError):
    """409."""


class UnavailableError(GuardbandError):
    """No answer, or only "try later", for as long as the client would retry.

    A submission may have been stored all the same: send it again with this `idempotency_key`.
    """

    def __init__(self, message: str, idempotency_key: str | None = None) -> None:
        super().__init__(message)
        self.idempotency_key = idempotency_key


class ScenarioFailedError(GuardbandError):
    """The scenario failed or was cancelled."""

    def __init__(self, scenario: Scenario) -> None:
        cause = "was cancelled" if scenario.error is None else f"failed: {scenario.error.message}"
        super().__init__(f"Scenario {scenario.id} {cause}")
        self.scenario = scenario


class WaitTimeoutError(GuardbandError, TimeoutError):
    """The scenario is still open, and goes on."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(f"Scenario {scenario.id} is still {scenario.status}")
        self.scenario = scenario


class ImportFailedError(GuardbandError):
    """A queued import failed or was cancelled, and the register is as it was. `report` lists the file's problems."""

    def __init__(self, report: dict[str, Any]) -> None:
        cause = "was cancelled" if report["error"] is None else f"failed: {report['error']['message']}"
        super().__init__(f"Import {report['id']} {cause}")
        self.report = report


class BatchFailedError(GuardbandError):
    """The batch ended before its last item. Those that it had finished stand, in `batch.items`."""

    def __init__(self, batch: Batch) -> None:
        cause = "was cancelled" if batch.error is None else f"failed: {batch.error.message}"
        super().__init__(f"Batch {batch.id} {cause}")
        self.batch = batch


class StillOpenError(GuardbandError, TimeoutError):
    """The import or the batch is still open, and goes on. Wait again with this `id`."""

    def __init__(self, what: str, work_id: object) -> None:
        super().__init__(f"{what} {work_id} has not finished yet")
        self.id = str(work_id)
