"""One organisation does everything at once beside another's work: python -m benchmarks.fair_shares [SECONDS]

The load is bounded, and goes only to a service that is started here, on loopback.
"""

import asyncio
import json
import resource
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tests.support.jobs import QUEUED, start_endless
from tests.support.service import Api, embedded_service
from tests.support.station_files import many_stations
from tests.support.stations import assignment_request, station
from tests.support.studies import example

MEBIBYTE = 2**20


@dataclass(frozen=True)
class Load:
    seconds: float = 60
    stations: int = 20_000
    exports: int = 16
    dry_runs: int = 17
    assignments: int = 16
    jobs: int = 400
    stalled_uploads: int = 100
    stalled_bytes: int = 14 * MEBIBYTE
    waiters: int = 2000


async def ask(api, method, path, body=b"", headers="", missing_bytes=0, when_sent=lambda: None):
    """The status. On a bare socket, so that the load takes little of the machine."""
    reader, writer = await asyncio.open_connection("127.0.0.1", api.base_url.port)
    try:
        head = f"{method} {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {api.key}\r\n{headers}"
        writer.write(f"{head}Content-Length: {len(body) + missing_bytes}\r\n\r\n".encode())
        for start in range(0, len(body), MEBIBYTE):
            writer.write(body[start : start + MEBIBYTE])
            await writer.drain()
        when_sent()
        answer = (await reader.readuntil(b"\r\n\r\n")).lower()
        status, left = int(answer.split()[1]), int(answer.partition(b"content-length:")[2].split()[0])
        assert status != 429 or b"retry-after:" in answer
        while left:
            left -= len(await reader.readexactly(min(left, MEBIBYTE)))
        return status
    finally:
        writer.close()


class Run:
    def __init__(self, service, load):
        self.load, self.busy, self.other = load, service.new_api(), service.new_api()
        self.checker = Api(service.url)
        self.checker.headers["Connection"] = "close"  # as a load balancer checks
        self.processes = {role: service.daemon.children(role) for role in ("api", "worker")}
        self.answers, self.seconds, self.peak_bytes = defaultdict(Counter), defaultdict(list), Counter()
        self.stations = "".join(many_stations(load.stations)).encode()
        stored = self.busy.post("/v1/station-imports", content=self.stations, headers={"Prefer": "wait=280"})
        assert stored.json()["created"] == load.stations
        for probe in self.probes().values():  # the first of each loads code
            probe()
        self.endless = start_endless(self.busy)

    def probes(self):
        return {
            "short study": lambda: self.other.study("path-loss", example("path-loss")),
            "queued job": lambda: self.other.study(QUEUED, example(QUEUED)),
            "/readyz": lambda: self.checker.get("/readyz").raise_for_status(),
        }

    async def once(self, name, *request, **options):
        self.answers[name][status := await ask(self.busy, *request, **options)] += 1
        return status

    async def again_and_again(self, name, *request, **options):
        while True:
            if await self.once(name, *request, **options) == 429:
                await asyncio.sleep(2)

    def probe(self, name, call, until):
        while not self.seconds[name] or time.monotonic() < until:
            began = time.monotonic()
            call()
            self.seconds[name].append(time.monotonic() - began)
            time.sleep(0.1)

    async def watch_memory(self):
        while True:
            for role, processes in self.processes.items():
                self.peak_bytes[role] = max(self.peak_bytes[role], *(each.memory_info().rss for each in processes))
            await asyncio.sleep(0.1)

    async def crowd(self):
        load, simulation = self.load, json.dumps(example("monte-carlo", trials=3_000_000)).encode()
        for _ in range(load.jobs):
            await self.once("jobs", "POST", "/v1/studies/monte-carlo", simulation)
        assignment = json.dumps(assignment_request(station("new"), count=400)).encode()
        waiting, stalled, sent = "Prefer: wait=300\r\n", b" " * load.stalled_bytes, asyncio.Semaphore(0)
        tasks = [asyncio.create_task(self.watch_memory())]

        def start(count, how, *request, **options):
            tasks.extend(asyncio.create_task(how(*request, **options)) for _ in range(count))

        stalling = {"missing_bytes": 1, "when_sent": sent.release}
        start(load.stalled_uploads, self.once, "stalled uploads", "POST", "/v1/stations/bulk", stalled, **stalling)
        for _ in range(load.stalled_uploads):
            await sent.acquire()
        repeat = self.again_and_again
        start(load.exports, repeat, "exports", "GET", "/v1/stations.csv")
        start(load.dry_runs, repeat, "dry runs", "POST", "/v1/station-imports?dry_run=true", self.stations)
        start(load.assignments, repeat, "assignments", "POST", "/v1/studies/frequency-assignment", assignment, waiting)
        await asyncio.sleep(0.2)
        [api], began = self.processes["api"], time.monotonic()
        until, used = began + load.seconds, sum(api.cpu_times()[:2])
        probes = asyncio.gather(*(asyncio.to_thread(self.probe, *probe, until) for probe in self.probes().items()))
        try:
            for _ in range(load.waiters // 20):  # 400 a second
                start(20, self.once, "waiters", "GET", f"/v1/scenarios/{self.endless['id']}", b"", waiting)
                await asyncio.sleep(0.05)
            await probes
            self.api_cores = (sum(api.cpu_times()[:2]) - used) / (time.monotonic() - began)
        finally:
            for task in tasks:
                task.cancel()
        for task in tasks:
            with suppress(asyncio.CancelledError):
                await task


def run_load(service, load):
    """Raises if the other organisation is refused anything. The busy one's jobs are left running."""
    asyncio.run((run := Run(service, load)).crowd())
    return run


def main():
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 8192), most_files))
    load = Load(min(float(sys.argv[1]), 240)) if len(sys.argv) > 1 else Load()
    with tempfile.TemporaryDirectory() as folder, embedded_service(Path(folder), workers=2) as service:
        run = run_load(service, load)
        run.probe("/readyz as they all leave", run.probes()["/readyz"], time.monotonic() + 3)
    for name, statuses in run.answers.items():
        print(f"busy organisation's {name}, by status: {dict(statuses)}")
    for name, seconds in run.seconds.items():
        median, tail, longest = np.percentile(seconds, [50, 99, 100])
        print(f"{name}, {len(seconds)} times: median {median:.3f} s, 99% {tail:.3f} s, most {longest:.3f} s")
    print(f"the API had {run.api_cores:.2f} of a core")
    for role, size in run.peak_bytes.items():
        print(f"most memory of one {role} process: {size / MEBIBYTE:.0f} MiB")


if __name__ == "__main__":
    main()
