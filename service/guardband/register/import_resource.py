"""A station import as callers see it."""

from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

from pydantic import Field

from guardband.core.model import Model, Probability
from guardband.formats.station_lists.report import FileReport
from guardband.store.scenario_record import OPEN_STATUSES, Json, Status
from guardband.store.uploaded.uploads import StoredRow

MAPPING_NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
MappingName = Annotated[str, Field(pattern=MAPPING_NAME_PATTERN)]


class ImportOptions(Model):
    dry_run: bool = False
    """Report what would be imported, and change nothing."""
    skip_bad_rows: bool = False
    """Import the good rows even if some have problems."""
    mapping: MappingName | None = None
    """The name of a saved mapping."""
    sheet: Annotated[str, Field(max_length=200, pattern=r"^[^\x00]*$")] | None = None
    """Of a workbook. If left out, the first of those with the most known columns."""
    source: MappingName | None = None
    """A name for where the file comes from. The register remembers which stations each source lists."""
    retire_missing: bool = False
    """The file is a full extract: retire what its `source` listed before and no longer does."""
    confirm_retiring: Annotated[int, Field(ge=0, le=10**9)] | None = None
    """Allow a large loss, of up to this many stations."""


class Retirement(Model):
    """The stations that a full extract no longer lists."""

    count: int
    """Those that were retired, or in a dry run would be."""
    station_ids: list[str]
    """The first 100 of them."""
    kept: int
    """Those that stay in force all the same. A warning says why."""
    needs_confirming: bool
    """In a dry run: the import would be refused until `confirm_retiring` is at least `count`."""


class ImportFailure(Model):
    """Why an import failed. The register is as it was."""

    code: str
    """`bad_rows`, `invalid_input`, `confirmation_needed`, `import_failed`, `run_time_exceeded` or `worker_lost`."""
    message: str
    """For people."""


class ImportProgress(Model):
    """How far an import has got."""

    fraction: Probability
    """Of the work done, 0 to 1."""


class StationImportSummary(ImportOptions):
    """An import, without its report."""

    id: UUID | None
    """Null for a dry run that was answered at once: nothing of it is kept."""
    status: Status
    """A dry run succeeds if the file could be read, whatever its problems."""
    mapping_version: int | None
    """The version of the mapping at the time of the upload."""
    file_sha256: str
    """Of the uploaded bytes."""
    progress: ImportProgress | None
    """While it is open."""
    created: int = 0
    """Stations that were not in the register."""
    updated: int = 0
    """Stations that got a new version."""
    unchanged: int = 0
    """Stations that the register already held as they are."""
    retirement: Retirement | None = None
    """Null unless `retire_missing` is set and the import has succeeded."""
    revision: int | None = None
    """Of the register, once the import is in it."""
    error: ImportFailure | None = None
    """Null unless it failed."""
    created_at: datetime
    """When the file arrived."""
    finished_at: datetime | None
    """Null while it is open."""


class StationImport(FileReport, StationImportSummary):
    """An import, with what was found in its file."""


def import_resource(row: StoredRow, shape: type[Model] = StationImport) -> Json:
    """Stored stations are passed on as they were written, not validated again."""
    is_open = row["status"] in OPEN_STATUSES
    known: dict[str, Any] = {name: row[name] for name in ("id", "status", "created_at", "finished_at")}
    known |= row["request"] | (row["outcome"] or {})
    known["progress"] = {"fraction": row.get("fraction") or 0.0} if is_open else None
    return {name: known.get(name, field.default) for name, field in shape.model_fields.items()}
