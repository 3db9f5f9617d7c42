"""Save, read and withdraw the policies that applications name."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field, create_model

from guardband.api.http.access import ReadsScenarios, WritesPolicies
from guardband.api.http.context import UsesBackend
from guardband.api.http.documents import gives, json_response, read_model, takes
from guardband.api.http.paging import QueryText
from guardband.api.http.register_turns import in_turn
from guardband.core.errors import NotFoundError
from guardband.core.model import Model
from guardband.register.policies import require_policy, save_policy, withdraw_policy
from guardband.register.versions import SeenVersion
from guardband.scenarios.policies.applications import NamesPolicy, takes_policy
from guardband.scenarios.policies.rules import NAME_PATTERN, PolicyRules
from guardband.store.register import policies
from guardband.store.scenario_record import Json
from guardband.store.uploaded.uploads import StoredRow
from guardband.studies.study import AnyStudy

EXAMPLE = {
    "description": "Business radio",
    "bands_mhz": [[453, 454], [459.5, 460.5]],
    "channels": {"first_mhz": 453.0125, "last_mhz": 453.9875, "step_khz": 12.5, "duplex_offset_mhz": 6.5},
    "propagation": {"type": "smooth_earth"},
    "criterion": {"type": "i_over_n", "threshold_db": -6},
    "aggregation": "aggregate",
}

router = APIRouter(tags=["policies"])
Name = Annotated[str, Path(description="The policy's name.", pattern=NAME_PATTERN, examples=["business-radio"])]
PageSize = Annotated[int, Field(ge=1, le=100)]


class Policy(Model):
    """One version of a policy. It never changes."""

    name: str
    """Give it to `station-check` or `frequency-assignment` as `policy`."""
    version: int
    """From 1."""
    withdrawn: bool
    """This version ended the policy. Its rules are those of the one before."""
    rules: PolicyRules
    recorded_at: datetime
    """When this version was made."""
    recorded_by: str
    """The id of the API key, or `local`."""


class PolicyPage(Model):
    """Policies, or the versions of one."""

    items: list[Policy]
    """This page of them."""
    next_cursor: str | None
    """Null on the last page."""


class PolicyQuery(Model):
    version: Annotated[int, Field(ge=1, le=10**9)] | None = None
    """The latest, if left out."""


class PolicyChangeQuery(Model):
    if_version: SeenVersion | None = None
    """The version that was read, or 0 for a new name. Unless it is still the latest, the answer is 409."""


class PolicyListQuery(Model):
    limit: PageSize = 100
    """The size of a page."""
    cursor: QueryText | None = None
    """The `next_cursor` of the page before."""


class PolicyHistoryQuery(Model):
    limit: PageSize = 50
    """The size of a page."""
    cursor: Annotated[str, Field(pattern=r"^[0-9]{1,9}$")] | None = None
    """The `next_cursor` of the page before."""


def described_input(study: AnyStudy) -> type[Model]:
    """For the spec: the study's input, where a policy may be named in place of the fields that it gives."""
    input_type: type[Model] = study.input_type
    if not takes_policy(study):
        return input_type

    def relax(schema: dict[str, Any]) -> None:
        if required := [name for name in schema.pop("required") if name not in PolicyRules.model_fields]:
            schema["required"] = required

    options = {"json_schema_extra": relax}
    return create_model(f"{study.name}Application", __base__=(NamesPolicy, input_type), __cls_kwargs__=options)


def _resource(row: StoredRow) -> Json:
    return {name: row[name] for name in Policy.model_fields}


def _page(rows: Sequence[StoredRow], limit: int, key: str) -> Response:
    cursor = str(rows[-2][key]) if len(rows) > limit else None
    return json_response({"items": list(map(_resource, rows[:limit])), "next_cursor": cursor})


@router.put(
    "/v1/policies/{name}",
    operation_id="save_policy",
    summary="Save a policy",
    responses={200: gives(Policy, "The policy as saved.")},
    openapi_extra=takes(PolicyRules, EXAMPLE),
)
async def save(
    name: Name,
    query: Annotated[PolicyChangeQuery, Query()],
    request: Request,
    caller: WritesPolicies,
    backend: UsesBackend,
) -> Response:
    """A change makes a new version, which is in force at once, and keeps the old. Safe to repeat."""
    rules = await read_model(request, PolicyRules)

    def store() -> Json:
        with backend.database.begin() as connection:
            return _resource(save_policy(connection, caller, name, rules, query.if_version))

    return json_response(await in_turn(request, caller, store))


@router.post(
    "/v1/policies/{name}/withdraw",
    operation_id="withdraw_policy",
    summary="Withdraw a policy",
    responses={200: gives(Policy, "The version that withdrew it.")},
)
async def withdraw(
    name: Name,
    query: Annotated[PolicyChangeQuery, Query()],
    request: Request,
    caller: WritesPolicies,
    backend: UsesBackend,
) -> Response:
    """Nothing more is studied, reserved or confirmed under it. Safe to repeat. Saving it again brings it back."""

    def store() -> Json:
        with backend.database.begin() as connection:
            return _resource(withdraw_policy(connection, caller, name, query.if_version))

    return json_response(await in_turn(request, caller, store))


@router.get(
    "/v1/policies",
    operation_id="list_policies",
    summary="List the policies",
    responses={200: gives(PolicyPage, "One page.")},
)
def list_policies(query: Annotated[PolicyListQuery, Query()], caller: ReadsScenarios, backend: UsesBackend) -> Response:
    """The latest version of each that is in force, by name."""
    with backend.database.connect() as connection:
        rows = policies.list_policies(connection, caller.organisation, query.cursor or "", query.limit + 1)
    return _page(rows, query.limit, "name")


@router.get(
    "/v1/policies/{name}",
    operation_id="get_policy",
    summary="Read a policy",
    responses={200: gives(Policy, "The policy.")},
)
def get_policy(
    name: Name, query: Annotated[PolicyQuery, Query()], caller: ReadsScenarios, backend: UsesBackend
) -> Response:
    """The latest version, even if that withdrew it, or the one that a scenario used."""
    before = None if query.version is None else query.version + 1
    with backend.database.connect() as connection:
        rows = policies.find_versions(connection, caller.organisation, name, limit=1, before=before)
    if not rows or query.version not in (None, rows[0]["version"]):
        raise NotFoundError(f"There is no such policy or version of {name}.")
    return json_response(_resource(rows[0]))


@router.get(
    "/v1/policies/{name}/versions",
    operation_id="list_policy_versions",
    summary="List a policy's versions",
    responses={200: gives(PolicyPage, "One page.")},
)
def list_versions(
    name: Name, query: Annotated[PolicyHistoryQuery, Query()], caller: ReadsScenarios, backend: UsesBackend
) -> Response:
    """Newest first. None is ever changed or removed."""
    before = None if query.cursor is None else int(query.cursor)
    with backend.database.connect() as connection:
        require_policy(connection, caller.organisation, name)
        rows = policies.find_versions(connection, caller.organisation, name, limit=query.limit + 1, before=before)
    return _page(rows, query.limit, "version")
