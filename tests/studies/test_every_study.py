"""What holds for any study in the registry."""

import json
import random

import pytest
from jsonschema import Draft202012Validator

from guardband.cli.spec import exported_files
from guardband.core.validation import validate
from guardband.studies.registry import STUDIES
from tests.support.extremes import extreme_changes, fault_with
from tests.support.shared import PROJECT
from tests.support.studies import example, refusal, scenario_of

each_kind = pytest.mark.parametrize("kind", STUDIES)


@pytest.fixture(scope="module")
def exported():
    return exported_files()


def test_the_exported_spec_and_examples_are_current(exported):
    folder = PROJECT / "openapi"
    on_disk = {path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("*.json")}
    stale = [name for name in on_disk.keys() | exported.keys() if on_disk.get(name) != exported.get(name)]
    assert not stale, "run `make openapi`"


def test_no_two_models_share_a_name(exported):
    assert [name for name in json.loads(exported["openapi.json"])["components"]["schemas"] if "__" in name] == []


@each_kind
def test_the_example_gives_one_answer_on_a_worker_and_here_from_its_stored_input(kind, api, exported):
    queued = api.submit(kind, example(kind), prefer="respond-async")
    assert queued.status_code == 202, queued.text
    scenario = api.finished(queued.json())
    assert scenario["status"] == "succeeded", scenario["error"]

    here = scenario_of(kind, scenario["input"])
    for part in ("input", "result", "warnings", "provenance"):
        assert here[part] == scenario[part]

    study = STUDIES[kind]
    schema = {"$ref": f"#/components/schemas/{study.name}Scenario", **json.loads(exported["openapi.json"])}
    Draft202012Validator(schema).validate(scenario)
    shown = study.present(validate(study.input_type, here["input"]), validate(study.result_type, here["result"]))
    assert shown.verdict.endswith(".")
    assert (scenario["verdict"], scenario["outcome"], scenario["margin_db"]) == (
        shown.verdict,
        shown.outcome,
        shown.margin_db,
    )
    assert shown.tables[0].rows
    assert all(len(row) == len(table.columns) for table in shown.tables for row in table.rows)


@each_kind
def test_an_unknown_field_is_refused(kind):
    assert refusal(kind, example(kind, colour="red")).field == "colour"


@each_kind
def test_numbers_at_the_ends_of_their_ranges_give_a_result_or_a_refusal(kind):
    changes = extreme_changes(kind)
    faults = {
        change: fault_with(kind, [change], 0.1) for change in random.Random(1).sample(changes, min(8, len(changes)))
    }
    assert {change: fault for change, fault in faults.items() if fault} == {}
