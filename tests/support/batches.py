"""Batches for tests."""

from tests.support.stations import assignment_request, check_request


def check(candidate, existing=None, **fields):
    return {"kind": "station-check", "input": check_request(candidate, existing, **fields)}


def assign(candidate, existing=None, **fields):
    return {"kind": "frequency-assignment", "input": assignment_request(candidate, existing, **fields)}


def run_batch(api, items, **fields):
    response = api.post("/v1/batches", json={"items": items, **fields}, headers={"Prefer": "wait=240"})
    assert response.status_code == 201, response.text
    assert response.json()["status"] == "succeeded", response.json()["error"]
    return response.json()


def in_order(api, *items):
    """The items, first come first served."""
    return run_batch(api, items, first_come_first_served=True)["items"]


def outcomes_of(items):
    return [item["outcome"] or item["status"] for item in items]
