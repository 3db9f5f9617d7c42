"""One real service for each test process. Tests keep apart by each being a new organisation."""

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

# Their time goes to physics, files or a browser, so other builds of the servers would show nothing more.
NOT_ABOUT_THE_SERVERS = (
    "test_acceptance",
    "test_console",
    "test_docs",
    "test_generated",
    "test_no_conflicting_grant",
    "test_regulators_files",
    "test_schemathesis",
)


def pytest_collection_modifyitems(items):
    for item in items:
        if "service" in item.fixturenames and not item.path.stem.startswith(NOT_ABOUT_THE_SERVERS):
            item.add_marker("integration")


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
