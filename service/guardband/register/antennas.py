"""Storing an antenna's pattern file, and the resource that stands for it."""

import hashlib
from datetime import datetime
from typing import IO, Annotated
from uuid import UUID

import sqlalchemy as sa
from pydantic import Field

from guardband.core.canonical import sha256_of
from guardband.core.errors import NotFoundError
from guardband.core.model import FrequencyMhz, GainDbi, Model
from guardband.core.notices import StudyWarning, recording
from guardband.formats.antennas import MAX_NAME_CHARACTERS, read_pattern
from guardband.formats.antennas.pattern_file import PatternFormat
from guardband.radio.antennas.tabulated import TabulatedAntenna
from guardband.scenarios import outcomes
from guardband.scenarios.drafting import new_id
from guardband.store.audit import Caller
from guardband.store.uploaded import antennas
from guardband.store.uploaded.uploads import StoredRow


class AntennaUpload(Model):
    name: Annotated[str, Field(min_length=1, max_length=MAX_NAME_CHARACTERS, pattern=r"^[^\x00]*$")] | None = None
    """In place of the file's own."""
    gain_dbi: GainDbi | None = None
    """In place of the file's own. A Radio Mobile file has none."""
    frequency_mhz: FrequencyMhz | None = None
    """Chooses the nearest of an NSMA file's frequencies, or labels a file that states none."""


class AntennaSummary(Model):
    """A stored antenna. A study uses it as `{"type": "stored", "id": ...}`."""

    id: UUID
    """For a `stored` antenna."""
    name: str | None
    """As given with the upload, or else the file's."""
    manufacturer: str | None
    """As the file gives it."""
    format: PatternFormat
    """Of the file."""
    gain_dbi: float
    """The gain that a level of 0 dB in the pattern stands for."""
    frequency_mhz: float | None
    """At which the pattern was measured."""
    warnings: list[StudyWarning]
    """What was assumed, and what looks wrong."""
    file_sha256: str
    """Of the uploaded bytes."""
    pattern_sha256: str
    """As a scenario's provenance cites it."""
    created_at: datetime
    """When it was stored."""


class AntennaWithPattern(AntennaSummary):
    """A stored antenna with its table. It never changes."""

    pattern: TabulatedAntenna
    """What studies calculate with. It also serves as an antenna where there is no register."""


def summary_of(row: StoredRow) -> AntennaSummary:
    return AntennaSummary(id=row["id"], created_at=row["created_at"], **row["description"])


def _in_full(row: StoredRow) -> AntennaWithPattern:
    return AntennaWithPattern(**dict(summary_of(row)), pattern=row["pattern"])


def store_antenna(database: sa.Engine, caller: Caller, file: IO[bytes], upload: AntennaUpload) -> AntennaWithPattern:
    with recording() as notices:
        read = read_pattern(file, gain_dbi=upload.gain_dbi, frequency_mhz=upload.frequency_mhz)
    file.seek(0)
    pattern = read.pattern.model_dump(mode="json")
    description = {
        "name": upload.name or read.name,
        "manufacturer": read.manufacturer,
        "format": read.format,
        "gain_dbi": read.pattern.gain_dbi,
        "frequency_mhz": read.frequency_mhz,
        "warnings": notices.to_json()["warnings"],
        "file_sha256": hashlib.sha256(file.read()).hexdigest(),
        "pattern_sha256": sha256_of(pattern),
    }
    with database.begin() as connection:
        columns = {"id": new_id(), "description": description, "pattern": pattern, "created_at": outcomes.now()}
        row = antennas.insert_antenna(connection, caller, **columns)
    return _in_full(row)


def read_antenna(database: sa.Engine, organisation: str, antenna_id: UUID) -> AntennaWithPattern:
    with database.connect() as connection:
        rows = antennas.find_antennas(connection, organisation, [antenna_id])
    if not rows:
        raise NotFoundError(f"There is no antenna {antenna_id}.")
    return _in_full(rows[0])
