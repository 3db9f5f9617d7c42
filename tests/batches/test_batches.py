import csv
import io
import json

import numpy as np
import pytest
import sqlalchemy as sa

from tests.support.batches import assign, check, outcomes_of, run_batch
from tests.support.jobs import QUEUED, SHORT
from tests.support.links import link
from tests.support.processes import eventually
from tests.support.receiver import Receiver
from tests.support.stations import HOME, MODELS, margin_at, place, random_station, station
from tests.support.studies import example

QUICK = {"kind": SHORT, "input": example(SHORT)}
SIMULATION = {"kind": "monte-carlo", "input": example("monte-carlo", trials=2000, seed=1)}
ENDLESS = {"kind": "monte-carlo", "input": example("monte-carlo", trials=10**9, seed=1)}
AGGREGATIONS = "single_entry", "aggregate", "cumulative", "single_entry"
WAIT = {"Prefer": "wait=240"}


def assert_audited(api):
    verdict = api.get("/v1/audit/verify").json()
    assert verdict["valid"], verdict["findings"]


def test_each_item_is_the_scenario_that_a_single_call_gives(api):
    api.post("/v1/stations", json=station("old", 0, 450))
    items = [check(station("near", 10, 450)), check(station("far", 100, 450)), SIMULATION]
    items += [{"kind": QUEUED, "input": example(QUEUED), "reference": "L-4"}]
    batch = run_batch(api, items, reference="Monday")
    assert outcomes_of(batch["items"])[:2] == ["fail", "pass"]
    assert [item["margin_db"] for item in batch["items"][:2]] == pytest.approx(
        [margin_at(10), margin_at(100)], abs=0.01
    )
    assert (batch["progress"], sum(batch["counts"].values()), batch["counts"]["open"]) == ({"fraction": 1}, 4, 0)
    for sent, item in zip(items, batch["items"], strict=True):
        scenario, single = api.get(item["links"]["self"]).json(), api.study(sent["kind"], sent["input"])
        for name in "input", "result", "warnings", "provenance", "outcome", "verdict":
            assert scenario[name] == single[name]
        assert scenario["reference"] == item["reference"] == sent.get("reference")
    assert [each["id"] for each in api.get("/v1/batches?reference=Monday").json()["items"]] == [batch["id"]]
    assert_audited(api)


def test_a_bad_item_fails_alone_and_names_its_fault(api):
    good = json.dumps(QUICK)
    bad = {
        "7": "",
        '{"kind": "land-mobile", "input": {}}': "kind",
        f'{{"kind": "{SHORT}"}}': "input",
        f'{{"kind": "{SHORT}", "input": {{}}, "inptu": 1}}': "inptu",
        json.dumps(QUICK | {"input": example(SHORT, separations_km=[1, -1])}): "separations_km.1",
        json.dumps(QUICK | {"input": example(SHORT, separations_km=[float("nan")])}): "separations_km.0",
        json.dumps(QUICK | {"reference": "a\x00"}): "reference",
        json.dumps(QUICK | {"reference": "\ud800"}): "reference",
        json.dumps(QUICK | {"reference": "a", "input": example(SHORT, reference="b")}): "reference",
        good.replace('"kind"', '"kind": "x", "kind"'): "kind",
        json.dumps(check(station("a", 0, 450), register_search=None, propagation={})): "propagation",
    }
    body = '{"items": [' + ", ".join([*bad, good]) + "]}"
    batch = api.post("/v1/batches", content=body.encode("utf-16"), headers=WAIT).json()
    *refused, last = batch["items"]
    assert [item["error"]["errors"][0]["field"] for item in refused] == list(bad.values())
    assert {(item["status"], item["outcome"], item["scenario_id"]) for item in refused} == {("failed", None, None)}
    assert (batch["status"], last["status"], batch["counts"]["error"]) == ("succeeded", "succeeded", len(bad))
    assert [each["id"] for each in api.get("/v1/scenarios").json()["items"]] == [last["scenario_id"]]
    assert_audited(api)


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ("", 400, "empty"),
        ('{"items": [{}', 400, "column 14"),
        ('{"items": [{},]}', 400, "column 15"),
        ('{"items": [{}]} {}', 400, "nothing more"),
        ("{7: 1}", 400, "double quotes"),
        ("[{}]", 422, "object"),
        ('{"items": []}', 422, "at least one"),
        ('{"items": {}}', 422, "items"),
        ('{"items": [{}], "items": [{}]}', 422, "duplicate"),
        ('{"items": [{}], "first_come": true}', 422, "first_come"),
        ('{"items": [' + "[" * 100_000, 422, "nesting"),
        ('{"items": [' + "0," * 10_000 + "0]}", 422, "10,000"),
    ],
    ids=lambda given: str(given)[:30],
)
def test_a_fault_outside_the_items_refuses_it_whole(api, body, status, cause):
    response = api.post("/v1/batches", content=body)
    assert (response.status_code, cause in response.json()["detail"]) == (status, True), response.text
    assert api.get("/v1/batches").json()["items"] == []


def test_items_come_in_order_in_pages_and_as_a_table(api):
    references = [f"={number}" for number in range(50)]
    items = [QUICK | {"reference": each} | ({"kind": "@"} if at % 7 == 0 else {}) for at, each in enumerate(references)]
    batch, found, query = run_batch(api, items), [], {"limit": 20}
    while query.get("cursor", "") is not None:
        page = api.get(batch["links"]["self"], params=query).json()
        found, query = found + page["items"], query | {"cursor": page["next_cursor"]}
    assert found == batch["items"]
    assert [(item["index"], item["reference"]) for item in found] == list(enumerate(references))
    refused = api.get(batch["links"]["self"], params={"status": "failed", "limit": 3}).json()
    assert ([item["index"] for item in refused["items"]], refused["next_cursor"]) == ([0, 7, 14], "21")
    rows = list(csv.DictReader(io.StringIO(api.get(batch["links"]["result_csv"]).content.decode("utf-8-sig"))))
    assert [row["reference"] for row in rows] == [f"'{each}" for each in references]
    assert [row["scenario_id"] or None for row in rows] == [item["scenario_id"] for item in found]
    assert (rows[0]["kind"], "no study" in rows[0]["error"]) == ("'@", True)


def test_a_key_gives_the_first_batch_again(api):
    def send(*items):
        return api.post("/v1/batches", json={"items": items}, headers=WAIT | {"Idempotency-Key": "k"})

    first, again = send(QUICK), send(QUICK)
    assert (again.json(), again.headers["Idempotent-Replayed"]) == (first.json(), "true")
    assert send(QUICK, QUICK).status_code == 422
    assert len(api.get("/v1/scenarios").json()["items"]) == 1


def test_one_webhook_tells_of_the_whole_batch(api):
    with Receiver() as receiver:
        webhook = api.post("/v1/webhooks", json={"url": receiver.url}).json()
        batch = run_batch(api, [QUICK, SIMULATION, {}])
        event = json.loads(eventually(lambda: receiver.calls)[0].body)
        assert len(api.get(f"/v1/webhooks/{webhook['id']}/deliveries").json()["items"]) == 1
        api.delete(f"/v1/webhooks/{webhook['id']}")
    assert event["type"] == "batch.finished"
    assert event["data"] == {name: value for name, value in batch.items() if name not in ("items", "next_cursor")}


def stalled(api, *later):
    """A batch that has finished one item, and waits for an endless second."""
    body = {"items": [QUICK, ENDLESS, *later], "first_come_first_served": True}
    response = api.post("/v1/batches", json=body)
    assert (response.status_code, response.headers["Location"]) == (202, response.json()["links"]["self"])
    return eventually(lambda: (now := api.get(response.headers["Location"]).json())["items"][1]["links"] and now)


def test_cancelling_keeps_what_was_done_and_stops_the_rest(api):
    batch = stalled(api, QUICK, QUICK)
    assert (batch["status"], batch["progress"], batch["counts"]["open"]) == ("running", {"fraction": 0.25}, 3)
    assert_audited(api)
    cancelled = api.post(batch["links"]["cancel"]).json()
    assert [item["status"] for item in cancelled["items"]] == ["succeeded", *["cancelled"] * 3]
    assert api.get(cancelled["items"][1]["links"]["self"]).json()["status"] == "cancelled"
    assert api.post(batch["links"]["cancel"]).json() == cancelled
    assert api.post(run_batch(api, [QUICK])["links"]["cancel"]).status_code == 409
    assert_audited(api)


@pytest.mark.parametrize(
    ("spent", "code"), [("stored_bytes = 1e10", "storage_exceeded"), ("work_seconds = 1e6", "run_time_exceeded")]
)
def test_a_batch_that_has_used_its_share_ends(api, service, spent, code):
    batch = stalled(api, QUICK)
    with service.database.begin() as connection:
        used = connection.exec_driver_sql(
            "SELECT stored_bytes, work_seconds FROM batches WHERE id = %s", (batch["id"],)
        )
        assert min(used.one()) > 0
        connection.exec_driver_sql(f"UPDATE batches SET {spent} WHERE id = %s", (batch["id"],))
    api.post(batch["items"][1]["links"]["self"] + "/cancel")
    ended = api.get(batch["links"]["self"], headers=WAIT).json()
    assert (ended["status"], ended["error"]["code"], ended["items"][2]["status"]) == ("failed", code, "cancelled")
    assert_audited(api)


def test_an_item_that_keeps_losing_its_worker_fails_alone_and_keeps_its_place(api, service):
    batch = stalled(api, check(station("a", 0, 450)), check(station("b", 1, 450)), check(station("c", 90, 450)))
    with service.database.begin() as connection:
        connection.exec_driver_sql("UPDATE batch_stripes SET attempts = 5 WHERE batch_id = %s", (batch["id"],))
    api.post(batch["items"][1]["links"]["self"] + "/cancel")
    items = api.get(batch["links"]["self"], headers=WAIT).json()["items"]
    assert outcomes_of(items[1:]) == ["cancelled", "failed", "fail", "pass"]
    assert (items[2]["error"]["code"], items[3]["conflicts_with"]) == ("worker_lost", [2])


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE batches SET counts = '{}' WHERE id = %s",
        "UPDATE batch_items SET scenario_id = gen_random_uuid() WHERE batch_id = %s",
        "UPDATE batch_claims SET document = '{}' WHERE batch_id = %s",
        "DELETE FROM batch_items WHERE batch_id = %s",
    ],
)
def test_a_change_is_refused_and_if_forced_is_found(api, service, change):
    batch = run_batch(api, [check(station("a", 0, 450))], first_come_first_served=True)
    with pytest.raises(sa.exc.IntegrityError, match="kept for audit"), service.database.begin() as connection:
        connection.exec_driver_sql(change, (batch["id"],))
    with service.database.begin() as connection:
        connection.exec_driver_sql("SET LOCAL session_replication_role = replica")
        connection.exec_driver_sql(change, (batch["id"],))
    [finding] = api.get("/v1/audit/verify").json()["findings"]
    assert (finding["code"], finding["subject_id"]) == ("record_altered", batch["id"])


def test_searching_for_many_at_once_changes_no_answer(api):
    rng = np.random.default_rng(3)
    registered = [random_station(rng, f"n{number}", HOME, 40) for number in range(30)]
    api.post("/v1/stations/bulk", json={"stations": [*registered, link("link", channel=1)]}).raise_for_status()
    items = []
    for number in range(48):  # each stripe has three, which share their terms; some are changes to a registered station
        candidate = random_station(rng, f"n{number}" if number % 3 else None) | {"position": place(number, 7 * number)}
        terms = {"propagation": MODELS[number % 4], "aggregation": AGGREGATIONS[number % 16 // 4]}
        terms["culling"] = {"max_distance_km": 20 + number // 32} if number % 16 > 12 else None
        items.append(assign(candidate | {"protection": None}, count=2, **terms))
    drawn = MODELS[2] | {"tx_building": {"type": "traditional", "location_percent": "random"}}
    *found, refused = run_batch(api, [*items, assign(station("drawn"), propagation=drawn)])["items"]
    assert "random" in refused["error"]["message"]
    for sent, item in list(zip(items, found, strict=True))[::3]:
        single = api.study(sent["kind"], sent["input"])
        assert api.get(item["links"]["self"]).json()["provenance"] == single["provenance"]


def test_a_long_assignment_is_a_job_of_its_own(api):
    elsewhere = [station(f"far{number}", 5 + number / 10, 900) for number in range(1500)]
    long = assign(station("new"), [station("near", 10, 450), *elsewhere], aggregation="cumulative")
    first, second = run_batch(api, [long, assign(station("new"), [station("near", 10, 450)])])["items"]
    assert [(each["outcome"], each["recommended_mhz"]) for each in (first, second)] == [("pass", 450.025)] * 2
    queued = [
        each["subject_id"] for each in api.get("/v1/audit").json()["items"] if each["action"] == "scenario.queued"
    ]
    assert queued == [first["scenario_id"]]
    assert_audited(api)
