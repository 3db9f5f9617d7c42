"""The OpenAPI document: FastAPI's own, with the bodies that we read ourselves and the problem answers added."""

import json
import re
from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from guardband.api.http.documents import DESCRIBED_MODELS, schema_reference
from guardband.api.http.problems import MEDIA_TYPE, Problem, title_of
from guardband.core.paths import public_path

_PROBLEMS = {
    400: "The body is not JSON.",
    401: "The API key is missing, unknown or revoked.",
    403: "The key lacks the scope, or the Host or Origin is foreign to a service that has no keys.",
    404: "The caller's organisation has no such thing.",
    408: "The body stalled.",
    409: "The request does not fit the present state.",
    413: "The body is over the size limit.",
    415: "The body's encoding is not supported.",
    422: "The input is not valid. `errors` names each field.",
    429: "The organisation is over a limit. See Retry-After.",
    503: "The database is not available. See Retry-After.",
}
_EXAMPLE_ID = "0198c5b2-7c1e-7a40-9d3b-5f2e8a61c047"
_EXAMPLE_NAME = "site-12"
_EXAMPLE_FAULT = {
    "field": "wanted.radius_km",
    "message": "Input should be greater than 0",
    "value": -32,
    "allowed": "above 0",
}


class _Schemas(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False  # it would only repeat the field's name

    def sort(self, value: Any, parent_key: str | None = None) -> Any:
        return value


def _possible_problems(method: str, operation: dict[str, Any]) -> list[int]:
    statuses = [401, 403, 422, 429, 503]
    statuses += [400, 408, 413, 415] if "requestBody" in operation else []
    names_something = any(parameter["in"] == "path" for parameter in operation.get("parameters", ()))
    statuses += [404] if names_something else []
    may_conflict = (names_something or method != "get") and operation["tags"] != ["studies"]
    return statuses + ([409] if may_conflict else [])


def _problem_answer(status: int, text: str) -> dict[str, Any]:
    example = {"type": "about:blank", "title": title_of(status), "status": status, "detail": text}
    example["errors"] = [_EXAMPLE_FAULT] if status == HTTPStatus.UNPROCESSABLE_ENTITY else []
    return {"description": text, "content": {MEDIA_TYPE: {"schema": schema_reference(Problem), "example": example}}}


def _parts_of(schema: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The schema, and every schema written inside it."""
    yield schema
    inner = [*schema.get("properties", {}).values(), schema.get("items"), schema.get("additionalProperties")]
    for part in [*inner, *(part for key in ("anyOf", "oneOf", "prefixItems") for part in schema.get(key, ()))]:
        if isinstance(part, dict):
            yield from _parts_of(part)


def _suit_generators(schema: dict[str, Any]) -> None:
    """Say the same thing in the forms that client generators read correctly."""
    for choice in schema.get("anyOf", ()):
        if "const" in choice:  # beside a number, a constant makes a generated parser refuse the number
            choice["enum"] = [choice.pop("const")]
    names = [re.sub(r"\W", "_", str(value)).upper() for value in schema.get("enum", ())]
    if len(set(names)) < len(names):  # such as mW and MW, or a point and a comma
        schema["x-enum-varnames"] = [
            name if names.count(name) == 1 else f"{name.strip('_') or 'VALUE'}_{position}"
            for position, name in enumerate(names)
        ]
    default = schema.get("default")
    if isinstance(default, dict) or (isinstance(default, list) and "anyOf" in schema):
        schema["x-default"] = schema.pop("default")
        if "description" in schema:
            schema["description"] += f" Default: `{json.dumps(default)}`."


def build_spec(app: FastAPI) -> dict[str, Any]:
    spec = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        servers=[{"url": prefix}] if (prefix := public_path("")) else None,
        license_info={"name": "Apache-2.0", "identifier": "Apache-2.0"},
        separate_input_output_schemas=False,
    )
    spec["components"]["responses"] = {
        f"Problem{status}": _problem_answer(status, text) for status, text in _PROBLEMS.items()
    }
    for methods in spec["paths"].values():
        for method, operation in methods.items():
            for parameter in operation.get("parameters", ()):
                if parameter["in"] == "path":
                    is_id = parameter["schema"].get("format") == "uuid"
                    parameter.setdefault("example", _EXAMPLE_ID if is_id else _EXAMPLE_NAME)
            if "security" in operation:
                for status in sorted(_possible_problems(method, operation)):
                    operation["responses"][str(status)] = {"$ref": f"#/components/responses/Problem{status}"}
    _, described = models_json_schema(
        [(model, "validation") for model in DESCRIBED_MODELS.values()],
        ref_template="#/components/schemas/{model}",
        schema_generator=_Schemas,
    )
    schemas = spec["components"].get("schemas", {}) | described["$defs"]
    unused = ("HTTPValidationError", "ValidationError")
    spec["components"]["schemas"] = {name: schemas[name] for name in sorted(schemas) if name not in unused}
    for schema in spec["components"]["schemas"].values():
        for part in _parts_of(schema):
            _suit_generators(part)
    return spec
