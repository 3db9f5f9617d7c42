"""Default stations on one channel conflict within 84 km, by `margin_at`."""

import json

import numpy as np
import pytest

from tests.support.batches import assign, check, in_order, outcomes_of, run_batch
from tests.support.links import FREE_SPACE, PLAN, link, low_mhz
from tests.support.mobile_systems import system
from tests.support.plain_checker import conflicts
from tests.support.populated import spec_example
from tests.support.stations import FOURTH_POWER, margin_at, place, raster, station

NO_POWER = {"power_dbw": None}


def at(distance_km, frequency_mhz=450, name=None, **fields):
    return station(name, distance_km, frequency_mhz, **fields)


def assert_replays(api, item):
    replay = api.post(item["links"]["self"] + "/replay", headers={"Prefer": "wait=240"}).json()
    assert replay["comparison"]["verdict"] == "identical", replay


def test_only_what_may_be_granted_stands_in_the_way(api):
    items = [check(at(km)) for km in (0, 50, 100, 150)]
    assert outcomes_of(run_batch(api, items)["items"]) == ["pass"] * 4
    items = in_order(api, *items)
    assert [(each["outcome"], each["holds_place"], each["conflicts_with"]) for each in items] == [
        ("pass", True, []),
        ("fail", False, [0]),
        ("pass", True, []),
        ("fail", False, [2]),
    ]
    assert [each["margin_db"] for each in items[1:3]] == pytest.approx([margin_at(50), margin_at(100)], abs=0.01)
    api.post("/v1/stations", json=at(101, name="registered since"))
    for item in items:
        assert_replays(api, item)
    assert "item 2 of batch" in api.get(items[3]["links"]["report"]).text
    assert api.get(items[3]["links"]["self"] + "/bundle").status_code == 200
    answers = [api.post("/v1/assignments", json={"scenario_id": items[each]["scenario_id"]}) for each in (0, 2)]
    assert [each.status_code for each in answers] == [201, 409]
    assert api.get("/v1/audit/verify").json()["valid"]


@pytest.mark.parametrize("aggregation", ["single_entry", "aggregate", "cumulative"])
def test_it_grants_what_reserving_one_by_one_would(api, service, aggregation):
    rng = np.random.default_rng(5)

    def random_station(name):
        period = [{}, {}, {"valid_until": "2090-01-01"}, {"valid_from": "2090-01-02"}][rng.integers(4)]
        tx = {"power_dbw": float(rng.uniform(0, 15))}
        place = float(220 * rng.uniform() ** 0.5), 450 + 0.025 * int(rng.integers(2)), float(rng.uniform(0, 360))
        return station(name, *place, tx=tx, **period)

    registered, candidates = [random_station(f"r{n}") for n in range(3)], [random_station(f"c{n}") for n in range(16)]
    api.post("/v1/stations/bulk", json={"stations": registered})
    items = in_order(api, *(check(each, aggregation=aggregation) for each in candidates))
    granted = []
    for candidate, item in zip(candidates, items, strict=True):
        if item["outcome"] == "pass":
            assert conflicts(candidate, registered + granted, FOURTH_POWER, aggregation) == set()
            granted.append(candidate)
        assert api.post("/v1/assignments", json={"scenario_id": item["scenario_id"]}).is_success == (
            item["outcome"] == "pass"
        )
    assert len(granted) >= 4
    assert sum(bool(item["conflicts_with"]) for item in items) >= 3


def test_an_assignment_holds_its_recommended_channel(api):
    plan = [station("p", 3), station("q", 4)]
    items = in_order(api, assign(station(None)), check(at(1)), assign(plan), assign(station(None, 2)), assign(at(5)))
    assert outcomes_of(items) == ["pass", "fail", "pass", "pass", "fail"]
    assert [each["recommended_mhz"] for each in items] == [450, None, None, 450.075, None]
    assert items[4]["conflicts_with"] == [0, 2, 3]
    assert_replays(api, items[3])


def test_links_and_mobile_systems_hold_their_places(api):
    terms = {"propagation": FREE_SPACE}
    items = in_order(
        api,
        assign(link("first", polarisation=None), channels=PLAN, **terms),
        check(link("behind", (1, 90), (9, 90), channel=1), **terms),
        check(link("high", (0, 0), (10, 0), channel=-20), **terms),
        check(system("taxis")),
        check(system("couriers", 5)),
        check(station("mast", 20, 453, rx=None)),
    )
    assert items[0]["recommended_mhz"] == low_mhz(1)
    assert outcomes_of(items) == ["pass", "fail", "fail", "pass", "fail", "fail"]
    assert [each["conflicts_with"] for each in items] == [[], [0], [0], [], [3], [3]]
    assert_replays(api, items[2])


def test_an_undetermined_item_keeps_its_place(api):
    api.post("/v1/stations/bulk", json={"stations": [at(-100, name="vague", tx=NO_POWER)]})
    first, second = in_order(api, check(at(0)), check(at(10, rx=None)))
    assert (first["outcome"], first["holds_place"]) == ("undetermined", True)
    assert (second["outcome"], second["conflicts_with"]) == ("fail", [0])


def test_an_undetermined_assignment_may_yet_have_any_channel_that_is_in_doubt(api):
    vague = [at(-100, mhz, name=str(mhz), tx=NO_POWER) for mhz in (450, 450.025)]
    api.post("/v1/stations/bulk", json={"stations": vague})
    later = [check(at(10, mhz, rx=None)) for mhz in (450, 450.025, 150)]
    items = in_order(api, assign(station(None), count=2), *later)
    assert outcomes_of(items) == ["undetermined", "undetermined", "undetermined", "pass"]
    assert_replays(api, items[1])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (check(at(0), propagation={"type": "guess"}), "fail"),
        (check(at(0)) | {"kind": "station-chek"}, "fail"),
        (check(at(0, name="bad\x00id") | {"name": "\ud800"}), "fail"),
        (check(at(0, tx={"power_dbw": "ten"}, rx={"height_m": float("nan")})), "undetermined"),
        (check(at(0, tx={"antenna": {"type": "stored", "id": "0" * 32}}, rx=None)), "undetermined"),
        (check(at(0) | {"position": place(0) | {"latitude_deg": 95}}), "undetermined"),
        (check(at(0, tx={"emission_designator": "\ud800", "power_dbw": 10**400}, rx=None)), "undetermined"),
        (check(at(0) | {"transmitter": 7, "receiver": None}), "undetermined"),
        (assign(station(None), strategy="best"), "undetermined"),
        (assign(station(None), strategy="best", channels=raster(4, 150)), "pass"),
        (check(at(0, 150), propagation=None), "pass"),
        (check({"type": "ship"}), "pass"),
        (check({}), "pass"),
        ([], "pass"),
    ],
)
def test_a_refused_item_counts_as_far_as_it_can_be_read(api, first, second):
    body = json.dumps({"items": [first, check(at(5))], "first_come_first_served": True})
    refused, later = api.post("/v1/batches", content=body, headers={"Prefer": "wait=240"}).json()["items"]
    assert (refused["status"], later["outcome"]) == ("failed", second)
    assert "earlier_items_refused" in later["warning_codes"]


def test_a_link_or_a_system_whose_channel_is_unknown_leaves_its_band_in_doubt(api):
    terms = {"propagation": FREE_SPACE}
    items = in_order(
        api,
        assign(link("first", polarisation=None), channels=PLAN, strategy="best", **terms),
        assign(system("taxis"), channels=raster(4, 453, duplex_offset_mhz=6.5), strategy="best"),
        check(link("behind", (1, 90), (9, 90), channel=-7), **terms),
        check(station("mast", 20, 453.05, rx=None)),
    )
    assert outcomes_of(items) == ["failed", "failed", "undetermined", "undetermined"]
    assert [each["conflicts_with"] for each in items[2:]] == [[0], [1]]


def test_an_id_never_hides_an_earlier_item(api):
    api.post("/v1/stations", json=at(0, name="moving"))
    moved, again, on_old, on_new = in_order(
        api, check(at(0, 451, "moving")), check(at(100, 452, "moving")), check(at(5)), check(at(5, 451))
    )
    assert outcomes_of([moved, again, on_old, on_new]) == ["pass", "failed", "fail", "fail"]
    assert "Item 0" in again["error"]["message"]


def test_an_item_with_its_own_neighbours_has_the_earlier_items_too(api):
    given = [at(-300, name="moving")]
    items = in_order(
        api,
        check(at(0, name="moving"), given),
        check(at(5), given),
        check(at(100), []),
        check(at(200), given, aggregation="cumulative"),
    )
    assert outcomes_of(items) == ["pass", "fail", "pass", "failed"]
    assert (items[1]["conflicts_with"], items[2]["margin_db"]) == ([0], pytest.approx(margin_at(100), abs=0.01))
    assert_replays(api, items[1])


def test_items_may_name_a_policy_and_a_stored_antenna(api):
    rules = {"bands_mhz": [[449, 451]], "channels": raster(2), "propagation": FOURTH_POWER}
    assert api.put("/v1/policies/uhf", json=rules).is_success
    stored = {"type": "stored", "id": api.post("/v1/antennas", content=spec_example("/v1/antennas")).json()["id"]}
    candidates = [station(None, km, tx={"antenna": stored}) for km in (0, 1, 2)]
    items = in_order(
        api, *({"kind": "frequency-assignment", "input": {"candidate": each, "policy": "uhf"}} for each in candidates)
    )
    assert [each["recommended_mhz"] for each in items] == [450, 450.025, None]
    assert_replays(api, items[2])
    held = api.post("/v1/assignments", json={"scenario_id": items[1]["scenario_id"]}).json()
    assert held["grants"][0]["policy"] == {"name": "uhf", "version": 1}


def test_a_fault_does_not_shrink_what_a_refused_item_claims(api):
    misspelt = at(0, rx=None)
    misspelt["transmiter"] = misspelt.pop("transmitter")
    hop, far_hop = link("A", channel=1), link("B", (3, 270), (13, 90), channel=1)
    del far_hop["a"]["frequency_mhz"]
    for refused, later in (
        (check(misspelt), at(5, tx=None)),
        (check(at(0, tx=None, protection={"type": "radius", "radius_km": "100 km"})), at(90, rx=None)),
        (check(hop | {"b": hop["b"] | {"frequency_mhz": "18,737.5"}}), far_hop),
        (check(hop | {"type": "Link"}), far_hop),
        (assign(system("A", mhz=(None, None), radius_km=-32)), at(1)),
    ):
        first, second = outcomes_of(in_order(api, refused, check(later, propagation=FREE_SPACE)))
        assert (first, second in ("fail", "undetermined")) == ("failed", True), refused


SKIRTS = {"type": "mask", "points_khz_db": [[0, 0], [6.25, 0], [6.25, -30], [2000, -30]]}
BROKEN = {"type": "mask", "points_khz_db": "see annex"}
DISH = {"antenna": {"type": "f699", "gain_dbi": 40}, "azimuth_deg": 90}
SHORT_TERM = {"time_percent": 0.01, "criterion": {"type": "i_over_n", "threshold_db": -6}}
FLUX = {"type": "power_flux_density", "threshold_dbw_per_m2": -150, "reference_bandwidth_khz": 100}
LOUD = {"power_dbw": 30}


def sender(*where, **figures):
    return at(*where, tx=figures, rx=None)


def listener(*where, **figures):
    return at(*where, tx=None, rx=figures)


def renamed(document, old, new):
    return json.loads(json.dumps(document).replace(old, new))


def hop(end=(), **fields):
    given = link(None, channel=1, **fields)
    return given | {"a": given["a"] | dict(end)}


MEANINGS = {
    # What was meant, what was sent, and a later item that conflicts with what was meant.
    "emission": (sender(0, emission=SKIRTS), sender(0, emission=BROKEN), listener(2, 451)),
    "selectivity": (listener(0, selectivity=SKIRTS), listener(0, selectivity=BROKEN), sender(2, 451)),
    "blocking": (listener(0, blocking_level_dbw=-100), listener(0, blocking_level_dbw="-100"), sender(1, 150)),
    "unit": (listener(0, blocking_level_dbw=-100), listener(0, blocking_level_dbm=-70), sender(1, 150)),
    "kilowatts": (sender(0, **LOUD), renamed(sender(0, power_dbw=1), "power_dbw", "power_kw"), listener(200)),
    "stray": (sender(0, emission=SKIRTS), sender(0, mask=SKIRTS), listener(2, 451)),
    "misplaced": (sender(0, emission=SKIRTS), sender(0) | {"emission": SKIRTS}, listener(2, 451)),
    "noise": (listener(0, noise_figure_db=0), listener(0, noise_temperature_k=290), sender(100)),
    "width": (
        sender(0, bandwidth_khz=200),
        sender(0, bandwidth_khz=200, emission_designator="11K0F3E"),
        listener(9, 450.05),
    ),
    "tilt": (
        sender(0, **DISH, elevation_deg=45),
        sender(0, **DISH, elevation_deg="45"),
        listener(20, height_m=20_000, antenna={"type": "fixed", "gain_dbi": -45}),
    ),
    "dates": (
        at(0, valid_from="2080-01-01", valid_until="2081-01-01"),
        at(0, valid_from="2090-01-01", valid_until="2081-01-01"),
        at(5, valid_until="2085-01-01"),
    ),
    "two faults": (
        listener(0) | {"protection": {"radius_km": 100, "type": "radius"}},
        listener(0, frequency_mhz="450") | {"protection": {"radius_km": "100", "type": "radius"}},
        sender(150),
    ),
    "stray end": (at(0), at(0) | {"a": 1}, at(5)),
    "end's own": (hop(LOUD), hop({"power_dbw": "30"}), listener(30, low_mhz(1), bandwidth_khz=27_500)),
}


@pytest.mark.parametrize("fault", MEANINGS)
def test_a_refused_item_claims_what_its_faulty_figure_may_mean(api, fault):
    meant, sent, later = MEANINGS[fault]
    assert conflicts(later | {"id": "later"}, [meant | {"id": "meant"}], FOURTH_POWER)
    first, second = outcomes_of(in_order(api, check(sent), check(later)))
    assert (first, second in ("fail", "undetermined")) == ("failed", True)


def test_a_refused_link_keeps_its_short_term_criterion(api):
    terms = {"propagation": {"type": "p452", "time_percent": 50, "profile": {"type": "smooth"}}}
    rules = terms | {"bands_mhz": [[17_700, 19_700]], "short_term": SHORT_TERM}
    assert api.put("/v1/policies/ducts", json=rules).is_success
    later = check(sender(200, low_mhz(1) + 1010, power_dbw=-10, bandwidth_khz=27_500, antenna=DISH["antenna"]), **terms)
    under_policy = {"kind": "station-check", "input": {"candidate": hop(height_m="30"), "policy": "ducts"}}
    firsts = [check(hop(short_term=each), **terms) for each in (None, SHORT_TERM, SHORT_TERM | {"time_percent": 0})]
    assert [outcomes_of(in_order(api, each, later)) for each in (*firsts, under_policy)] == [
        ["pass", "pass"],
        ["pass", "fail"],
        ["failed", "undetermined"],
        ["failed", "undetermined"],
    ]


def test_a_fault_does_not_close_what_no_meaning_could_reach(api):
    noted = at(0) | {"licensee": "Harbour Pilots"}
    items = in_order(api, check(noted), check(at(5, 451)), check(sender(0, emission=BROKEN)), check(listener(3000)))
    assert outcomes_of(items) == ["failed", "pass", "failed", "pass"]


def test_a_refused_flux_limit_keeps_a_window_that_is_wider_than_its_receiver(api):
    firsts = [check(listener(0, criterion=FLUX | {"type": each})) for each in ("power_flux_density", "flux")]
    found = [outcomes_of(in_order(api, each, check(sender(9, 450.025)))) for each in firsts]
    assert found == [["pass", "fail"], ["failed", "undetermined"]]
