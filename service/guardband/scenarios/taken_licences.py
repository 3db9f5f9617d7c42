"""References in place of what `coverage` and `monte-carlo-stations` take from the register.

Like an assignment's, they hold each licence's id and origin, and the `fields` in which the resolved input differs from
the input. But those fields have holes. `parts` fills some from the licences' stored documents, and `antennas` says
where stored antennas are written in. So the resolved input and its hash do not depend on the software's version.
"""

import hashlib
import operator
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple, TypeVar

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from guardband.core.canonical import canonical_json
from guardband.core.errors import ConflictError
from guardband.core.model import Model
from guardband.core.validation import ModelT, validate
from guardband.licences.stored import StoredLicence
from guardband.scenarios.neighbours.reader import Neighbour, Reader, TooMuchError
from guardband.scenarios.neighbours.references import read_referred
from guardband.scenarios.neighbours.view import RegisterView
from guardband.scenarios.stored_antennas import Path, resolve_antennas, uses_of_stored
from guardband.store.scenario_record import Json, ScenarioRecord

BRIEF_BYTES = 2_000_000
"""The longest resolved input that an API process works through."""
_ANTENNA_MARK = re.compile(rb'"\\u0000([-0-9a-f]{36})"')  # no stored text holds a NUL

T = TypeVar("T")


class Part(NamedTuple):
    """Of a licence's stored document, or the whole of it."""

    place: Path
    """In the resolved input."""
    licence: Neighbour
    within: Path = ()


class Taken(list[T]):
    """It stands in a resolved request for the list that came from the register, and says how to store that request."""

    def __init__(self, items: Iterable[T], references: Json, sha256: str) -> None:
        super().__init__(items)
        self.references, self.sha256 = references, sha256

    def noted_in(self, record: ScenarioRecord) -> ScenarioRecord:
        provenance = record.provenance | {"resolved_input_sha256": self.sha256}
        return record.changed(neighbours=self.references, provenance=provenance)


def _at(document: Any, path: Sequence[str | int]) -> Any:
    return reduce(operator.getitem, path, document)


def _put(document: Any, path: Sequence[str | int], value: Any) -> None:
    _at(document, path[:-1])[path[-1]] = value


def _replaced(node: Any, path: Sequence[str], value: Any) -> Any:
    return node.model_copy(update={path[0]: _replaced(getattr(node, path[0]), path[1:], value)}) if path else value


def referring(view: RegisterView, sent: Model, request: ModelT, path: Sequence[str], parts: Sequence[Part]) -> ModelT:
    """The request with its stored antennas written in, and with the list at `path` as a `Taken`."""
    resolved = resolve_antennas(view.connection, view.organisation, request)
    given, document = sent.model_dump(mode="json"), request.model_dump(mode="json")
    for part in parts:
        _put(document, part.place, None)
    licences = list({id(part.licence): part.licence for part in parts}.values())
    numbers = {id(each): number for number, each in enumerate(licences)}
    references: Json = {
        "fields": {name: value for name, value in document.items() if value != given.get(name)},
        "ids": [each.licence.id for each in licences],
        "origins": [each.origin for each in licences],
        "ends": [[at, day.isoformat()] for at, (_, _, day) in enumerate(licences) if day],
        "parts": [[list(part.place), numbers[id(part.licence)], list(part.within)] for part in parts],
        "antennas": [[list(place), str(antenna_id)] for place, antenna_id in uses_of_stored(request)],
    }
    pieces = _written(view.reader, _filled(given, references, licences), references)
    references["bytes"] = sum(map(len, pieces))
    if view.is_brief and not is_brief(references):
        raise TooMuchError
    taken: ModelT = _replaced(resolved, path, Taken(reduce(getattr, path, resolved), references, _hash_of(pieces)))
    return taken


def is_brief(references: Json) -> bool:
    return bool(references["bytes"] <= BRIEF_BYTES)


def has_taken_licences(record: ScenarioRecord) -> bool:
    return record.resolved_input is None and "parts" in (record.neighbours or ())


def stored_document(licence: StoredLicence) -> Json:
    document: Json = from_json(licence.text)
    for place, pattern in licence.patterns:
        _put(document, [*filter(None, place.split(".")), "antenna"], {"type": "stored", "id": pattern.use.name})
    return document


def _filled(given: Json, references: Json, licences: Sequence[Neighbour]) -> Json:
    """The resolved input, but that it only names its stored antennas."""
    document: Json = from_json(to_json(given | references["fields"]))
    for place, number, within in references["parts"]:
        _put(document, place, _at(stored_document(licences[number].licence), within))
    return document


def _written(reader: Reader, filled: Json, references: Json) -> list[bytes]:
    """As canonical JSON, in pieces. All the uses of a pattern are one object. It spoils the document."""
    for place, name in references["antennas"]:
        _put(filled, place, f"\0{name}")
    patterns = reader.patterns(name for _, name in references["antennas"])
    pieces = _ANTENNA_MARK.split(canonical_json(filled))
    pieces[1::2] = [patterns[name.decode()].text for name in pieces[1::2]]
    return pieces


def _hash_of(pieces: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.hexdigest()


def naming_antennas(connection: sa.Connection, record: ScenarioRecord) -> Json:
    """The resolved input, to show: its stored antennas are only named."""
    references = record.neighbours or {}
    licences = read_referred(Reader(connection, record.organisation), references, range(len(references["ids"])))
    return _filled(record.input, references, licences)


def _as_used(connection: sa.Connection, record: ScenarioRecord, filled: Json) -> tuple[list[bytes], str]:
    pieces = _written(Reader(connection, record.organisation), filled, record.neighbours or {})
    if record.provenance["resolved_input_sha256"] not in (None, sha256 := _hash_of(pieces)):
        raise ConflictError("The scenario's licences are no longer stored as they were used. Verify the audit log.")
    return pieces, sha256


def written_out(connection: sa.Connection, record: ScenarioRecord) -> Iterator[bytes]:
    return iter(_as_used(connection, record, naming_antennas(connection, record))[0])


def referred(connection: sa.Connection, input_type: type[ModelT], record: ScenarioRecord) -> tuple[ModelT, str]:
    """The request that the record's references stand for, and its hash."""
    request = validate(input_type, filled := naming_antennas(connection, record))
    _, sha256 = _as_used(connection, record, filled)
    return resolve_antennas(connection, record.organisation, request), sha256
