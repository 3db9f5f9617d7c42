"""`/v1/register/changes`, on the real service."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from guardband.licences.licence import licence_from
from guardband.register.stations import upsert_stations
from guardband.store.audit import Caller
from tests.support.links import link
from tests.support.mobile_systems import system
from tests.support.stations import station


def register(api, *licences):
    return api.post("/v1/stations/bulk", json={"stations": licences}).json()["revision"]


def page(api, **query):
    response = api.get("/v1/register/changes", params={name: value for name, value in query.items() if value})
    assert response.status_code == 200, response.text
    return response.json()


def follow(api, after_revision=0, limit=1000):
    pages = [page(api, after_revision=after_revision, limit=limit)]
    while cursor := pages[-1]["next_cursor"]:
        pages.append(page(api, after_revision=after_revision, limit=limit, cursor=cursor))
    return pages


def told(pages):
    return [(item["revision"], item["id"], item["change"]) for each in pages for item in each["items"]]


def test_every_kind_of_change_to_every_kind_of_licence_comes_in_order(api, service):
    assert page(api) == {"items": [], "revision": 0, "next_cursor": None}
    register(service.new_api(), station("a stranger's"))
    register(api, system("m"), link("Zürich/1", channel=1), {"id": "bare"})
    api.post("/v1/stations/m/retire")
    register(api, {"id": "bare"}, link("Zürich/1", channel=2), system("m"))
    imported = api.post(
        "/v1/station-imports", content=b"id,Frequency MHz\nb,450\na,451\n", headers={"Prefer": "wait=60"}
    )
    assert imported.json()["status"] == "succeeded"
    expected = [
        *((1, name, "created") for name in ("Zürich/1", "bare", "m")),
        (2, "m", "retired"),
        *((3, name, "updated") for name in ("Zürich/1", "m")),
        *((4, name, "created") for name in "ab"),
    ]
    for after in range(5):
        for limit in 1, 3, 1000:
            assert told(follow(api, after, limit)) == [each for each in expected if each[0] > after]
    assert [each["revision"] for each in follow(api, limit=1)] == [0, 0, 1, 2, 2, 3, 3, 4]
    item = page(api, after_revision=2)["items"][0]
    assert item == api.get("/v1/stations/Zürich/1").json() | {"id": "Zürich/1", "change": "updated"}


def test_a_follower_misses_nothing_while_others_write(api):
    def write(writer):
        names = [[f"{writer}-{turn}-{number}" for number in range(1 + (turn + writer) % 4)] for turn in range(8)]
        return [
            (revision, name, "created")
            for ids in names
            for revision in [register(api, *({"id": each} for each in ids))]
            for name in ids
        ]

    seen, after, is_last = [], 0, False
    with ThreadPoolExecutor(4) as pool:
        writers = [pool.submit(write, writer) for writer in range(4)]
        while not is_last:
            is_last = all(writer.done() for writer in writers)
            pages = follow(api, after, limit=3)
            seen, after = seen + told(pages), pages[-1]["revision"]
    assert seen == sorted(change for writer in writers for change in writer.result())
    assert after == 32


def test_a_write_that_began_first_and_commits_last_is_not_passed_over(api, service):
    def slow():
        yield licence_from({"id": "slow"})
        register(api, {"id": "quick"})

    with service.database.begin() as connection:
        upsert_stations(connection, Caller(api.organisation, "local"), slow())
        meanwhile = page(api)
    assert told([meanwhile]) == [(1, "quick", "created")]
    assert told(follow(api, meanwhile["revision"])) == [(2, "slow", "created")]


@pytest.mark.parametrize(("field", "value"), [("after_revision", 1), ("after_revision", -1), ("cursor", "AAAA")])
def test_a_place_that_the_register_never_had_is_refused(api, field, value):
    response = api.get("/v1/register/changes", params={field: value})
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, field)
