"""The operator's data that a calculation may read."""

from collections.abc import Iterator
from contextlib import contextmanager

from guardband.formats.terrain import TileFolder
from guardband.radio.terrain.source import using_terrain
from guardband.settings import Settings


@contextmanager
def study_environment(settings: Settings) -> Iterator[None]:
    """Every check and calculation runs inside this, in the API, the workers and `guardband run`."""
    with using_terrain(None if settings.terrain_dir is None else TileFolder(settings.terrain_dir)):
        yield
