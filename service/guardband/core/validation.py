"""Validate a JSON document against a model, and say what is wrong in the caller's own terms."""

import difflib
import json
from collections.abc import Sequence
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, to_json

from guardband.core.errors import InputError
from guardband.core.model import Model

MAX_FAULTS = 20
MAX_ECHOED_CHARACTERS = 100
_DETAILS_READ = 10 * MAX_FAULTS
_MANY_ERRORS = 10_000
_BOUND_WORDS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "below",
}
_COUNT_WORDS = {
    "minItems": "at least {} item(s)",
    "maxItems": "at most {} items",
    "minLength": "at least {} character(s)",
    "maxLength": "at most {} characters",
}

ModelT = TypeVar("ModelT", bound=BaseModel)
Schema = dict[str, Any]


class FieldFault(Model):
    """One thing wrong with a request."""

    field: str
    """Dotted path, with list positions counted from 0. Empty for the request as a whole."""
    message: str
    """What is wrong with it."""
    value: str | float | int | bool | None = None
    """What was sent, where it is a single value."""
    allowed: str | None = None
    """The range or the choices."""

    def __str__(self) -> str:
        text = f"{self.field}: {self.message}" if self.field else self.message
        notes = [f"got {to_json(self.value).decode()}"] if self.value is not None else []
        notes += [f"allowed: {self.allowed}"] if self.allowed else []
        return f"{text} ({'; '.join(notes)})" if notes else text


class InvalidDocumentError(InputError):
    """Every fault of one document."""

    def __init__(self, faults: Sequence[FieldFault]) -> None:
        super().__init__("", "; ".join(map(str, faults)))
        self.faults = list(faults)


def faults_of(error: InputError) -> list[FieldFault]:
    if isinstance(error, InvalidDocumentError):
        return error.faults
    return [FieldFault(field=error.field, message=error.message)]


def validate(model: type[ModelT], document: Any) -> ModelT:
    """Strictly: "20" and true are not numbers."""
    try:
        return model.model_validate_json(to_json(document), strict=True)
    except ValidationError as error:
        details = _first_details(error)
        # A value that fits no member of a union fails once for each; the member of its own type says most.
        telling = [detail for detail in details if not _wrong_member(detail, details, document)]
        faults = dict.fromkeys(_explain(detail, _schema_of(model), document) for detail in telling)
        raise InvalidDocumentError(list(faults)[:MAX_FAULTS]) from None


def _first_details(error: ValidationError) -> list[ErrorDetails]:
    if error.error_count() <= _MANY_ERRORS:
        return error.errors(include_url=False)[:_DETAILS_READ]
    # As objects, a million errors would take most of a gigabyte. As text they can be read one by one.
    text, position, details = error.json(include_url=False, include_input=False, include_context=False), 0, []
    for _ in range(_DETAILS_READ):
        detail, position = json.JSONDecoder().raw_decode(text, position + 1)
        details.append(detail)
    return details


@cache
def _schema_of(model: type[BaseModel]) -> Schema:
    return model.model_json_schema()


def _path_in(document: Any, detail: ErrorDetails) -> list[str | int]:
    """Pydantic's location, less the union tags that it puts among the field names."""
    path: list[str | int] = []
    tag_passed = False
    for position, step in enumerate(detail["loc"]):
        is_last = position == len(detail["loc"]) - 1
        if is_last and detail["type"] in ("missing", "extra_forbidden"):
            path.append(step)
        elif isinstance(document, dict) and document.get("type") == step and not tag_passed:
            tag_passed = True
        elif step in document if isinstance(document, dict) else isinstance(document, list) and isinstance(step, int):
            path.append(step)
            document, tag_passed = document[step], False
    return path


def _is_type_mismatch(detail: ErrorDetails) -> bool:
    return detail["type"].endswith("_type")


def _wrong_member(detail: ErrorDetails, details: list[ErrorDetails], document: Any) -> bool:
    if not _is_type_mismatch(detail):
        return False
    path = _path_in(document, detail)
    return any(
        (inner := _path_in(document, other))[: len(path)] == path and (inner != path or not _is_type_mismatch(other))
        for other in details
    )


def _members(schema: Schema, root: Schema, value: Any) -> list[Schema]:
    """The plain schemas that `value` may be meant for."""
    if "$ref" in schema:
        return _members(root["$defs"][schema["$ref"].rpartition("/")[2]], root, value)
    if choices := schema.get("oneOf") or schema.get("anyOf"):
        members = [member for choice in choices for member in _members(choice, root, value)]
        untagged = [each for each in members if "properties" in each and "type" not in each.get("required", ())]
        return untagged if untagged and isinstance(value, dict) and "type" not in value else members
    tag = schema.get("properties", {}).get("type", {}).get("const")
    return [] if tag and isinstance(value, dict) and value.get("type", tag) != tag else [schema]


def _schemas_at(root: Schema, document: Any, path: Sequence[str | int]) -> tuple[list[Schema], Any]:
    schemas = _members(root, root, document)
    for step in path:
        if isinstance(step, str):
            document = document.get(step) if isinstance(document, dict) else None
            inner = [schema.get("properties", {}).get(step) for schema in schemas]
        else:
            document = document[step] if isinstance(document, list) and step < len(document) else None
            inner = [
                dict(enumerate(schema.get("prefixItems", ()))).get(step, schema.get("items")) for schema in schemas
            ]
        schemas = [member for schema in inner if schema for member in _members(schema, root, document)]
    return schemas, document


def _allowed(schemas: list[Schema]) -> str | None:
    for schema in schemas:
        parts = [f"{words} {schema[key]:.16g}" for key, words in _BOUND_WORDS.items() if key in schema]
        parts += [words.format(schema[key]) for key, words in _COUNT_WORDS.items() if key in schema]
        if parts:
            return " and ".join(parts)
        if "enum" in schema:
            return ", ".join(map(str, schema["enum"]))
    return None


def _explain(detail: ErrorDetails, root: Schema, document: Any) -> FieldFault:
    path = _path_in(document, detail)
    message = detail["msg"].removeprefix("Value error, ")
    if isinstance(cause := detail.get("ctx", {}).get("error"), InputError):
        path += [int(step) if step.isdecimal() else step for step in cause.field.split(".") if step]
        message = cause.message
    elif detail["type"] == "extra_forbidden":
        known = [name for schema in _schemas_at(root, document, path[:-1])[0] for name in schema.get("properties", ())]
        close = difflib.get_close_matches(str(path[-1])[:MAX_ECHOED_CHARACTERS], known, n=1)
        message = f"Unknown field; did you mean {close[0]}?" if close else f"Unknown field; known: {', '.join(known)}"
    schemas, value = _schemas_at(root, document, path)
    if isinstance(value, str):
        value = value[:MAX_ECHOED_CHARACTERS]
    return FieldFault(
        field=".".join(str(step)[:MAX_ECHOED_CHARACTERS] for step in path),
        message=message[:1000],
        value=None if isinstance(value, dict | list) else value,
        allowed=None if isinstance(cause, InputError) else _allowed(schemas),
    )
