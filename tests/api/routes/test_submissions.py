import hashlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
import rfc8785
import sqlalchemy as sa

from guardband.scenarios.drafting import calculate_now, draft_scenario
from guardband.store.audit import Caller
from guardband.store.scenarios import insert_scenarios
from guardband.studies.registry import STUDIES
from tests.support.jobs import QUEUED, SHORT, short, start_endless
from tests.support.processes import eventually
from tests.support.studies import example


def test_a_short_study_answers_at_once_and_is_stored(api):
    response = api.submit(SHORT, example(SHORT, reference="Licence 007/é"))
    scenario = response.json()
    assert (response.status_code, scenario["status"], scenario["reference"]) == (201, "succeeded", "Licence 007/é")
    assert api.get(response.headers["location"]).json() == scenario
    for part in ("input", "result"):
        assert scenario["provenance"][f"{part}_sha256"] == hashlib.sha256(rfc8785.dumps(scenario[part])).hexdigest()


def test_a_separation_search_goes_to_a_worker_with_its_defaults_filled_in(api):
    response = api.submit(QUEUED, example(QUEUED))
    queued = response.json()
    assert (response.status_code, queued["status"], queued["result"]) == (202, "queued", None)
    assert response.headers["location"] == f"/v1/scenarios/{queued['id']}"
    assert queued["input"]["max_separation_km"] == 20_000
    assert api.finished(queued)["result"]["separation_km"] == pytest.approx(73, abs=0.6)


def test_a_costly_request_is_queued_though_its_kind_is_not(api):
    response = api.submit(SHORT, example(SHORT, separations_km=[50] * 20_000))
    assert response.status_code == 202
    assert len(api.finished(response.json())["result"]["separations_km"]) == 20_000


@pytest.mark.parametrize(
    ("kind", "prefer", "status", "applied"),
    [
        (QUEUED, "wait=200", 201, "wait=200"),
        (SHORT, "respond-async", 202, "respond-async"),
        (SHORT, 'Respond-Async; x=1, WAIT = "99999"', 201, "respond-async, wait=300"),
        (QUEUED, "wait=soon, return=minimal", 202, None),
    ],
)
def test_preferences(api, kind, prefer, status, applied):
    response = api.submit(kind, example(kind), prefer=prefer)
    assert (response.status_code, response.headers.get("preference-applied")) == (status, applied)


def test_a_wait_that_runs_out_gives_the_scenario_as_it_stands(api):
    endless = start_endless(api)
    assert api.get(endless["links"]["self"], headers={"Prefer": "wait=1"}).json()["status"] in ("queued", "running")
    api.post(endless["links"]["cancel"])


@pytest.mark.parametrize("kind", [SHORT, QUEUED])
def test_racing_retries_with_one_key_make_one_scenario(api, kind):
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: api.submit(kind, example(kind), idempotency_key="once"), range(8)))
    assert len({answer.json()["id"] for answer in answers}) == len(api.get("/v1/scenarios").json()["items"]) == 1
    assert sum("idempotent-replayed" in answer.headers for answer in answers) == 7


def test_a_key_is_tied_to_what_was_sent_not_to_its_spelling_or_a_drawn_seed(api):
    request = {name: value for name, value in example("monte-carlo", trials=1000).items() if name != "seed"}
    first = api.submit("monte-carlo", request, idempotency_key="k").json()
    respelt = dict(reversed((request | {"trials": 1e3}).items()))
    assert api.submit("monte-carlo", respelt, idempotency_key="k").json()["input"] == first["input"]

    other = api.submit("monte-carlo", request | {"reference": "another"}, idempotency_key="k")
    assert (other.status_code, other.json()["errors"][0]["field"]) == (422, "Idempotency-Key")


def test_bad_input_gets_a_problem_document_and_uses_up_nothing(api):
    request = example(SHORT, protection_ratio_db=999)
    response = api.submit(SHORT, request, idempotency_key="k")
    assert (response.status_code, response.headers["content-type"]) == (422, "application/problem+json")
    [fault] = response.json()["errors"]
    assert (fault["field"], fault["value"], fault["allowed"]) == (
        "protection_ratio_db",
        999,
        "at least -200 and at most 200",
    )
    assert api.get("/v1/scenarios").json()["items"] == []
    assert api.submit(SHORT, example(SHORT), idempotency_key="k").status_code == 201


def test_an_unknown_study_gets_a_suggestion(api):
    response = api.submit("land-mobile-seperation", {})
    assert response.status_code == 404
    assert QUEUED in response.json()["detail"]


@pytest.mark.parametrize(
    ("calculate", "cause"),
    [
        (lambda _: 1 / 0, "ZeroDivisionError"),
        (lambda request: request.model_copy(update={"protection_ratio_db": float("nan")}), "Out of range"),
    ],
)
def test_a_calculation_that_breaks_is_stored_as_failed_with_its_cause(api, service, calculate, cause):
    study = replace(STUDIES[SHORT], calculate=calculate)
    record = calculate_now(draft_scenario(study, example(SHORT), Caller(api.organisation, "tests")))
    with service.database.begin() as connection:
        insert_scenarios(connection, [record])
    scenario = api.get(f"/v1/scenarios/{record.id}").json()
    assert (scenario["status"], scenario["result"], scenario["error"]["code"]) == ("failed", None, "calculation_failed")
    assert cause in scenario["error"]["message"]


def test_a_submission_that_is_held_up_is_not_acknowledged_and_holds_up_nobody_else(api, service):
    with ThreadPoolExecutor(1) as pool, service.database.begin() as connection:
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(1, sa.func.hashtext(api.organisation))))
        held = pool.submit(short, api)
        eventually(lambda: connection.exec_driver_sql("SELECT count(*) FROM pg_locks WHERE NOT granted").scalar())
        assert short(service.new_api())["status"] == "succeeded"
        assert not held.done()
    assert held.result()["status"] == "succeeded"


def test_the_catalogue_lists_every_study_with_its_method_limits_and_example(api):
    entries = {entry["kind"]: entry for entry in api.get("/v1/studies").json()["items"]}
    assert entries.keys() == STUDIES.keys()
    assert all(entry["limits"] and entry["example"] for entry in entries.values())
    assert entries[QUEUED]["methods"][0]["edition"] == "SM.1271-0"
    for kind, entry in entries.items():
        if (
            kind.startswith("monte-carlo")
            or kind.endswith("-separation")
            or kind in ("gso-routes", "frequency-distance")
        ):
            assert entry["always_queued"], kind
