"""`coverage` and `monte-carlo-stations` refer to what they take from the register."""

import json
from datetime import date, timedelta
from functools import partial

import pytest

from guardband.core.errors import InputError
from guardband.scenarios import taken_licences
from guardband.scenarios.drafting import calculate_now, draft_scenario, draft_stored
from guardband.scenarios.resolution import resolve
from guardband.store.audit import Caller
from guardband.studies.registry import STUDIES
from tests.register.test_neighbour_references import CROWD, bundled, reserve, stored_record
from tests.register.test_register_studies import checked, register
from tests.studies.coverage.test_coverage_map import request as coverage
from tests.support.links import link
from tests.support.pattern_files import planet
from tests.support.stations import FOURTH_POWER, station

INLINE = {"type": "tabulated", "gain_dbi": 3, "horizontal": [[at, -(at % 7) / 3] for at in range(360)]}
MASK = {"type": "mask", "points_khz_db": [[at, -at / 8] for at in range(300)]}
NAMES = ["stored", "again é\U0001f4e1", "inline", "plain", "hop"]
REQUESTS = {
    "coverage": coverage(cell_m=1500, registered_interferers={"within_khz": 2e7}),
    "monte-carlo-stations": {
        "victim_station": {"id": "victim"},
        "interfering_stations": {"ids": NAMES, "propagation": FOURTH_POWER},
        "trials": 20,
        "seed": 1,
    },
}


@pytest.fixture
def antenna(api):
    """A stored one, in a register that uses it twice, has long tables of its own, and mixes kinds of licence."""
    stored = {"type": "stored", "id": api.post("/v1/antennas", content=planet().encode()).json()["id"]}
    reserve(api, checked(api, station("held", 150, 450, tx={"antenna": INLINE})))
    radios = {"antenna": stored}, {"antenna": stored}, {"antenna": INLINE, "emission": MASK}, {}
    senders = [station(NAMES[at], 5 + at, 450, tx=radio | {"azimuth_deg": 40 * at}) for at, radio in enumerate(radios)]
    victim = station("victim", 1, 450, tx=None, rx={"antenna": stored, "azimuth_deg": 10})
    register(api, *senders, victim, link("hop", a=(3, 0), channel=1, antenna=INLINE), {"id": "blank"})
    return stored


def drafted(service, api, kind, document):
    resolver = partial(resolve, service.database, api.organisation)
    return draft_scenario(STUDIES[kind], document, Caller(api.organisation, "tests"), resolver)


@pytest.mark.parametrize("kind", REQUESTS)
def test_the_evidence_is_exact_and_no_table_is_copied(api, service, antenna, tmp_path, kind):
    if kind == "coverage":  # which cuts the present version short
        register(api, station("inline", 900, 450, valid_from=str(date.today() + timedelta(days=400))))
    as_in_memory = drafted(service, api, kind, REQUESTS[kind]).request.model_dump(mode="json")
    scenario = api.study(kind, REQUESTS[kind])
    record = stored_record(service, api, scenario["id"])
    assert record.resolved_input is None
    assert [word for word in ("horizontal", "points_khz_db") if f'"{word}":' in json.dumps(record.neighbours)] == []
    assert [use["name"] for use in scenario["provenance"]["data"]] == [antenna["id"]]

    register(api, station("stored", 2, 450))
    api.post("/v1/stations/plain/retire").raise_for_status()
    assert api.finished(api.post(scenario["links"]["replay"]).json())["comparison"]["verdict"] == "identical"
    resolved = bundled(api, scenario["id"], tmp_path / "bundle.zip")["resolved_input"]
    assert STUDIES[kind].input_type.model_validate(resolved).model_dump(mode="json") == as_in_memory
    assert scenario["verdict"][:20] in api.get(scenario["links"]["report"]).text
    assert api.get("/v1/audit/verify").json()["findings"] == []


@pytest.mark.usefixtures("antenna")
@pytest.mark.parametrize("kind", REQUESTS)
def test_a_long_resolved_input_is_left_to_a_worker_which_finds_the_same(api, service, monkeypatch, kind):
    at_once = calculate_now(drafted(service, api, kind, REQUESTS[kind]))
    monkeypatch.setattr(taken_licences, "BRIEF_BYTES", 10_000)
    left = drafted(service, api, kind, REQUESTS[kind]).record
    assert list(left.neighbours) == ["state"]
    register(api, station("plain", 2, 450))
    first = draft_stored(service.database, left)
    second = draft_stored(service.database, left.changed(neighbours=first.record.neighbours))
    for late in map(calculate_now, (first, second)):
        assert (late.provenance, late.neighbours) == (at_once.provenance, at_once.neighbours)


def test_among_many_licences_a_worker_searches_and_a_bad_request_is_still_refused_at_once(api, service):
    register(api, *CROWD)
    with pytest.raises(InputError, match="cell"):
        drafted(service, api, "coverage", coverage(cell_m=1, registered_interferers={"within_km": 300}))
    few = api.study("coverage", coverage(cell_m=1500, registered_interferers={"within_km": 200.25}))
    assert [each["id"] for each in few["result"]["interferers"]] == ["n000", "n001", "n002"]
    many = api.finished(api.submit("coverage", coverage(registered_interferers={"within_km": 300})).json())
    assert (many["error"]["code"], many["error"]["errors"][0]["field"]) == ("invalid_input", "registered_interferers")


@pytest.mark.usefixtures("antenna")
def test_an_altered_licence_is_noticed(api, service):
    scenario = api.study("monte-carlo-stations", REQUESTS["monte-carlo-stations"])

    def replace(old, new):
        with service.database.begin() as connection:
            connection.exec_driver_sql(
                "SET LOCAL session_replication_role = replica; UPDATE station_versions "
                f"SET document = replace(document, '{old}', '{new}') WHERE organisation = '{api.organisation}'"
            )

    replace(":450.0,", ":451.0,")
    try:
        links = scenario["links"]
        assert api.post(links["replay"]).status_code == api.get(links["bundle"]).status_code == 409
    finally:  # other tests verify every organisation
        replace(":451.0,", ":450.0,")
