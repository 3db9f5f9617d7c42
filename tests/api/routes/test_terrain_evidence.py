import shutil

from guardband.scenarios.bundles import verify_bundle
from guardband.settings import Settings
from tests.api.routes.test_evidence import OVER_TERRAIN, replayed
from tests.formats.terrain.test_terrain_formats import write_grid
from tests.store.test_audit import findings, tamper
from tests.support.service import embedded_service
from tests.support.terrain import position


def test_tiles_with_sidecars_in_subfolders_are_archived_replayed_bundled_and_verified(tmp_path):
    (terrain := tmp_path / "terrain").mkdir()
    request = OVER_TERRAIN | {"tx_position": position(45.2, 7.2), "rx_position": position(45.3, 7.4)}
    with embedded_service(tmp_path, workers=0, terrain_dir=terrain) as service:
        api = service.new_api()
        for name, files in (("a/e007/n45.dt0", 1), ("a/alps.asc", 2), ("a/alps.bil", 3)):
            write_grid(terrain / name, lambda north, east: 1200 * (east - 7))
            original = api.submit("terrain-profile", request).json()
            assert len(original["provenance"]["data"]) == files
            shutil.rmtree(terrain / "a")
            assert replayed(api, original, "")["comparison"]["verdict"] == "identical"
            (bundle := tmp_path / "bundle.zip").write_bytes(api.get(original["links"]["bundle"]).content)
            assert verify_bundle(bundle).recompute(Settings()).comparison["verdict"] == "identical"
        assert findings(api) == []
        sha256 = original["provenance"]["data"][0]["sha256"]
        tamper(service, api, "UPDATE archived_data SET content = 'x' WHERE sha256 = :sha256", sha256=sha256)
        assert findings(api) == [("record_altered", None)]
        tamper(service, api, "DELETE FROM archived_data WHERE sha256 = :sha256", sha256=sha256)
        assert findings(api) == [("record_missing", None)]
