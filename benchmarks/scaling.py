"""What each piece of a deployment costs, from which its limits follow: python -m benchmarks.scaling"""

import asyncio
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from benchmarks.submissions import SHORT, requests_per_second
from guardband.cli.serve import _migrate
from guardband.jobs.backend import Backend
from guardband.jobs.turns import Turns
from guardband.logs import configure_logging
from guardband.settings import Settings
from guardband.upkeep import QUEUES
from tests.jobs.test_turns import queue
from tests.support.service import embedded_service, new_database
from tests.support.studies import example

CONNECTIONS = """
SELECT split_part(application_name, ' ', 2), count(*) FROM pg_stat_activity
WHERE application_name LIKE 'guardband %%' GROUP BY application_name ORDER BY 1
"""


def of_processes(service):
    api, [process] = service.new_api(), service.daemon.children("api")
    api.study("monte-carlo", example("monte-carlo", trials=5_000_000))
    api.study(SHORT, example(SHORT))
    before = sum(process.cpu_times()[:2])
    asyncio.run(requests_per_second(api.base_url.port, f"/v1/studies/{SHORT}", api.key, seconds=5))
    seconds = sum(process.cpu_times()[:2]) - before
    with service.database.connect() as connection:
        counting = "SELECT count(*), count(DISTINCT xmin::text) FROM scenarios"
        stored, commits = connection.exec_driver_sql(counting).one()
        print(f"connections of each process: {connection.exec_driver_sql(CONNECTIONS).all()}")
    print(f"a short study: {1000 * seconds / stored:.2f} ms of API processor time, {stored / commits:.1f} a commit")


def of_the_queue(backend):
    """This process is the one worker."""
    turns, locked_at, holds = Turns(backend, QUEUES), {}, []

    @sa.event.listens_for(backend.database, "after_cursor_execute")
    def note_lock(connection, _cursor, statement, *_):
        if statement.startswith("SELECT jobs.") and statement.endswith("FOR UPDATE"):
            locked_at[connection] = time.perf_counter()

    @sa.event.listens_for(backend.database, "commit")
    def note_release(connection):
        if connection in locked_at:
            holds.append(time.perf_counter() - locked_at.pop(connection))

    queue(backend, "a", kind="monte-carlo", trials=10_000_000)
    chunks = []
    began = time.thread_time()
    while turns.take_one():
        chunks.append(time.thread_time() - began)
        began = time.thread_time()
    chunk, held = statistics.median(chunks), statistics.median(holds[::2]) + statistics.median(holds[1::2])
    print(f"a chunk: {1000 * chunk:.0f} ms of processor time, with its job locked for {1000 * held:.1f} ms")
    for count in (50, 10_000):
        queue(backend, "a", count)
        choices = []
        for _ in range(40):
            began = time.perf_counter()
            assert turns._lease_next(only_unserved=False)
            choices.append(time.perf_counter() - began)
        print(f"choosing among {count:,} queued scenarios: {1000 * statistics.median(choices):.1f} ms")


def main():
    configure_logging("warning", "benchmark")
    with tempfile.TemporaryDirectory() as folder, embedded_service(Path(folder)) as service:
        of_processes(service)
        with new_database(service.database_url) as url:
            _migrate(url)
            with closing(Backend.open(Settings(database_url=url, broker_url=service.spare_broker_url))) as backend:
                of_the_queue(backend)


if __name__ == "__main__":
    main()
