"""A disk that really fills, a database that really fails over, and machines that are really cut off."""

import errno
import subprocess
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import pytest
import sqlalchemy as sa

from guardband.cli.embedded.valkey import server_program
from guardband.cli.serve import _migrate
from guardband.store.audit import Caller
from guardband.store.database import open_database
from guardband.store.keys import SCOPES, create_key
from tests.jobs.test_outside_services import valkey
from tests.support.jobs import QUEUED, SHORT, short
from tests.support.machines import Machine, Postgres, small_disk
from tests.support.processes import Daemon, environment, eventually, free_port
from tests.support.service import Api, Service
from tests.support.studies import example, result_of

SIMULATION = example("monte-carlo", trials=4_000_000, seed=3)


def sql(database, statement):
    with database.begin() as connection:
        return connection.exec_driver_sql(statement).scalar()


def ended_once_and_verified(api, scenario):
    assert api.finished(scenario)["result"] == result_of("monte-carlo", SIMULATION)
    events = api.get("/v1/audit", params={"subject_id": scenario["id"]}).json()["items"]
    assert [event["action"] for event in events] == ["scenario.queued", "scenario.succeeded"]
    assert api.get("/v1/audit/verify").json()["valid"]


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """A primary on a small disk, and a synchronous standby, which the service's URL names first."""
    folder, broker_port = tmp_path_factory.mktemp("pair"), free_port()
    with ExitStack() as stack:
        is_small = stack.enter_context(small_disk(folder / "disk", 96))
        primary = Postgres(stack, folder / "disk", free_port())
        standby = Postgres(stack, folder / "standby", free_port(), standby_of=primary)
        addresses = [f"127.0.0.1:{server.port}" for server in (standby, primary)]
        primary.start(synchronous_standby_names="*")
        standby.start(primary_conninfo=primary.url_at(addresses[1]))
        stack.enter_context(valkey(folder, broker_port, "--port", broker_port))
        urls = {"database_url": primary.url_at(*addresses), "broker_url": f"redis://127.0.0.1:{broker_port}/0"}
        _migrate(urls["database_url"])
        env = environment(lease_seconds=2, **urls)
        stack.callback((daemon := Daemon(["serve", "--port", 0, "--workers", 1], folder / "serve.log", env)).stop)
        daemon.wait_for("  Keys ")
        service, second = Service(daemon, env, **urls), open_database(primary.url_at(addresses[0]))
        stack.callback(service.database.dispose)
        stack.callback(second.dispose)
        yield SimpleNamespace(service=service, primary=primary, standby=second, disk=is_small and folder / "disk")


def test_a_full_disk_gets_503_and_loses_nothing(pair):
    if not pair.disk:
        pytest.skip("a tmpfs cannot be mounted here")
    api = pair.service.new_api()
    stored = [short(api)["id"]]
    try:
        with (pair.disk / "filler").open("wb", buffering=0) as filler, pytest.raises(OSError, match="space") as raised:
            [filler.write(bytes(2**20)) for _ in range(97)]
        assert raised.value.errno == errno.ENOSPC
        for _ in range(50):  # a few may fit in pages that are there already
            if (answer := api.submit(SHORT, example(SHORT))).status_code != 201:
                break
            stored.append(answer.json()["id"])
        assert (answer.status_code, "retry-after" in answer.headers) == (503, True)
        eventually(lambda: api.get("/readyz").json()["database"] == "full", every=0.3)
        assert api.get("/readyz").status_code == 503
        assert api.get(f"/v1/scenarios/{stored[0]}").status_code == 200
    finally:
        (pair.disk / "filler").unlink()
    assert api.get("/readyz").status_code == 200
    stored.append(api.study(QUEUED, example(QUEUED))["id"])
    assert {item["id"] for item in api.get("/v1/scenarios", params={"limit": 99}).json()["items"]} == set(stored)
    assert api.get("/v1/audit/verify").json()["valid"]


def test_a_step_that_outlives_the_loss_of_its_beginning_queues_the_next(pair):
    """Beginning a step queues the next one, in a commit that does not wait for the disk or the standby."""
    api = pair.service.new_api()
    scenario = api.submit("monte-carlo", SIMULATION).json()

    def lose_the_next():
        with pair.service.database.begin() as connection:
            connection.exec_driver_sql("SELECT FROM jobs FOR UPDATE")
            losing = """DELETE FROM steps WHERE holder IS NULL AND summary IS NULL AND index - 1 IN (
                SELECT index FROM steps WHERE holder IS NOT NULL AND summary IS NULL)"""
            return connection.exec_driver_sql(losing).rowcount

    eventually(lose_the_next, every=0.005)
    ended_once_and_verified(api, scenario)


def test_a_job_outlives_a_failover_and_no_process_restarts(pair):
    api, processes = pair.service.new_api(), pair.service.daemon.descendants()
    before, scenario = short(api), api.submit("monte-carlo", SIMULATION).json()
    eventually(lambda: sql(pair.service.database, "SELECT folded FROM jobs"), every=0.01)
    pair.primary.crash()
    assert api.submit(SHORT, example(SHORT)).status_code == 503
    assert api.get("/readyz").status_code == 503
    assert sql(pair.standby, "SELECT count(*) FROM jobs") == 1
    assert sql(pair.standby, "SELECT pg_promote()")
    assert api.get(before["links"]["self"]).json() == before
    ended_once_and_verified(api, scenario)
    assert pair.service.daemon.descendants() == processes


@pytest.fixture
def network(tmp_path):
    """The servers at a hub. Cables 1 and 2 lead to API processes, and 3 and 4 to workers."""
    with ExitStack() as stack:
        hub, *machines = (stack.enter_context(Machine()) for _ in range(5))
        for number, machine in enumerate(machines, 1):
            hub.plug_in(machine, number)
        postgres = Postgres(stack, tmp_path / "servers", 5432)
        postgres.admit("10.77.0.0/16")
        hub.do(postgres.start, "*")
        command = [server_program(), "--requirepass", "sesame", "--save", ""]
        broker = stack.enter_context(hub.do(subprocess.Popen, command, cwd=tmp_path, stdout=subprocess.DEVNULL))
        stack.callback(broker.kill)
        _migrate(postgres.url)
        daemons = []
        for number, machine in enumerate(machines, 1):
            database_url = postgres.url_at(f"10.77.{number}.1") + "?tcp_user_timeout=2000&keepalives_idle=1"
            broker_url = f"redis://:sesame@10.77.{number}.1"
            env = environment(database_url=database_url, broker_url=broker_url, lease_seconds=2)
            arguments = ["serve", "--host", f"10.77.{number}.2"] if number <= 2 else ["worker"]
            daemons.append(daemon := machine.do(Daemon, arguments, tmp_path / f"{number}.log", env))
            stack.callback(daemon.stop)
        for daemon in daemons:
            daemon.wait_for("Guardband ")
        stack.callback((database := open_database(postgres.url)).dispose)
        yield SimpleNamespace(hub=hub, first_machine=machines[0], database=database)


@pytest.mark.drill
def test_nothing_is_lost_when_a_worker_and_an_api_process_are_cut_off_mid_job(network):
    hub, database = network.hub, network.database
    with database.begin() as connection:
        _, key = create_key(connection, Caller("a", "tests"), "tests", SCOPES)
    first, second = (Api(f"http://10.77.{number}.2:8000", key) for number in (1, 2))
    scenario = hub.do(first.submit, "monte-carlo", SIMULATION, idempotency_key="k").json()
    blocked = "SELECT count(DISTINCT client_addr) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
    with database.connect() as locking:

        def are_both_at_the_lock():
            locking.rollback()
            assert locking.execute(sa.text("SELECT 1 FROM jobs FOR UPDATE")).first(), "the job ended too soon"
            with suppress(AssertionError):
                return eventually(lambda: sql(database, blocked) == 2, seconds=5)

        eventually(lambda: sql(database, "SELECT chunks FROM jobs"), every=0.01)
        eventually(are_both_at_the_lock)
        # The worst moment: the worker will be given the job's lock, and can never let go of it.
        for cable in ("wire1", "wire3"):
            hub.ip(f"link set {cable} down")
    assert hub.do(second.submit, "monte-carlo", SIMULATION, idempotency_key="k").json()["id"] == scenario["id"]
    hub.do(second.finished, scenario)
    with Api(first.base_url) as from_its_own_machine:
        assert network.first_machine.do(from_its_own_machine.get, "/readyz").status_code == 503

    for cable in ("wire1", "wire3"):
        hub.ip(f"link set {cable} up")
    eventually(lambda: hub.do(second.get, "/readyz").json()["workers"] == 2)
    with Api(first.base_url, key) as again:
        eventually(lambda: hub.do(again.get, "/readyz").json()["status"] == "ready")
        hub.do(ended_once_and_verified, again, scenario)
