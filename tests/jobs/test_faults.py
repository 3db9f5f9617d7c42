"""The short form of `python -m benchmarks.faults`, and the faults that it does not cover."""

import pytest
import sqlalchemy as sa

from benchmarks.faults import run_drill
from guardband.jobs.runner import MAX_ATTEMPTS
from tests.support.jobs import QUEUED
from tests.support.processes import eventually
from tests.support.service import embedded_service
from tests.support.studies import example, result_of


@pytest.mark.drill
def test_every_acknowledged_scenario_ends_once_whatever_is_killed(tmp_path):
    figures = run_drill(tmp_path, 70, lease_seconds=2)
    assert "postgres down: seconds to answer 503" in figures


@pytest.fixture(scope="module")
def fragile(tmp_path_factory):
    with embedded_service(tmp_path_factory.mktemp("fragile"), workers=1, lease_seconds=1) as service:
        yield service


def sql(service, statement, **values):
    with service.database.begin() as connection:
        return connection.execute(sa.text(statement), values).scalar()


def frozen_in_a_step(service):
    """The one worker, stopped while it holds a step and no lock."""
    [worker] = eventually(lambda: service.daemon.children("worker"))

    def is_caught():
        worker.suspend()
        held = "SELECT 1 FROM steps JOIN jobs USING (scenario_id) WHERE leased_until > now() FOR UPDATE SKIP LOCKED"
        return sql(service, held) or worker.resume()

    eventually(is_caught)
    return worker


def test_a_job_that_keeps_killing_its_worker_fails_and_others_go_on(fragile):
    api = fragile.new_api()
    scenario = api.submit("monte-carlo", example("monte-carlo", trials=10**9)).json()
    worker = frozen_in_a_step(fragile)
    # As if it had happened this often already: each real death costs a worker's start-up.
    sql(fragile, "UPDATE steps SET attempts = :before WHERE holder IS NOT NULL RETURNING 1", before=MAX_ATTEMPTS)
    worker.kill()
    assert api.finished(scenario)["error"]["code"] == "worker_lost"
    assert api.study(QUEUED, example(QUEUED))


def test_a_job_begun_by_another_version_starts_again(fragile):
    api, request = fragile.new_api(), example("monte-carlo", trials=3_000_000, seed=5)
    scenario = api.submit("monte-carlo", request).json()
    eventually(lambda: sql(fragile, "SELECT folded FROM jobs"), every=0.01)
    worker = frozen_in_a_step(fragile)
    sql(fragile, "UPDATE jobs SET software_version = '0.0.1', state = 'of another layout' RETURNING 1")
    worker.kill()
    assert api.finished(scenario)["result"] == result_of("monte-carlo", request)
