import json
from datetime import UTC, datetime
from uuid import UUID, uuid4

import pytest
from standardwebhooks.webhooks import Webhook

from guardband.store.register.assignments import announce_expiries, find_assignment
from guardband.store.webhooks import Delivery
from guardband.webhooks.delivery import send
from guardband.webhooks.targets import is_local_or_special, permitted_addresses
from tests.support.jobs import QUEUED, short, start_endless
from tests.support.processes import eventually
from tests.support.receiver import Receiver
from tests.support.stations import check_request, station
from tests.support.studies import example


@pytest.fixture
def receiver():
    with Receiver() as listening:
        yield listening


def subscribe(api, url, **fields):
    response = api.post("/v1/webhooks", json={"url": url, **fields})
    assert response.status_code == 201, response.text
    return response.json()


def deliveries(api, webhook):
    return api.get(f"/v1/webhooks/{webhook['id']}/deliveries").json()["items"]


def test_each_ending_is_announced_once_with_a_valid_signature(api, service, receiver):
    webhook = subscribe(api, f"{receiver.url}/done?token=abc")
    short(service.new_api())
    ended = [
        short(api, reference="Zürich"),
        api.study(QUEUED, example(QUEUED)),
        api.post(start_endless(api)["links"]["cancel"]).json(),
    ]
    eventually(lambda: all(delivery["delivered_at"] for delivery in deliveries(api, webhook)))

    events = [Webhook(webhook["secret"]).verify(call.body, call.headers) for call in receiver.calls]
    told = sorted((event["data"]["id"], event["type"], event["data"]["reference"]) for event in events)
    assert told == sorted((one["id"], f"scenario.{one['status']}", one["reference"]) for one in ended)
    assert {call.path for call in receiver.calls} == {"/done?token=abc"}
    assert webhook["secret"] not in api.get("/v1/webhooks").text + api.get("/v1/audit").text + service.daemon.log


def test_a_redirect_is_a_failure_and_the_same_message_is_sent_again(api, receiver):
    receiver.statuses = [307]
    webhook = subscribe(api, f"{receiver.url}/first")
    short(api)
    [delivery] = eventually(lambda: [one for one in deliveries(api, webhook) if one["delivered_at"]])
    assert (delivery["attempts"], delivery["last_outcome"], delivery["due_at"]) == (2, "HTTP 204", None)
    assert [call.path for call in receiver.calls] == ["/first", "/first"]
    assert len({(call.headers["webhook-id"], call.body) for call in receiver.calls}) == 1


def test_waits_grow_and_a_removed_webhook_is_told_no_more(api, receiver):
    receiver.statuses = [500] * 20
    webhook = subscribe(api, receiver.url)
    short(api)
    eventually(lambda: len(receiver.calls) == 3)
    first, second, third = (call.at for call in receiver.calls)
    assert (second - first >= 1, third - second >= 5) == (True, True)
    assert api.delete(f"/v1/webhooks/{webhook['id']}").status_code == 204
    assert api.get(f"/v1/webhooks/{webhook['id']}/deliveries").status_code == 404


@pytest.mark.parametrize(
    "form",
    ["http://localhost:{}/", "ftp://127.0.0.1:{}/", "http://user:word@127.0.0.1:{}/", "http://127.0.0.1:{}x", "{}"],
)
def test_only_a_plain_url_on_a_listed_host_is_taken(api, receiver, form):
    response = api.post("/v1/webhooks", json={"url": form.format(receiver.port)})
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, "url")


def delivery_to(url):
    scenario = {"id": uuid4(), "kind": QUEUED, "status": "failed", "reference": None, "finished_at": datetime.now(UTC)}
    scenario |= {"outcome": None, "margin_db": None, "verdict": None}
    return Delivery(uuid4(), 1, url, "whsec_" + "A" * 44, scenario | {"provenance": {"result_sha256": None}})


@pytest.mark.parametrize(
    ("host", "listed", "is_sent"),
    [
        ("localhost", "localhost:{}", True),
        ("localhost", "localhost:1", False),
        ("hooks.invalid", "hooks.invalid", False),
    ],
)
def test_the_list_and_the_resolved_address_are_checked_at_each_attempt(receiver, host, listed, is_sent):
    delivery = delivery_to(f"http://{host}:{receiver.port}/")
    is_delivered, _ = send(delivery, [listed.format(receiver.port)], resolve=lambda _: ["127.0.0.1"])
    assert is_delivered == is_sent
    assert [call.headers["host"] for call in receiver.calls] == [f"{host}:{receiver.port}"] * is_sent


def test_one_local_address_among_several_bars_a_name():
    assert permitted_addresses("hooks.invalid", lambda _: ["192.0.2.1"]) == ["192.0.2.1"]
    with pytest.raises(PermissionError):
        permitted_addresses("hooks.invalid", lambda _: ["192.0.2.1", "::ffff:127.0.0.1"])
    assert [is_local_or_special(address) for address in ("fe80::1", "::", "2001:db8::1")] == [True, True, False]


def test_a_webhook_hears_only_what_it_asked_for_and_an_expiry_needs_no_request(api, service, receiver):
    subscribe(api, f"{receiver.url}/plain")
    asked = ["register.changed", *(f"assignment.{end}" for end in ("reserved", "confirmed", "released", "expired"))]
    webhook = subscribe(api, f"{receiver.url}/register", events=asked)
    stranger = service.new_api()
    unconcerned = subscribe(stranger, f"{receiver.url}/stranger", events=asked)

    def reserve(name, distance_km, **fields):
        scenario = api.study("station-check", check_request(station(name, distance_km, 450), reference=name))
        return api.post("/v1/assignments", json={"scenario_id": scenario["id"], **fields}).json()

    def heard(path):
        return [json.loads(call.body) for call in receiver.calls if call.path == path]

    kept = api.post(reserve("kept", 0, expires_in_seconds=60)["links"]["confirm"]).json()
    api.post(reserve("given up", 500)["links"]["release"])
    for _ in range(2):  # the second changes nothing
        api.post("/v1/stations/kept/retire")
    lapsed = reserve("lapsed", 1000, expires_in_seconds=1)
    eventually(lambda: len(heard("/register")) == 8 and len(heard("/plain")) == 6)

    events = [Webhook(webhook["secret"]).verify(c.body, c.headers) for c in receiver.calls if c.path == "/register"]
    told = {(event["type"], event["data"].get("reference")): event for event in events}
    assert set(told) == {("register.changed", None)} | {
        (f"assignment.{status}", name)
        for name, end in [("kept", "confirmed"), ("given up", "released"), ("lapsed", "expired")]
        for status in ("reserved", end)
    }
    assert told["assignment.confirmed", "kept"]["data"]["confirmed_revision"] == kept["confirmed_revision"] == 1
    expiry = told["assignment.expired", "lapsed"]
    assert (expiry["data"]["id"], expiry["data"]["station_ids"]) == (lapsed["id"], ["lapsed"])
    assert datetime.fromisoformat(expiry["timestamp"]) == datetime.fromisoformat(lapsed["expires_at"])
    changes = [event["data"] for event in events if event["type"] == "register.changed"]
    assert sorted((one["revision"], one["created"], one["retired"]) for one in changes) == [(1, 1, 0), (2, 0, 1)]

    assert {event["type"] for event in heard("/plain")} == {"scenario.succeeded"}
    assert sorted(one["type"] for one in deliveries(api, webhook)) == sorted(event["type"] for event in events)
    assert deliveries(stranger, unconcerned) == []
    assert api.get("/v1/audit/verify").json()["valid"]


def test_an_expiry_is_announced_once_and_never_while_the_reservation_is_being_settled(api, service, receiver):
    webhook = subscribe(api, receiver.url, events=["assignment.expired"])
    scenario = api.study("station-check", check_request(station("new", 0, 450)))
    held = api.post("/v1/assignments", json={"scenario_id": scenario["id"], "expires_in_seconds": 1.5}).json()

    def announce():
        with service.database.begin() as connection:
            announce_expiries(connection, 1000)
        return len(deliveries(api, webhook))

    with service.database.begin() as settling:
        find_assignment(settling, api.organisation, UUID(held["id"]), to_settle=True)
        eventually(lambda: api.get(held["links"]["self"]).json()["status"] == "expired")
        assert announce() == 0
    eventually(announce)
    assert announce() == 1


@pytest.mark.parametrize("events", [[], ["register"], "register.changed"])
def test_an_unknown_event_is_refused(api, receiver, events):
    response = api.post("/v1/webhooks", json={"url": receiver.url, "events": events})
    assert (response.status_code, response.json()["errors"][0]["field"].split(".")[0]) == (422, "events")
