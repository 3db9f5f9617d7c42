"""Long work in an API process gives way to short requests. Python's threads share one core, and have no priorities."""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

pacer: ContextVar[Callable[[], None] | None] = ContextVar("pacer", default=None)


def give_way() -> None:
    """It may sleep for a moment. It is cheap enough to call for every row."""
    if (pace := pacer.get()) is not None:
        pace()


def giving_way(rows: Iterable[T]) -> Iterator[T]:
    for row in rows:
        give_way()
        yield row
