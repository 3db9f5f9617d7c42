"""Cut a batch's body into its items, unread, so that a fault in one is that item's own and memory stays small."""

import json
import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any, NoReturn

from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.strict_json import MAX_DEPTH, MAX_VALUES, MalformedJsonError, check_text, read_json
from guardband.core.validation import validate
from guardband.scenarios.drafting import MAX_REFERENCE_CHARACTERS
from guardband.store.batches.records import SentItem

MAX_ITEMS = 10_000
BODY_SHARES = 4
"""A batch's body may be this many times the size of any other, and hold this many times the values."""
_MOST_MEMBERS = 100

_LENIENT = json.JSONDecoder(parse_int=float, strict=False)
_SURROGATE = re.compile(r"(?<=\\)u[dD][89a-fA-F][0-9a-fA-F]{2}")
_SPACE = re.compile(r"[ \t\n\r]*")

Reference = Annotated[str, Field(max_length=MAX_REFERENCE_CHARACTERS)]


class BatchRequestItem(Model):
    """One study."""

    kind: str
    """As `/v1/studies` lists it."""
    input: dict[str, Any]
    """What `/v1/studies/{kind}` takes."""
    reference: Reference | None = None
    """The caller's own licence or case number. It may be given here or in `input`."""


class BatchRequest(Model):
    """Studies to calculate, each as a scenario of its own."""

    items: Annotated[list[BatchRequestItem], Field(max_length=MAX_ITEMS, json_schema_extra={"minItems": 1})]
    """A fault in one fails only that one."""
    first_come_first_served: bool = False
    """Check the applications against one another too: each against the register and the items before it."""
    reference: Reference | None = None
    """The caller's own name for the batch."""


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0

    def takes(self, mark: str) -> bool:
        self._skip_space()
        is_there = self.text.startswith(mark, self.at)
        self.at += is_there
        return is_there

    def _skip_space(self) -> None:
        if space := _SPACE.match(self.text, self.at):
            self.at = space.end()

    def refuse(self, expected: str) -> NoReturn:
        raise json.JSONDecodeError(f"Expecting {expected}", self.text, self.at)

    def value(self) -> tuple[Any, str]:
        """And its text."""
        self._skip_space()
        start = self.at
        value, self.at = _LENIENT.raw_decode(self.text, start)
        return value, self.text[start : self.at]

    def each_until(self, closing: str, read_one: Callable[[], None]) -> None:
        if self.takes(closing):
            return
        read_one()
        while self.takes(","):
            read_one()
        if not self.takes(closing):
            self.refuse(f"',' or '{closing}'")


def split_batch(body: bytes) -> tuple[BatchRequest, list[SentItem]]:
    """The request with no items, and the items. Raises `InputError` for a fault outside them, or in the syntax."""
    if sum(map(body.count, b",[{")) > BODY_SHARES * MAX_VALUES:
        raise InputError("", f"the batch has more than the limit of {BODY_SHARES * MAX_VALUES:,} values")
    try:
        rest, items = _split(body.decode(json.detect_encoding(body)))
    except UnicodeDecodeError as error:
        raise MalformedJsonError("", f"not valid {error.encoding.upper()} at byte {error.start}") from None
    except json.JSONDecodeError as error:
        message = f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        raise MalformedJsonError("", message) from None
    except RecursionError:
        raise InputError("", f"nesting is deeper than the limit of {MAX_DEPTH} levels") from None
    request = validate(BatchRequest, read_json(rest.encode()))
    if not items:
        raise InputError("items", "give at least one")
    return request, items


def _split(text: str) -> tuple[str, list[SentItem]]:
    reader, items, members = _Reader(text), list[SentItem](), list[str]()

    def read_item() -> None:
        if len(items) == MAX_ITEMS:
            raise InputError("items", f"there are more than the limit of {MAX_ITEMS:,}")
        item, sent = reader.value()
        reference = _text_in(item, "reference") or _text_in(item, "input", "reference")
        items.append(SentItem(_text_in(item, "kind"), reference, sent.encode()))

    def read_member() -> None:
        name, spelt = reader.value()
        if not isinstance(name, str) or not reader.takes(":"):
            reader.refuse("a name in double quotes, and ':'")
        if len(members) == _MOST_MEMBERS:
            raise InputError("", f"a batch has only {', '.join(BatchRequest.model_fields)}")
        if is_list := name == "items" and reader.takes("["):
            reader.each_until("]", read_item)
        members.append(f"{spelt}: {'[]' if is_list else reader.value()[1]}")

    if not reader.takes("{"):
        return text, []
    reader.each_until("}", read_member)
    if text[reader.at :].strip(" \t\n\r"):
        reader.refuse("nothing more")
    return f"{{{', '.join(members)}}}", items


def _text_in(node: Any, *path: str) -> str | None:
    """So that even an item that is refused, or never reached, can be told in the answer."""
    for name in path:
        node = node.get(name) if isinstance(node, dict) else None
    if isinstance(node, str):
        with suppress(InputError):
            check_text(node, "")
            return node[:MAX_REFERENCE_CHARACTERS]
    return None


def read_leniently(sent: bytes) -> Any:
    """What can be made of an item that was refused. A number that is not finite stays text, and so is at fault."""

    def number(text: str) -> float | str:
        value = float(text)
        return text if not math.isfinite(value) else int(value) if value.is_integer() and abs(value) < 1e15 else value

    text = _SURROGATE.sub("ufffd", sent.decode())
    try:
        return json.loads(text, strict=False, parse_float=number, parse_int=number, parse_constant=str)
    except RecursionError:
        return None
