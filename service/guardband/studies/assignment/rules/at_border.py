"""A border as one more condition on a candidate's channels."""

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray
from guardband.studies.assignment.applicants import Proposal
from guardband.studies.assignment.request import Assessment
from guardband.studies.coverage.border_condition import border_margins_db


def check_border(request: Assessment, proposals: list[Proposal]) -> None:
    if request.border is None:
        return
    senders = [each for each in proposals if each.candidate.transmitter is not None]
    if not senders:
        warn("no_effect", "The border did not affect the result: no candidate has a transmitter.")
    if roaming := [each.name for each in senders if each.candidate.area_of("transmitter")]:
        if not request.border.fixed_only:
            raise InputError(
                "border.fixed_only",
                f"{roaming[0]} has transmitters that roam, whose field at a border cannot be checked. Set this to "
                "check the fixed ones alone.",
            )
        warn("border_fixed_only", f"The transmitters of {roaming[0]} that roam were not checked at the border.")


def margins_at_border_db(request: Assessment, proposal: Proposal) -> FloatArray | float:
    """Infinite for a part that is not checked."""
    part = proposal.tuned(0)
    if request.border is None or part.transmitter is None or part.area_of("transmitter"):
        return np.inf
    model, transmitter = request.propagation_for("outgoing"), part.transmitter.equipment()
    try:
        return border_margins_db(request.border, proposal.position, transmitter, model, proposal.transmit_mhz)
    except InputError as error:
        is_the_models = error.field.startswith("propagation")
        raise InputError(error.field if is_the_models else f"border.{error.field}".strip("."), error.message) from None
