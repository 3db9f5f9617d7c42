"""Links in the register, through the running service."""

from tests.support.links import FREE_SPACE, PLAN, link, low_mhz
from tests.support.stations import place, station

AHEAD = link("ahead", (20, 90), (30, 90), channel=1, power_dbw=-35)


def register(api, *licences):
    api.post("/v1/stations/bulk", json={"stations": list(licences)}).raise_for_status()


def listed(api, **query):
    return [each["station"]["id"] for each in api.get("/v1/stations", params=query).json()["items"]]


def assigned(api, candidate):
    return api.study("frequency-assignment", {"candidate": candidate, "channels": PLAN, "propagation": FREE_SPACE})


def test_a_link_is_stored_found_versioned_and_retired_whole(api):
    register(api, station("uhf", 0, 450))
    assert api.post("/v1/stations", json=AHEAD | {"antenna": None}).json()["missing"] == ["a.antenna", "b.antenna"]
    register(api, AHEAD)
    assert api.get("/v1/stations/ahead").json()["version"] == 2
    assert (listed(api), listed(api, type="link"), listed(api, type="any")) == (["uhf"], ["ahead"], ["ahead", "uhf"])
    for distance_km, found in (20, ["ahead"]), (25, []), (30, ["ahead"]):
        assert listed(api, type="any", radius_km=1, **place(distance_km, 90)) == found
    api.post("/v1/stations/ahead/retire").raise_for_status()
    assert listed(api, type="link") == []


def test_a_link_is_assigned_reserved_and_confirmed(api):
    register(api, AHEAD, station("uhf", 0, 450), station("incomplete", 1, 150, tx={"power_dbw": None}))
    first, rival = (
        assigned(api, link(name, polarisation=None, power_dbw=-35, low_end="a")) for name in ("new", "rival")
    )
    assert (first["result"]["recommended_mhz"], first["result"]["recommended_polarisation"]) == (low_mhz(1), "vertical")
    assert (
        api.post("/v1/assignments", json={"scenario_id": first["id"], "polarisation": "horizontal"}).status_code == 409
    )
    reserved = api.post("/v1/assignments", json={"scenario_id": first["id"]}).json()
    assert api.post("/v1/assignments", json={"scenario_id": rival["id"]}).status_code == 409
    register(api, station("later", 50, 150))
    assert api.post(reserved["links"]["confirm"]).json()["status"] == "confirmed"
    stored = api.get("/v1/stations/new").json()["station"]
    assert (stored["polarisation"], stored["a"]["frequency_mhz"], stored["b"]["frequency_mhz"]) == (
        "vertical",
        17_727.5,
        18_737.5,
    )
    assert api.get(first["links"]["report"]).status_code == 200


def test_the_register_finds_the_far_end_of_a_link_on_the_site(api):
    register(api, link("high", (60, 0), (0, 0), channel=20, power_dbw=-80))
    scenario = api.study("station-check", {"candidate": link("new", channel=1), "propagation": FREE_SPACE})
    assert scenario["result"]["high_low_breach"] == "high"


def test_the_sum_is_taken_at_the_placed_end_of_a_link_whose_other_end_is_unplaced(api):
    """Each sender is 10 km from the open dish and 1.5 dB under its limit. Their own channels do not touch."""
    victim = link("victim", channel=1)
    register(api, victim | {"a": {"position": victim["a"]["position"]}, "b": {"frequency_mhz": low_mhz(1)}})
    radio = {"bandwidth_khz": 7000, "power_dbw": -31.8}
    first, new = (
        station(name, 10, low_mhz(1) + off, 90 * off, radio, None) for name, off in (("first", -7), ("new", 7))
    )
    asked = {"candidate": new, "propagation": FREE_SPACE, "aggregation": "cumulative"}
    assert api.study("station-check", asked)["result"]["compatible"]
    register(api, first)
    assert api.study("station-check", asked)["result"]["verdict"] == "fail"
