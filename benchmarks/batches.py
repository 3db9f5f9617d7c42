"""Station checks as one batch, beside the same checks as calls in a row.

Each candidate has its own place, power and channel, so no result can be reused. The service has a worker for each core.
"""

import argparse
import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from tests.support.service import embedded_service
from tests.support.stations import station

MODEL = {"type": "smooth_earth"}
CHANNELS, RADIUS_KM = 400, 300


def stations(rng, count, prefix):
    return [
        station(
            f"{prefix}{number}",
            RADIUS_KM * rng.uniform() ** 0.5,
            450 + 0.0125 * int(rng.integers(CHANNELS)),
            rng.uniform(0, 360),
            tx={"power_dbw": round(rng.uniform(0, 15), 1)},
        )
        for number in range(count)
    ]


def processor_seconds(service):
    """Of the client and the whole service, its database included."""
    total = time.process_time()
    for process in service.daemon.descendants():
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])
    return total


def timed(service, work):
    began, used = time.perf_counter(), processor_seconds(service)
    answer = work()
    return answer, time.perf_counter() - began, processor_seconds(service) - used


def in_a_row(api, requests):
    return [api.study("station-check", each)["verdict"] for each in requests]


def as_a_batch(api, requests, **fields):
    body = {"items": [{"kind": "station-check", "input": each} for each in requests], **fields}
    batch = api.post("/v1/batches", json=body).json()
    while batch["status"] in ("queued", "running"):
        batch = api.get(batch["links"]["self"], headers={"Prefer": "wait=240"}).json()
    assert (batch["status"], batch["counts"]["error"]) == ("succeeded", 0), batch["error"]
    return batch


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--checks", type=int, default=1000)
    parser.add_argument("--registered", type=int, default=2000)
    parser.add_argument("--in-order", type=int, default=200, help="checks to send first come, first served too")
    parser.add_argument("--workers", type=int, default=len(os.sched_getaffinity(0)))
    options, rng = parser.parse_args(), np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as name, embedded_service(Path(name), workers=options.workers) as service:
        api = service.new_api()
        api.post("/v1/stations/bulk", json={"stations": stations(rng, options.registered, "r")}).raise_for_status()
        spare, requests = (
            [{"candidate": each, "propagation": MODEL} for each in stations(rng, count, "c")]
            for count in (40, options.checks)
        )
        in_a_row(api, spare), as_a_batch(api, spare)

        def report(title, seconds, used, count=options.checks):
            print(f"{title}: {seconds:.1f} s, {1000 * used / count:.1f} ms of processor time a check", flush=True)

        print(f"{options.checks:,} checks against {options.registered:,} stations, {options.workers} workers")
        verdicts, *row = timed(service, lambda: in_a_row(api, requests))
        report("in a row", *row)
        batch, *whole = timed(service, lambda: as_a_batch(api, requests))
        report("as a batch", *whole)
        assert [item["verdict"] for item in batch["items"]] == verdicts[: len(batch["items"])]
        print(f"the batch is {row[0] / whole[0]:.1f} times as fast, on 1/{row[1] / whole[1]:.1f} of the processor time")
        if first := requests[: options.in_order]:
            ordered, *turns = timed(service, lambda: as_a_batch(api, first, first_come_first_served=True))
            report(f"the first {len(first):,}, first come, first served", *turns, len(first))
            alone = sum(item["outcome"] == "pass" for item in batch["items"][: len(first)])
            print(f"{alone:,} of those pass alone, and {ordered['counts']['pass']:,} in their order")


if __name__ == "__main__":
    main()
