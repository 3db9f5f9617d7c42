"""A 400-channel assignment among 100,000 and then 1,000,000 registered stations, with the same 2,000 neighbours.

The stations that are not neighbours fill a continent round them. Half of those share the candidate's band.
"""

import argparse
import resource
import statistics
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from guardband.licences.station import Station
from guardband.radio.geometry.geodesy import Position, destination
from guardband.register.stations import upsert_stations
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


def load(service, stations):
    def store():
        with service.database.begin() as connection:
            return upsert_stations(connection, Caller("default", "benchmark"), stations).created

    count, seconds, used = timed(service, store)
    peak_mib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"upsert of {count:>7,} stations: {seconds:5.1f} s, {1e6 * seconds / count:.0f} µs each "
        f"({1e6 * used / count:.0f} µs of processor), peak memory of the writer {peak_mib:.0f} MiB"
    )
    with service.database.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.exec_driver_sql("VACUUM ANALYZE station_versions")  # or autovacuum would, during the timings


def measure(service, api, size):
    runs = [timed(service, lambda: api.study("frequency-assignment", REQUEST)) for _ in range(RUNS + 2)][2:]
    scenario, (seconds, used) = runs[-1][0], (statistics.median(run[part] for run in runs) for part in (1, 2))
    result, search = scenario["result"], scenario["result"]["search"]
    print(
        f"{size:>9,} stations: {seconds:.2f} s from request to result ({used:.2f} s of processor); "
        f"{search['neighbours']:,} neighbours within {search['bounds']['in_band_radius_km']:.0f} km, "
        f"{result['available_count']} of {len(result['channels'])} channels available"
    )
    return scenario, seconds, used


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=1_000_000, help="the larger register's size")
    large = parser.parse_args().stations
    small, rng = large // 10, np.random.default_rng(7)
    others = [*equipment(rng, 450, 455, 500), *equipment(rng, 400, 3000, 500)]
    with tempfile.TemporaryDirectory() as folder, embedded_service(Path(folder)) as service:
        api = Api(service.url)
        load(service, scattered(rng, "near", NEIGHBOURS, list(equipment(rng, 450, 454.5, NEIGHBOURS)), 10, 110))
        load(service, scattered(rng, "far", small - NEIGHBOURS, others, 250, 2000))
        before, small_seconds, small_used = measure(service, api, small)
        load(service, scattered(rng, "more", large - small, others, 250, 2000))
        after, large_seconds, large_used = measure(service, api, large)
        assert before["result"]["channels"] == after["result"]["channels"]
        print(f"ratio: {large_seconds / small_seconds:.2f} ({large_used / small_used:.2f} in processor time)")
        if after["result"]["recommended_mhz"] is not None:
            answer, seconds, used = timed(
                service, lambda: api.post("/v1/assignments", json={"scenario_id": after["id"]})
            )
            answer.raise_for_status()
            print(f"reservation with its recheck: {seconds:.2f} s ({used:.2f} s of processor)")


if __name__ == "__main__":
    main()
