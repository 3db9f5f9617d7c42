"""Redis Sentinel really fails over, under a service that is at work."""

from contextlib import ExitStack, closing

import pytest
import redis

from guardband.cli.serve import _migrate
from tests.jobs.test_outages import SIMULATION, ended_once_and_verified
from tests.jobs.test_outside_services import valkey
from tests.support.jobs import QUEUED, short
from tests.support.processes import Daemon, environment, eventually, free_port
from tests.support.service import Service, new_database
from tests.support.studies import example, result_of

WATCHING = """
sentinel monitor main 127.0.0.1 {} 1
sentinel auth-pass main sesame
sentinel down-after-milliseconds main 1000
sentinel failover-timeout main 3000
"""


def client_of(stack, port, password):
    return stack.enter_context(closing(redis.Redis("127.0.0.1", port, password=password, decode_responses=True)))


def start_brokers(stack, folder):
    """The primary's process, a client of its replica, and the URL that leads to them through a sentinel."""
    first, second, third = (free_port() for _ in range(3))
    shared = ("--requirepass", "sesame", "--masterauth", "sesame", "--repl-diskless-sync-delay", 0)
    primary = stack.enter_context(valkey(folder, first, "--port", first, *shared))
    stack.enter_context(valkey(folder, second, "--port", second, *shared, "--replicaof", "127.0.0.1", first))
    replica = client_of(stack, second, "sesame")
    eventually(lambda: replica.info("replication")["master_link_status"] == "up")
    (folder / "sentinel.conf").write_text(WATCHING.format(first))
    stack.enter_context(valkey(folder, third, "sentinel.conf", "--sentinel", "--port", third, "--requirepass", "open"))
    sentinel = client_of(stack, third, "open")
    eventually(lambda: [each for each in sentinel.sentinel_slaves("main") if each["master-link-status"] == "ok"])
    return primary, replica, f"sentinel://:sesame@127.0.0.1:{third}/2?master_name=main&sentinel_password=open"


@pytest.mark.drill
def test_nothing_is_lost_and_work_resumes_when_the_brokers_primary_is_killed_mid_job(service, tmp_path):
    with ExitStack() as stack:
        primary, replica, broker_url = start_brokers(stack, tmp_path)
        urls = {"database_url": stack.enter_context(new_database(service.database_url)), "broker_url": broker_url}
        _migrate(urls["database_url"])
        env = environment(**urls)
        stack.callback((daemon := Daemon(["serve", "--port", 0, "--workers", 1], tmp_path / "serve.log", env)).stop)
        daemon.wait_for("  Keys ")
        stack.callback((failing := Service(daemon, env, **urls)).database.dispose)
        api, processes = failing.new_api(), daemon.descendants()
        running = api.submit("monte-carlo", SIMULATION).json()
        eventually(lambda: api.get(running["links"]["self"]).json()["status"] == "running", every=0.01)

        primary.kill()
        assert api.get("/readyz").json()["status"] == "degraded"
        meanwhile = api.submit(QUEUED, example(QUEUED))
        assert (meanwhile.status_code, short(api)["status"]) == (202, "succeeded")
        ended_once_and_verified(api, running)
        assert api.finished(meanwhile.json())["result"] == result_of(QUEUED, example(QUEUED))

        # The worker takes work without a wake-up only while it is busy. So wait until it listens to the new primary.
        eventually(lambda: "brpop" in [client["cmd"] for client in replica.client_list()])
        assert replica.info("replication")["role"] == "master"
        api.study(QUEUED, example(QUEUED))
        eventually(lambda: api.get("/readyz").json()["status"] == "ready")
        assert daemon.descendants() == processes
        assert "sesame" not in daemon.log
