"""Chunks for a calculation that is written as a plain function, and whose cost lies in a few batches of like items.

The function hands each batch to `ask`. A short batch is answered on the spot. At a long one the function is abandoned,
and the batch becomes a round. Then the function starts again, and is given the answers that it has had before. So a
search takes the very steps that it would take in one piece.
"""

import hashlib
import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.arrays import Floats
from guardband.studies.study import SECONDS_PER_CHUNK, Arrays, ChunkedCalculation, InputT, ResultT, Round

_MOST_CHUNKS, _LEAST_CHUNKS = 400, 8
_BYTES_WRITTEN_IN_A_ROUND = 2**30  # the answers so far are stored again after each chunk
_ANSWER, _COLUMN = "answer.", "column."


class Ask(Protocol):
    def __call__(self, seconds_each: Floats, /, **columns: NDArray[Any]) -> NDArray[Any]:
        """Each column has an entry for each item, and the cost is a rough one."""


class _TooLongError(Exception):
    def __init__(self, name: str, columns: Arrays, seconds: NDArray[Any]) -> None:
        self.name, self.columns, self.seconds = name, columns, seconds


def _name_of(columns: Arrays) -> str:
    """By content. Another machine may round otherwise, and must not be given the answer to a different batch."""
    digest = hashlib.sha256()
    for column in columns.values():
        digest.update(column.tobytes())
    return _ANSWER + digest.hexdigest()


class Resumable(ChunkedCalculation[InputT, ResultT]):
    """`answer(request, **columns)` must treat each item alone. Its arrays are joined along their last axis."""

    def __init__(
        self, calculate: Callable[[InputT, Ask], ResultT], answer: Callable[..., NDArray[Any]], *, is_search: bool
    ) -> None:
        self._calculate, self._answer = calculate, answer
        self._share_left_by_a_round = 0.6 if is_search else 0.0  # a search cannot know how many are to come

    def at_once(self, request: InputT) -> ResultT:
        return self._calculate(request, lambda _seconds, /, **columns: self._answer(request, **columns))

    def advance(self, request: InputT, state: Arrays) -> Round | ResultT:
        answers, seconds_left = dict(state), SECONDS_PER_CHUNK

        def ask(seconds_each: Floats, /, **columns: NDArray[Any]) -> NDArray[Any]:
            nonlocal seconds_left
            if (name := _name_of(columns)) not in answers:
                seconds = np.broadcast_to(seconds_each, len(next(iter(columns.values()))))
                if (seconds_left := seconds_left - float(seconds.sum())) < 0:
                    raise _TooLongError(name, columns, seconds)
                answers[name] = self._answer(request, **columns)
            return answers[name].copy()

        try:
            return self._calculate(request, ask)
        except _TooLongError as batch:
            return self._round_for(batch, state, answers)

    def _round_for(self, batch: _TooLongError, state: Arrays, answers: Arrays) -> Round:
        size = sum(each.nbytes for each in (*answers.values(), *batch.columns.values()))
        most = min(max(_BYTES_WRITTEN_IN_A_ROUND // size, _LEAST_CHUNKS), _MOST_CHUNKS)
        spent = np.cumsum(batch.seconds)
        count = min(math.ceil(spent[-1] / SECONDS_PER_CHUNK), most)
        edges = np.unique([0, *np.searchsorted(spent, np.linspace(0, spent[-1], count + 1)[1:-1]), len(spent)])
        rounds = int(state.get("rounds", np.zeros(1)).sum()) + 1
        parameters = {"name": np.array(batch.name), "edges": edges}
        parameters |= {_COLUMN + name: column for name, column in batch.columns.items()}
        parameters |= {name: answer for name, answer in answers.items() if name not in state}
        return Round(len(edges) - 1, parameters, 1 - self._share_left_by_a_round**rounds)

    def run_chunk(self, request: InputT, parameters: Arrays, index: int) -> Arrays:
        """The first also brings to the state what was answered on the spot."""
        items = slice(*parameters["edges"][index : index + 2])
        columns = {
            name.removeprefix(_COLUMN): column[items] for name, column in parameters.items() if name.startswith(_COLUMN)
        }
        summary = {str(parameters["name"]): self._answer(request, **columns)}
        if index == 0:
            summary |= {name: answer for name, answer in parameters.items() if name.startswith(_ANSWER)}
            summary["rounds"] = np.ones(1)
        return summary

    def fold(self, request: InputT, state: Arrays, summary: Arrays) -> Arrays:
        longer = {name: np.concatenate([state[name], part], axis=-1) for name, part in summary.items() if name in state}
        return state | summary | longer

    def next_round(self, request: InputT, state: Arrays) -> Round | None:
        return work if isinstance(work := self.advance(request, state), Round) else None

    def finish(self, request: InputT, state: Arrays) -> ResultT:
        result = self.advance(request, state)
        assert not isinstance(result, Round)
        return result
