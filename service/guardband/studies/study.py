"""What a study is. Its route, schema, job handling, catalogue entry and report all follow from this."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from guardband.core.model import Model
from guardband.core.notices import Method
from guardband.studies.presentation import Presentation

InputT = TypeVar("InputT", bound=Model)
ResultT = TypeVar("ResultT", bound=Model)

Arrays: TypeAlias = dict[str, NDArray[Any]]
"""What passes between workers: small named arrays of numbers, stored bit for bit."""

IMMEDIATE_LIMIT_SECONDS = 0.2
SECONDS_PER_CHUNK = 0.5


@dataclass(frozen=True)
class Round:
    """Chunks that may run in any order, on any machines."""

    chunks: int
    parameters: Arrays = field(default_factory=dict)
    """Given to every chunk, such as the separations that this round tries."""
    fraction_done_after: float = 1.0
    """Progress of the whole study once this round is over."""


class ChunkedCalculation(ABC, Generic[InputT, ResultT]):
    """A long calculation cut into rounds of chunks, each a fraction of a second's work.

    Every method is a pure function of its arguments, and summaries are folded in index order. So the result does not
    depend on the number of workers, their order or a crash. The state starts as an empty dict.
    """

    @abstractmethod
    def next_round(self, request: InputT, state: Arrays) -> Round | None:
        """The work that is left, or None when the state is ready for `finish`."""

    @abstractmethod
    def run_chunk(self, request: InputT, parameters: Arrays, index: int) -> Arrays:
        """A small summary of one chunk. Random numbers come from `chunk_generator`."""

    @abstractmethod
    def fold(self, request: InputT, state: Arrays, summary: Arrays) -> Arrays:
        """The state with one more summary in it. Quick: it runs with the job locked."""

    @abstractmethod
    def finish(self, request: InputT, state: Arrays) -> ResultT: ...

    def advance(self, request: InputT, state: Arrays) -> Round | ResultT:
        """What a planning step gives. For a calculation that learns that no work is left only by finishing."""
        return self.finish(request, state) if (work := self.next_round(request, state)) is None else work

    def settled(self, request: InputT, state: Arrays) -> bool:
        """Asked after each fold: may the round's other chunks be dropped?"""
        return False

    def estimate(self, request: InputT, state: Arrays) -> dict[str, float] | None:
        """Running figures, shown with the progress."""
        return None


def chunk_generator(seed: int, *key: int) -> np.random.Generator:
    """A random stream that depends only on the seed and the key: the chunk's index, then anything finer."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


@dataclass(frozen=True, kw_only=True)
class Study(Generic[InputT, ResultT]):
    kind: str
    title: str
    question: str
    """What it answers, in one sentence."""
    methods: tuple[Method, ...]
    limits: tuple[str, ...]
    """Sizes and ranges of validity, a sentence each."""
    input_type: type[InputT]
    result_type: type[ResultT]
    example: Mapping[str, Any]
    calculate: Callable[[InputT], ResultT] | ChunkedCalculation[InputT, ResultT]
    present: Callable[[InputT, ResultT], Presentation]
    estimate_seconds: Callable[[InputT], float] | None
    """Rough cost on one core. None for a study that always goes to the workers."""
    check: Callable[[InputT], None] | None = None
    """Quick checks across fields, made at submission once stored data are resolved. Raises `InputError`, or warns."""
    in_chunks: ChunkedCalculation[InputT, ResultT] | None = None
    """A plain `calculate` again, for a study that is sometimes long. It has no rounds where the request is short."""
    warm_up: Callable[[], None] | None = None
    """Called as a server process starts."""

    @property
    def name(self) -> str:
        """The kind in CamelCase, for schema names."""
        return self.kind.title().replace("-", "")

    @property
    def calculation(self) -> Callable[[InputT], ResultT] | ChunkedCalculation[InputT, ResultT]:
        """How a scenario is calculated, in one process or on many."""
        return self.in_chunks or self.calculate

    def is_immediate(self, request: InputT) -> bool:
        return self.estimate_seconds is not None and self.estimate_seconds(request) <= IMMEDIATE_LIMIT_SECONDS


AnyStudy: TypeAlias = Study[Any, Any]
