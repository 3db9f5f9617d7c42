"""The Monte Carlo engine over HTTP on real workers, against a single-purpose NumPy loop.

Run `python -m benchmarks.monte_carlo` on a quiet machine with two cores or more.
"""

import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks import yardstick
from tests.support.monte_carlo import fixed_link_among, sectored_network
from tests.support.processes import eventually
from tests.support.service import embedded_service

FIXED_LINK = fixed_link_among() | {"trials": 20_000_000}
LINKS = 200_000_000
ROUNDS = 11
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


def show(label, rates, others=np.nan, other_name=""):
    """A shared machine's speed drifts, so ratios are taken within each round."""
    least, median, most = np.quantile(rates / others, [0, 0.5, 1])
    ratio = "" if np.isnan(median) else f"  {median:.2f} x {other_name} ({least:.2f} to {most:.2f})"
    print(f"{label:56}{np.median(rates) / 1e6:6.1f} million links/s{ratio}")


def main():
    with serving(workers=1) as (api, (worker,)), serving(workers=2) as (pair, _):
        memory = [peak_megabytes(api, worker, fixed_link_among(count) | {"trials": n}) for n, count in MEMORY_RUNS]
        cancelled, passing = cancel_seconds(api, worker)
        rounds = [
            (
                yardstick.links_per_second(),
                LINKS / seconds_for(api, FIXED_LINK),
                LINKS / seconds_for(pair, FIXED_LINK),
                57 * 500_000 / seconds_for(api, sectored_network() | {"trials": 500_000}),
            )
            for _ in range(ROUNDS)
        ]

    baseline, one_worker, two_workers, sectored = np.transpose(rounds)
    print(f"From submission to result: the median of {ROUNDS} rounds, each of which runs them all in turn")
    show("Single-purpose float64 NumPy loop", baseline)
    show("Dish among 10 emitters, 20 million trials, one worker", one_worker, baseline, "the loop")
    show("The same, two workers", two_workers, one_worker, "one worker")
    show("57 sectors, extended Hata, random frequencies", sectored, baseline, "the loop")
    for (trials, count), (megabytes, seconds) in zip(MEMORY_RUNS, memory, strict=True):
        print(f"{trials:>11,} trials of {count:>7,} interferers: peak {megabytes:.0f} MB resident, {seconds:.2f} s")
    print(
        f"A job of 10,000 trials beside a huge one: {passing:.2f} s. From cancel to an idle worker: {cancelled:.2f} s"
    )


if __name__ == "__main__":
    main()
