"""Mixed scenarios, submitted while real processes are killed: python -m benchmarks.faults [SCENARIOS]

Every acknowledged scenario must end once, with the result of an undisturbed run. Only loopback is used, and only
processes started here are signalled.
"""

import signal
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import httpx
import psutil
import sqlalchemy as sa

from guardband.core.canonical import sha256_of
from guardband.jobs.broker import Broker
from tests.support.processes import eventually, free_port, is_alive
from tests.support.service import Api, embedded_service
from tests.support.studies import example, result_of

CLIENTS = 4
SIMULATION_TRIALS = 600_000
MIX = ("land-mobile-probability", "land-mobile-separation", "compatibility", "frequency-distance", "airborne-aggregate")


def request_number(number):
    if number % 10 == 0:
        return "monte-carlo", example("monte-carlo", trials=SIMULATION_TRIALS, seed=number // 10 % 3)
    return (kind := MIX[number // 2 % len(MIX)]), example(kind)


class Drill:
    def __init__(self, folder, count, **settings):
        self.count, self.folder, self.settings = count, folder, settings
        self.port, self.stack = free_port(), ExitStack()
        self.acknowledged, self.figures = {}, {}
        self.allowance = threading.Semaphore(0)
        self.start()

    def start(self):
        self.service = self.stack.enter_context(embedded_service(self.folder, port=self.port, **self.settings))
        self.api = Api(self.service.url)

    def sql(self, query, **values):
        with self.service.database.connect() as connection:
            return connection.execute(sa.text(query), values).all()

    def submit(self, number):
        """As a careful client does: the same key until there is an answer."""
        self.allowance.acquire()
        kind, request = request_number(number)

        def attempt():
            with suppress(httpx.TransportError):
                answer = self.api.submit(kind, request | {"reference": str(number)}, idempotency_key=str(number))
                assert answer.status_code in (201, 202, 503), answer.text
                return answer.status_code != 503 and answer.json()["id"]

        self.acknowledged[number] = eventually(attempt, seconds=200, every=0.2)

    def freeze_workers_at_work(self):
        """The steps that they hold at that moment. There is always at least one."""
        workers = self.service.daemon.children("worker")
        while True:
            if not self.sql("SELECT 1 FROM jobs"):
                self.api.submit(*request_number(0))
            eventually(
                lambda: self.sql("SELECT 1 FROM steps WHERE holder IS NOT NULL") or not self.sql("SELECT 1 FROM jobs")
            )
            for worker in workers:
                worker.suspend()
            time.sleep(0.1)
            if held := self.sql("SELECT holder FROM steps WHERE holder IS NOT NULL AND summary IS NULL"):
                return workers, [row.holder for row in held]
            for worker in workers:
                worker.resume()

    def time_until_resumed(self, name, holders, since):
        still_held = (
            "SELECT 1 FROM steps WHERE summary IS NULL AND (holder = ANY(:holders) OR holder IS NULL AND attempts > 0)"
        )
        eventually(lambda: not self.sql(still_held, holders=holders), seconds=200)
        self.figures[f"{name}: seconds until its work resumed"] = time.monotonic() - since

    def kill_workers(self):
        workers, holders = self.freeze_workers_at_work()
        for worker in workers:
            worker.kill()
        self.time_until_resumed("kill -9 of the workers", holders, time.monotonic())

    def kill_api(self):
        self.service.daemon.children("api")[0].kill()

    def kill_everything(self):
        _, holders = self.freeze_workers_at_work()
        family, since = self.service.daemon.descendants(), time.monotonic()
        self.service.daemon.process.kill()
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        eventually(lambda: not any(map(is_alive, family)))
        self.stack.close()
        self.start()
        self.time_until_resumed("kill -9 of the whole service", holders, since)

    def flush_broker(self):
        with closing(Broker(self.service.broker_url)) as broker:
            for _ in range(10):
                broker.redis.flushall()
                time.sleep(0.05)

    def deliver_twice(self):
        with closing(Broker(self.service.broker_url)) as broker:
            for _ in range(5):
                for _ in self.sql("SELECT 1 FROM steps"):
                    broker.send_wake_up()
                time.sleep(0.1)

    def while_down(self, role, how, probe):
        """The supervisor is paused meanwhile, or it would start the server again at once."""
        [server] = self.service.daemon.children(role)
        self.service.daemon.process.send_signal(signal.SIGSTOP)
        try:
            server.send_signal(how)
            eventually(lambda: not is_alive(server))
            began = time.monotonic()
            answer = self.api.submit(probe, example(probe))
            self.figures[f"{role} down: seconds to answer {answer.status_code}"] = time.monotonic() - began
            return answer, self.api.get("/readyz")
        finally:
            self.service.daemon.process.send_signal(signal.SIGCONT)
            eventually(lambda: self.api.get("/readyz").json()["status"] == "ready")

    def restart_broker(self):
        answer, readiness = self.while_down("valkey-server", signal.SIGKILL, "land-mobile-separation")
        assert (answer.status_code, readiness.json()["broker"]) == (202, "down")

    def restart_database(self):
        answer, readiness = self.while_down("postgres", signal.SIGQUIT, "land-mobile-probability")  # as in a crash
        assert (answer.status_code, readiness.status_code, "retry-after" in answer.headers) == (503, 503, True)

    def run(self):
        faults = (self.kill_workers, self.flush_broker, self.kill_api, self.deliver_twice)
        faults += (self.restart_broker, self.restart_database, self.kill_everything)
        share, began = -(-self.count // len(faults)), time.monotonic()
        with ThreadPoolExecutor(CLIENTS) as clients:
            submissions = clients.map(self.submit, range(self.count))
            try:
                for turn, fault in enumerate(faults):
                    self.allowance.release(share)
                    eventually(
                        lambda turn=turn: len(self.acknowledged) >= (turn + 0.3) * share, seconds=200, every=0.005
                    )
                    fault()
            finally:
                self.allowance.release(self.count)
            list(submissions)
        eventually(lambda: not self.sql("SELECT 1 FROM jobs"), seconds=600)
        self.figures["seconds in all"] = time.monotonic() - began

    def check(self):
        undisturbed = {}
        stored = self.sql("SELECT id, reference, status, result FROM scenarios WHERE reference IS NOT NULL")
        assert {int(row.reference): str(row.id) for row in stored} == self.acknowledged
        assert len(stored) == self.count
        for row in stored:
            kind, request = request_number(int(row.reference))
            if (key := sha256_of([kind, request])) not in undisturbed:
                undisturbed[key] = result_of(kind, request)
            assert (row.status, row.result) == ("succeeded", undisturbed[key]), row.reference
        endings = self.sql("SELECT count(*) FROM audit_events WHERE action <> 'scenario.queued' GROUP BY subject_id")
        assert endings == [(1,)] * self.sql("SELECT count(*) FROM scenarios")[0][0]
        assert self.api.get("/v1/audit/verify").json()["valid"]


def run_drill(folder, count, **settings):
    """Raises if any promise is broken. Returns what was timed."""
    drill = Drill(folder, count, **settings)
    with drill.stack:
        drill.run()
        drill.check()
    return drill.figures


if __name__ == "__main__":
    count = min(int(sys.argv[1]) if len(sys.argv) > 1 else 1000, 10_000)
    with tempfile.TemporaryDirectory() as folder:
        figures = run_drill(Path(folder), count)
    print(f"{count} scenarios acknowledged; each ended once, with the undisturbed result")
    for name, value in figures.items():
        print(f"{name}: {value:.3f}")
