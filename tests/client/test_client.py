import io
import itertools
import json
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress
from uuid import uuid4

import numpy as np
import pytest

from guardband.client import (
    AccessError,
    Client,
    ConflictError,
    InvalidRequestError,
    NotFoundError,
    ScenarioFailedError,
    UnavailableError,
    WaitTimeoutError,
)
from tests.support.jobs import QUEUED, SHORT
from tests.support.processes import environment, free_port, run_command
from tests.support.studies import example


@contextmanager
def losing_the_first_answer(service):
    """The URL of a relay that passes the first request on, and hangs up when its answer comes."""

    def pump(source, target, is_lost):
        with suppress(OSError):
            while (data := source.recv(65536)) and not is_lost:
                target.sendall(data)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)

    def relay():
        with suppress(OSError):
            for number in itertools.count():
                near = stack.enter_context(listener.accept()[0])
                far = stack.enter_context(socket.create_connection(("127.0.0.1", int(service.url.rpartition(":")[2]))))
                for way in ((near, far, False), (far, near, number == 0)):
                    threading.Thread(target=pump, args=way, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener, ExitStack() as stack:
        threading.Thread(target=relay, daemon=True).start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        listener.shutdown(socket.SHUT_RDWR)


def test_it_runs_a_queued_study_with_progress_and_replays_it(client):
    fractions = []
    scenario = client.run(QUEUED, example(QUEUED), on_progress=lambda progress: fractions.append(progress.fraction))
    assert scenario.result["separation_km"] == pytest.approx(73, abs=0.6)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert client.replay(scenario.id).comparison["verdict"] == "identical"


def test_it_pages_and_takes_numpy_values(client):
    made = [client.run(SHORT, example(SHORT, separations_km=np.arange(count + 1))) for count in range(5)]
    assert [item["id"] for item in client.items("/v1/scenarios", limit=2)] == [str(one.id) for one in made[::-1]]
    assert [found.id for found in client.scenarios(kind=SHORT, created_after=made[3].created_at)] == [
        made[4].id,
        made[3].id,
    ]


def test_a_lost_answer_is_retried_without_a_second_scenario(api, client, service):
    with losing_the_first_answer(service) as url, Client(url, api.key) as unlucky:
        scenario = unlucky.run(SHORT, example(SHORT))
    assert [found.id for found in client.scenarios()] == [scenario.id]


def test_a_post_with_no_key_is_not_repeated(api, client, service):
    with losing_the_first_answer(service) as url, Client(url, api.key) as unlucky, pytest.raises(UnavailableError):
        unlucky.call("POST", f"/v1/studies/{SHORT}", json=example(SHORT))
    assert len(list(client.scenarios())) == 1


def test_a_file_is_sent_whole_again(api, service):
    file = io.BytesIO(json.dumps(example(SHORT)).encode())
    with losing_the_first_answer(service) as url, Client(url, api.key) as unlucky:
        assert unlucky.call("POST", f"/v1/studies/{SHORT}", content=file, idempotency_key="k")["status"] == "succeeded"


def test_problems_become_exceptions(client, service):
    with pytest.raises(InvalidRequestError) as refused:
        client.run(SHORT, example(SHORT, separations_km=[1, -1]))
    assert (refused.value.status, refused.value.errors[0].field, refused.value.errors[0].value) == (
        422,
        "separations_km.1",
        -1,
    )
    with pytest.raises(InvalidRequestError, match="NaN"):
        client.run(SHORT, example(SHORT, separations_km=[float("nan")]))
    with pytest.raises(NotFoundError):
        client.get(uuid4())
    with pytest.raises(ConflictError):
        client.cancel(client.run(SHORT, example(SHORT)).id)
    with pytest.raises(AccessError), Client(service.url, "gb_wrong") as stranger:
        next(stranger.scenarios())


def test_a_wait_can_run_out_and_a_cancelled_scenario_is_never_taken_for_a_result(client):
    with pytest.raises(WaitTimeoutError) as waited:
        client.run("monte-carlo", example("monte-carlo", trials=10**9), timeout_seconds=0.2)
    assert client.cancel(waited.value.scenario.id).status == "cancelled"
    with pytest.raises(ScenarioFailedError, match="cancelled"):
        client.wait(waited.value.scenario.id)


def test_with_no_service_it_gives_up_and_names_the_key_to_retry_with():
    with (
        Client(f"http://127.0.0.1:{free_port()}", retry_seconds=0.3) as client,
        pytest.raises(UnavailableError) as raised,
    ):
        client.submit(SHORT, example(SHORT), idempotency_key="mine")
    assert raised.value.idempotency_key == "mine"


def test_importing_it_loads_nothing_of_the_server():
    code = "import sys, guardband.client; print(sorted({'numpy', 'sqlalchemy', 'fastapi'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_submit_command(api, service, tmp_path):
    def submit(*options, url=service.url):
        env = environment(url=url, api_key=api.key)
        return run_command("submit", QUEUED, "-", *options, env=env, input=json.dumps(example(QUEUED)))

    done = submit("--reference", "L-1", "--report", tmp_path / "report.html")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["result"]["separation_km"] == pytest.approx(73, abs=0.6)
    assert "L-1" in (tmp_path / "report.html").read_text()
    absent = submit(url=f"http://127.0.0.1:{free_port()}")
    assert (absent.returncode, "guardband serve" in absent.stderr) == (1, True)
