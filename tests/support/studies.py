"""Run a study in this process, along the path that a submission takes."""

import copy
import json

import pytest

from guardband.core.errors import InputError
from guardband.core.strict_json import read_json
from guardband.core.validation import faults_of
from guardband.scenarios.drafting import calculate_now, draft_scenario
from guardband.scenarios.resource import as_resource
from guardband.store.audit import Caller
from guardband.studies.registry import STUDIES


def example(kind, **changes):
    return copy.deepcopy(dict(STUDIES[kind].example)) | changes


def scenario_of(kind, document):
    draft = draft_scenario(STUDIES[kind], read_json(json.dumps(document).encode()), Caller("tests", "tests"))
    scenario = as_resource(calculate_now(draft))
    assert scenario["status"] == "succeeded", scenario["error"]
    return scenario


def result_of(kind, document):
    return scenario_of(kind, document)["result"]


def warning_codes(kind, document):
    return {warning["code"] for warning in scenario_of(kind, document)["warnings"]}


def refusal(kind, document):
    """The first fault, with its `field` and `message`."""
    with pytest.raises(InputError) as raised:
        scenario_of(kind, document)
    return faults_of(raised.value)[0]
