"""Run a study in this process. The workers take the same steps, spread out."""

from dataclasses import dataclass
from typing import Generic

from guardband.core.notices import Notices, checkpoint, recording, without_fractions
from guardband.studies.study import Arrays, ChunkedCalculation, InputT, ResultT, Round, Study


@dataclass(frozen=True)
class Outcome(Generic[ResultT]):
    result: ResultT
    notices: Notices


def run_study(study: Study[InputT, ResultT], request: InputT, *, checked: bool = False) -> Outcome[ResultT]:
    with recording() as notices:
        if study.check is not None and not checked:
            study.check(request)
        if isinstance(calculation := study.calculation, ChunkedCalculation):
            return Outcome(_run_rounds(calculation, request), notices)
        return Outcome(calculation(request), notices)


def _run_rounds(calculation: ChunkedCalculation[InputT, ResultT], request: InputT) -> ResultT:
    state: Arrays = {}
    done_before = 0.0
    while isinstance(work := calculation.advance(request, state), Round):
        for index in range(work.chunks):
            with without_fractions():  # a chunk's own progress is not the study's
                summary = calculation.run_chunk(request, work.parameters, index)
            state = calculation.fold(request, state, summary)
            checkpoint(done_before + (work.fraction_done_after - done_before) * (index + 1) / work.chunks)
            if calculation.settled(request, state):
                break
        done_before = work.fraction_done_after
    return work
