import json
import re

from prometheus_client.parser import text_string_to_metric_families

from tests.support.jobs import SHORT, short, start_endless
from tests.support.processes import eventually
from tests.support.shared import PROJECT


def metric(api, name, **labels):
    samples = (
        sample for family in text_string_to_metric_families(api.get("/metrics").text) for sample in family.samples
    )
    return sum(sample.value for sample in samples if sample.name == name and labels.items() <= sample.labels.items())


def test_health_and_readiness(api):
    assert api.get("/healthz").json()["status"] == "ok"
    assert api.get("/readyz").json() == {"status": "ready", "database": "ok", "broker": "ok", "workers": 2}


def test_metrics_count_requests_by_route_and_show_the_queue(api):
    submissions = {"route": f"/v1/studies/{SHORT}", "status": "201"}
    before = metric(api, "guardband_request_seconds_count", **submissions)
    scenario = short(api)
    eventually(lambda: metric(api, "guardband_request_seconds_count", **submissions) == before + 1)
    api.get(scenario["links"]["self"])
    assert scenario["id"] not in api.get("/metrics").text

    endless = start_endless(api)
    assert metric(api, "guardband_queue_depth") >= 1
    assert metric(api, "guardband_queue_age_seconds") > 0
    api.post(endless["links"]["cancel"])


def test_the_docs_need_no_other_host(api):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', api.get("/docs").text)
    assert len(addresses) >= 2
    for address in addresses:
        assert re.match("/[^/]", address)
        assert api.get(address).status_code == 200


def test_the_served_spec_is_the_exported_one(api):
    assert api.get("/openapi.json").json() == json.loads((PROJECT / "openapi" / "openapi.json").read_text())


def test_an_unknown_route_or_method_gets_a_problem_document(api):
    for response, status in ((api.get("/v2"), 404), (api.delete("/v1/scenarios"), 405)):
        assert (response.json()["status"], response.headers["content-type"]) == (status, "application/problem+json")
