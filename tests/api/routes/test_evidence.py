"""Replays and bundles."""

import io
import json
import zipfile

import numpy as np
import pytest

from guardband.core.canonical import sha256_of
from guardband.core.errors import InputError
from guardband.scenarios.bundles import BundleAlteredError, verify_bundle
from guardband.scenarios.drafting import calculate_now, draft_scenario
from guardband.store.audit import Caller
from guardband.store.scenarios import insert_scenarios
from guardband.studies.registry import STUDIES
from tests.support.jobs import SHORT, short, start_endless
from tests.support.processes import run_command
from tests.support.service import embedded_service
from tests.support.studies import example

OVER_TERRAIN = {
    "frequency_mhz": 7500,
    "tx_height_m": 30,
    "rx_height_m": 25,
    "tx_position": {"latitude_deg": 10.2, "longitude_deg": 20.2},
    "rx_position": {"latitude_deg": 10.3, "longitude_deg": 20.4},
}


def replayed(api, scenario, prefer="wait=200"):
    response = api.post(scenario["links"]["replay"], headers={"Prefer": prefer})
    assert response.status_code == 201, response.text
    return response.json()


def test_a_simulation_replays_bit_for_bit_from_the_seed_that_it_drew(api):
    original = api.study(
        "monte-carlo", {name: value for name, value in example("monte-carlo", trials=20_000).items() if name != "seed"}
    )
    replay = replayed(api, original)
    assert (replay["replay_of"], replay["comparison"]["verdict"]) == (original["id"], "identical")
    assert (replay["result"], replay["provenance"]) == (original["result"], original["provenance"])
    assert api.get("/v1/audit/verify").json()["valid"]


def test_only_a_result_can_be_replayed_or_bundled(api):
    links = api.post(start_endless(api)["links"]["cancel"]).json()["links"]
    assert (api.post(links["replay"]).status_code, api.get(links["bundle"]).status_code) == (409, 409)


def test_a_wrong_figure_from_an_older_version_is_reported_by_replay_and_bundle(api, service, tmp_path):
    record = calculate_now(draft_scenario(STUDIES[SHORT], example(SHORT), Caller(api.organisation, "tests")))
    record.result["mobile_to_base"]["k"] = 2.0
    record.provenance.update(software_version="0.0.1", result_sha256=sha256_of(record.result))
    with service.database.begin() as connection:
        insert_scenarios(connection, [record])
    original = api.get(f"/v1/scenarios/{record.id}").json()

    comparison = replayed(api, original)["comparison"]
    assert (comparison["verdict"], comparison["original_software_version"]) == ("different", "0.0.1")
    # 40 log k = 18 − 8.5
    assert comparison["differences"] == [
        {"field": "mobile_to_base.k", "original": 2.0, "replayed": pytest.approx(10 ** (9.5 / 40))}
    ]
    (bundle := tmp_path / "bundle.zip").write_bytes(api.get(original["links"]["bundle"]).content)
    checked = run_command("bundle", "verify", bundle)
    assert (checked.returncode, "mobile_to_base.k" in checked.stdout) == (1, True)


def test_terrain_is_replayed_and_bundled_as_it_was(tmp_path):
    (terrain := tmp_path / "terrain").mkdir()
    np.full((1201, 1201), 100, ">i2").tofile(terrain / "N10E020.hgt")
    with embedded_service(tmp_path, workers=1, terrain_dir=terrain) as service:
        api = service.new_api()
        original = api.finished(api.submit("terrain-profile", OVER_TERRAIN, prefer="respond-async").json())
        np.full((1201, 1201), 900, ">i2").tofile(terrain / "N10E020.hgt")
        later = api.study("terrain-profile", OVER_TERRAIN)
        assert later["result"] != original["result"]
        (terrain / "N10E020.hgt").unlink()
        for scenario, prefer in ((original, ""), (later, "respond-async, wait=200")):
            assert replayed(api, scenario, prefer)["comparison"]["verdict"] == "identical"
        (bundle := tmp_path / "bundle.zip").write_bytes(api.get(original["links"]["bundle"]).content)
        head = api.get("/v1/audit", params={"subject_id": original["id"]}).json()["items"][-1]["hash"]

    checked = run_command("bundle", "verify", bundle)
    assert (checked.returncode, '"identical"' in checked.stdout, head in checked.stdout) == (0, True, True), (
        checked.stderr
    )
    rewrite(bundle, lambda name, content: content if name == "bundle.json" else content[::-1])
    with pytest.raises(BundleAlteredError, match="N10E020"):
        verify_bundle(bundle)


def rewrite(bundle, change):
    with zipfile.ZipFile(io.BytesIO(bundle.read_bytes())) as before, zipfile.ZipFile(bundle, "w") as after:
        for name in before.namelist():
            after.writestr(name, change(name, before.read(name)))


@pytest.fixture
def bundle(api, tmp_path):
    (path := tmp_path / "bundle.zip").write_bytes(api.get(short(api, reference="first")["links"]["bundle"]).content)
    verify_bundle(path)
    return path


@pytest.mark.parametrize(
    ("old", "new"),
    [(b"1.72", b"1.73"), (b"18.0", b"17.0"), (b"first", b"other"), (b"scenario.succeeded", b"scenario.done")],
)
def test_an_altered_bundle_is_found_out(bundle, old, new):
    rewrite(bundle, lambda _, content: content.replace(old, new))
    with pytest.raises(BundleAlteredError):
        verify_bundle(bundle)


def test_what_is_no_bundle_or_a_later_one_gets_a_message(bundle):
    rewrite(bundle, lambda _, content: json.dumps(json.loads(content) | {"format_version": 2}))
    with pytest.raises(InputError, match="later Guardband"):
        verify_bundle(bundle)
    bundle.write_bytes(bundle.read_bytes()[:-30])
    with pytest.raises(InputError, match="not a readable"):
        verify_bundle(bundle)
