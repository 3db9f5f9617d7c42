"""What a calculation says beside its result: warnings, the methods and data it used, and its progress.

The physics calls the functions here; whoever runs it listens with `recording()`. With nobody listening, as in a
notebook, a warning becomes a Python warning and the rest is dropped.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Self

from guardband.core.model import Model
from guardband.core.pacing import give_way

MESSAGES_PER_CODE = 5


class StudyWarning(Model):
    """Something to weigh before relying on the result."""

    code: str
    """Stable, for programs."""
    message: str
    """For people."""


class Method(Model):
    """A published method, and the choices made where its text is silent."""

    name: str
    """Usually a Recommendation's number."""
    edition: str
    """The edition or the part that is followed."""
    readings: tuple[str, ...] = ()
    """Interpretations: the choices made where the text is silent, or was not checked."""


class DataUse(Model):
    """Data that a result depends on beside its input, such as a terrain tile."""

    kind: str
    """What sort of data it is."""
    name: str
    """Its file name or id."""
    sha256: str
    """Of its content."""


class GuardbandWarning(UserWarning):
    """A study's warning, raised where no `recording()` listens."""


@dataclass
class Notices:
    """Each kind in the order first seen, without repeats."""

    warnings: list[StudyWarning] = field(default_factory=list)
    methods: list[Method] = field(default_factory=list)
    data: list[DataUse] = field(default_factory=list)

    def add(self, notice: StudyWarning | Method | DataUse) -> None:
        if isinstance(notice, StudyWarning):
            alike = [seen for seen in self.warnings if seen.code == notice.code]
            if len(alike) < MESSAGES_PER_CODE and notice not in alike:
                self.warnings.append(notice)
        elif isinstance(notice, Method):
            if notice not in self.methods:
                self.methods.append(notice)
        elif notice not in self.data:
            self.data.append(notice)

    def extend(self, other: "Notices") -> None:
        for kept in vars(other).values():
            for notice in kept:
                self.add(notice)

    def to_json(self) -> dict[str, Any]:
        return {name: [notice.model_dump(mode="json") for notice in kept] for name, kept in vars(self).items()}

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> Self:
        return cls(
            [StudyWarning.model_validate(item) for item in document.get("warnings", ())],
            [Method.model_validate(item) for item in document.get("methods", ())],
            [DataUse.model_validate(item) for item in document.get("data", ())],
        )


ProgressListener = Callable[[float | None], None]

_notices: ContextVar[Notices | None] = ContextVar("notices", default=None)
_progress_listener: ContextVar[ProgressListener | None] = ContextVar("progress_listener", default=None)


@contextmanager
def recording() -> Iterator[Notices]:
    """Collect the notices given inside. They do not reach an outer recording, so this also serves to drop them."""
    notices = Notices()
    token = _notices.set(notices)
    try:
        yield notices
    finally:
        _notices.reset(token)


@contextmanager
def following_progress(listener: ProgressListener | None) -> Iterator[None]:
    """Hear each `checkpoint` inside. The listener may raise, which stops the calculation."""
    token = _progress_listener.set(listener)
    try:
        yield
    finally:
        _progress_listener.reset(token)


def without_fractions() -> AbstractContextManager[None]:
    """Inside, a `checkpoint` can still stop the calculation, but reports no progress."""
    listener = _progress_listener.get()
    return following_progress(listener and (lambda _fraction: listener(None)))


def warn(code: str, message: str) -> None:
    if (notices := _notices.get()) is None:
        warnings.warn(f"{code}: {message}", GuardbandWarning, stacklevel=2)
    else:
        notices.add(StudyWarning(code=code, message=message))


def cite(source: Method | DataUse) -> None:
    """Put a method or a piece of data in the result's provenance."""
    if (notices := _notices.get()) is not None:
        notices.add(source)


def repeat(notices: Notices) -> None:
    """Give again what a `recording()` collected."""
    for warning in notices.warnings:
        warn(warning.code, warning.message)
    for method in notices.methods:
        cite(method)
    for use in notices.data:
        cite(use)


def checkpoint(fraction_done: float | None = None) -> None:
    """Report progress from 0 to 1, and let a cancelled job stop. Long loops call this at least twice a second."""
    give_way()
    if (listener := _progress_listener.get()) is not None:
        listener(fraction_done)
