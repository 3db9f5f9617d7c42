"""`guardband.run` and `guardband.example`: a study with no server, answered as the client would answer it."""

import html
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from guardband.client import FieldFault, InvalidRequestError, Scenario, ScenarioFailedError
from guardband.client.transport import json_bytes
from guardband.core.errors import InputError
from guardband.core.strict_json import read_json
from guardband.core.validation import faults_of
from guardband.scenarios.local import LocalRun, run_locally
from guardband.settings import load_settings
from guardband.studies.registry import find_study

Folder = str | PathLike[str] | None

_FRAME_STYLE = "width: 100%; height: 44rem; border: 1px solid #8884; background: #fff; resize: vertical"
_UNTRUSTED = "(For the whole report, trust this notebook or run the cell again.)"


class LocalScenario(Scenario):
    """A `Scenario` that was calculated here. It has no `links`, and carries its own report."""

    _run: LocalRun

    def report(self) -> str:
        """One HTML page that needs nothing else."""
        return self._run.report()

    def csv(self) -> bytes:
        """The result's main table."""
        return self._run.csv()

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        """Its input and its result would fill pages of a notebook."""
        yield from ((name, getattr(self, name)) for name in ("kind", "reference", "outcome", "margin_db", "verdict"))
        yield "warnings", [each.code for each in self.warnings]

    def _repr_html_(self) -> str:
        """In a frame, so that neither its styles nor the notebook's reach the other.

        A notebook that is not trusted drops the frame, and shows the text inside it.
        """
        words = [f"{self.outcome.capitalize()}." if self.outcome else None, self.verdict]
        words += [f"Warning: {each.message}" for each in self.warnings]
        page, text = html.escape(self.report()), html.escape(" ".join(filter(None, [*words, _UNTRUSTED])))
        return f'<iframe title="Guardband report" sandbox style="{_FRAME_STYLE}" srcdoc="{page}">{text}</iframe>'


def _as_the_client_refuses(error: InputError) -> InvalidRequestError:
    faults = [FieldFault.model_validate(fault.model_dump()) for fault in faults_of(error)]
    return InvalidRequestError(422, str(error), faults)


def example(kind: str) -> dict[str, Any]:
    """A request for that study which works as it is. Each call gives a new copy, to edit."""
    try:
        request: dict[str, Any] = read_json(json_bytes(dict(find_study(kind).example)))
    except InputError as error:
        raise _as_the_client_refuses(error) from None
    return request


def run(
    kind: str,
    request: Mapping[str, Any],
    *,
    terrain_dir: Folder = None,
    land_cover_dir: Folder = None,
    refractivity_dir: Folder = None,
) -> LocalScenario:
    """Calculate one study here. What is returned has succeeded, and nothing is stored.

    The folders default to the service's settings, such as GUARDBAND_TERRAIN_DIR. Raises `InvalidRequestError` or
    `ScenarioFailedError`.
    """
    given = {"terrain_dir": terrain_dir, "land_cover_dir": land_cover_dir, "refractivity_dir": refractivity_dir}
    folders = {name: Path(folder).expanduser().absolute() for name, folder in given.items() if folder is not None}
    try:
        for name, folder in folders.items():
            if not folder.is_dir():
                raise InputError(name, f"{folder} is not a folder")
        document = read_json(json_bytes(dict(request) if isinstance(request, Mapping) else request))
        finished = run_locally(find_study(kind), document, load_settings().model_copy(update=folders))
    except InputError as error:
        raise _as_the_client_refuses(error) from None
    scenario = LocalScenario.model_validate(finished.resource() | {"links": {}})
    scenario._run = finished
    if scenario.status != "succeeded":
        raise ScenarioFailedError(scenario)
    return scenario
