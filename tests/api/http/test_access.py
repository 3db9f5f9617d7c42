"""Keys, scopes and organisations, on every route in the spec."""

import re

import pytest

from guardband.store.keys import SCOPES
from tests.support.populated import MARK, populate, spec, spec_example
from tests.support.receiver import Receiver
from tests.support.service import Api, embedded_service
from tests.support.studies import example

OPEN_TO_ALL = {"/healthz", "/readyz", "/metrics"}
SAME_FOR_ALL = {"/v1/channel-plans/": "f595-27.5"}
ONLY_SOME_STUDIES = (".geojson", ".tif")
OPERATIONS = [
    (method, path, operation)
    for path, methods in spec()["paths"].items()
    for method, operation in methods.items()
    if path not in OPEN_TO_ALL
]


@pytest.fixture(scope="module")
def owner(service):
    with Receiver() as receiver, service.new_api() as api:
        api.things = populate(api, receiver.url)
        yield api
        api.delete(f"/v1/webhooks/{api.things['/v1/webhooks/']}")


def filled(path, things):
    """A route for a new kind of thing fails here, until `populate` makes one."""
    start, brace, _ = path.partition("{")
    return re.sub(r"\{\w+\}", (things | SAME_FOR_ALL)[start], path) if brace else path


def test_every_route_needs_a_key_once_keys_are_required(owner, tmp_path):
    with embedded_service(tmp_path, "--require-keys", workers=0) as keyed:
        for method, path, _ in OPERATIONS:
            for stranger in (Api(keyed.url), Api(keyed.url, owner.key)):
                assert stranger.request(method, filled(path, owner.things)).status_code == 401, (method, path)
        assert {Api(keyed.url).get(path).status_code for path in OPEN_TO_ALL} == {200}


def test_every_route_needs_the_scope_that_it_states(owner, service):
    lacking = {scope: service.new_api(owner.organisation, set(SCOPES) - {scope}) for scope in SCOPES}
    for method, path, operation in OPERATIONS:
        [[scope]] = operation["security"][0].values()
        assert method == "get" or not scope.endswith(":read"), path
        assert lacking[scope].request(method, filled(path, owner.things)).status_code == 403, (method, path)


def test_another_organisation_can_neither_see_nor_touch_anything(owner, api):
    before = owner.get("/v1/audit").json()
    for method, path, _ in OPERATIONS:
        target = filled(path, owner.things)
        if path.startswith(tuple(SAME_FOR_ALL)):
            assert api.get(target).json() == owner.get(target).json(), path
        elif target != path and method != "put":  # a PUT makes the stranger's own
            assert api.request(method, target).status_code == 404, (method, path)
            assert method != "get" or owner.get(target).status_code != 404 or path.endswith(ONLY_SOME_STUDIES), path
        elif method == "get":
            answer = api.get(path)
            assert answer.status_code == 200, path
            assert not [thing for thing in (*owner.things.values(), owner.organisation) if thing in answer.text], path
    assert api.get("/v1/audit", params={"subject_id": owner.things["/v1/scenarios/"]}).json()["items"] == []
    assert owner.get("/v1/audit").json() == before


def test_nothing_of_another_organisation_can_be_named_in_a_request(owner, api):
    stored = {"type": "stored", "id": owner.things["/v1/antennas/"]}
    station = spec_example("/v1/stations")
    station["transmitter"] |= {"antenna": stored, "azimuth_deg": 0}
    for attempt in (
        lambda who: who.submit("antenna-gain", example("antenna-gain", antenna=stored)),
        lambda who: who.post("/v1/stations", json=station),
        lambda who: who.post(
            "/v1/station-imports?dry_run=true&mapping=secret-mapping", content=b"id,Freq,Mast,Ref\n1,450,3,a\n"
        ),
    ):
        assert attempt(api).status_code in (404, 422)
        assert attempt(owner).is_success
    assert api.post("/v1/assignments", json={"scenario_id": owner.things["/v1/scenarios/"]}).status_code == 422


def test_names_keys_and_neighbours_do_not_cross(owner, api):
    request = owner.get(f"/v1/scenarios/{owner.things['/v1/scenarios/']}").json()["input"]
    own = api.submit("frequency-assignment", request, prefer="wait=200", idempotency_key="k")
    assert (own.status_code, "idempotent-replayed" in own.headers) == (201, False)
    assert MARK not in own.text
    assert MARK in owner.get(f"/v1/scenarios/{owner.things['/v1/scenarios/']}").text.replace(MARK, "", 1)
    assert (
        api.post(
            "/v1/assignments", json={"scenario_id": own.json()["id"]}, headers={"Idempotency-Key": "k"}
        ).status_code
        == 201
    )

    before = owner.get(f"/v1/stations/{MARK}").json(), owner.get("/v1/import-mappings/secret-mapping").json()
    assert api.post("/v1/stations", json=spec_example("/v1/stations") | {"id": MARK}).status_code == 201
    assert api.put("/v1/import-mappings/secret-mapping", json={}).is_success
    assert (owner.get(f"/v1/stations/{MARK}").json(), owner.get("/v1/import-mappings/secret-mapping").json()) == before
