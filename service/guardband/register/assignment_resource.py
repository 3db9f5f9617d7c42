"""A reservation, as callers ask for it and as they see it."""

from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import Field

from guardband.core.model import FrequencyMhz, Model
from guardband.core.notices import StudyWarning
from guardband.core.paths import public_path
from guardband.licences.licence import Licence
from guardband.licences.station import StationId
from guardband.licences.terms import Polarisation
from guardband.scenarios.drafting import MAX_REFERENCE_CHARACTERS
from guardband.scenarios.policies.applications import PolicyVersion
from guardband.store.register.assignments import AssignmentRecord, AssignmentStatus

DAY_SECONDS = 86_400


class AssignmentRequest(Model):
    """Reserve what a study recommended or checked."""

    scenario_id: UUID
    """A `frequency-assignment` or `station-check` scenario that has succeeded."""
    frequency_mhz: FrequencyMhz | None = None
    """Another of that scenario's channels, in place of the recommended one, MHz. For a single candidate."""
    polarisation: Polarisation | None = None
    """For a link whose polarisation the scenario chose: the other one."""
    station_id: StationId | None = None
    """The id to register a candidate under, if it has none. If left out, the assignment's own id."""
    expires_in_seconds: Annotated[float, Field(ge=1, le=366 * DAY_SECONDS)] = 7 * DAY_SECONDS
    """A week, if left out."""
    reference: Annotated[str, Field(max_length=MAX_REFERENCE_CHARACTERS)] | None = None
    """The caller's own licence or case number. The scenario's, if left out."""


class Grant(Model):
    """One reserved licence."""

    station: Licence
    """On its frequencies, as it will be registered."""
    replaces_version: int | None
    """Of the registered station that it changes. Null for a new one."""
    check_scenario_id: UUID
    """The `station-check` that cleared it as it was reserved."""
    margin_db: float | None
    """From that check, dB."""
    warnings: list[StudyWarning]
    """From that check."""
    policy: PolicyVersion | None = None
    """That it was reserved under, if any."""


class AssignmentLinks(Model):
    """Paths on this service."""

    self: str
    """GET the assignment."""
    confirm: str
    """POST to register its stations."""
    release: str
    """POST to give its channels up."""


class Assignment(Model):
    """Channels held for one station, or for several that were planned together."""

    id: UUID
    """Given by the service."""
    status: AssignmentStatus
    """While it is `reserved`, its stations are neighbours in every study of the register."""
    reference: str | None
    """The caller's own licence or case number."""
    scenario_id: UUID
    """The scenario that it was made from."""
    grants: list[Grant]
    """One for each station."""
    checked_revision: int
    """Of the register, when it was reserved."""
    confirmed_revision: int | None
    """The register's revision that holds its stations."""
    created_at: datetime
    """When it was reserved."""
    expires_at: datetime
    """Unless it is confirmed or released first."""
    settled_at: datetime | None
    """When it was confirmed or released."""
    links: AssignmentLinks


def as_assignment(record: AssignmentRecord, moment: datetime) -> Assignment:
    path = public_path(f"/v1/assignments/{record.id}")
    links = AssignmentLinks(self=path, confirm=f"{path}/confirm", release=f"{path}/release")
    stored = {name: value for name, value in vars(record).items() if name in Assignment.model_fields}
    return Assignment.model_validate(stored | {"status": record.status_at(moment), "links": links})
