"""Tampering, done as a superuser with the triggers off."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from guardband.store.audit import Caller, record_event
from guardband.store.scenarios import load_scenario
from tests.support.jobs import QUEUED, short, start_endless
from tests.support.studies import example

OWN = "organisation = :organisation"


@pytest.fixture
def history(api):
    """Event 1 is the key's, and 2 to 5 are one scenario each."""
    return [short(api, reference=f"Zürich {number}") for number in range(4)]


def tamper(service, api, *statements, **values):
    with service.database.begin() as connection:
        connection.exec_driver_sql("SET LOCAL session_replication_role = replica")
        for statement in statements:
            assert connection.execute(sa.text(statement), {"organisation": api.organisation, **values}).rowcount


def findings(api, **query):
    verdict = api.get("/v1/audit/verify", params=query).json()
    assert verdict["valid"] == (verdict["findings"] == [])
    return [(finding["code"], finding["sequence"]) for finding in verdict["findings"]]


def test_the_log_says_who_did_what(api):
    done, cancelled = api.study(QUEUED, example(QUEUED)), api.post(start_endless(api)["links"]["cancel"]).json()
    key, *events = api.get("/v1/audit").json()["items"]
    assert [(event["action"], event["actor"], event["subject_id"]) for event in events] == [
        ("scenario.queued", key["subject_id"], done["id"]),
        ("scenario.succeeded", "worker", done["id"]),
        ("scenario.queued", key["subject_id"], cancelled["id"]),
        ("scenario.cancelled", key["subject_id"], cancelled["id"]),
    ]
    assert events[1]["details"]["result_sha256"] == done["provenance"]["result_sha256"]
    page = api.get("/v1/audit", params={"subject_id": done["id"], "limit": 1}).json()
    rest = api.get("/v1/audit", params={"subject_id": done["id"], "cursor": page["next_cursor"]}).json()
    assert page["items"] + rest["items"] == events[:2]


def test_racing_writers_make_one_chain_that_verifies_while_they_write(api):
    endless = start_endless(api)
    with ThreadPoolExecutor(8) as pool:
        written = [pool.submit(api.study, QUEUED, example(QUEUED)) for _ in range(4)] + [
            pool.submit(short, api) for _ in range(60)
        ]
        while not all(one.done() for one in written):
            assert findings(api) == []
    api.post(endless["links"]["cancel"])
    verdict = api.get("/v1/audit/verify").json()
    assert (verdict["valid"], verdict["events"], verdict["records"]) == (True, 1 + 2 + 2 * 4 + 60, 1 + 1 + 4 + 60)


@pytest.mark.parametrize(
    "statement",
    [
        f"UPDATE scenarios SET result = '{{}}' WHERE {OWN} AND status = 'succeeded'",
        f"UPDATE scenarios SET input = '{{}}' WHERE {OWN} AND status <> 'succeeded'",
        f"DELETE FROM scenarios WHERE {OWN}",
        f"UPDATE audit_events SET actor = 'x' WHERE {OWN}",
        f"DELETE FROM audit_events WHERE {OWN}",
        "TRUNCATE audit_events",
        "TRUNCATE scenarios CASCADE",
    ],
)
def test_postgresql_itself_refuses_a_change(api, service, statement):
    short(api)
    with pytest.raises(sa.exc.IntegrityError, match="kept for audit"), service.database.connect() as connection:
        connection.execute(sa.text(statement), {"organisation": api.organisation})


@pytest.mark.parametrize(
    "change",
    [
        "result = replace(result::text, '1.72', '1.73')::json",
        "input = replace(input::text, '18.0', '17.0')::json",
        "warnings = '[1]'",
        "provenance = replace(provenance::text, 'SM.1271-0', 'SM.1271-1')::json",
        "provenance = '[]'",
        "reference = 'another'",
        "created_at = created_at - interval '1 day'",
        "status = 'cancelled', result = NULL",
    ],
)
def test_an_altered_scenario_is_found(api, service, history, change):
    tamper(service, api, f"UPDATE scenarios SET {change} WHERE id = :id", id=history[1]["id"])
    assert findings(api) == [("record_altered", 3)]
    assert findings(api, records=False) == []


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        (["DELETE FROM scenarios WHERE id = :id"], [("record_missing", 3)]),
        (
            ["UPDATE scenarios SET id = gen_random_uuid() WHERE id = :id"],
            [("record_missing", 3), ("record_unlogged", None)],
        ),
        ([f"UPDATE api_keys SET name = 'other' WHERE {OWN}"], [("record_altered", 1)]),
        ([f"UPDATE audit_events SET actor = 'other' WHERE {OWN} AND sequence = 3"], [("event_altered", 3)]),
        ([f"UPDATE audit_events SET occurred_at = now() WHERE {OWN} AND sequence = 5"], [("event_altered", 5)]),
        (
            [f"DELETE FROM audit_events WHERE {OWN} AND sequence = 3", "DELETE FROM scenarios WHERE id = :id"],
            [("event_missing", 3)],
        ),
        (
            [
                f"UPDATE audit_events SET sequence = sequence - 7 WHERE {OWN} AND sequence IN (3, 4)",
                f"UPDATE audit_events SET sequence = -sequence WHERE {OWN} AND sequence < 0",
            ],
            [("event_altered", 3), ("event_altered", 4), ("event_altered", 5)],
        ),
    ],
)
def test_removing_adding_altering_and_reordering_are_found(api, service, history, statements, expected):
    tamper(service, api, *statements, id=history[1]["id"])
    assert findings(api) == expected


def test_only_a_saved_head_shows_a_log_cut_short(api, service, history):
    head = api.get("/v1/audit").json()["head"]
    tamper(
        service,
        api,
        f"DELETE FROM audit_events WHERE {OWN} AND sequence = 5",
        "DELETE FROM scenarios WHERE id = :id",
        id=history[-1]["id"],
    )
    assert findings(api) == []
    assert findings(api, head=head) == [("log_truncated", 5)]
    short(api)
    assert findings(api, head=head) == [("head_mismatch", 5)]


def test_the_command_line_gives_the_same_verdicts(api, service, history):
    head = api.get("/v1/audit/verify").json()["head"]
    short(api)
    intact = service.command("audit", "verify", "--organisation", api.organisation, "--head", head)
    assert (intact.returncode, "intact; 6 events" in intact.stdout) == (0, True), intact.stderr
    tamper(service, api, "DELETE FROM scenarios WHERE id = :id", id=history[0]["id"])
    broken = service.command("audit", "verify", "--organisation", api.organisation)
    assert (broken.returncode, history[0]["id"] in broken.stdout) == (1, True)


def append_event(service, api, action, subject_id, sha256, details=None):
    """With the triggers on, so that the chain stays sound."""
    subject = {"subject_type": action.partition(".")[0], "subject_id": subject_id, "subject_sha256": sha256}
    with service.database.begin() as connection:
        record_event(connection, Caller(api.organisation, "worker"), action, **subject, details=details)


def test_a_changed_result_cannot_be_covered_by_one_more_event(api, service, history):
    head, scenario_id = api.get("/v1/audit").json()["head"], history[1]["id"]
    [event] = api.get("/v1/audit", params={"subject_id": scenario_id}).json()["items"]
    tamper(service, api, "UPDATE scenarios SET result = '{}' WHERE id = :id", id=scenario_id)
    with service.database.connect() as connection:
        digest = load_scenario(connection, scenario_id).fresh_digest()
    append_event(service, api, "scenario.succeeded", scenario_id, digest, event["details"])
    assert findings(api, head=head) == findings(api, records=False) == [("event_not_allowed", 6)]


@pytest.mark.parametrize(
    "life",
    [
        ["scenario.failed", "scenario.queued"],
        ["station_import.queued", "station_import.cancelled", "station_import.succeeded"],
        ["assignment.reserved", "assignment.released", "assignment.confirmed"],
        ["assignment.confirmed"],
        ["key.created", "key.revoked", "key.created"],
        ["webhook.created", "webhook.created"],
        ["antenna.stored", "antenna.stored"],
        ["import_mapping.saved", "import_mapping.saved"],
        ["unknown.made"],
    ],
)
def test_every_kind_of_record_has_its_life(api, service, life):
    for action in life:
        append_event(service, api, action, "x", "0" * 64)
    assert findings(api, records=False) == [("event_not_allowed", 1 + len(life))]


def test_a_scenario_must_end_with_the_input_that_it_was_queued_with(api, service):
    append_event(service, api, "scenario.queued", "x", "0" * 64, {"input_sha256": "aa"})
    append_event(service, api, "scenario.succeeded", "x", "0" * 64, {"input_sha256": "bb"})
    assert findings(api, records=False) == [("event_not_allowed", 3)]


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("UPDATE webhooks SET url = url || 'x'", [("record_altered", 4)]),
        ("UPDATE webhooks SET secret = 'x'", [("record_altered", 4)]),
        ("UPDATE webhooks SET id = gen_random_uuid()", [("record_missing", 4), ("record_unlogged", None)]),
    ],
)
def test_an_altered_webhook_is_found(api, service, statement, expected):
    hook = {"url": f"{service.url}/unused"}
    api.delete(f"/v1/webhooks/{api.post('/v1/webhooks', json=hook).json()['id']}")
    api.post("/v1/webhooks", json=hook)
    assert findings(api) == []
    tamper(service, api, f"{statement} WHERE {OWN}")
    assert findings(api) == expected
