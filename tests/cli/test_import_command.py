"""`guardband import`, against the real service."""

import json

import pytest

from tests.support.processes import environment, run_command
from tests.support.station_files import CLEAN, many_stations


@pytest.fixture
def command(service, api, tmp_path):
    def run(content, *options, key=api.key):
        (file := tmp_path / "stations.csv").write_text(content, encoding="utf-8")
        return run_command("import", file, *options, env=environment(url=service.url, api_key=key))

    return run


def test_a_dry_run_shows_the_stations_and_the_problems(command):
    done = command(CLEAN + "0500,Beyond\x1b[2J,95,0,450,,,,\n", "--dry-run")
    assert done.returncode == 2
    assert "0017\t46.1525\t5.86\t450.125\t" in done.stdout
    assert "4 rows read, 1 with problems. Nothing was stored." in done.stdout
    assert "problem: row 5, column Latitude: a latitude must be from -90 to 90 degrees (got 95)" in done.stderr
    assert "\x1b" not in done.stdout


def test_a_file_is_refused_until_a_mapping_gives_its_unit(command, tmp_path):
    content = CLEAN.replace(" (MHz)", "")
    refused = command(content)
    assert (refused.returncode, "has no unit" in refused.stderr) == (2, True)
    (mapping := tmp_path / "agency.json").write_text('{"units": {"Frequency": "MHz"}}')
    done = command(content, "--save-mapping", mapping, "--json")
    assert (done.returncode, json.loads(done.stdout)["mapping"], json.loads(done.stdout)["created"]) == (0, "agency", 3)


def test_a_large_file_from_a_pipe_is_followed_to_its_end(service, api):
    env = environment(api_key=api.key)
    done = run_command("import", "-", "--url", service.url, env=env, input="".join(many_stations(7000)))
    assert (done.returncode, "Queued as" in done.stderr) == (0, True)
    assert done.stdout == "7,000 rows read, 0 with problems. Stations: 7,000 created, 0 updated, 0 unchanged.\n"


def test_a_wrong_key_is_explained(command):
    done = command(CLEAN, key="wrong")
    assert (done.returncode, "GUARDBAND_API_KEY" in done.stderr) == (1, True)
