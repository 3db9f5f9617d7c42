"""The operator's data that a calculation may read."""

from collections.abc import Iterator
from contextlib import contextmanager

from guardband.settings import Settings


@contextmanager
def study_environment(settings: Settings) -> Iterator[None]:
    """Every check and calculation runs inside this, in the API, the workers and `guardband run`."""
    yield
