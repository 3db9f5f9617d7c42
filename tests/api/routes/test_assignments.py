"""`/v1/assignments`, on the real service."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import combinations

import pytest

from guardband.core.errors import ConflictError
from guardband.jobs.backend import Backend
from guardband.register.assignment_resource import AssignmentRequest
from guardband.register.reserving import reserve
from guardband.settings import Settings
from guardband.store.audit import Caller
from tests.support.stations import assignment_request, check_request, margin_at, station
from tests.support.studies import example


def studied(api, candidate, **fields):
    return api.study("frequency-assignment", assignment_request(candidate, **fields))


def try_reserving(api, scenario, **fields):
    return api.post("/v1/assignments", json={"scenario_id": scenario["id"], **fields})


def reserved(api, scenario, **fields):
    response = try_reserving(api, scenario, **fields)
    assert response.status_code == 201, response.text
    return response.json()


def frequencies(assignment):
    return [grant["station"]["transmitter"]["frequency_mhz"] for grant in assignment["grants"]]


def register(api, *stations):
    assert api.post("/v1/stations/bulk", json={"stations": stations}).status_code == 200


def listed(api, **query):
    return [item["id"] for item in api.get("/v1/assignments", params=query).json()["items"]]


def test_a_reservation_holds_its_channel_and_becomes_a_station(api):
    register(api, station("old", 100, 450))
    assignment = reserved(api, studied(api, station("new"), reference="case 7"))
    [grant] = assignment["grants"]
    assert (assignment["status"], assignment["reference"], frequencies(assignment)) == ("reserved", "case 7", [450])
    assert grant["margin_db"] == pytest.approx(margin_at(100))
    assert api.get(assignment["links"]["self"]).json() == assignment
    replay = api.post(f"/v1/scenarios/{grant['check_scenario_id']}/replay", headers={"Prefer": "wait=60"}).json()
    assert replay["comparison"]["verdict"] == "identical"

    rival = studied(api, station("rival", 1))["result"]
    assert (rival["recommended_mhz"], rival["search"]["reserved_ids"]) == (450.025, ["new"])
    assert api.get("/v1/stations/new").status_code == 404

    confirmed = api.post(assignment["links"]["confirm"]).json()
    assert (confirmed["status"], confirmed["confirmed_revision"]) == ("confirmed", 2)
    assert api.post(assignment["links"]["confirm"]).json() == confirmed
    assert api.get("/v1/stations/new").json()["station"] == grant["station"]
    assert api.post(assignment["links"]["release"]).status_code == 409
    rival = studied(api, station("rival", 1))["result"]
    assert (rival["channels"][0]["conflict_count"], rival["search"]["reserved_ids"]) == (2, [])
    assert api.get("/v1/audit/verify").json()["findings"] == []


def test_release_and_expiry_free_the_channel(api):
    first, second, third = (studied(api, station(name, 1 + index)) for index, name in enumerate("abc"))
    released = reserved(api, first)
    refusal = try_reserving(api, second)
    assert refusal.status_code == 409
    assert " a (margin" in refusal.json()["detail"]
    assert [api.post(released["links"]["release"]).json()["status"] for _ in range(2)] == ["released"] * 2

    expired = reserved(api, second, expires_in_seconds=1)
    time.sleep(1.05)
    live = reserved(api, third)
    assert [api.post(each["links"]["confirm"]).status_code for each in (released, expired)] == [409, 409]
    assert api.post(expired["links"]["release"]).json()["status"] == "expired"
    for status, each in {"released": released, "expired": expired, "reserved": live}.items():
        assert listed(api, status=status) == [each["id"]]
    page = api.get("/v1/assignments", params={"limit": 2}).json()
    assert listed(api, cursor=page["next_cursor"]) == [released["id"]]


def all_at_once(attempt, applicants):
    start = threading.Barrier(len(applicants))

    def run(applicant):
        start.wait()
        return attempt(applicant)

    with ThreadPoolExecutor(len(applicants)) as pool:
        return list(pool.map(run, applicants))


def test_of_20_racing_applicants_for_one_channel_one_wins(api):
    scenarios = [studied(api, station(f"s{index}", index / 4)) for index in range(20)]
    statuses = all_at_once(lambda scenario: try_reserving(api, scenario).status_code, scenarios)
    assert sorted(statuses) == [201] + [409] * 19
    assert len(listed(api)) == 1


def test_racers_on_separate_connections_win_only_channels_that_do_not_conflict(api, service):
    """As from 20 API processes: nothing but the database keeps them apart."""
    places_km = [20 * index for index in range(20)]  # a conflict reaches 84 km
    scenarios = [studied(api, station(str(km), km)) for km in places_km]
    settings = Settings(database_url=service.database_url, broker_url=service.broker_url, database_connections=20)
    backend, caller = Backend.open(settings), Caller(api.organisation, "tests")

    def attempt(scenario):
        with suppress(ConflictError):
            return reserve(backend, caller, AssignmentRequest(scenario_id=scenario["id"]), None)

    try:
        winners = [km for km, won in zip(places_km, all_at_once(attempt, scenarios), strict=True) if won]
    finally:
        backend.close()
    assert all(margin_at(abs(one - other)) >= 0 for one, other in combinations(winners, 2))
    assert all(any(km == winner or margin_at(abs(km - winner)) < 0 for winner in winners) for km in places_km)


def test_sharing_an_id_is_no_way_round_the_check(api):
    one, other = studied(api, station("same")), studied(api, station("same", 1))
    assignment = reserved(api, one)
    assert try_reserving(api, other).status_code == 409
    api.post(assignment["links"]["confirm"])
    assert try_reserving(api, other).status_code == 409
    assert try_reserving(api, studied(api, station(None, 500)), station_id="same").status_code == 409


def test_a_change_to_a_station_keeps_the_old_channel_until_it_is_confirmed(api):
    register(api, station("a", 0, 450.05))
    assignment = reserved(api, studied(api, station("a")))
    assert assignment["grants"][0]["replaces_version"] == 1

    def free():
        return [channel["available"] for channel in studied(api, station("b", 1))["result"]["channels"]]

    assert free() == [False, True, False, True]
    api.post(assignment["links"]["confirm"])
    assert free() == [False, True, True, True]


@pytest.mark.parametrize(("newcomer", "status"), [(("x", 1, 450), 409), (("a", 900, 460), 409), (("x", 1, 460), 200)])
def test_confirming_heeds_what_was_registered_meanwhile(api, newcomer, status):
    assignment = reserved(api, studied(api, station("a")))
    register(api, station(*newcomer))
    assert api.post(assignment["links"]["confirm"]).status_code == status


def test_a_plan_is_reserved_whole_or_not_at_all(api):
    plan = studied(api, [station("a"), station("b", 1)])
    blocker = reserved(api, api.study("station-check", check_request(station(None, 2, 450.025))))
    assert blocker["grants"][0]["station"]["id"] == blocker["id"]
    assert try_reserving(api, plan).status_code == 409
    assert listed(api) == [blocker["id"]]
    api.post(blocker["links"]["release"])
    assignment = reserved(api, plan)
    assert frequencies(assignment) == [450, 450.025]
    api.post(assignment["links"]["confirm"])
    assert [item["revision"] for item in api.get("/v1/stations").json()["items"]] == [1, 1]


def test_neighbours_sent_with_the_study_count_beside_the_register(api):
    scenario = studied(api, station("a"), existing=[station("sent", 1, 450)])
    register(api, station("stored", 1, 450.025))
    assert [try_reserving(api, scenario, frequency_mhz=mhz).status_code for mhz in (450, 450.025)] == [409, 409]
    assert frequencies(reserved(api, scenario, frequency_mhz=450.05)) == [450.05]


def test_a_retry_with_its_key_returns_the_first_assignment(api):
    body, headers = {"scenario_id": studied(api, station("a"))["id"]}, {"Idempotency-Key": "k"}
    first, again = (api.post("/v1/assignments", json=body, headers=headers) for _ in range(2))
    assert (again.json(), again.headers["Idempotent-Replayed"]) == (first.json(), "true")
    assert api.post("/v1/assignments", json=body | {"reference": "x"}, headers=headers).status_code == 422


def test_refusals_name_their_cause(api, service):
    scenario = studied(api, station("a"))
    other_kind = api.study("land-mobile-probability", example("land-mobile-probability"))
    for asked, changes, field in [
        (scenario, {"frequency_mhz": 450.01}, "frequency_mhz"),
        (scenario, {"station_id": "b"}, "station_id"),
        (other_kind, {}, "scenario_id"),
    ]:
        assert try_reserving(api, asked, **changes).json()["errors"][0]["field"] == field
    full = studied(api, station("a"), existing=[station("b", 1, 450)], count=1)
    assert "found no channel" in try_reserving(api, full).json()["detail"]

    links = reserved(api, scenario)["links"]
    with service.new_api() as other:
        assert try_reserving(other, scenario).status_code == 422
        answers = other.get(links["self"]), other.post(links["confirm"]), other.post(links["release"])
        assert ([answer.status_code for answer in answers], listed(other)) == ([404] * 3, [])
        assert studied(other, station("z"))["result"]["recommended_mhz"] == 450


def test_an_inline_copy_does_not_hide_the_registers_own_version(api):
    register(api, copy := station("a", 1, 451))
    stale, in_time = (studied(api, station(name), existing=[copy], count=1) for name in ("b", "c"))
    assignment = reserved(api, in_time)
    register(api, station("a", 1, 450))
    assert api.post(assignment["links"]["confirm"]).status_code == 409
    api.post(assignment["links"]["release"])
    refusal = try_reserving(api, stale)
    assert (refusal.status_code, " a (margin -77" in refusal.json()["detail"]) == (409, True)


def test_a_confirmed_move_keeps_its_old_channel_until_it_begins(api):
    register(api, station("a", 1, 450))
    move = studied(api, station("a", 1, valid_from="2041-01-01"), channels={"frequencies_mhz": [451]})
    assert api.post(reserved(api, move)["links"]["confirm"]).status_code == 200
    for first_day, channel_mhz, in_use_mhz in (("2040-12-31", 450.025, 450), ("2041-01-01", 450, 451)):
        assert studied(api, station("b", valid_from=first_day))["result"]["recommended_mhz"] == channel_mhz
        [item] = api.get("/v1/stations", params={"valid_on": first_day}).json()["items"]
        assert item["station"]["transmitter"]["frequency_mhz"] == in_use_mhz
    api.post("/v1/stations/a/retire")
    assert studied(api, station("b"))["result"]["recommended_mhz"] == 450


def test_a_cumulative_grant_is_held_against_the_grants_before_it(api):
    """Each has a margin of 1.2 dB alone. They lie beyond each other's reach, and none has a receiver."""
    register(api, station("victim", 0, 450, tx=None))
    senders = [station(f"t{turn}", 90, azimuth_deg=90 * turn, rx=None) for turn in range(3)]
    scenarios = [studied(api, each, count=1, aggregation="cumulative") for each in senders]
    first = reserved(api, scenarios[0])
    assert try_reserving(api, scenarios[1]).status_code == 409
    register(api, station("late", 90, 450, azimuth_deg=45, rx=None))
    assert api.post(first["links"]["confirm"]).status_code == 409


def _senders_of_nine_tenths():
    """Each just passes alone. `loud` is 21 dB over the limit, where 0.1 dB more is the whole limit again."""
    first, new = (station(name, 85.3, 450, azimuth_deg=turn, rx=None) for name, turn in [("first", 0), ("new", 180)])
    assert 0 < margin_at(85.3) < 1
    return station("victim", 0, 450, tx=None), first, new, station("loud", 25, 450, rx=None)


def test_a_station_that_is_only_sent_gives_a_cumulative_grant_no_room(api):
    victim, first, new, loud = _senders_of_nine_tenths()
    register(api, victim, first)
    scenario = api.study("station-check", check_request(new, [victim, first, loud], aggregation="cumulative"))
    assert scenario["result"]["compatible"]
    assert try_reserving(api, scenario).status_code == 409


def test_a_station_that_is_to_move_gives_a_cumulative_grant_no_room(api):
    victim, first, new, loud = _senders_of_nine_tenths()
    register(api, victim, first, loud)
    request = check_request(new, aggregation="cumulative")
    assert api.study("station-check", request)["result"]["compatible"]
    reserved(api, api.study("station-check", check_request(station("loud", 25, 460, rx=None))))
    assert not api.study("station-check", request)["result"]["compatible"]


def test_the_register_keeps_what_the_warnings_need(api):
    repeater = {"frequency_mhz": 456.5}
    register(api, station("next door", 0.2, 450.025), station("same pair", 2, 450, rx=repeater))
    scenario = api.study("station-check", check_request(station("new", 0, 450, rx=repeater)))
    assert {each["code"] for each in scenario["warnings"]} == {"no_coupling", "co_channel_transmitter"}
