import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from guardband.client import ConflictError, ImportFailedError, InvalidRequestError, NotFoundError
from guardband.core.errors import InputError, SetupError
from tests.support.links import link
from tests.support.mobile_systems import system
from tests.support.stations import assignment_request, check_request, station

LICENCES = [station("04/17 a?#%", 500, 450), link("link", channel=1), system("..", 900), {"id": "bare"}]


def ids_of(versions):
    return [version["station"]["id"] for version in versions]


def test_the_register_holds_every_kind_under_any_id(client):
    client.register.add(LICENCES[0])
    with pytest.raises(ConflictError):
        client.register.add(LICENCES[0])
    assert client.register.upsert(iter(LICENCES)) == {"revision": 2, "created": 3, "updated": 0, "unchanged": 1}
    names = [each["id"] for each in LICENCES]
    assert sorted(ids_of(client.register.search(limit=3))) == sorted(names)
    assert ids_of(client.register.search(type="link")) == ["link"]
    assert len(json.loads(client.register.export("geojson"))["features"]) == 4
    for name in names:
        assert ids_of([client.register.get(name), client.register.retire(name)]) == [name, name]
        assert [each["retired"] for each in client.register.versions(name)] == [True, False]
    with pytest.raises(NotFoundError):
        client.register.get("nobody")


def test_a_change_made_from_a_stale_version_changes_nothing(client):
    renamed = lambda name: [{"id": "a/1", "name": name}, {"id": name}]  # noqa: E731
    client.register.upsert(renamed("first"), if_versions={"a/1": 0})
    for seen in {"a/1": 0}, {"a/1": 2}, {"a/1": 1, "nobody": 1}:
        with pytest.raises(ConflictError, match="Nothing was changed"):
            client.register.upsert(renamed("lost"), if_versions=seen)

    def edit(name):
        with suppress(ConflictError):
            client.register.upsert(renamed(name), if_versions={"a/1": 1})
            return name

    with ThreadPoolExecutor(4) as pool:
        [winner] = filter(None, pool.map(edit, "wxyz"))
    with pytest.raises(ConflictError, match="version 2, not 1"):
        client.register.retire("a/1", if_version=1)
    assert ids_of(client.register.search()) == ["a/1", "first", winner]
    assert client.register.retire("a/1", if_version=2)["station"]["name"] == winner

    rules = {"bands_mhz": [[450, 460]], "propagation": {"type": "free_space"}}
    client.policies.save("p", rules, if_version=0)
    client.policies.save("p", rules | {"required": True}, if_version=1)
    for seen in 0, 1, 3:
        with pytest.raises(ConflictError):
            client.policies.save("p", rules, if_version=seen)
        with pytest.raises(ConflictError):
            client.policies.withdraw("p", if_version=seen)
    assert client.policies.withdraw("p", if_version=2)["version"] == 3


def test_an_export_imports_again_from_a_path_or_from_bytes(client, tmp_path):
    client.register.upsert(LICENCES[:3])
    (file := tmp_path / "all.csv").write_bytes(client.register.export())
    assert client.imports.run(file)["unchanged"] == 3
    assert client.imports.run(str(file), dry_run=True)["rows_read"] == 3
    with pytest.raises(InvalidRequestError):
        client.imports.run(b"id,latitude_deg,longitude_deg\na,95,0\n")
    assert [each["status"] for each in client.imports.search()][-1] == "succeeded"


def test_a_queued_import_that_fails_is_never_taken_for_done(api, client):
    bad = b"id,latitude_deg,longitude_deg\na,95,0\n"
    queued = api.post("/v1/station-imports", content=bad, headers={"Prefer": "respond-async"}).json()
    with pytest.raises(ImportFailedError) as failed:
        client.imports.wait(queued["id"])
    assert failed.value.report["problems"][0]["row"] == 2


def test_a_channel_is_reserved_once(client):
    first, second = (client.run("station-check", check_request(station(name, 0, 450))) for name in "ab")
    held = client.reservations.reserve(first.id, reference="L-1")
    with pytest.raises(ConflictError, match=r"interfer.* a "):
        client.reservations.reserve(second.id)
    assert client.reservations.release(held["id"])["status"] == "released"
    client.reservations.confirm(client.reservations.reserve(second.id)["id"])
    assert ids_of(client.register.search()) == ["b"]
    assert list(client.reservations.search(reference="L-1")) == [client.reservations.get(held["id"])]


def test_the_register_s_commands(command, tmp_path):
    named = LICENCES[0] | {"name": "two\tcells\x1b[2J"}
    assert json.loads(command("register", "add", "-", input=json.dumps([named, *LICENCES[1:]])))["created"] == 4
    rows = [line.split("\t") for line in command("register", "search", "complete=true").splitlines()]
    assert {(row[0], row[1], row[7], row[9]) for row in rows[1:]} == {
        (named["id"], "station", "450", "two cells [2J"),
        ("link", "link", "17727.5", ""),
        ("..", "mobile_system", "453", ""),
    }
    command("register", "export", tmp_path / "links.geojson", "type=link")
    assert len(json.loads((tmp_path / "links.geojson").read_text())["features"]) == 1
    command("register", "retire", "link")
    assert json.loads(command("register", "show", "link"))["retired"]
    versions = command("register", "versions", "link", "--json").splitlines()
    assert [json.loads(line)["version"] for line in versions] == [2, 1]
    for condition in "low_mhz", "lo_mhz=3":
        with pytest.raises(InputError, match=condition[:6]):
            command("register", "search", condition)


def test_the_reservation_s_commands(client, command):
    scenario = client.run("frequency-assignment", assignment_request(station("new")))
    held = json.loads(command("reservations", "reserve", scenario.id, "--frequency-mhz", 450.025))
    assert held["grants"][0]["station"]["transmitter"]["frequency_mhz"] == 450.025
    assert command("reservations", "list", "--status", "reserved").splitlines()[1].endswith("\tnew")
    command("reservations", "confirm", held["id"])
    assert json.loads(command("reservations", "show", held["id"]))["status"] == "confirmed"
    with pytest.raises(SetupError, match="is confirmed"):
        command("reservations", "release", held["id"])


def test_the_changes_since_a_revision(client, command):
    client.register.upsert(LICENCES[1:3])
    client.register.retire("link")
    assert [(each["revision"], each["id"]) for each in client.register.changes()] == [
        (1, ".."),
        (1, "link"),
        (2, "link"),
    ]
    [_, row] = command("register", "changes", "--after-revision", 1).splitlines()
    assert row.split("\t")[:5] == ["link", "link", "2", "2", "retired"]
