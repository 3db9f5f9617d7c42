import pytest
from typer.testing import CliRunner

from guardband.cli.main import app
from guardband.client import Client


@pytest.fixture
def client(api, service):
    with Client(service.url, api.key) as connected:
        yield connected


@pytest.fixture
def command(api, service):
    """Runs a command in this process, and gives what it printed."""

    def run(*arguments, exit_code=0, **options):
        env = {"GUARDBAND_URL": service.url, "GUARDBAND_API_KEY": api.key}
        done = CliRunner().invoke(app, list(map(str, arguments)), env=env, catch_exceptions=False, **options)
        assert done.exit_code == exit_code, done.output
        return done.stdout

    return run
