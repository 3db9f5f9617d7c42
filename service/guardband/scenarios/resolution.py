"""Write into a request what it takes from the register, so that the calculation needs no database."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, cast

import numpy as np
import sqlalchemy as sa

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.scenarios.neighbours.reader import TooMuchError
from guardband.scenarios.neighbours.references import among
from guardband.scenarios.neighbours.view import RegisterView
from guardband.scenarios.stored_antennas import with_stored_antennas
from guardband.scenarios.stored_interferers import FOUND, with_found, with_stored_interferers
from guardband.scenarios.stored_stations import search_register
from guardband.scenarios.taken_licences import Part, Taken, referring
from guardband.store.register.neighbour_search import FOOTPRINT, RegisterState, present_state
from guardband.studies.assignment.request import Assessment
from guardband.studies.coverage.request import CoverageInput
from guardband.studies.monte_carlo.of_stations import MonteCarloStationsInput


@dataclass(frozen=True)
class Deferred:
    """The search for the request's neighbours is left to whoever calculates it."""

    request: Model
    """With its stored antennas written in."""
    state: RegisterState
    finish: Callable[[], Model]

    def without_neighbours(self) -> Model | None:
        """To find what is wrong whatever they are. None where the study cannot be checked without them."""
        if isinstance(self.request, CoverageInput):
            return with_found(self.request, self.state, [])
        return self.request.model_copy(update={"existing": []}) if isinstance(self.request, Assessment) else None


def resolve(
    database: sa.Engine,
    organisation: str,
    request: Model,
    state: RegisterState | None = None,
    *,
    may_defer: bool = True,
) -> Model | Deferred:
    """The same object if the request names nothing stored. What is returned is stored, and is what a replay runs.

    The neighbours are those of `state`, or of the register as it is now, however much later they are searched for.
    """
    if isinstance(request, Assessment) and request.register_search is not None:
        raise InputError("register_search", "The service writes this. Leave it out.")
    if isinstance(request, CoverageInput) and request.registered_interferers and request.registered_interferers.found:
        raise InputError("registered_interferers.found", "The service writes this. Leave it out.")
    own = with_stored_antennas(database, organisation, request)
    if (search := _search_for(request, own)) is None:
        return own
    with database.connect() as connection:
        state = state or present_state(connection, organisation)
        try:
            return search(RegisterView(connection, organisation, state, is_brief=may_defer))
        except TooMuchError:
            return Deferred(own, state, partial(_searched_in_full, database, organisation, state, search))


def _search_for(sent: Model, with_antennas: Model) -> Callable[[RegisterView], Model] | None:
    if isinstance(with_antennas, Assessment) and with_antennas.existing is None:
        return lambda view: among(with_antennas, *search_register(view, with_antennas))
    if isinstance(sent, CoverageInput) and sent.registered_interferers is not None:
        return lambda view: with_stored_interferers(view, sent)
    if isinstance(sent, MonteCarloStationsInput) and sent.stations is None:
        return lambda view: _with_named_stations(view, sent)
    return None


def _searched_in_full(
    database: sa.Engine, organisation: str, state: RegisterState, search: Callable[[RegisterView], Model]
) -> Model:
    with database.connect() as connection:
        return search(RegisterView(connection, organisation, state))


def _with_named_stations(view: RegisterView, request: MonteCarloStationsInput) -> Model:
    named = view.licences(np.empty(0, FOOTPRINT), request.named_ids)
    resolved = request.model_copy(update={"stations": [each.licence.parsed(with_patterns=False) for each in named]})
    parts = [Part(("stations", index), each) for index, each in enumerate(named)]
    return referring(view, request, resolved, ["stations"], parts)


def taken_in(resolved: Model) -> Taken[Any] | None:
    path = ["stations"] if isinstance(resolved, MonteCarloStationsInput) else FOUND
    found = reduce(lambda node, name: getattr(node, name, None), path, cast(Any, resolved))
    return found if isinstance(found, Taken) else None
