"""What is too large, too many or malformed, tried on a service whose memory is capped."""

import json
import resource
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from guardband.core.strict_json import MAX_VALUES
from guardband.settings import Settings
from tests.support.jobs import SHORT, short, start_endless
from tests.support.service import embedded_service
from tests.support.studies import example

BODY_LIMIT = Settings.model_fields["max_body_bytes"].default
MEMORY_CAP = 2**30
REQUEST_LIMIT = 200
VALID = json.dumps(example(SHORT))


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    limits = {"max_open_jobs": 3, "max_requests_per_minute": REQUEST_LIMIT, "max_run_seconds": 2}
    with embedded_service(tmp_path_factory.mktemp("limited"), workers=1, **limits) as service:
        [process] = service.daemon.children("api")
        if sys.platform == "linux":
            process.rlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
        yield service
        assert service.daemon.children("api") == [process]


def post(service, body, **headers):
    return service.new_api().post(f"/v1/studies/{SHORT}", content=body, headers=headers)


def with_member(text):
    return (VALID[:-1] + ", " + text + "}").encode()


BAD_BODIES = {
    "empty": (lambda: b"", 400, "empty"),
    "cut short": (lambda: VALID[:-1].encode(), 400, "line 1"),
    "not UTF-8": (lambda: b'{"reference": "\xff"}', 400, "byte 15"),
    "not an object": (lambda: b"[]", 422, "object"),
    "NaN": (lambda: with_member('"x": [NaN]'), 422, "x.0: NaN"),
    "infinite": (lambda: with_member('"x": 1e999'), 422, "1e999"),
    "endless digits": (lambda: with_member('"x": ' + "9" * 100_000), 422, "not a finite number"),
    "NUL": (lambda: with_member('"reference": "a\\u0000"'), 422, "NUL"),
    "lone surrogate": (lambda: with_member('"reference": "\\ud800"'), 422, "surrogate"),
    "lone surrogate in a key": (lambda: with_member('"\\ud800": 1'), 422, "surrogate"),
    "duplicate key": (lambda: with_member('"wanted": 1'), 422, "wanted: duplicate"),
    "long reference": (lambda: with_member(f'"reference": "{"r" * 201}"'), 422, "200 characters"),
    "deep": (lambda: with_member('"x": ' + "[" * 40 + "]" * 40), 422, "nesting"),
    "very deep": (lambda: b"[" * 500_000, 422, "nesting"),
    "long array": (lambda: json.dumps(example(SHORT, separations_km=[1] * 100_001)).encode(), 422, "100000"),
    "many values": (lambda: b"[" + b"[]," * (BODY_LIMIT // 3 - 2) + b"0]", 422, f"{MAX_VALUES:,}"),
    "values just inside": (lambda: with_member('"x": [' + "{}," * (MAX_VALUES // 2 - 100) + "0]"), 422, "x: Unknown"),
    "many keys": (lambda: json.dumps(dict.fromkeys(range(100_000))).encode(), 422, "keys"),
    "large": (lambda: b" " * (BODY_LIMIT + 1), 413, f"{BODY_LIMIT:,}"),
    "large, with no stated length": (lambda: iter([b" " * 2**20] * 17), 413, f"{BODY_LIMIT:,}"),
}


@pytest.mark.parametrize("name", BAD_BODIES)
def test_a_bad_body_is_refused_with_its_cause(limited, name):
    body, status, cause = BAD_BODIES[name]
    response = post(limited, body())
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert cause in response.json()["detail"]
    assert len(response.content) < 20_000


def test_many_heavy_bodies_at_once_stay_within_memory(limited):
    body = BAD_BODIES["values just inside"][0]()
    with ThreadPoolExecutor(8) as pool:
        assert {answer.status_code for answer in pool.map(lambda _: post(limited, body), range(8))} == {422}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_windows_saves_it_is_accepted(limited, encoding):
    assert post(limited, VALID.encode(encoding)).status_code == 201


def test_open_jobs_are_limited_for_each_organisation_and_a_job_cannot_run_for_ever(limited):
    api = limited.new_api()
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda _: api.submit("monte-carlo", example("monte-carlo", trials=10**9)), range(6)))
    assert sorted(answer.status_code for answer in answers) == [202] * 3 + [429] * 3
    assert all(int(answer.headers["retry-after"]) > 0 for answer in answers if answer.status_code == 429)
    assert len(api.get("/v1/scenarios").json()["items"]) == 3
    assert short(api)["status"] == "succeeded"
    for open_one in api.get("/v1/scenarios", params={"kind": "monte-carlo"}).json()["items"]:
        api.post(open_one["links"]["cancel"])

    other = limited.new_api()
    assert other.finished(start_endless(other))["error"]["code"] == "run_time_exceeded"


def test_requests_are_limited_for_each_organisation(limited):
    api = limited.new_api()
    answers = [api.get("/v1/scenarios") for _ in range(2 * REQUEST_LIMIT + 1)]  # a new minute may begin among them
    assert {answer.status_code for answer in answers[:REQUEST_LIMIT]} == {200}
    refused = next(answer for answer in answers if answer.status_code == 429)
    assert 1 <= int(refused.headers["retry-after"]) <= 60
    assert limited.new_api().get("/v1/scenarios").status_code == 200
