"""One real service for each test process. Tests keep apart by each being a new organisation."""

import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support.service import embedded_service, new_database, outside_service
from tests.support.shared import SHARED

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # the default spends much of a run walking the models' schemas

# The tests of the shared service that turn on what PostgreSQL and the broker do.
ABOUT_THE_SERVERS = (
    "tests/store/",
    "tests/jobs/",
    "tests/webhooks/",
    "tests/api/routes/test_assignments",
    "tests/api/routes/test_stations",
    "tests/api/routes/test_submissions",
)


def pytest_addoption(parser):
    parser.addoption("--drills", action="store_true", help="also run the long tests that start many processes")


def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.get_closest_marker("drill") and not config.getoption("--drills"):
            item.add_marker(pytest.mark.skip(reason="a drill: run it with ARGS=--drills"))
        if "service" in item.fixturenames and item.nodeid.startswith(ABOUT_THE_SERVERS):
            item.add_marker("integration")
    _order_files(items)


def _order_files(items):
    """The shared service polls while it idles, so it starts late. Short files come last, so both cores end together."""
    file_of = {item: item.nodeid.partition("::")[0] for item in items}
    served = {file_of[item] for item in items if "service" in item.fixturenames}
    long = {file_of[item] for item in items if item.get_closest_marker("drill")}
    short = {name for name in served - long if name.startswith(ABOUT_THE_SERVERS)}
    items.sort(key=lambda item: (file_of[item] in served, file_of[item] not in long, file_of[item] in short))


@pytest.fixture(scope="session")
def service(tmp_path_factory, worker_id):
    """Embedded, unless TEST_DATABASE_URL and TEST_BROKER_URL (without a database number) name outside servers."""
    folder = tmp_path_factory.mktemp("service")
    terrain = SHARED / "files" / "terrain"
    options = {"webhook_hosts": "127.0.0.1"} | ({"terrain_dir": terrain} if terrain.exists() else {})
    if server_url := os.environ.get("TEST_DATABASE_URL"):
        broker_url = f"{os.environ['TEST_BROKER_URL']}/{0 if worker_id == 'master' else int(worker_id[2:])}"
        with new_database(server_url) as url, outside_service(folder, url, broker_url, **options) as running:
            yield running
    else:
        with embedded_service(folder, **options) as running:
            yield running


@pytest.fixture
def api(service):
    with service.new_api() as client:
        yield client
