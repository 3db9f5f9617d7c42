"""What one organisation may hold of an API process. The service has low limits, and stands under a path prefix."""

import json
import random
import re
import select
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPResponse
from types import SimpleNamespace

import pytest
from pydantic import ValidationError

from benchmarks.fair_shares import Load, run_load
from guardband.api.http import pace
from guardband.api.http.shares import Shares, Turn
from guardband.client import Client
from guardband.settings import Settings
from guardband.store import keys
from guardband.store.audit import Caller, record_event
from tests.support.jobs import SHORT, short, start_endless
from tests.support.populated import populate, spec
from tests.support.processes import eventually
from tests.support.receiver import Receiver
from tests.support.service import Api, embedded_service
from tests.support.station_files import many_stations
from tests.support.studies import example

OPEN_REQUESTS, UPLOAD_BYTES, PREFIX = 40, 2**22, "/radio/gb"
WAIT = "Prefer: wait=200\r\n"
NO_SUBJECT = {"subject_type": "key", "subject_id": "none", "subject_sha256": "", "details": {}}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    limits = {"max_open_requests": OPEN_REQUESTS, "max_upload_bytes": UPLOAD_BYTES, "max_body_bytes": 2**20}
    settings = {"max_stall_seconds": 3, "path_prefix": PREFIX + "/", "webhook_hosts": "127.0.0.1"}
    with embedded_service(tmp_path_factory.mktemp("small"), workers=1, **limits, **settings) as service:
        yield service
        assert '"level": "error"' not in service.daemon.log.replace('":"', '": "')


@contextmanager
def sent(api, line, headers="", body=b""):
    """A connection on which the request has been sent and nothing read."""
    with socket.create_connection(("127.0.0.1", api.base_url.port), timeout=60) as connection:
        head = f"{line} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {api.key}\r\n{headers}\r\n"
        connection.sendall(head.encode() + body)
        yield connection


def answer_on(connection):
    (answer := HTTPResponse(connection)).begin()
    return answer


def blocked_queries(service):
    with service.database.connect() as connection:
        return connection.exec_driver_sql("SELECT count(*) FROM pg_locks WHERE NOT granted").scalar()


def fill_with(api, stack, line, headers=""):
    """One more than may be open. Only one is answered, so all the rest have been admitted."""
    connections = [stack.enter_context(sent(api, line, headers)) for _ in range(OPEN_REQUESTS + 1)]
    connections.remove(refused := select.select(connections, [], [], 60)[0][0])
    answer = answer_on(refused)
    assert (answer.status, int(answer.headers["retry-after"]) > 0) == (429, True)
    assert f"limit of {OPEN_REQUESTS} requests open" in json.load(answer)["detail"]
    return connections


@pytest.mark.parametrize("seed", range(5))
def test_no_order_of_requests_breaks_a_cap_or_leaves_a_turn_unused(seed):
    draw, shares, open_turns = random.Random(seed), Shares(Settings(database_connections=16)), []
    for moment in range(600):
        if open_turns and draw.random() < 0.45:
            shares.give_back(open_turns.pop(draw.randrange(len(open_turns))))
        else:
            open_turns.append(turn := Turn(shares.share_of(draw.choice("aaaabbcde")), draw.choice("xxyz"), moment))
            shares.ask(turn)
        working = [(turn.share, turn.route) for turn in open_turns if turn.granted.is_set()]
        assert len(working) <= 12
        for turn in open_turns:
            held = [share for share, _ in working].count(turn.share)
            of_route = working.count((turn.share, turn.route))
            assert held <= 4
            assert of_route <= 2
            is_capped = held >= (3 if of_route else 4) or of_route == 2
            assert turn.granted.is_set() or is_capped or len(working) >= (8 if held else 12)


def test_stuck_requests_hold_only_their_organisations_connections_and_then_all_are_served(small):
    busy, other = small.new_api(), small.new_api()
    with ExitStack() as stack, small.database.connect() as locking:
        locking.exec_driver_sql("LOCK station_versions")
        stuck = [stack.enter_context(sent(busy, "GET /v1/stations.csv")) for _ in range(16)]
        eventually(lambda: blocked_queries(small) >= 2)
        assert short(busy)["status"] == "succeeded"  # its other routes are not behind the exports
        assert blocked_queries(small) == 2
        for path in ("/v1/stations", "/v1/stations.geojson"):
            stuck += [stack.enter_context(sent(busy, f"GET {path}")) for _ in range(10)]
        eventually(lambda: blocked_queries(small) >= 4)
        assert short(other)["status"] == "succeeded"
        assert other.get("/readyz").status_code == 200
        assert blocked_queries(small) == 4
        locking.rollback()
        assert {answer_on(connection).status for connection in stuck} == {200}


def test_health_is_answered_when_every_turn_is_taken(small):
    with ExitStack() as stack, small.database.connect() as locking:
        locking.exec_driver_sql("LOCK station_versions")
        for _ in range(17):
            stack.enter_context(sent(stack.enter_context(small.new_api()), "GET /v1/stations.csv"))
        eventually(lambda: blocked_queries(small) >= 12)
        assert [Api(small.url).get(path).status_code for path in ("/readyz", "/metrics")] == [200, 200]
        assert blocked_queries(small) == 12


def test_waiters_hold_no_turn_and_free_their_places_when_they_leave(small):
    api = small.new_api()
    path = start_endless(api)["links"]["self"]
    with ExitStack() as stack:
        waiters = fill_with(api, stack, f"GET {path}", WAIT)
        assert small.new_api().get(path, headers={"Prefer": "wait=200"}).status_code == 404
        waiters.pop().close()
        eventually(lambda: api.get(path).status_code == 200)
        eventually(lambda: api.post(f"{path}/cancel").status_code == 200)
        assert {json.load(answer_on(waiter))["status"] for waiter in waiters} == {"cancelled"}


def test_waiters_and_followers_end_when_their_key_is_revoked(small):
    api = small.new_api()
    links, colleague = start_endless(api)["links"], small.new_api(api.organisation)
    with ExitStack() as stack:
        follower = answer_on(stack.enter_context(sent(api, f"GET {links['events']}")))
        assert follower.readline().strip() == b"event: progress"
        waiter = stack.enter_context(sent(api, f"GET {links['self']}", WAIT))
        staying = stack.enter_context(sent(colleague, f"GET {links['self']}", WAIT))
        assert api.get(links["self"]).status_code == 200
        with small.database.begin() as connection:
            keys.revoke_key(connection, keys.find_live_key(connection, keys.hash_secret(api.key)).id, "tests")
        assert answer_on(waiter).status == 401
        assert b"finished" not in follower.read()
        colleague.post(links["cancel"])
        assert json.load(answer_on(staying))["status"] == "cancelled"


def test_a_body_may_neither_stall_nor_drip_but_may_pause(small):
    api, body = small.new_api(), json.dumps(example(SHORT)).encode().ljust(100_000)
    line, length = f"POST /v1/studies/{SHORT}", f"Content-Length: {len(body)}\r\n"

    def drip(connection):
        connection.settimeout(0.5)
        while True:
            connection.sendall(b" ")
            with suppress(TimeoutError):
                return int(connection.recv(100).split()[1])

    with ExitStack() as stack, ThreadPoolExecutor() as pool:
        stalled = [stack.enter_context(sent(api, line, length, body[:70_000])) for _ in range(6)]
        stalled.append(stack.enter_context(sent(api, line, "Content-Length: 10\r\n", b"{")))
        stalled.append(stack.enter_context(sent(api, line, "Unfinished: header")))
        dripping = pool.submit(drip, stack.enter_context(sent(api, line, length)))
        stalled[0].sendall(body[70_000:])
        assert [answer_on(connection).status for connection in stalled] == [201] + [408] * 7
        assert dripping.result() == 408


def test_uploads_under_way_are_limited_in_all(small):
    api, length = small.new_api(), f"Content-Length: {UPLOAD_BYTES}\r\n"
    with ExitStack() as stack:
        uploads = [stack.enter_context(sent(api, "POST /v1/station-imports", length)) for _ in range(5)]
        for _ in range(15):
            for upload in uploads:
                upload.sendall(b" " * (UPLOAD_BYTES // 16))
        assert sorted(answer_on(upload).status for upload in uploads) == [408] * 4 + [429]
    assert api.get("/v1/scenarios").status_code == 200


def test_large_answers_that_nobody_reads_hold_no_turn_and_arrive_whole(small):
    api = small.new_api()
    api.post("/v1/station-imports", content="".join(many_stations(600)), headers={"Prefer": "wait=200"})
    with ExitStack() as stack:
        unread = [stack.enter_context(sent(api, "GET /v1/stations?limit=1000")) for _ in range(3)]
        answers = [answer_on(connection) for connection in unread]
        assert int(answers[0].headers["content-length"]) > 2**18
        assert [len(json.load(answer)["items"]) for answer in answers] == [600] * 3


@pytest.mark.skipif(sys.platform != "linux", reason="it relies on TCP_USER_TIMEOUT")
def test_a_caller_that_stops_reading_is_dropped(small):
    [process] = small.daemon.children("api")
    with socket.socket() as connection:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        connection.connect(("127.0.0.1", Api(small.url).base_url.port))
        connection.sendall(b"GET /openapi.json HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert connection.recv(12) == b"HTTP/1.1 200"

        def is_connected():
            return connection.getsockname() in [tuple(each.raddr) for each in process.net_connections()]

        assert is_connected()
        eventually(lambda: not is_connected(), every=0.2)


@pytest.mark.parametrize(
    ("began_at", "newest_turn", "resumes_at"),
    [(5, None, 10.05), (5, 9.87, 10.07), (5, 10.04, 10.1), (10.04, 10.04, 10.05)],
    ids=["alone", "until the short one is long too", "until its own part of the cycle", "short itself"],
)
def test_long_work_pauses_for_short_work_but_never_for_long(monkeypatch, began_at, newest_turn, resumes_at):
    moments = [10.05]
    clock = SimpleNamespace(monotonic=lambda: sum(moments), sleep=moments.append)
    monkeypatch.setattr(pace, "time", clock)
    (pacing := pace.Pace()).note_newest_turn(newest_turn)
    with ThreadPoolExecutor() as pool:
        pool.submit(pacing.give_way, began_at).result()
    assert -1e-9 < clock.monotonic() - resumes_at < 0.011


def test_threads_are_switched_often_unless_all_the_work_is_brief(monkeypatch):
    moments, intervals = [10.0], []
    monkeypatch.setattr(pace, "time", SimpleNamespace(monotonic=lambda: sum(moments)))
    monkeypatch.setattr(pace, "sys", SimpleNamespace(setswitchinterval=intervals.append))
    (pacing := pace.Pace()).note_oldest_turn(10.0)
    moments.append(0.1)
    pacing.note_traffic()
    pacing.note_oldest_turn(10.09)
    pacing.note_oldest_turn(None)
    assert intervals == [0.005, 0.0005, 0.005, 0.0005]


def test_short_studies_share_commits_within_their_caps_and_are_answered_only_once_stored(small):
    busy, other, body = small.new_api(), small.new_api(), json.dumps(example(SHORT)).encode()
    with ExitStack() as stack, small.database.connect() as locking:
        record_event(locking, Caller(busy.organisation, "tests"), "key.noted", **NO_SUBJECT)  # which holds the chain
        headers = [f"Content-Length: {len(body)}\r\nIdempotency-Key: {number // 2}\r\n" for number in range(36)]
        stuck = [stack.enter_context(sent(busy, f"POST /v1/studies/{SHORT}", each, body)) for each in headers]
        eventually(lambda: blocked_queries(small))
        assert short(other)["status"] == "succeeded"
        assert busy.get("/v1/scenarios").json()["items"] == []
        assert blocked_queries(small) <= 2  # one that came alone, and one group
        assert select.select(stuck, [], [], 0)[0] == []
        locking.rollback()
        ids = [json.load(answer_on(connection))["id"] for connection in stuck]
        query = "SELECT count(*) FROM scenarios WHERE organisation = %s GROUP BY xmin::text"
        groups = locking.exec_driver_sql(query, (busy.organisation,)).scalars().all()
    assert ids[::2] == ids[1::2]
    assert sum(groups) == len(set(ids)) == 18
    assert 1 < max(groups) < 18
    assert busy.get("/v1/audit/verify").json()["valid"]


def test_every_link_and_location_has_the_proxys_prefix(small):
    api, seen = small.new_api(), []

    def note(response):
        response.read()
        if "json" in response.headers.get("content-type", ""):
            seen.extend(re.findall(r'":"([^" ]*/v1/[^" ]*)"', response.text))
        seen.extend(response.headers.get_list("location"))

    api.event_hooks = {"response": [note]}
    with Receiver() as receiver:
        things = populate(api, receiver.url)
        for path, methods in spec()["paths"].items():
            start, _, rest = path.partition("{")
            if "get" in methods and (not rest or (start in things and rest.endswith("}"))):
                api.get(start + things[start] if rest else path)
        api.delete(f"/v1/webhooks/{things['/v1/webhooks/']}")
    assert {link.removeprefix(PREFIX).split("/")[2] for link in seen} >= {"scenarios", "assignments", "antennas"}
    assert [link for link in seen if not link.startswith(f"{PREFIX}/v1/")] == []


def test_the_docs_and_the_client_work_whether_or_not_the_proxy_strips_the_prefix(small):
    api = small.new_api()
    for base in ("", PREFIX):
        page = api.get(f"{base}/docs").text
        assert f"'{PREFIX}/openapi.json'" in page
        for path in re.findall(r'(?:src|href)="([^"]+)"', page):
            assert path.startswith(PREFIX)
            assert api.get(base + path.removeprefix(PREFIX)).status_code == 200
        with Client(small.url + base, api.key) as client:
            assert b"<html" in client.download(short(api)["links"]["report"])
    assert api.get("/openapi.json").json()["servers"] == [{"url": PREFIX}]
    assert api.get(PREFIX).headers["location"] == f"{PREFIX}/"


@pytest.mark.parametrize("prefix", ["gb", "/v1", "/docs/x", "//elsewhere.example", "/a b", "/..", '/a"'])
def test_a_prefix_that_cannot_work_is_refused(prefix):
    with pytest.raises(ValidationError, match="path_prefix"):
        Settings(path_prefix=prefix)


def test_the_short_form_of_the_benchmark_keeps_to_the_caps(small):
    """It comes last, since it leaves the worker busy."""
    sizes = {"stations": 200, "exports": 6, "dry_runs": 6, "assignments": 2, "jobs": 20}
    run = run_load(small, Load(seconds=2, stalled_uploads=5, stalled_bytes=2**19, waiters=100, **sizes))
    assert run.answers["waiters"].keys() == {429}
    assert 100 - OPEN_REQUESTS <= run.answers["waiters"][429] < 100
    assert run.answers["jobs"] == {202: 20}
    assert set().union(*run.answers.values()) <= {200, 201, 202, 408, 429}
    assert 0 < run.peak_bytes["api"] < 2**30
