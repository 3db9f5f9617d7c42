import stat

import pytest

from tests.support.jobs import QUEUED, short
from tests.support.processes import environment, run_command
from tests.support.service import Api, embedded_service, new_database, outside_service
from tests.support.studies import example


@pytest.mark.drill
def test_data_moves_from_the_embedded_database_to_an_outside_one_and_back(service, tmp_path):
    dump, later = tmp_path / "live.dump", tmp_path / "later.dump"
    with embedded_service(tmp_path, workers=0) as first:
        api = first.new_api()
        done, waiting = short(api), api.submit(QUEUED, example(QUEUED)).json()
        head = api.get("/v1/audit").json()["head"]
        assert api.get("/readyz").json()["status"] == "degraded"
        assert first.command("backup", dump).returncode == 0
    assert stat.S_IMODE(dump.stat().st_mode) == 0o600
    refused = first.command("restore", dump)
    assert (refused.returncode, "already has tables" in refused.stderr) == (1, True)

    with new_database(service.database_url) as url:
        (cut := tmp_path / "cut.dump").write_bytes(dump.read_bytes()[: dump.stat().st_size // 2])
        assert run_command("restore", cut, env=environment(database_url=url)).returncode == 1
        restored = run_command("restore", dump, env=environment(database_url=url))
        assert restored.returncode == 0, restored.stderr
        with outside_service(tmp_path, url, service.spare_broker_url, workers=1) as second:
            assert Api(second.url).get("/v1/scenarios").status_code == 401
            api = Api(second.url, api.key)
            assert api.get(done["links"]["self"]).json() == done
            assert api.finished(waiting)["status"] == "succeeded"
            assert api.get("/v1/audit/verify", params={"head": head}).json()["valid"]
            assert second.command("backup", later).returncode == 0

    assert run_command("restore", later, "--data-dir", tmp_path / "again").returncode == 0
    verdict = run_command("audit", "verify", "--head", head, "--data-dir", tmp_path / "again")
    assert (verdict.returncode, "4 events" in verdict.stdout) == (0, True)
