"""Whose work is taken next. The test is the one worker of a database of its own, so the order is certain."""

from contextlib import closing

import pytest
import sqlalchemy as sa

from guardband.cli.serve import _migrate
from guardband.jobs.backend import Backend
from guardband.jobs.turns import Turns
from guardband.scenarios.drafting import draft_scenario
from guardband.settings import Settings
from guardband.store import jobs, scenarios
from guardband.store.audit import Caller
from guardband.store.tables import steps
from guardband.studies.registry import find_study
from guardband.upkeep import QUEUES
from tests.support.jobs import QUEUED, SHORT, start_endless
from tests.support.processes import eventually
from tests.support.service import new_database
from tests.support.studies import example


@pytest.fixture
def backend(service):
    with new_database(service.database_url) as url:
        _migrate(url)
        with closing(Backend.open(Settings(database_url=url, broker_url=service.spare_broker_url))) as opened:
            yield opened


def queue(backend, organisation, count=1, in_bulk=False, kind=SHORT, **changes):
    caller, study = Caller(organisation, "tests"), find_study(kind)
    records = [draft_scenario(study, example(kind, **changes), caller).record for _ in range(count)]
    with backend.database.begin() as connection:
        scenarios.insert_scenarios(connection, records)
        jobs.create_jobs(connection, ids := [record.id for record in records], organisation, "r", in_bulk=in_bulk)
    return sorted(ids)


def finished_in_order(backend):
    with backend.database.connect() as connection:
        query = "SELECT id FROM scenarios WHERE status = 'succeeded' ORDER BY finished_at"
        return connection.exec_driver_sql(query).scalars().all()


def test_a_newcomer_goes_before_a_long_queue_and_a_single_job_before_its_organisations_bulk(backend):
    turns, bulk = Turns(backend, QUEUES), queue(backend, "a", 20, in_bulk=True)
    assert turns.take_one()
    single, other = queue(backend, "a"), queue(backend, "b")
    turns.work_while_any_waits()
    assert finished_in_order(backend) == bulk[:1] + other + single + bulk[1:]
    assert backend.broker.queue_length() == 1


def test_single_jobs_take_turns_but_those_in_bulk_finish_one_by_one(backend):
    turns = Turns(backend, QUEUES)
    for in_bulk in (False, True):
        large = queue(backend, "a", 1, in_bulk, "monte-carlo", trials=1000)
        small = queue(backend, "a", 1, in_bulk)
        turns.work_while_any_waits()
        assert finished_in_order(backend)[-2:] == (large + small if in_bulk else small + large)


def test_an_organisation_that_holds_a_worker_gives_way_to_one_that_holds_none(backend):
    turns, [held], _ = Turns(backend, QUEUES), queue(backend, "a"), queue(backend, "a")
    other = queue(backend, "b") + queue(backend, "b")
    with backend.database.begin() as connection:
        assert jobs.LEASES.take_next(connection, "a", 0, held, 60) == ((held, 0, jobs.PLANNING), 1)
    assert [turns.take_one(), turns.take_one(), turns.take_one(only_unserved=True)] == [True, True, False]
    assert finished_in_order(backend) == other


def test_a_job_is_served_while_another_organisation_holds_every_worker(service, api):
    endless = start_endless(api)
    of_it = steps.c.scenario_id == endless["id"]
    held = sa.select(sa.func.count()).where(of_it, steps.c.holder.is_not(None), steps.c.summary.is_(None))
    try:
        with service.database.connect() as connection:

            def are_both_stuck():
                """Behind this lock, as they would be in two long calculations."""
                connection.rollback()
                jobs.lock_job(connection, endless["id"])
                return connection.execute(held).scalar() == 2

            eventually(are_both_stuck)
            answer = service.new_api().submit(QUEUED, example(QUEUED), prefer="wait=30")
            assert answer.json()["status"] == "succeeded"
    finally:
        api.post(endless["links"]["cancel"])
