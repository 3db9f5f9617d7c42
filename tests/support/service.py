"""The whole service as its users run it: on the embedded servers, or on outside ones."""

import json
import re
import secrets
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property

import httpx
import sqlalchemy as sa

from guardband.jobs.broker import Broker
from guardband.store.audit import Caller
from guardband.store.database import open_database
from guardband.store.keys import SCOPES, create_key
from tests.support.processes import Daemon, environment, run_command


class Api(httpx.Client):
    """An HTTP client of one organisation."""

    def __init__(self, url, key=None, organisation="default"):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=280, trust_env=False)
        self.key, self.organisation = key, organisation

    def submit(self, kind, document, **headers):
        """The response. Headers are given as `prefer=` and `idempotency_key=`."""
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        return self.post(f"/v1/studies/{kind}", json=document, headers=headers)

    def finished(self, scenario):
        scenario = self.get(scenario["links"]["self"], headers={"Prefer": "wait=240"}).json()
        assert scenario["status"] not in ("queued", "running")
        return scenario

    def study(self, kind, document):
        """The scenario, which must succeed."""
        response = self.submit(kind, document, prefer="wait=240")
        assert response.status_code == 201, response.text
        assert response.json()["status"] == "succeeded", response.json()["error"]
        return response.json()


class Service:
    def __init__(self, daemon, env, database_url, broker_url):
        self.daemon, self.env, self.database_url, self.broker_url = daemon, env, database_url, broker_url
        self.url = re.search(r"serving at (\S+)", daemon.log)[1]

    @cached_property
    def database(self):
        return open_database(self.database_url)

    @property
    def spare_broker_url(self):
        """Another database of the same broker, emptied, for a second service."""
        if self.broker_url.startswith("redis+socket"):
            url = f"{self.broker_url}?virtual_host=8"
        else:
            server, _, number = self.broker_url.rpartition("/")
            url = f"{server}/{int(number) + 8}"
        with closing(Broker(url)) as broker:
            broker.redis.flushdb()
        return url

    def new_api(self, organisation=None, scopes=SCOPES):
        """With a new key, for a new organisation unless one is named."""
        organisation = organisation or f"org-{secrets.token_hex(4)}"
        with self.database.begin() as connection:
            _, key = create_key(connection, Caller(organisation, "tests"), "tests", scopes)
        return Api(self.url, key, organisation)

    def command(self, *arguments, **options):
        """Run `guardband` with this service's settings."""
        return run_command(*arguments, env=self.env, **options)


@contextmanager
def embedded_service(folder, *arguments, workers=2, port=0, process_options=None, variables=None, **settings):
    """Its data is in `folder / "data"`, so the same folder starts it again. Settings are as for `environment`."""
    env = environment(data_dir=folder / "data", **settings) | (variables or {})
    arguments = ["serve", "--port", port, "--workers", workers, *arguments]
    daemon = Daemon(arguments, folder / "serve.log", env, **(process_options or {}))
    with ExitStack() as stack:
        stack.callback(daemon.stop)
        daemon.wait_for("  Data ")
        addresses = json.loads((folder / "data" / "connection.json").read_text())
        service = Service(daemon, env, addresses["database_url"], addresses["broker_url"])
        stack.callback(service.database.dispose)
        yield service


@contextmanager
def new_database(server_url):
    """The URL of an empty database on that server, dropped afterwards."""
    name, server = f"test_{secrets.token_hex(6)}", open_database(server_url)
    with server.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
        try:
            yield sa.make_url(server_url).set(database=name).render_as_string(hide_password=False)
        finally:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    server.dispose()


@contextmanager
def outside_service(folder, database_url, broker_url, workers=2, **settings):
    """`migrate`, `serve` and `worker` as separate processes."""
    env = environment(database_url=database_url, broker_url=broker_url, **settings)
    migration = run_command("migrate", env=env)
    assert migration.returncode == 0, migration.stderr
    with ExitStack() as stack:
        api = Daemon(["serve", "--port", 0], folder / "serve.log", env)
        stack.callback(api.stop)
        worker = Daemon(["worker", "--processes", workers], folder / "worker.log", env)
        stack.callback(worker.stop)
        api.wait_for("  Keys ")
        worker.wait_for("is working")
        service = Service(api, env, database_url, broker_url)
        stack.callback(service.database.dispose)
        yield service
