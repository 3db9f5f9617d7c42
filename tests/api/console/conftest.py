"""One browser, and one service that asks for a key and has a hill for terrain."""

import numpy as np
import pytest

from tests.support.browser import chromium, watched_page
from tests.support.service import embedded_service


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def guarded(tmp_path_factory):
    """The hill is a cone at 44.5° N, 71.5° W."""
    folder = tmp_path_factory.mktemp("console")
    (terrain := folder / "terrain").mkdir()
    cone_m = (1500 - 10 * np.hypot(*np.mgrid[-600:601, -600:601])).clip(100)
    cone_m.astype(">i2").tofile(terrain / "N44W072.hgt")
    with embedded_service(folder, "--require-keys", workers=1, terrain_dir=terrain) as running:
        yield running


@pytest.fixture
def api(guarded):
    with guarded.new_api() as client:
        yield client


@pytest.fixture
def stranger(browser, guarded):
    with watched_page(browser, guarded.url) as page:
        yield page


@pytest.fixture
def without_webgl(stranger):
    stranger.add_init_script("HTMLCanvasElement.prototype.getContext = () => null")


@pytest.fixture
def visit(stranger, guarded, api):
    stranger.add_init_script(f"if (window === top) sessionStorage.setItem('guardband-key', '{api.key}')")

    def at(address):
        stranger.goto(f"{guarded.url}/#{address}")
        return stranger

    return at
