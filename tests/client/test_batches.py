import json

import pytest

from guardband.client import BatchFailedError, StillOpenError
from tests.support.batches import check
from tests.support.stations import FOURTH_POWER, raster, station
from tests.support.studies import example

RIVALS = [check(station(name, km, 450)) | {"reference": name} for name, km in (("a", 0), ("b", 5))]


def test_a_batch_comes_back_whole_however_many_its_pages(client):
    fractions = []
    items = [*RIVALS, *[{}] * 1000]
    batch = client.batches.run(items, on_progress=lambda progress: fractions.append(progress.fraction))
    assert [item.index for item in batch.items] == list(range(1002))
    assert (batch.counts["pass"], batch.counts["error"], fractions[-1]) == (2, 1000, 1)
    assert client.get(batch.items[1].scenario_id).reference == "b"
    assert client.batches.csv(batch.id).count(b"\r\n") == 1003
    assert [each.id for each in client.batches.search(status="succeeded")] == [batch.id]


def test_a_batch_that_is_open_or_cancelled_is_never_taken_for_done(client):
    with pytest.raises(StillOpenError) as waited:
        client.batches.run(
            [{"kind": "monte-carlo", "input": example("monte-carlo", trials=10**9)}], timeout_seconds=0.1
        )
    assert client.batches.cancel(waited.value.id).counts["cancelled"] == 1
    with pytest.raises(BatchFailedError, match="cancelled"):
        client.batches.wait(waited.value.id)


def test_the_batch_s_commands(command, tmp_path):
    options = "--first-come-first-served", "--csv", tmp_path / "items.csv"
    printed = command("batches", "submit", "-", *options, input=json.dumps([*RIVALS, {}]), exit_code=2)
    assert [line.split("\t")[1:3] for line in printed.splitlines()[1:]] == [["a", "pass"], ["b", "fail"], ["", "error"]]
    assert len((tmp_path / "items.csv").read_text().splitlines()) == 4
    batch_id = command("batches", "submit", "-", "--no-wait", input=json.dumps({"items": RIVALS})).strip()
    assert json.loads(command("batches", "show", batch_id, "--wait", "--json"))["counts"]["pass"] == 2
    assert [line.split("\t")[-1] for line in command("batches", "list").splitlines()[1:]] == [
        "2 pass",
        "1 pass, 1 fail, 1 error",
    ]


def test_policies(client, command):
    rules = {"bands_mhz": [[449, 451]], "channels": raster(2), "propagation": FOURTH_POWER}
    command("policies", "save", "uhf", "-", input=json.dumps(rules))
    assert client.policies.save("uhf", rules | {"required": True})["version"] == 2
    assert command("policies", "list").splitlines()[1].split("\t")[:4] == ["uhf", "2", "required", "449 to 451"]
    assert not json.loads(command("policies", "show", "uhf", "--version", 1))["rules"]["required"]
    command("policies", "withdraw", "uhf")
    assert [line.split("\t")[2] for line in command("policies", "versions", "uhf").splitlines()[1:]] == [
        "withdrawn",
        "required",
        "optional",
    ]
    assert list(client.policies.search()) == []


def test_two_items_are_compared(client, command):
    first, second = (item.scenario_id for item in client.batches.run(RIVALS).items)
    comparison = json.loads(command("compare", first, second))
    assert comparison == client.compare(first, second)
    assert (comparison["first"]["reference"], comparison["second"]["reference"]) == ("a", "b")
    assert "candidate.position.longitude_deg" in json.dumps(comparison["input"])
