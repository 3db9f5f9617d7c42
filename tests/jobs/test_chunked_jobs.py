"""Long assignments and searches share the workers, and can be cancelled between their chunks."""

import pytest
import sqlalchemy as sa

from guardband.store.tables import jobs, steps
from tests.support.jobs import QUEUED
from tests.support.processes import eventually
from tests.support.stations import assignment_request, station
from tests.support.studies import example, result_of

NEIGHBOURS = [station(f"n{at}", 5 + at / 10, 450, at % 360) for at in range(500)]
VOLUME = {"type": "volume", "range_nm": 5, "flight_level": 10, "transmitter_roams": True}
PLAN = [station(f"new{at}", at / 10, protection=VOLUME) for at in range(60)]
LONG = {
    "frequency-assignment": assignment_request(PLAN, NEIGHBOURS, count=4),
    "gso-station": example("gso-station", satellites={"spacing_deg": 0.1, "inclination_deg": 5}, azimuth_step_deg=0.05),
}


def rows(service, table, scenario):
    with service.database.connect() as connection:
        return connection.execute(sa.select(table).where(table.c.scenario_id == scenario["id"])).all()


@pytest.mark.parametrize("kind", LONG)
def test_it_is_cancelled_between_chunks_and_its_workers_go_on(service, api, kind):
    workers, response = service.daemon.children("worker"), api.submit(kind, LONG[kind])
    assert response.status_code == 202, response.text
    scenario = response.json()
    [job] = eventually(lambda: [each for each in rows(service, jobs, scenario) if each.folded], every=0.02)
    assert job.folded < job.chunks
    assert 0 < job.fraction < 1

    assert api.post(scenario["links"]["self"] + "/cancel").json()["status"] == "cancelled"
    api.study(QUEUED, example(QUEUED))
    assert (rows(service, jobs, scenario), rows(service, steps, scenario)) == ([], [])
    assert (api.finished(scenario)["status"], api.finished(scenario)["result"]) == ("cancelled", None)
    events = api.get("/v1/audit", params={"subject_id": scenario["id"]}).json()["items"]
    assert [event["action"] for event in events] == ["scenario.queued", "scenario.cancelled"]
    assert service.daemon.children("worker") == workers


def test_a_search_that_the_workers_resume_gives_the_result_of_one_process(api):
    document = example("gso-station", satellites={"spacing_deg": 0.1}, azimuth_step_deg=0.2)
    assert api.study("gso-station", document)["result"] == result_of("gso-station", document)
