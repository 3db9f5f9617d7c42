"""Land cover and the maps of refractivity in replays and bundles."""

import json

import pytest

from guardband.scenarios.bundles import BundleAlteredError, VerifiedBundle, verify_bundle
from guardband.scenarios.drafting import calculate_now, draft_scenario
from guardband.scenarios.environment import study_environment
from guardband.scenarios.used_files import FilesAsUsed
from guardband.settings import Settings
from guardband.store.audit import Caller
from guardband.studies.registry import STUDIES
from tests.api.routes.test_evidence import replayed, rewrite
from tests.support.ground import GRASS, TREES, write_cover, write_maps
from tests.support.service import embedded_service
from tests.support.studies import result_of
from tests.support.terrain import position, write_hgt

REQUEST = {
    "propagation": {"type": "p1812", "profile": {"type": "terrain", "land_cover": {}}},
    "frequency_mhz": 450,
    "tx_height_m": 30,
    "rx_height_m": 1.5,
    "tx_position": position(10.2, 20.2),
    "rx_position": position(10.6, 20.4),
}


def test_they_are_replayed_and_bundled_as_they_were(tmp_path):
    (folder := tmp_path / "ground").mkdir()
    (cover := tmp_path / "cover").mkdir()
    write_hgt(folder, 10, 20, lambda north, east: 100)

    def supply(code, clutter_m, delta_n):
        write_cover(cover / "a.tif", 20, 11, lambda north, east: code, 50)
        (cover / "classes.json").write_text(json.dumps([{"code": code, "clutter_m": clutter_m}]))
        write_maps(folder, lambda north, east: delta_n, lambda north, east: 300)

    supply(TREES, 18, 60)
    folders = {"terrain_dir": folder, "land_cover_dir": cover, "refractivity_dir": folder}
    with embedded_service(tmp_path, workers=1, **folders) as service:
        api = service.new_api()
        original = api.finished(api.submit("path-loss", REQUEST, prefer="respond-async").json())
        names = {use["name"] for use in original["provenance"]["data"]}
        assert names == {"N10E020.hgt", "a.tif", "classes.json", "DN50.TXT", "N050.TXT"}
        supply(GRASS, 3, 30)
        later = api.study("path-loss", REQUEST)
        assert later["result"] != original["result"]
        for path in [*cover.iterdir(), *folder.iterdir()]:
            path.unlink()
        for scenario, prefer in ((original, "wait=200"), (later, "respond-async, wait=200")):
            assert replayed(api, scenario, prefer)["comparison"]["verdict"] == "identical"
        (bundle := tmp_path / "bundle.zip").write_bytes(api.get(original["links"]["bundle"]).content)

    assert verify_bundle(bundle).recompute(Settings()).comparison["verdict"] == "identical"
    rewrite(bundle, lambda name, content: content.replace(b'"clutter_m": 18', b'"clutter_m": 19'))
    with pytest.raises(BundleAlteredError, match=r"classes\.json"):
        verify_bundle(bundle)


def test_a_result_from_before_the_maps_were_supplied_replays_without_them(tmp_path):
    write_maps(tmp_path, lambda north, east: 80, lambda north, east: 400)
    request = REQUEST | {"propagation": {"type": "p452"}}
    record = calculate_now(draft_scenario(STUDIES["path-loss"], request, Caller("tests", "tests")))
    present = Settings(refractivity_dir=tmp_path)
    with study_environment(present):
        assert result_of("path-loss", request) != record.result
    as_used = VerifiedBundle(record, "", FilesAsUsed(record, fetch=None))
    assert as_used.recompute(present).comparison["verdict"] == "identical"
