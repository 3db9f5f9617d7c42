import json
from uuid import uuid4

import pytest

from tests.support.jobs import QUEUED, SHORT, short, start_endless
from tests.support.studies import example


def found(api, **query):
    response = api.get("/v1/scenarios", params=query)
    assert response.status_code == 200, response.text
    return [item["id"] for item in response.json()["items"]]


def test_pages_hold_every_scenario_once_though_more_arrive(api):
    made = [short(api)["id"] for _ in range(7)]
    seen, query = [], {"limit": 3}
    while True:
        page = api.get("/v1/scenarios", params=query).json()
        seen += [item["id"] for item in page["items"]]
        if page["next_cursor"] is None:
            break
        query["cursor"] = page["next_cursor"]
        short(api)
    assert seen == made[::-1]


def test_each_filter(api):
    awkward = "50% _ ' OR 1=1 --"
    first, second = short(api, reference=awkward), api.study(QUEUED, example(QUEUED, reference="50"))
    third = api.post(start_endless(api)["links"]["cancel"]).json()
    assert found(api, kind=SHORT) == found(api, reference=awkward) == [first["id"]]
    assert found(api, status="cancelled") == [third["id"]]
    assert found(api, status="succeeded", created_after=second["created_at"]) == [second["id"]]
    assert found(api, created_before=second["created_at"], created_after="2020-01-01") == [first["id"]]


@pytest.mark.parametrize(
    "query",
    [
        {"limit": 0},
        {"status": "done"},
        {"kind": "nothing"},
        {"cursor": "é"},
        {"cursor": "_" * 32},
        {"reference": "\x00"},
        {"created_after": "0001-01-01T00:00+14:00"},
        {"staus": "failed"},
    ],
)
def test_a_bad_search_names_its_parameter(api, query):
    response = api.get("/v1/scenarios", params=query)
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, *query)


def test_cancelling_is_final_and_safe_to_repeat(api):
    links = start_endless(api)["links"]
    cancelled = api.post(links["cancel"]).json()
    assert (cancelled["status"], cancelled["result"]) == ("cancelled", None)
    assert api.post(links["cancel"]).json() == api.get(links["self"]).json() == cancelled
    assert api.post(short(api)["links"]["cancel"]).status_code == 409
    assert api.post(f"/v1/scenarios/{uuid4()}/cancel").status_code == 404


def test_events_show_rising_progress_and_end_with_the_scenario(api):
    links, fractions, names = start_endless(api)["links"], [], []
    with api.stream("GET", links["events"]) as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        for line in stream.iter_lines():
            if line.startswith("event: "):
                names.append(line.removeprefix("event: "))
            elif line.startswith("data: "):
                last = json.loads(line.removeprefix("data: "))
                if names[-1] == "progress":
                    fractions.append(last["progress"]["fraction"])
                if len(set(fractions)) == 3:
                    api.post(links["cancel"])
    assert fractions == sorted(fractions)
    assert names == ["progress"] * len(fractions) + ["finished"]
    assert last == api.get(links["self"]).json()
