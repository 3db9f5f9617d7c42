"""JSON, JSON Lines and GeoJSON, a record at a time. Nested members become columns with dotted names."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import IO, Any

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint, warn
from guardband.core.strict_json import MAX_DEPTH
from guardband.formats.tables.table import MAX_COLUMNS, Cell, HeaderScore, Row, Table, Unreadable
from guardband.formats.text_files import TextFile

MAX_RECORD_CHARACTERS = 2**20
_MAX_LISTS = 100
_SPACE = re.compile(r"[\s\x1e\x1a]*")
_WHOLE_DOCUMENT = "\n"  # as the name of a list: the records are the document's top level

Record = dict[str, Any]


def _members(pairs: list[tuple[str, Any]]) -> Record:
    if len(members := dict(pairs)) < len(pairs):
        repeated = (name for name, count in Counter(name for name, _ in pairs).items() if count > 1)
        members |= dict.fromkeys(repeated, Unreadable("the key is given more than once"))
    return members


def _integer(text: str) -> int | str:
    return int(text) if len(text) < 20 else text


_DECODER = json.JSONDecoder(object_pairs_hook=_members, parse_int=_integer, parse_constant=str)


class _Scanner:
    """Walks the outer brackets itself, and leaves each record to the standard decoder."""

    def __init__(self, text: IO[str]) -> None:
        self._text, self._window, self._at, self._lines_before, self._is_whole = text, "", 0, 0, False

    def _fill(self) -> None:
        if not self._is_whole and len(self._window) - self._at < MAX_RECORD_CHARACTERS:
            checkpoint()
            more = self._text.read(2 * MAX_RECORD_CHARACTERS)
            self._lines_before += self._window.count("\n", 0, self._at)
            self._window, self._at = self._window[self._at :] + more, 0
            self._is_whole = len(more) < 2 * MAX_RECORD_CHARACTERS

    def _fault(self, cause: str, at: int) -> InputError:
        line = self._lines_before + self._window.count("\n", 0, at) + 1
        return InputError("", f"the file is not valid JSON at line {line}: {cause}")

    def peek(self) -> str:
        """The next character that is not a space. Empty at the end."""
        while True:
            self._fill()
            space = _SPACE.match(self._window, self._at)
            if space is None or space.end() == self._at:
                return self._window[self._at : self._at + 1]
            self._at = space.end()

    def take(self, expected: str) -> str:
        if not (found := self.peek()) or found not in expected:
            raise self._fault(f"expecting {' or '.join(map(repr, expected))}", self._at)
        self._at += 1
        return found

    def value(self) -> Any:
        self.peek()
        try:
            value, self._at = _DECODER.raw_decode(self._window, self._at)
        except json.JSONDecodeError as error:
            is_cut = not self._is_whole and (error.pos > len(self._window) - 20 or "Unterminated" in error.msg)
            too_long = f"a record is longer than the limit of {MAX_RECORD_CHARACTERS:,} characters"
            raise self._fault(too_long if is_cut else error.msg, error.pos) from None
        except RecursionError:
            raise self._fault(f"nesting is deeper than the limit of {MAX_DEPTH} levels", self._at) from None
        return value

    def within(self, brackets: str) -> Iterator[None]:
        """Stops before each item, for the caller to read it."""
        self.take(brackets[0])
        if self.peek() == brackets[1]:
            self.take(brackets[1])
            return
        yield
        while self.take("," + brackets[1]) == ",":
            yield

    def key(self) -> str:
        if self.peek() != '"':
            raise self._fault("expecting a name in double quotes", self._at)
        name: str = self.value()
        self.take(":")
        return name

    def is_at_list_of_objects(self) -> bool:
        return self.peek() == "[" and re.match(r"\[\s*\{", self._window[self._at : self._at + 1000]) is not None


def _listed(scanner: _Scanner, name: str, beside: Record, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """The items of each list of objects in a wrapper, with the list's name. Its other members go to `beside`."""
    for _ in scanner.within("{}"):
        key = scanner.key()
        if len(beside) > MAX_COLUMNS:
            raise InputError("", f"an object has over {MAX_COLUMNS:,} members; put the records in a list")
        if scanner.is_at_list_of_objects():
            for _ in scanner.within("[]"):
                yield name + key, scanner.value()
        elif scanner.peek() == "{" and depth < 3:
            yield from _listed(scanner, f"{name}{key}.", beside.setdefault(key + ".", {}), depth + 1)
        else:
            value = scanner.value()
            beside[key] = value if isinstance(value, str) and len(value) < 200 else None


def _items(file: TextFile, is_wrapped: bool, beside: Record) -> Iterator[tuple[str, Any]]:
    with file.reading() as text:
        scanner = _Scanner(text)
        while start := scanner.peek():
            if start == "[":
                for _ in scanner.within("[]"):
                    yield _WHOLE_DOCUMENT, scanner.value()
            elif is_wrapped:
                yield from _listed(scanner, "", beside)
            else:
                yield _WHOLE_DOCUMENT, scanner.value()


def _flatten(record: Record, prefix: str, flat: Record, depth: int = 0) -> Record:
    for name, value in record.items():
        if type(value) is dict and depth < MAX_DEPTH:
            _flatten(value, f"{prefix}{name}.", flat, depth + 1)
        elif value is not None:
            flat[prefix + name] = value
    return flat


def _point_of(geometry: Any) -> tuple[Cell, Cell]:
    match geometry:
        case {"coordinates": [int() | float() | str() as longitude, int() | float() | str() as latitude, *_]}:
            return longitude, latitude
        case {"type": "MultiPoint", "coordinates": [[int() | float() as longitude, int() | float() as latitude, *_]]}:
            return longitude, latitude
    fault = Unreadable("the geometry is not a Point with a longitude and a latitude")
    return fault, fault


def _columns_of(item: Any) -> Record:
    if not isinstance(item, dict):
        return {}
    if item.get("type") != "Feature" and not item.keys() >= {"geometry", "properties"}:
        return _flatten(item, "", {})
    flat = _flatten(properties, "", {}) if isinstance(properties := item.get("properties"), dict) else {}
    if item.get("id") is not None and not any(name.lower() == "id" for name in flat):
        flat["id"] = item["id"]
    if item.get("geometry") is not None:
        flat["geometry.longitude"], flat["geometry.latitude"] = _point_of(item["geometry"])
    return flat


def _survey(file: TextFile, is_wrapped: bool, beside: Record) -> dict[str, dict[str, None]]:
    """The columns of each list, in the order first met."""
    lists: dict[str, dict[str, None]] = {}
    for name, item in _items(file, is_wrapped, beside):
        (columns := lists.setdefault(name, {})).update(dict.fromkeys(_columns_of(item)))
        if len(columns) > MAX_COLUMNS or len(lists) > _MAX_LISTS:
            raise InputError("", f"the file has over {MAX_COLUMNS:,} different keys, or over {_MAX_LISTS} lists")
    return lists


def _stated_datum(beside: Record) -> str | None:
    """GeoJSON before RFC 7946 could name a coordinate system."""
    match beside:
        case {"crs.": {"properties.": {"name": str(name)}}} | {"crs": str(name)}:
            return name
        case {"crs.": _}:
            return "the file's crs"
    return None


def read_json_records(file: TextFile, score: HeaderScore) -> Table:
    beside: Record = {}
    lists = _survey(file, is_wrapped := True, beside)
    if not any(score(list(columns)) for columns in lists.values()) and beside and "features" not in beside:
        lists = lists if lists and not score(list(beside)) else _survey(file, is_wrapped := False, beside)
    if not lists:
        raise InputError("", "the file holds no records")
    chosen = max(lists, key=lambda name: score(list(lists[name])))
    for name, columns in lists.items():
        if name != chosen and score(list(columns)) > 1:
            warn("part_not_read", f"Only the list {chosen[:60]!r} was read, not {name[:60]!r}.")
    header = list(lists[chosen])

    def rows() -> Iterator[Row]:
        number = 0
        for name, item in _items(file, is_wrapped, {}):
            if name == chosen:
                flat, number = _columns_of(item), number + 1
                stray = Unreadable("the record is not a JSON object")
                yield Row(number, [flat.get(column, "") if isinstance(item, dict) else stray for column in header])

    kind: Any = "geojson" if "geometry.longitude" in header or beside.get("type") == "FeatureCollection" else "json"
    return Table(kind, Row(0, header), rows(), file.fraction_read, datum=_stated_datum(beside))
