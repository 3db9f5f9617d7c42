"""What a scenario stores in place of its neighbours, and the resolved input that is written out from that.

A record's `neighbours` first holds only the `state` of the register to search. Once that is done it holds each
neighbour's id and origin, and the `fields` in which the resolved input otherwise differs from the input. The resolved
input is written from the stored documents as they are, so its hash does not depend on the software's version.
"""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import Any, TypeVar

import sqlalchemy as sa
from pydantic_core import from_json

from guardband.core.canonical import canonical_json
from guardband.core.errors import ConflictError
from guardband.core.notices import cite
from guardband.core.validation import validate
from guardband.licences.stored import StoredLicences, StoredPattern
from guardband.scenarios.neighbours.reader import Neighbour, Reader, check_points
from guardband.store.register.neighbour_search import RegisterState, find_versions
from guardband.store.scenario_record import Json, ScenarioRecord
from guardband.studies.assignment.request import Assessment, Culling, RegisterSearch

AssessmentT = TypeVar("AssessmentT", bound=Assessment)


class Neighbours(StoredLicences):
    """With where each is stored."""

    def __init__(self, neighbours: Sequence[Neighbour]) -> None:
        super().__init__([each.licence for each in neighbours])
        self.neighbours = neighbours
        self.patterns: dict[str, StoredPattern] = {}
        self.users: dict[str, list[list[Any]]] = {}
        for index, licence in [(index, each) for index, each in enumerate(self.stored) if each.patterns]:
            for place, pattern in licence.patterns:
                self.patterns[pattern.use.name] = pattern
                self.users.setdefault(pattern.use.name, []).append([index, place])


def among(request: AssessmentT, neighbours: Sequence[Neighbour], search: RegisterSearch) -> AssessmentT:
    existing = Neighbours(neighbours)
    check_points(existing.patterns.values())
    for pattern in existing.patterns.values():
        cite(pattern.use)
    culling = request.culling or Culling()
    return request.model_copy(update={"existing": existing, "culling": culling, "register_search": search})


def to_be_searched(state: RegisterState) -> Json:
    return {"state": state._asdict() | {"day": state.day.isoformat()}}


def state_to_search(record: ScenarioRecord) -> RegisterState | None:
    if (state := (record.neighbours or {}).get("state")) is None:
        return None
    return RegisterState(**state | {"day": date.fromisoformat(state["day"])})


def with_references(record: ScenarioRecord, resolved: Assessment) -> ScenarioRecord:
    existing: object = resolved.existing
    assert isinstance(existing, Neighbours)
    fields = resolved.model_dump(mode="json", exclude={"existing"})
    fields["register_search"]["antennas"] = [{"antenna": name, "radios": at} for name, at in existing.users.items()]
    references = {
        "fields": {name: value for name, value in fields.items() if value != record.input.get(name)},
        "ids": [each.id for each in existing.stored],
        "origins": [each.origin for each in existing.neighbours],
        "ends": [[at, each.ends_before.isoformat()] for at, each in enumerate(existing.neighbours) if each.ends_before],
    }
    record = record.changed(neighbours=references)
    return record.changed(provenance=record.provenance | {"resolved_input_sha256": _hash_of(record, existing)})


def read_referred(reader: Reader, references: Json, indices: Sequence[int]) -> list[Neighbour]:
    wanted = [(references["ids"][at], references["origins"][at]) for at in indices]
    versions = find_versions(reader.connection, reader.organisation, [at for at in wanted if isinstance(at[1], int)])
    held = [Neighbour(licence, at.number) for at, licence in zip(versions, reader.versions(versions), strict=True)]
    for origin in {at[1] for at in wanted if isinstance(at[1], str)}:
        held += reader.held_in(origin, [name for name, its_own in wanted if its_own == origin])
    by_origin = {(each.licence.id, each.origin): each for each in held}
    ends = {at: date.fromisoformat(day) for at, day in references["ends"]}
    found = []
    for at, key in zip(indices, wanted, strict=True):
        if (neighbour := by_origin.get(key)) is None or (neighbour := neighbour.before(ends.get(at))) is None:
            raise ConflictError(f"The licence {key[0]!r} is no longer stored as it was used. Verify the audit log.")
        found.append(neighbour)
    return found


def _as_used(connection: sa.Connection, record: ScenarioRecord) -> Neighbours:
    references = record.neighbours or {}
    existing = Neighbours(
        read_referred(Reader(connection, record.organisation), references, range(len(references["ids"])))
    )
    if record.provenance["resolved_input_sha256"] not in (None, _hash_of(record, existing)):
        raise ConflictError("The scenario's neighbours are no longer stored as they were used. Verify the audit log.")
    return existing


def referred_request(connection: sa.Connection, input_type: type[AssessmentT], record: ScenarioRecord) -> AssessmentT:
    """The request that the record's references stand for."""
    assert record.neighbours is not None
    fields = record.input | record.neighbours["fields"]
    request = validate(input_type, fields | {"register_search": fields["register_search"] | {"antennas": []}})
    assert request.register_search is not None
    return among(request, _as_used(connection, record).neighbours, request.register_search)


def _object(members: dict[str, Any]) -> bytes:
    """Canonical JSON. A member that is `bytes` has been written already."""
    pieces = []
    for is_written, names in groupby(sorted(members), lambda name: isinstance(members[name], bytes)):
        if is_written:
            pieces += [b'"%s":%s' % (name.encode(), members[name]) for name in names]
        else:
            pieces.append(canonical_json({name: members[name] for name in names})[1:-1])
    return b"{" + b",".join(pieces) + b"}"


def _written(record: ScenarioRecord, texts: Sequence[bytes], patterns: dict[str, StoredPattern]) -> Iterator[bytes]:
    """The resolved input as canonical JSON, in pieces."""
    assert record.neighbours is not None
    fields = record.input | record.neighbours["fields"]
    if antennas := (search := fields["register_search"])["antennas"]:
        shared = (_object({"antenna": patterns[each["antenna"]].text, "radios": each["radios"]}) for each in antennas)
        fields["register_search"] = _object(search | {"antennas": b"[" + b",".join(shared) + b"]"})
    before, after = _object(fields | {"existing": b"\0"}).split(b"\0")  # JSON holds no NUL of its own
    yield before + b"["
    for first in range(0, len(texts), 200):
        yield b"," * (first > 0) + b",".join(texts[first : first + 200])
    yield b"]" + after


def _hash_of(record: ScenarioRecord, existing: Neighbours) -> str:
    digest = hashlib.sha256()
    for piece in _written(record, [each.text for each in existing.stored], existing.patterns):
        digest.update(piece)
    return digest.hexdigest()


def has_references(record: ScenarioRecord) -> bool:
    return record.resolved_input is None and "ids" in (record.neighbours or ())


def written_out(connection: sa.Connection, record: ScenarioRecord) -> Iterator[bytes]:
    """The resolved input of a record that has references, as canonical JSON in pieces."""
    existing = _as_used(connection, record)
    return _written(record, [each.text for each in existing.stored], existing.patterns)


def partly_written_out(connection: sa.Connection, record: ScenarioRecord, first: int, ids: Collection[str]) -> Json:
    """To show, never to calculate: but for the first neighbours and those with these ids, each has only its id."""
    references = record.neighbours or {}
    reader = Reader(connection, record.organisation)
    shown = [at for at, name in enumerate(references["ids"]) if at < first or name in ids]
    texts = {at: each.licence.text for at, each in zip(shown, read_referred(reader, references, shown), strict=True)}
    patterns = reader.patterns(each["antenna"] for each in references["fields"]["register_search"]["antennas"])
    document: Json = from_json(b"".join(_written(record, [], patterns)))
    existing = [from_json(texts[at]) if at in texts else {"id": name} for at, name in enumerate(references["ids"])]
    return {name: document[name] for name in record.input} | {"existing": existing}
