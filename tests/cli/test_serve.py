"""`guardband serve` on its embedded servers."""

import json
import os
import pwd
import shutil
import signal
import stat
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from tests.support.jobs import QUEUED, short
from tests.support.processes import environment, eventually, is_alive, run_command
from tests.support.service import Api, embedded_service
from tests.support.studies import example


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    with embedded_service(tmp_path_factory.mktemp("a place: with 'odd' é " + "x" * 10), workers=1) as service:
        yield service


def data_dir(service):
    return Path(service.env["GUARDBAND_DATA_DIR"])


def test_it_says_where_it_is_and_needs_no_key_on_loopback(local):
    assert f"{local.url}/docs" in local.daemon.log
    assert Api(local.url).study(QUEUED, example(QUEUED))["result"]["separation_km"] == pytest.approx(73, abs=0.6)
    assert Api(local.url, "gb_wrong").get("/v1/scenarios").status_code == 401


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "rebound.invalid"}, 403),
        ({"Host": "localhost.rebound.invalid"}, 403),
        ({"Origin": "https://elsewhere.invalid"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:9000"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
    ],
)
def test_without_keys_it_refuses_a_foreign_host_or_origin(local, headers, status):
    assert Api(local.url).get("/v1/scenarios", headers=headers).status_code == status


def test_the_embedded_servers_are_closed_to_other_users(local):
    for server in (*local.daemon.children("postgres"), *local.daemon.children("valkey-server")):
        assert server.net_connections("inet") == []
    runtime = Path(json.loads((data_dir(local) / "connection.json").read_text())["runtime_dir"])
    sockets = [path for path in runtime.glob("*/*") if path.is_socket()]
    assert len(sockets) == 2
    for private in (*(path.parent for path in sockets), data_dir(local), *data_dir(local).iterdir()):
        assert stat.S_IMODE(private.stat().st_mode) & 0o077 == 0, private


@pytest.mark.skipif(sys.platform != "linux", reason="only there are they forked")
def test_the_supervisor_is_safe_to_fork_and_its_children_start_with_the_compiled_code(local):
    supervisor = psutil.Process(local.daemon.process.pid)
    assert supervisor.num_threads() == 1
    assert [each.status for each in supervisor.net_connections("all")] == [psutil.CONN_LISTEN]
    assert any("llvmlite" in each.path for each in supervisor.memory_maps())
    [api], [worker] = local.daemon.children("api"), local.daemon.children("worker")
    scores = [int(Path(f"/proc/{each.pid}/oom_score_adj").read_text()) for each in (supervisor, api, worker)]
    assert scores[1:] == [min(scores[0] + 100, 1000)] * 2
    assert [os.getsid(each.pid) for each in (api, worker)] == [api.pid, worker.pid]  # out of Ctrl-C's reach


@pytest.mark.drill
def test_it_serves_without_forking_as_it_does_off_linux(tmp_path):
    unforked = "from guardband.cli import main, own_process; own_process.FORKS = False; main.main()"
    with embedded_service(
        tmp_path, workers=0, process_options={"program": (sys.executable, "-c", unforked)}
    ) as service:
        assert "guardband.cli.child" in service.daemon.children("api")[0].cmdline()
        assert short(Api(service.url))


def test_logs_are_json_follow_a_request_to_its_worker_and_hold_no_secret(local):
    api = local.new_api()
    response = api.submit(QUEUED, example(QUEUED), prefer="wait=200", x_request_id="case-17")
    assert response.headers["x-request-id"] == "case-17"
    api.get(f'/v1/{api.key}/"%0A{{forged}}', params={"key": api.key})
    eventually(lambda: "forged" in local.daemon.log and "scenario_finished" in local.daemon.log)

    lines = [json.loads(line) for line in local.daemon.log.splitlines() if not line.startswith(("Guardband", "  "))]
    assert {line["process"] for line in lines if line.get("request_id") == "case-17"} == {"api", "worker"}
    for secret in (api.key, (data_dir(local) / "postgres.password").read_text()):
        assert secret not in local.daemon.log + (data_dir(local) / "postgres.log").read_text()


def test_a_taken_port_or_directory_gets_a_clear_message(local, tmp_path):
    port = local.url.rpartition(":")[2]
    taken_port = run_command("serve", "--port", port, "--data-dir", tmp_path / "unused")
    taken_dir = run_command("serve", "--port", 0, "--data-dir", data_dir(local))
    assert (taken_port.returncode, taken_dir.returncode) == (1, 1)
    assert f"Port {port} is already in use" in taken_port.stderr
    assert "in use by another Guardband" in taken_dir.stderr
    assert not (tmp_path / "unused").exists()
    assert short(Api(local.url))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"broker_url": "redis://127.0.0.1"}, "or neither"),
        ({"database_url": "sqlite://:hunter2@", "broker_url": "redis://127.0.0.1"}, "must look like postgresql://"),
        ({"lease_seconds": "hunter2"}, "GUARDBAND_LEASE_SECONDS"),
    ],
)
def test_a_bad_setting_is_named_but_not_echoed(settings, cause):
    refused = run_command("serve", "--port", 0, env=environment(**settings))
    assert (refused.returncode, cause in refused.stderr, "hunter2" in refused.stderr) == (1, True, False)


@pytest.mark.drill
def test_however_it_is_stopped_no_process_stays_and_no_data_goes(local, tmp_path):
    stored, port = [], 0
    for how in (signal.SIGKILL, signal.SIGINT, signal.SIGTERM):
        with embedded_service(tmp_path, workers=1, port=port) as service, ThreadPoolExecutor(1) as pool:
            api, port = Api(service.url), service.url.rpartition(":")[2]
            assert [api.get(scenario["links"]["self"]).json() for scenario in stored] == stored
            stored.append(short(api))
            assert Api(local.url).get(stored[-1]["links"]["self"]).status_code == 404
            if how == signal.SIGTERM:
                request = example("monte-carlo", trials=10**9)
                waiting = pool.submit(api.submit, "monte-carlo", request, prefer="wait=200")
                eventually(lambda api=api: api.get("/v1/scenarios?status=running").json()["items"])
            family = service.daemon.descendants()
            service.daemon.process.send_signal(how)
            assert service.daemon.process.wait(60) == (-how if how == signal.SIGKILL else 0)
            eventually(lambda family=family: not any(map(is_alive, family)), seconds=60 if how == signal.SIGKILL else 0)
    assert waiting.result().status_code == 202
    assert "process_killed" not in service.daemon.log


@pytest.mark.skipif(os.geteuid() != 0, reason="every other test already runs as an ordinary user")
@pytest.mark.drill
def test_it_works_for_an_ordinary_user():
    def is_open_to_all(path):
        return all(folder.stat().st_mode & stat.S_IXOTH for folder in (Path(path), *Path(path).parents))

    nobody = pwd.getpwnam("nobody")
    search_path = [path for path in sys.path if Path(path).is_dir() and not path.startswith(sys.base_prefix)]
    search_path = [path for path in search_path if Path(path).name != "odf"]  # odfpy's math.py hides Python's
    if not all(map(is_open_to_all, search_path)):
        pytest.skip("an ordinary user cannot reach this checkout")
    with tempfile.TemporaryDirectory() as folder:
        shutil.chown(folder, nobody.pw_uid)
        python, variables = Path(sys.executable).resolve(), {"PYTHONPATH": os.pathsep.join(search_path), "HOME": folder}
        if not is_open_to_all(python.parent):  # as under root's home: the user gets a copy
            unneeded = shutil.ignore_patterns("site-packages", "test", "*.a", "*.opt-?.pyc")
            copy = shutil.copytree(sys.base_prefix, Path(folder, "python"), symlinks=True, ignore=unneeded)
            python, variables["LD_LIBRARY_PATH"] = copy / python.relative_to(sys.base_prefix), str(copy / "lib")
        options = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": [], "cwd": folder}
        options["program"] = (python, "-m", "guardband")
        with embedded_service(Path(folder), workers=1, process_options=options, variables=variables) as service:
            assert {process.uids().real for process in service.daemon.descendants()} == {nobody.pw_uid}
            assert Api(service.url).study(QUEUED, example(QUEUED))["result"]["separation_km"] > 0
