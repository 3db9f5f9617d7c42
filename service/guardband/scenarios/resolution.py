"""Write into a request what it takes from the register, so that the calculation needs no database."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import sqlalchemy as sa

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.scenarios.neighbours.reader import TooMuchError
from guardband.scenarios.neighbours.references import among
from guardband.scenarios.neighbours.view import RegisterView
from guardband.scenarios.stored_antennas import with_stored_antennas
from guardband.scenarios.stored_interferers import with_stored_interferers
from guardband.scenarios.stored_stations import search_register
from guardband.store.register.neighbour_search import FOOTPRINT, RegisterState, present_state
from guardband.studies.assignment.request import Assessment
from guardband.studies.monte_carlo.of_stations import MonteCarloStationsInput


@dataclass(frozen=True)
class Deferred:
    """The search for the request's neighbours is left to whoever calculates it."""

    request: Assessment
    """With its stored antennas written in."""
    state: RegisterState
    finish: Callable[[], Model]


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
    if isinstance(request, MonteCarloStationsInput) and request.stations is None:
        request = _with_named_stations(database, organisation, request)
    request = with_stored_antennas(database, organisation, with_stored_interferers(database, organisation, request))
    if not isinstance(request, Assessment) or request.existing is not None:
        return request
    with database.connect() as connection:
        state = state or present_state(connection, organisation)
        try:
            return _searched(RegisterView(connection, organisation, state, is_brief=may_defer), request)
        except TooMuchError:
            return Deferred(request, state, partial(_searched_in_full, database, organisation, state, request))


def _searched(view: RegisterView, request: Assessment) -> Assessment:
    return among(request, *search_register(view, request))


def _searched_in_full(database: sa.Engine, organisation: str, state: RegisterState, request: Assessment) -> Assessment:
    with database.connect() as connection:
        return _searched(RegisterView(connection, organisation, state), request)


def _with_named_stations(database: sa.Engine, organisation: str, request: MonteCarloStationsInput) -> Model:
    """They are few, so they are copied."""
    with database.connect() as connection:
        view = RegisterView(connection, organisation, present_state(connection, organisation))
        named = [each.licence for each in view.licences(np.empty(0, FOOTPRINT), request.named_ids)]
    return request.model_copy(update={"stations": [each.parsed(with_patterns=False) for each in named]})
