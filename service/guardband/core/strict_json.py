"""The one reader of callers' JSON. It refuses what could be misread or could not be stored."""

import json
import math
import re
from typing import Any

from guardband.core.errors import InputError
from guardband.core.model import LARGEST_EXACT_INTEGER

MAX_DEPTH = 32
MAX_VALUES = 2_000_000
MAX_MEMBERS = 1000
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class MalformedJsonError(InputError):
    """The bytes are not JSON at all."""


class _Refused:
    """Stands in the document for a bad value until its place is known."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


def _number(text: str) -> float | int | _Refused:
    value = float(text)
    if not math.isfinite(value):
        return _Refused(f"{text[:40]} is not a finite number")
    # JSON has one kind of number: 1e6 is as good a count as 1000000.
    return int(value) if value.is_integer() and abs(value) <= LARGEST_EXACT_INTEGER else value


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any] | _Refused:
    if len(pairs) > MAX_MEMBERS:
        return _Refused(f"the object has more than the limit of {MAX_MEMBERS:,} keys")
    members = dict(pairs)
    if len(members) < len(pairs):
        seen: set[str] = set()
        for name, _ in pairs:
            if name in seen:
                members[name] = _Refused("duplicate key: it is given more than once")
            seen.add(name)
    return members


_DECODER = json.JSONDecoder(parse_float=_number, parse_int=_number, parse_constant=_number, object_pairs_hook=_members)


def check_text(text: str, field: str) -> None:
    """Refuse text that PostgreSQL or UTF-8 cannot hold."""
    if found := _UNSTORABLE.search(text):
        what = "a NUL character" if found[0] == "\x00" else "a lone surrogate"
        raise InputError(field, f"the text holds {what} (U+{ord(found[0]):04X})")


def _inspect(node: Any, path: tuple[str | int, ...]) -> None:
    if isinstance(node, dict | list):
        if len(path) >= MAX_DEPTH:
            raise InputError(str(path[0]), f"nesting is deeper than the limit of {MAX_DEPTH} levels")
        for step, child in node.items() if isinstance(node, dict) else enumerate(node):
            if isinstance(step, str) and _UNSTORABLE.search(step):
                check_text(step, ".".join(map(str, path)))
            if not isinstance(child, float | int):
                _inspect(child, (*path, step))
    elif isinstance(node, _Refused):
        raise InputError(".".join(map(str, path)), node.reason)
    elif isinstance(node, str) and _UNSTORABLE.search(node):
        check_text(node, ".".join(map(str, path)))


def read_json(raw: bytes) -> Any:
    """Parse UTF-8, -16 or -32, with or without a byte-order mark."""
    if not raw.strip():
        raise MalformedJsonError("", "the body is empty: send a JSON document")
    if sum(map(raw.count, b",[{")) > MAX_VALUES:  # before parsing, since a value takes far more room than its text
        raise InputError("", f"the document has more than the limit of {MAX_VALUES:,} values")
    try:
        document = _DECODER.decode(raw.decode(json.detect_encoding(raw)))
    except UnicodeDecodeError as error:
        raise MalformedJsonError("", f"not valid {error.encoding.upper()} at byte {error.start}") from None
    except json.JSONDecodeError as error:
        message = f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        raise MalformedJsonError("", message) from None
    except RecursionError:
        raise InputError("", f"nesting is deeper than the limit of {MAX_DEPTH} levels") from None
    _inspect(document, ())
    return document
