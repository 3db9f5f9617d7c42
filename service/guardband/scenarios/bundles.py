"""A scenario as one ZIP file that can be verified and recomputed with no service.

`bundle.json` holds the record and its audit events; `data/SHA256` holds each of the operator's files that it used.
"""

import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Literal
from uuid import UUID

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from guardband.core.errors import ConflictError, InputError
from guardband.core.notices import DataUse
from guardband.jobs.backend import Backend
from guardband.scenarios import taken_licences
from guardband.scenarios.comparison import with_comparison
from guardband.scenarios.drafting import calculate_now, draft_replay
from guardband.scenarios.environment import study_environment
from guardband.scenarios.neighbours.references import has_references, written_out
from guardband.scenarios.reading import require_scenario
from guardband.scenarios.resource import Provenance
from guardband.scenarios.used_files import FilesAsUsed, fetch_used_file, used_files
from guardband.settings import MEBIBYTE, Settings
from guardband.store.audit import Caller
from guardband.store.scenario_record import SUBJECT_TYPE, ScenarioRecord
from guardband.store.verification import audit_log
from guardband.store.verification.audit_log import StoredEvent

MANIFEST = "bundle.json"
_RESOLVED_INPUT = b'\n  "resolved_input": '  # only the scenario's own field is indented so
MAX_MANIFEST_BYTES = 512 * MEBIBYTE
MAX_UNPACKED_BYTES = 64 * 1024 * MEBIBYTE


@dataclass(frozen=True)
class ChainLink:
    previous_hash: str
    event: StoredEvent


class Manifest(BaseModel):
    format: Literal["guardband-bundle"]
    format_version: Literal[1]
    scenario: ScenarioRecord
    audit: list[ChainLink]


def write_bundle(backend: Backend, organisation: str, scenario_id: UUID, target: IO[bytes]) -> None:
    with backend.database.connect() as connection:
        record = require_scenario(connection, organisation, scenario_id)
        if record.status != "succeeded":
            raise ConflictError(f"Scenario {scenario_id} is {record.status}: only a result can be bundled.")
        events = audit_log.read_events(connection, organisation, after=0, limit=10, subject_id=str(scenario_id))
        links = [ChainLink(audit_log.previous_hash(connection, event), event) for event in events]
        write = taken_licences.written_out if taken_licences.has_taken_licences(record) else written_out
        resolved = write(connection, record) if has_references(record) else None
    manifest = Manifest(format="guardband-bundle", format_version=1, scenario=record, audit=links)
    files = FilesAsUsed(record, partial(fetch_used_file, backend))
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bundle:
        with bundle.open(MANIFEST, "w") as member:
            member.writelines(_with_resolved_input(manifest.model_dump_json(indent=1).encode(), resolved))
        for sha256, path in {use.sha256: files.path_of(use) for use in used_files(record)}.items():
            with path.open("rb") as tile, bundle.open(f"data/{sha256}", "w", force_zip64=True) as copy:
                shutil.copyfileobj(tile, copy)


def _with_resolved_input(manifest: bytes, resolved: Iterator[bytes] | None) -> Iterator[bytes]:
    """Spliced in as text, since as objects the neighbours would take ten times the memory."""
    if resolved is None:
        return iter([manifest])
    before, after = manifest.split(_RESOLVED_INPUT + b"null")
    return chain([before, _RESOLVED_INPUT], resolved, [after])


@dataclass(frozen=True)
class VerifiedBundle:
    record: ScenarioRecord
    head: str
    """The audit log's head as this result was stored. The service's own log can confirm it."""
    files: FilesAsUsed

    def recompute(self, settings: Settings) -> ScenarioRecord:
        with study_environment(self.files.settings(settings)):
            draft = draft_replay(self.record, Caller(self.record.organisation, "local"))
            return with_comparison(calculate_now(draft), self.record)


class BundleAlteredError(Exception):
    """A bundle that can be read, but does not match its own hashes."""


@contextmanager
def _refusing_unreadable(path: Path) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        fault = error.errors()[0]
        if fault["loc"] == ("format_version",):
            raise InputError(str(path), "this bundle is from a later Guardband") from None
        raise InputError(
            str(path), f"not a Guardband bundle: {'.'.join(map(str, fault['loc']))}: {fault['msg']}"
        ) from None
    except (OSError, zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError) as error:
        raise InputError(str(path), f"not a readable Guardband bundle: {error}") from None


def verify_bundle(path: Path) -> VerifiedBundle:
    """Raises `InputError` for what is no bundle, and `BundleAlteredError`."""
    with _refusing_unreadable(path), zipfile.ZipFile(path) as bundle:
        unpacked = sum(member.file_size for member in bundle.infolist())
        if bundle.getinfo(MANIFEST).file_size > MAX_MANIFEST_BYTES or unpacked > MAX_UNPACKED_BYTES:
            raise ValueError("it unpacks to more than the limit")
        manifest = Manifest.model_validate(from_json(bundle.read(MANIFEST), allow_inf_nan=False))
        Provenance.model_validate(manifest.scenario.provenance)
        head = _vouching_event(manifest).head

        def extract(use: DataUse, target: Path) -> None:
            with bundle.open(f"data/{use.sha256}") as tile, target.open("wb") as copy:
                shutil.copyfileobj(tile, copy)

        try:
            return VerifiedBundle(manifest.scenario, head, FilesAsUsed(manifest.scenario, extract))
        except ConflictError as error:
            raise BundleAlteredError(str(error)) from None


def _vouching_event(manifest: Manifest) -> StoredEvent:
    for link in manifest.audit:
        if link.event.hash_after(link.previous_hash) != link.event.hash:
            raise BundleAlteredError(f"Audit event {link.event.sequence} does not match its hash.")
    latest = {link.event.subject_type: link.event for link in manifest.audit}
    if {kind: event.subject_sha256 for kind, event in latest.items()} != manifest.scenario.fresh_digests():
        raise BundleAlteredError("The scenario is not what its audit event recorded.")
    if has_references(manifest.scenario):
        raise BundleAlteredError("The scenario's resolved input has been removed.")
    return latest[SUBJECT_TYPE]
