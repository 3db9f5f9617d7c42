"""Read licences that never change, through a cache that all the studies of a process share."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from contextlib import closing
from datetime import date
from functools import partial
from typing import Any, NamedTuple
from uuid import UUID

import sqlalchemy as sa
from pydantic_core import from_json

from guardband.core.canonical import canonical_json
from guardband.core.errors import InputError
from guardband.core.notices import DataUse, checkpoint
from guardband.core.validation import validate
from guardband.licences.stored import StoredLicence, StoredPattern, holders_of_stored
from guardband.radio.antennas.tabulated import TabulatedAntenna
from guardband.scenarios.stored_antennas import MAX_RESOLVED_POINTS
from guardband.store.batches.work import read_claimed
from guardband.store.register.neighbour_search import Version, read_grants, read_sent_licences, read_version_documents
from guardband.store.scenario_record import Json
from guardband.store.uploaded.antennas import find_antennas
from guardband.studies.assignment.bounds_table import BoundsTable, stacked

MAX_NEIGHBOUR_CHARACTERS = 64_000_000
MAX_CACHED_CHARACTERS = 32_000_000
_LEAST_CHARACTERS = 700  # that a licence counts as, for what is held beside its text
HOW_TO_NARROW = (
    "Use fewer channels, a propagation model with a horizon, a lower clearance_db, or a max_distance_km with "
    "avoid_unassessed false."
)

Origin = int | str
"""Where a licence is stored: as that version in the register, or in `assignment:ID`, `scenario:ID` or `batch:ID`."""


class Neighbour(NamedTuple):
    licence: StoredLicence
    origin: Origin
    ends_before: date | None = None
    """Where a change cuts its stored period short. `licence` is cut already."""

    def before(self, day: date | None) -> "Neighbour | None":
        cut = self.licence.before(day)
        return self if cut is self.licence else None if cut is None else Neighbour(cut, self.origin, day)


class TooMuchError(Exception):
    """The work is over what the caller would spend on it."""


class Cache:
    """When full it starts afresh, since its licences share their equipment and none could be freed alone."""

    def __init__(self, most_characters: int) -> None:
        self._most_characters = most_characters
        self.clear()

    def clear(self) -> None:
        self.entries: dict[Hashable, Any] = {}
        self.equipment: dict[Hashable, Any] = {}
        self.characters = 0

    def add(self, key: Hashable, entry: Any, characters: int) -> None:
        self.entries[key] = entry
        self.characters += characters
        if self.characters > self._most_characters:
            self.clear()


CACHE = Cache(MAX_CACHED_CHARACTERS)


def _size(licences: Iterable[StoredLicence]) -> int:
    return sum(max(len(each.text), _LEAST_CHARACTERS) for each in licences)


class Reader:
    """Of one organisation. Past `most_characters`, if that is given, it raises `TooMuchError`."""

    def __init__(self, connection: sa.Connection, organisation: str, most_characters: int | None = None) -> None:
        self.connection, self.organisation, self._most_characters = connection, organisation, most_characters
        self._patterns: dict[str, StoredPattern] = {}

    def versions(self, versions: Sequence[Version]) -> list[StoredLicence]:
        organisation, cached = self.organisation, CACHE.entries.get
        found = [cached((organisation, each.id, each.fingerprint)) for each in versions]
        size = sum([len(each.text) for each in found if each])
        if missing := {versions[at][:2]: at for at, each in enumerate(found) if each is None}:
            wanted = [versions[at] for at in missing.values()]
            with closing(read_version_documents(self.connection, organisation, wanted)) as batches:
                for rows in batches:
                    checkpoint()
                    self._check_size(size + sum(len(row[2]) for row in rows), len(versions))
                    for row, licence in zip(rows, self.licences([from_json(row[2]) for row in rows]), strict=True):
                        found[at := missing[row[0], row[1]]] = licence
                        size += len(licence.text)
                        CACHE.add((organisation, licence.id, versions[at].fingerprint), licence, _size([licence]))
        self._check_size(size, len(versions))
        return found  # type: ignore[return-value]

    def _check_size(self, characters: int, count: int) -> None:
        if self._most_characters is not None and characters > self._most_characters:
            raise TooMuchError
        if characters > MAX_NEIGHBOUR_CHARACTERS:
            raise InputError(
                "culling",
                f"The {count:,} stations that could matter are over the limit of {MAX_NEIGHBOUR_CHARACTERS:,} "
                f"characters of JSON. Store their antenna patterns. {HOW_TO_NARROW}",
            )

    def grants(self, assignment_ids: Sequence[str]) -> list[tuple[list[Neighbour], BoundsTable]]:
        """Of each assignment that there is: its stations, and their bounds."""
        found = {each: CACHE.entries.get((self.organisation, each)) for each in assignment_ids}
        missing, size = [name for name, held in found.items() if held is None], 0
        for first in range(0, len(missing), 20):
            checkpoint()
            for name, documents, bounds in read_grants(self.connection, self.organisation, missing[first : first + 20]):
                licences = self.licences(documents)
                found[name] = [Neighbour(each, f"assignment:{name}") for each in licences], stacked(bounds)
                CACHE.add((self.organisation, name), found[name], _size(licences))
                if self._most_characters is not None and (size := size + _size(licences)) > self._most_characters:
                    raise TooMuchError
        return list(filter(None, found.values()))

    def held_in(self, origin: str, ids: Collection[str] = ()) -> list[Neighbour]:
        """A batch holds thousands, so it gives only those with these ids."""
        kind, _, name = origin.partition(":")
        if kind == "assignment":
            return [each for stations, _ in self.grants([name]) for each in stations]
        read = partial(read_claimed, ids=ids) if kind == "batch" else read_sent_licences
        documents = read(self.connection, self.organisation, name)
        return [Neighbour(each, origin) for each in self.licences(documents)]

    def licences(self, documents: Sequence[Json]) -> list[StoredLicence]:
        """It spoils the documents."""
        patterns = self.patterns({at["antenna"]["id"] for each in documents for _, at in holders_of_stored(each)})
        return [StoredLicence.of(document, patterns, CACHE.equipment) for document in documents]

    def patterns(self, ids: Iterable[str]) -> dict[str, StoredPattern]:
        """Those, and any read before."""
        for name in set(ids) - self._patterns.keys():
            self._patterns[name] = CACHE.entries.get((self.organisation, name)) or self._read_pattern(name)
            if self._most_characters and sum(len(at.text) for at in self._patterns.values()) > self._most_characters:
                raise TooMuchError
            check_points(self._patterns.values())
        return self._patterns

    def _read_pattern(self, name: str) -> StoredPattern:
        for row in find_antennas(self.connection, self.organisation, [UUID(name)]):
            use = DataUse(kind="antenna", name=name, sha256=row["description"]["pattern_sha256"])
            pattern = StoredPattern(use, validate(TabulatedAntenna, row["pattern"]), canonical_json(row["pattern"]))
            CACHE.add((self.organisation, name), pattern, len(pattern.text))
            return pattern
        raise InputError("existing", f"no stored antenna has the id {name}")


def check_points(patterns: Iterable[StoredPattern]) -> None:
    if sum(each.antenna.point_count for each in patterns) > MAX_RESOLVED_POINTS:
        message = f"The neighbours' stored antennas pass the limit of {MAX_RESOLVED_POINTS:,} points in all."
        raise InputError("culling", f"{message} {HOW_TO_NARROW}")
