"""A queued import ends once, whole or not at all, whatever happens to its worker or the broker."""

import pytest
import redis

from guardband.jobs.runner import MAX_ATTEMPTS
from guardband.register.importing import MAX_OPEN_IMPORTS
from tests.support.processes import eventually
from tests.support.service import embedded_service
from tests.support.station_files import CLEAN, many_stations

ROWS = 16_000


@pytest.fixture(scope="module")
def own_service(tmp_path_factory):
    with embedded_service(tmp_path_factory.mktemp("imports"), workers=1, lease_seconds=2) as running:
        yield running


@pytest.fixture
def client(own_service):
    with own_service.new_api() as client:
        yield client


@pytest.fixture
def stopped_worker(own_service):
    (worker,) = eventually(lambda: own_service.daemon.children("worker"))
    worker.suspend()
    yield worker
    if worker.is_running():
        worker.resume()


def queue(client, content):
    response = client.post("/v1/station-imports", content=content, headers={"Prefer": "respond-async"})
    assert response.status_code == 202, response.text
    return response.headers["Location"]


def under_way(client):
    path = queue(client, "".join(many_stations(ROWS)))
    eventually(lambda: client.get(path).json()["progress"]["fraction"] > 0, every=0.02)
    return path


def finished(client, path):
    return client.get(path, headers={"Prefer": "wait=240"}).json()


def count(service, table):
    with service.database.connect() as connection:
        return connection.exec_driver_sql(f"SELECT count(*) FROM {table}").scalar()


def test_a_killed_worker_leaves_nothing_and_the_next_starts_afresh(own_service, client):
    path = under_way(client)
    own_service.daemon.children("worker")[0].kill()
    assert client.get("/v1/stations").json()["items"] == []
    report = finished(client, path)
    assert (report["status"], report["created"], report["revision"]) == ("succeeded", ROWS, 1)
    assert count(own_service, "import_file_parts") == 0
    assert client.get("/v1/audit/verify").json()["valid"]


def test_a_cancelled_import_stores_nothing(own_service, client):
    path = under_way(client)
    assert [client.post(f"{path}/cancel").json()["status"] for _ in range(2)] == ["cancelled"] * 2
    assert finished(client, queue(client, CLEAN))["revision"] == 1  # the one worker has moved on
    assert (len(client.get("/v1/stations").json()["items"]), count(own_service, "import_jobs")) == (3, 0)


def test_imports_outlive_the_brokers_contents_and_keep_their_order(own_service, client, stopped_worker):
    paths = [queue(client, CLEAN.replace("450.125", f"450.{step}")) for step in (1, 2, 3)]
    small = client.post("/v1/station-imports", content=CLEAN.replace("450.125", "450.4"))
    assert small.status_code == 202  # it must not overtake them
    broker = redis.Redis.from_url(
        own_service.broker_url.replace("redis+socket://", "unix://").replace("virtual_host", "db")
    )
    broker.flushall()
    broker.close()
    stopped_worker.resume()
    assert [finished(client, path)["revision"] for path in (*paths, small.headers["Location"])] == [1, 2, 3, 4]
    assert client.get("/v1/stations/0017").json()["station"]["transmitter"]["frequency_mhz"] == 450.4


def test_an_import_that_keeps_killing_its_worker_fails(own_service, client, stopped_worker):
    path = queue(client, CLEAN)
    with own_service.database.begin() as connection:
        connection.exec_driver_sql(f"UPDATE import_jobs SET attempts = {MAX_ATTEMPTS}")
    stopped_worker.resume()
    assert finished(client, path)["error"]["code"] == "worker_lost"


def test_only_so_many_imports_may_wait(client, stopped_worker):
    paths = [queue(client, CLEAN) for _ in range(MAX_OPEN_IMPORTS)]
    refused = client.post("/v1/station-imports", content=CLEAN)
    assert (refused.status_code, "Retry-After" in refused.headers) == (429, True)
    assert {client.post(f"{path}/cancel").status_code for path in paths} == {200}
