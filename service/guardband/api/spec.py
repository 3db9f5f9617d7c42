"""The OpenAPI document: FastAPI's own, with the bodies that we read ourselves and the problem answers added."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from guardband.api.documents import DESCRIBED_MODELS, schema_reference
from guardband.api.problems import MEDIA_TYPE, Problem

_PROBLEMS = {
    400: "The body is not JSON.",
    401: "The API key is missing, unknown or revoked.",
    403: "The key lacks the scope, or the Host or Origin is foreign to a service that has no keys.",
    404: "The caller's organisation has no such thing.",
    409: "The request does not fit the present state.",
    413: "The body is over the size limit.",
    415: "The body's encoding is not supported.",
    422: "The input is not valid. `errors` names each field.",
    429: "The organisation is over a limit. See Retry-After.",
    503: "The database is not available. See Retry-After.",
}


class _Schemas(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False  # it would only repeat the field's name

    def sort(self, value: Any, parent_key: str | None = None) -> Any:
        return value


def _possible_problems(method: str, operation: dict[str, Any]) -> list[int]:
    statuses = [401, 403, 422, 429, 503]
    statuses += [400, 413, 415] if "requestBody" in operation else []
    names_something = any(parameter["in"] == "path" for parameter in operation.get("parameters", ()))
    statuses += [404] if names_something else []
    may_conflict = (names_something or method != "get") and operation["tags"] != ["studies"]
    return statuses + ([409] if may_conflict else [])


def build_spec(app: FastAPI) -> dict[str, Any]:
    spec = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        license_info={"name": "Apache-2.0", "identifier": "Apache-2.0"},
        separate_input_output_schemas=False,
    )
    problem = {MEDIA_TYPE: {"schema": schema_reference(Problem)}}
    spec["components"]["responses"] = {
        f"Problem{status}": {"description": text, "content": problem} for status, text in _PROBLEMS.items()
    }
    for methods in spec["paths"].values():
        for method, operation in methods.items():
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
    return spec
