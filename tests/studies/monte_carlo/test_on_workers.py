"""A simulation's promises, on real processes."""

import json

import pytest
import sqlalchemy as sa

from guardband.store import tables
from tests.support.monte_carlo import fixed_link_among
from tests.support.processes import Daemon, environment, eventually, run_command
from tests.support.service import embedded_service

ENDLESS = fixed_link_among() | {"trials": 10**10}
SEVERAL_CHUNKS = fixed_link_among() | {"target_half_width": 3.5e-4}


@pytest.fixture(scope="module")
def lone_worker(tmp_path_factory):
    with embedded_service(tmp_path_factory.mktemp("simulations"), workers=1, lease_seconds=2) as service:
        yield service


@pytest.fixture
def api(lone_worker):
    with lone_worker.new_api() as client:
        yield client


def progress_past(api, scenario, trials):
    def progress():
        now = api.get(scenario["links"]["self"]).json()["progress"]
        return now and now["estimate"] and now["estimate"]["trials"] > trials and now

    return eventually(progress)


def test_a_huge_job_shows_its_estimate_lets_a_small_one_pass_and_can_be_cancelled(api, lone_worker):
    huge = api.submit("monte-carlo", ENDLESS).json()
    polled = progress_past(api, huge, 0)
    assert (
        polled["estimate"]["confidence_low"] < polled["estimate"]["probability"] < polled["estimate"]["confidence_high"]
    )
    assert polled["estimate"]["probability"] == pytest.approx(0.146, abs=0.004)

    heard = []
    with api.stream("GET", huge["links"]["events"]) as events:
        for line in events.iter_lines():
            if line.startswith("data:"):
                heard.append(json.loads(line.removeprefix("data:"))["progress"])
                if heard[-1]["estimate"]["trials"] > heard[0]["estimate"]["trials"]:
                    break
    assert heard[-1]["fraction"] > heard[0]["fraction"] > 0

    assert api.study("monte-carlo", ENDLESS | {"trials": 1000})["result"]["trials"] == 1000
    assert api.get(huge["links"]["self"]).json()["status"] == "running"
    assert api.post(huge["links"]["self"] + "/cancel").json()["status"] == "cancelled"
    with lone_worker.database.connect() as connection:
        assert connection.scalar(sa.select(sa.func.count()).select_from(tables.steps)) == 0


@pytest.mark.drill
def test_one_worker_four_workers_a_killed_worker_and_the_command_give_the_same_bits(api, lone_worker, tmp_path):
    alone = api.study("monte-carlo", SEVERAL_CHUNKS)["result"]
    assert alone["target_met"]

    (request := tmp_path / "request.json").write_text(json.dumps(SEVERAL_CHUNKS))
    assert json.loads(run_command("run", "monte-carlo", request).stdout)["result"] == alone

    def is_mid_chunk():
        with lone_worker.database.connect() as connection:
            return connection.scalar(
                sa.select(tables.steps.c["index"]).where(
                    tables.steps.c.holder.is_not(None), tables.steps.c["index"] > 6
                )
            )

    interrupted = api.submit("monte-carlo", SEVERAL_CHUNKS).json()
    (worker,) = lone_worker.daemon.children("worker")
    eventually(is_mid_chunk, every=0.005)
    worker.kill()
    assert api.get(interrupted["links"]["self"]).json()["status"] == "running"
    assert api.finished(interrupted)["result"] == alone

    env = environment(database_url=lone_worker.database_url, broker_url=lone_worker.broker_url, lease_seconds=2)
    others = Daemon(["worker", "--processes", 3], tmp_path / "workers.log", env)
    try:
        others.wait_for("is working")
        assert len(others.children("worker")) == 3
        assert api.study("monte-carlo", SEVERAL_CHUNKS)["result"] == alone
    finally:
        others.stop()
