"""Is an import linear in its rows, with bounded memory? Each size goes over HTTP to a fresh service of its own.

python -m benchmarks.station_import [ROWS ...]
"""

import sys
import tempfile
import time
from pathlib import Path

import psutil

from tests.support.service import embedded_service
from tests.support.station_files import CLEAN, many_stations

SIZES = (10_000, 100_000, 1_000_000)
MEBIBYTE = 2**20


def cpu_seconds(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def measure(folder, rows):
    with (file := folder / "stations.csv").open("w") as text:
        text.writelines(many_stations(rows))
    with embedded_service(folder, workers=1) as service, service.new_api() as api:
        api.post("/v1/station-imports", content=CLEAN, headers={"Prefer": "respond-async, wait=60"})  # warms up
        (worker,), front = service.daemon.children("worker"), service.daemon.children("api")
        idle_bytes = worker_bytes = worker.memory_info().rss
        front_idle_bytes = front_bytes = sum(process.memory_info().rss for process in front)
        database_bytes = 0
        began, cpu_before = time.perf_counter(), cpu_seconds([worker])
        with file.open("rb") as content:
            response = api.post("/v1/station-imports", content=content, headers={"Prefer": "respond-async"})
        report = response.json()
        while report["status"] in ("queued", "running"):
            time.sleep(0.2)
            worker_bytes = max(worker_bytes, worker.memory_info().rss)
            front_bytes = max(front_bytes, sum(process.memory_info().rss for process in front))
            database_bytes = max(database_bytes, largest_backend_bytes(service))
            report = api.get(response.headers["Location"]).json()
        seconds, cpu = time.perf_counter() - began, cpu_seconds([worker]) - cpu_before
    assert report["created"] == rows, report
    growths = (worker_bytes - idle_bytes, front_bytes - front_idle_bytes, database_bytes)
    print(
        f"{rows:>10,}{file.stat().st_size / MEBIBYTE:>10.1f}{seconds:>9.1f}{seconds / rows * 1e6:>9.0f}"
        f"{cpu / rows * 1e6:>19.0f}" + "".join(f"{size / MEBIBYTE:>14.0f}" for size in growths),
        flush=True,
    )


def largest_backend_bytes(service):
    """Of PostgreSQL's processes, without the buffers that they share."""
    sizes = [0]
    for backend in service.daemon.children("postgres")[0].children():
        try:
            memory = backend.memory_info()
        except psutil.NoSuchProcess:
            continue
        sizes.append(memory.rss - getattr(memory, "shared", 0))
    return max(sizes)


def main():
    print("      rows  file MiB  seconds   µs/row  worker CPU µs/row   worker +MiB      API +MiB  database MiB")
    for rows in [int(given) for given in sys.argv[1:]] or SIZES:
        with tempfile.TemporaryDirectory() as folder:
            measure(Path(folder), rows)


if __name__ == "__main__":
    main()
