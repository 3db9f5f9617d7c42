"""The operator's data that a calculation may read."""

from collections.abc import Iterator
from contextlib import contextmanager

from guardband.formats.ground import LandCoverFolder, RefractivityMaps
from guardband.formats.terrain import TileFolder
from guardband.radio.terrain.source import LAND_COVER, REFRACTIVITY, TERRAIN
from guardband.settings import Settings


@contextmanager
def study_environment(settings: Settings) -> Iterator[None]:
    """Every check and calculation runs inside this, in the API, the workers and `guardband run`."""
    with (
        TERRAIN.using(None if settings.terrain_dir is None else TileFolder(settings.terrain_dir)),
        LAND_COVER.using(None if settings.land_cover_dir is None else LandCoverFolder(settings.land_cover_dir)),
        REFRACTIVITY.using(None if settings.refractivity_dir is None else RefractivityMaps(settings.refractivity_dir)),
    ):
        yield
