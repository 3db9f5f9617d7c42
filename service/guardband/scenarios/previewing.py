"""A simulation's geometry as a drawing. Nothing is run or stored."""

from typing import Any

from guardband.core.errors import InputError
from guardband.core.notices import recording
from guardband.core.validation import validate
from guardband.jobs.backend import Backend
from guardband.reports.drawing import plan_svg
from guardband.scenarios.environment import study_environment
from guardband.scenarios.resolution import resolve
from guardband.studies.monte_carlo.preview import PREVIEWS
from guardband.studies.study import AnyStudy


def preview_svg(backend: Backend, organisation: str, study: AnyStudy, document: Any) -> str:
    if not isinstance(document, dict):
        raise InputError("", "the request must be a JSON object")
    request = validate(study.input_type, {name: value for name, value in document.items() if name != "reference"})
    with study_environment(backend.settings), recording():
        return plan_svg(PREVIEWS[study.kind](resolve(backend.database, organisation, request)))
