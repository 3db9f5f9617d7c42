"""A 400-channel assignment among 2,000 registered neighbours, beside another checkout if one is given.

Then the same with more stations out of reach, with ten times the neighbours, and sixteen at once; and the reservation
of a plan of 100 stations among 3,000. The stations out of reach fill a continent, and half of them share the band.
"""

import argparse
import os
import resource
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from itertools import chain, islice, product
from pathlib import Path

import numpy as np
import psutil

from guardband.licences.station import Station
from guardband.radio.geometry.geodesy import Position, destination
from guardband.register.stations import upsert_stations
from guardband.scenarios.worker_memory import IDLE_SECONDS
from guardband.store.audit import Caller
from guardband.studies.assignment.examples import base_station
from tests.support.service import Api, embedded_service

HOME = (48.0, 11.0)
NEIGHBOURS = 2000
RUNS = 7
REQUEST = {
    "candidate": base_station("candidate", *HOME, None),
    "channels": {"first_mhz": 450, "last_mhz": 454.9875, "step_khz": 12.5},
    "propagation": {"type": "smooth_earth"},
}
ANTENNAS = (
    {"type": "fixed", "gain_dbi": 3},
    {"type": "dipole"},
    {"type": "f1336_omni", "gain_dbi": 8},
)


def equipment(rng, lowest_mhz, highest_mhz, count):
    """Transmitters and receivers of assorted frequency, height, power and antenna."""
    for _ in range(count):
        channel_mhz = round(lowest_mhz + 0.0125 * int(rng.integers((highest_mhz - lowest_mhz) / 0.0125)), 4)
        fields = base_station("model", *HOME, channel_mhz)
        site = {"height_m": round(rng.uniform(15, 60)), "antenna": ANTENNAS[rng.integers(len(ANTENNAS))]}
        fields["transmitter"] |= site | {"power_dbw": round(rng.uniform(0, 14), 1)}
        fields["receiver"] |= site
        yield Station.model_validate(fields)


def scattered(rng, name, count, models, nearest_km, furthest_km):
    for first in range(0, count, 10_000):
        size = min(10_000, count - first)
        distances_km = np.sqrt(rng.uniform(nearest_km**2, furthest_km**2, size))
        latitudes, longitudes, _ = destination(*HOME, rng.uniform(0, 360, size), distances_km)
        for index, latitude, longitude in zip(
            range(first, count), latitudes.tolist(), longitudes.tolist(), strict=False
        ):
            place = Position(latitude_deg=latitude, longitude_deg=longitude)
            yield models[index % len(models)].model_copy(update={"id": f"{name}-{index}", "position": place})


def processor_seconds(service):
    """Of this process and all the service's."""
    seconds = time.process_time()
    for process in service.daemon.descendants():
        with suppress(psutil.Error):
            seconds += sum(process.cpu_times()[:4])
    return seconds


def timed(service, work):
    used, began = processor_seconds(service), time.perf_counter()
    outcome = work()
    return outcome, time.perf_counter() - began, processor_seconds(service) - used


def load(service, stations, organisation="default"):
    def store():
        with service.database.begin() as connection:
            return upsert_stations(connection, Caller(organisation, "benchmark"), stations).created

    count, seconds, used = timed(service, store)
    peak_mib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"upsert of {count:>7,} stations: {seconds:5.1f} s, {1e6 * seconds / count:.0f} µs each "
        f"({1e6 * used / count:.0f} µs of processor), peak memory of the writer {peak_mib:.0f} MiB"
    )
    with service.database.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.exec_driver_sql("VACUUM ANALYZE station_versions")  # or autovacuum would, during the timings


def send(api, stations):
    """Over HTTP, which any release takes."""
    while batch := [each.model_dump(mode="json", exclude_none=True) for each in islice(stations, 2000)]:
        api.post("/v1/stations/bulk", json={"stations": batch}).raise_for_status()


def neighbours(name, count, ring_km=(10, 110)):
    rng = np.random.default_rng(7)
    return scattered(rng, name, count, list(equipment(rng, 450, 454.5, NEIGHBOURS)), *ring_km)


def memory_mb(service, role):
    """The present and the peak."""
    status = Path(f"/proc/{service.daemon.children(role)[0].pid}/status").read_text()
    return [int(status.partition(name)[2].split()[0]) * 1.024e-3 for name in ("VmRSS:", "VmHWM:")]


def compare(cases):
    """Each is a service and a client. They take turns, so that a drift of the machine's speed affects all alike."""
    runs = {name: [] for name in cases}
    for _ in range(RUNS + 1):
        for name, (service, api) in cases.items():
            runs[name].append(timed(service, partial(api.study, "frequency-assignment", REQUEST)))
    medians = {}
    for name, (first, *later) in runs.items():
        medians[name] = seconds, used = [statistics.median(run[part] for run in later) for part in (1, 2)]
        result = first[0]["result"]
        print(
            f"{name}: {1000 * seconds:,.0f} ms from request to result ({1000 * used:,.0f} of processor); the first "
            f"took {1000 * first[1]:,.0f} ({1000 * first[2]:,.0f}); {result['search']['neighbours']:,} neighbours, "
            f"{result['available_count']} of {len(result['channels'])} channels available"
        )
    (base, (base_seconds, base_used)), *others = medians.items()
    for name, (seconds, used) in others:
        print(f"{name} over {base}: {seconds / base_seconds:.2f} ({used / base_used:.2f} in processor time)")


def plan_sites():
    """A hundred weak stations, on a grid of about 1.3 km."""
    for north, east in product(range(-5, 5), repeat=2):
        fields = base_station(f"new {north} {east}", HOME[0] + 0.012 * north, HOME[1] + 0.018 * east, None)
        yield fields | {"transmitter": fields["transmitter"] | {"power_dbw": -15}}


def reserve_plan(service):
    with service.new_api() as api:
        send(api, neighbours("near", 3000, (20, 45)))
        channels = {"first_mhz": 456, "last_mhz": 475.95, "step_khz": 50}
        request = REQUEST | {"candidate": None, "candidates": list(plan_sites()), "channels": channels}
        scenario, seconds, used = timed(service, lambda: api.study("frequency-assignment", request))
        among = scenario["result"]["search"]["neighbours"]
        print(f"planning 100 stations among {among:,}: {seconds:.1f} s ({used:.1f} of processor)")
        answer, seconds, used = timed(
            service, lambda: api.post("/v1/assignments", json={"scenario_id": scenario["id"]})
        )
        assert answer.status_code == 201, answer.text
        peak_mb = memory_mb(service, "api")[1]
        print(f"reserving them: {seconds:.1f} s ({used:.1f} of processor); the API's peak is {peak_mb:.0f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, help="a checkout to compare with, such as release 0.1.0")
    parser.add_argument("--stations", type=int, default=100_000, help="the size of the register with most out of reach")
    options, rng = parser.parse_args(), np.random.default_rng(7)
    with ExitStack() as stack:

        def started(**settings):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            return stack.enter_context(embedded_service(folder, workers=1, **settings))

        service = started()
        cases = {"2,000 neighbours": (service, Api(service.url))}
        if options.beside:
            path = os.pathsep.join(str(options.beside / name) for name in ("service", "workers", "migrations"))
            other = started(variables={"PYTHONPATH": path})
            cases[str(options.beside)] = other, Api(other.url)
        for _, api in cases.values():
            send(api, neighbours("near", NEIGHBOURS))
        if options.stations > NEIGHBOURS:
            cases[f"among {options.stations:,} stations"] = service, (api := service.new_api())
            others = [*equipment(rng, 450, 455, 500), *equipment(rng, 400, 3000, 500)]
            far = scattered(rng, "far", options.stations - NEIGHBOURS, others, 250, 2000)
            load(service, chain(neighbours("near", NEIGHBOURS), far), api.organisation)
        cases["20,000 neighbours"] = service, (api := service.new_api())
        load(service, neighbours("near", 10 * NEIGHBOURS), api.organisation)
        print(*(f"the idle {role} holds {memory_mb(service, role)[0]:.0f} MB" for role in ("worker", "api")), sep="; ")
        compare(cases)
        print(f"the worker's peak is {memory_mb(service, 'worker')[1]:.0f} MB")
        with ThreadPoolExecutor(16) as pool:
            list(pool.map(lambda _: api.study("frequency-assignment", REQUEST), range(16)))
        api_mb, worker_mb = (memory_mb(service, role)[1] for role in ("api", "worker"))
        print(f"after sixteen of the last at once, the API's peak is {api_mb:.0f} MB, and the worker's {worker_mb:.0f}")
        reserve_plan(service)
        time.sleep(IDLE_SECONDS + 3)
        print("idle again, the worker holds {:.0f} MB, and its peak was {:.0f}".format(*memory_mb(service, "worker")))


if __name__ == "__main__":
    main()
