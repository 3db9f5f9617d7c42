"""Submissions a second beside a bare route, what the audit chain costs, and a queued study's round trip."""

import asyncio
import json
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support.processes import Daemon, environment, free_port
from tests.support.service import embedded_service
from tests.support.studies import example

CONNECTIONS = 16
SECONDS = 4
ROUNDS = 5
SHORT, QUEUED = "land-mobile-probability", "land-mobile-separation"
SHORT_REQUEST = example(SHORT, separations_km=[20, 68, 73, 150])


async def requests_per_second(port, path, key, seconds=SECONDS):
    """On bare sockets, so that the load takes little of the machine."""
    body = json.dumps(SHORT_REQUEST)
    head = (
        f"POST {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {key}\r\nContent-Type: application/json\r\n"
    )
    request, began = f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode(), time.monotonic()

    async def one_connection():
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        done = 0
        while time.monotonic() < began + seconds:
            writer.write(request)
            answer = (await reader.readuntil(b"\r\n\r\n")).lower()
            assert answer.startswith(b"http/1.1 201"), answer
            await reader.readexactly(int(answer.partition(b"content-length:")[2].split()[0]))
            done += 1
        writer.close()
        return done

    return sum(await asyncio.gather(*(one_connection() for _ in range(CONNECTIONS)))) / (time.monotonic() - began)


@contextmanager
def chain_switched_off(service):
    """Events are still stored, but with no lock, no look at the one before and no hash."""
    with service.database.begin() as connection:
        original = connection.exec_driver_sql("SELECT pg_get_functiondef('chain_event'::regproc)").scalar()
        connection.exec_driver_sql("""
            CREATE SEQUENCE IF NOT EXISTS unchained INCREMENT -1;
            CREATE OR REPLACE FUNCTION chain_event() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                NEW.sequence := nextval('unchained'); NEW.occurred_at := now(); NEW.hash := ''; RETURN NEW;
            END $$""")
    yield
    with service.database.begin() as connection:
        connection.exec_driver_sql(original)


def count_costs(service, submit):
    """Steadier than a rate on a busy machine."""
    [process], query = service.daemon.children("api"), "SELECT count(*), count(DISTINCT xmin::text) FROM scenarios"

    def counts():
        with service.database.connect() as connection:
            return (*connection.exec_driver_sql(query).one(), sum(process.cpu_times()[:2]))

    before = counts()
    submit()
    studies, commits, seconds = (after - earlier for after, earlier in zip(counts(), before, strict=True))
    print(f"{studies / commits:.1f} studies to a commit; {1000 * seconds / studies:.2f} ms of the API's time for each")


def main():
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder, bare_port = Path(name), free_port()
        service = stack.enter_context(embedded_service(folder, workers=1))
        api, port = service.new_api(), int(service.url.rpartition(":")[2])
        arguments = ["benchmarks.bare_route:app", "--port", bare_port, "--no-access-log"]
        env = environment() | {"BARE_DATABASE_URL": service.database_url}
        stack.callback((bare := Daemon(arguments, folder / "bare.log", env, (sys.executable, "-m", "uvicorn"))).stop)
        bare.wait_for("running on")

        def ours(seconds=SECONDS):
            return asyncio.run(requests_per_second(port, f"/v1/studies/{SHORT}", api.key, seconds))

        def theirs(seconds=SECONDS):
            return asyncio.run(requests_per_second(bare_port, "/rows", api.key, seconds))

        def unchained():
            with chain_switched_off(service):
                return ours()

        ours(1), theirs(1)
        count_costs(service, ours)
        rates = [(theirs(), ours(), unchained()) for _ in range(ROUNDS)]
        bare_rate, rate, unchained_rate = map(statistics.median, zip(*rates, strict=True))
        print(f"bare route: {bare_rate:.0f} requests/s")
        print(f"{SHORT}, stored and chained: {rate:.0f} requests/s, {rate / bare_rate:.2f} of the bare route")
        print(f"the same with no chain: {unchained_rate:.0f} requests/s; with it, {rate / unchained_rate:.2f} of that")

        trips = []
        for _ in range(200):
            began = time.perf_counter()
            api.study(QUEUED, example(QUEUED))
            trips.append(1000 * (time.perf_counter() - began))
        median, tail = statistics.median(trips), statistics.quantiles(trips, n=20)[-1]
        print(f"{QUEUED} through a worker, with Prefer: wait: median {median:.0f} ms, 95th percentile {tail:.0f} ms")


if __name__ == "__main__":
    main()
