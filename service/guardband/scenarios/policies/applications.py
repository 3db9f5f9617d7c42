"""An application names a policy. Its terms are written into the input, so a replay needs no policy."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import sqlalchemy as sa

from guardband.core.canonical import sha256_of
from guardband.core.errors import InputError, within
from guardband.core.model import Model
from guardband.core.notices import DataUse, Notices, cite
from guardband.core.validation import validate
from guardband.scenarios.drafting import Draft, draft_scenario
from guardband.scenarios.outcomes import with_notices
from guardband.scenarios.policies import conformity
from guardband.scenarios.policies.rules import PolicyName, PolicyRules
from guardband.scenarios.resolution import Deferred
from guardband.store.audit import Caller
from guardband.store.register import policies
from guardband.store.scenario_record import Json, ScenarioRecord
from guardband.store.uploaded.uploads import StoredRow
from guardband.studies.assignment.frequency_assignment import FrequencyAssignmentInput
from guardband.studies.assignment.request import Assessment
from guardband.studies.assignment.station_check import StationCheckInput
from guardband.studies.study import AnyStudy

_DATA_KIND = "policy"
_APPLICANTS_OWN = ("candidate", "candidates", "channels", "strategy")


class NamesPolicy(Model):
    policy: PolicyName | None = None
    """The name of one of the organisation's policies. It gives `propagation`, `channels`, the other settings and the
    candidate's criterion, and the neighbours are the register's. Without it, `propagation` must be given, and so must
    the `channels` of a `frequency-assignment`."""


class PolicyVersion(Model):
    """Which policy, as it then stood."""

    name: str
    """The policy's."""
    version: int
    """From 1."""

    @classmethod
    def cited_by(cls, record: ScenarioRecord) -> Self | None:
        for use in record.provenance["data"]:
            if use["kind"] == _DATA_KIND:
                name, _, version = use["name"].partition("@")
                return cls(name=name, version=int(version))
        return None


@dataclass(frozen=True)
class PolicyInForce:
    name: str
    version: int
    rules: PolicyRules
    sha256: str

    @classmethod
    def of(cls, row: StoredRow) -> Self:
        return cls(row["name"], row["version"], validate(PolicyRules, row["rules"]), sha256_of(row["rules"]))

    @property
    def citation(self) -> DataUse:
        return DataUse(kind=_DATA_KIND, name=f"{self.name}@{self.version}", sha256=self.sha256)

    def cited_in(self, record: ScenarioRecord) -> ScenarioRecord:
        return with_notices(record, Notices(data=[self.citation]))


def _policy_in_force(database: sa.Engine, organisation: str, name: str) -> PolicyInForce:
    with database.connect() as connection:
        row = policies.find_policy(connection, organisation, name)
    if row is None or row["withdrawn"]:
        raise InputError("policy", f"The policy {name} has been withdrawn." if row else f"There is no policy {name}.")
    return PolicyInForce.of(row)


def takes_policy(study: AnyStudy) -> bool:
    return issubclass(study.input_type, Assessment)


def draft_application(
    database: sa.Engine, study: AnyStudy, document: Any, caller: Caller, resolve: Callable[[Model], Model | Deferred]
) -> Draft:
    """`draft_scenario`, for a document that may name a policy."""
    if not (isinstance(document, dict) and "policy" in document and takes_policy(study)):
        return draft_scenario(study, document, caller, resolve)
    fields = dict(document)
    if (name := validate(NamesPolicy, {"policy": fields.pop("policy")}).policy) is None:
        return draft_scenario(study, fields, caller, resolve)
    policy = _policy_in_force(database, caller.organisation, name)

    def check_and_resolve(request: Model) -> Model | Deferred:
        _check_request(policy.rules, request)
        cite(policy.citation)
        return resolve(request)

    return draft_scenario(study, _filled_in(policy.rules, study, fields), caller, check_and_resolve)


def _filled_in(rules: PolicyRules, study: AnyStudy, fields: Json) -> Json:
    """What was sent stays, so that a check can name it. It has not been validated, and may have any shape."""
    laid_down = rules.model_dump(mode="json")
    filled: Json = _with(fields, {name: laid_down[name] for name in study.input_type.model_fields if name in laid_down})
    if "candidate" in fields:
        filled["candidate"] = _with_criteria(laid_down, fields["candidate"])
    if isinstance(fields.get("candidates"), list):
        filled["candidates"] = [_with_criteria(laid_down, each) for each in fields["candidates"]]
    return filled


def _with(given: Any, defaults: Json, *path: str) -> Any:
    """The object at that path, if there is one, takes the defaults for what it leaves out."""
    if not isinstance(given, dict):
        return given
    if path:
        return given | {path[0]: _with(given[path[0]], defaults, *path[1:])} if path[0] in given else given
    return given | {name: value for name, value in defaults.items() if value is not None and given.get(name) is None}


def _with_criteria(laid_down: Json, candidate: Any) -> Any:
    criterion = {"criterion": laid_down["criterion"]}
    match candidate:
        case {"type": "link"}:
            return _with(candidate, criterion | {"short_term": laid_down["short_term"]})
        case {"type": "mobile_system"}:
            for radios in "base", "mobiles":
                candidate = _with(candidate, criterion, radios, "receiver")
            return _with(candidate, {"acceptable_probability": laid_down["acceptable_probability"]})
    return _with(candidate, criterion, "receiver")


def _check_request(rules: PolicyRules, request: Model) -> None:
    assert isinstance(request, StationCheckInput | FrequencyAssignmentInput)
    if request.existing is not None:
        raise InputError("existing", "Under a policy the neighbours are the register's. Leave it out.")
    for name, field in type(request).model_fields.items():
        if name not in _APPLICANTS_OWN and getattr(request, name) != getattr(rules, name, field.default):
            raise InputError(name, conformity.SET_BY_POLICY)
    if isinstance(request, StationCheckInput):
        with within("candidate"):
            conformity.check_figures(rules, request.candidate)
            conformity.check_tuned(rules, request.candidate)
        return
    conformity.check_narrowed(rules, request.channels)
    for applicant in request.applicants():
        with within(applicant.field):
            conformity.check_figures(rules, applicant.candidate)
            conformity.check_choice(rules, applicant.candidate, request.channels)
