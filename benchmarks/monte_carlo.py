"""The Monte Carlo engine over HTTP on real workers, against a single-purpose NumPy loop.

Run `python -m benchmarks.monte_carlo` on a quiet machine with two cores or more. The loop is
`../shared/baseline_monte_carlo.py`; without it, no ratios are given.
"""

import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

from tests.support.monte_carlo import fixed_link_among, sectored_network
from tests.support.processes import eventually
from tests.support.service import embedded_service
from tests.support.shared import SHARED

BASELINE = SHARED / "baseline_monte_carlo.py"
FIXED_LINK = fixed_link_among() | {"trials": 20_000_000}
LINKS = 200_000_000
REPEATS = 3
MEMORY_RUNS = ((1, 10), (100_000_000, 10), (1, 100_000), (2000, 100_000))


@contextmanager
def serving(workers):
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded_service(Path(folder), workers=workers) as service,
        service.new_api() as api,
    ):
        api.study("monte-carlo", FIXED_LINK | {"trials": 3_000_000})
        yield api, service.daemon.children("worker")


def baseline_rate():
    printed = subprocess.run([sys.executable, BASELINE], capture_output=True, text=True, check=True).stdout
    return float(printed.split()[0])


def seconds_for(api, document):
    started = time.perf_counter()
    api.study("monte-carlo", document)
    return time.perf_counter() - started


def peak_megabytes(api, worker, document):
    peak, ended = 0, threading.Event()

    def watch():
        nonlocal peak
        while not ended.wait(0.002):
            peak = max(peak, worker.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        seconds = seconds_for(api, document)
    finally:
        ended.set()
        watcher.join()
    return peak / 1e6, seconds


def cancel_seconds(api, worker):
    """From asking until the worker has gone idle; and what a small job took while the huge one ran."""
    huge = api.submit("monte-carlo", FIXED_LINK | {"trials": 10**10}).json()
    eventually(lambda: (api.get(huge["links"]["self"]).json()["progress"] or {}).get("estimate"))
    passing = seconds_for(api, FIXED_LINK | {"trials": 10_000})
    started = time.perf_counter()
    assert api.post(huge["links"]["self"] + "/cancel").json()["status"] == "cancelled"
    eventually(lambda: worker.cpu_percent(interval=0.1) <= 10, every=0)
    return time.perf_counter() - started, passing


def show(label, rate, baseline):
    print(f"{label:58}{rate / 1e6:7.1f} million links/s" + (f"  {rate / baseline:5.2f} x the loop" if baseline else ""))


def main():
    with serving(workers=1) as (api, (worker,)):
        memory = [peak_megabytes(api, worker, fixed_link_among(count) | {"trials": n}) for n, count in MEMORY_RUNS]
        baselines, rates = [], []
        for _ in range(REPEATS):
            baselines.append(baseline_rate() if BASELINE.exists() else 0)
            rates.append(LINKS / seconds_for(api, FIXED_LINK))
        sectored = 57 * 1_000_000 / seconds_for(api, sectored_network() | {"trials": 1_000_000})
        cancelled, passing = cancel_seconds(api, worker)
    with serving(workers=2) as (api, _):
        two_workers = max(LINKS / seconds_for(api, FIXED_LINK) for _ in range(REPEATS))

    baseline, one_worker = max(baselines), max(rates)
    print(f"Best of {REPEATS}, from submission to result:")
    if baseline:
        show("Single-purpose float64 NumPy loop", baseline, None)
    show("Dish among 10 emitters, 20 million trials, one worker", one_worker, baseline)
    show("The same, two workers", two_workers, baseline)
    print(f"Two workers against one: {two_workers / one_worker:.2f} x")
    print("Once each, on one worker:")
    show("57 sectors, extended Hata, random frequencies", sectored, baseline)
    for (trials, count), (megabytes, seconds) in zip(MEMORY_RUNS, memory, strict=True):
        print(f"{trials:>11,} trials of {count:>7,} interferers: peak {megabytes:.0f} MB resident, {seconds:.2f} s")
    print(
        f"A job of 10,000 trials beside a huge one: {passing:.2f} s. From cancel to an idle worker: {cancelled:.2f} s"
    )


if __name__ == "__main__":
    main()
