import numpy as np
import pytest

from guardband.formats.terrain import TileFolder
from guardband.radio.terrain.source import using_terrain
from tests.support.terrain import write_hgt


def _ground(north, east):
    """A plain at 100 m, with a wall 200 m high along 45.6° N, and a mesa 900 m higher between 7.78 and 7.8° E."""
    return 100 + 200 * (np.abs(north - 45.6) < 0.001) + 900 * ((np.abs(east - 7.79) < 0.01) & (north < 45.55))


@pytest.fixture(scope="session")
def made_up_tiles(tmp_path_factory):
    folder = tmp_path_factory.mktemp("terrain")
    write_hgt(folder, 45, 7, _ground)
    write_hgt(folder, 45, 8, _ground)
    return folder


@pytest.fixture
def terrain(made_up_tiles):
    with using_terrain(TileFolder(made_up_tiles)):
        yield
