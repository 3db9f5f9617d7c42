"""`guardband run` and `example`: one study, with no server."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from guardband.core.errors import InputError
from guardband.core.notices import ProgressListener, following_progress
from guardband.core.strict_json import read_json
from guardband.settings import load_settings

KindArgument = Annotated[str, typer.Argument(help="The study, such as land-mobile-probability.")]
RequestArgument = Annotated[Path, typer.Argument(help="The request as JSON, or - for standard input.")]


def read_file(file: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes()
    except OSError as error:
        raise InputError(str(file), error.strerror or "it cannot be read") from None


def read_document(file: Path) -> Any:
    return read_json(read_file(file))


def print_json(document: Any) -> None:
    typer.echo(json.dumps(document, indent=2, ensure_ascii=False))


@contextmanager
def progress_bar(title: str) -> Iterator[ProgressListener]:
    """On a terminal's standard error, from the first report of progress until the end."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=None, visible=False)
        yield lambda fraction: bar.update(task, completed=fraction, total=None if fraction is None else 1, visible=True)


def check_writable(option: str, file: Path | None, request: Path | None = None) -> None:
    """Before work that may be long."""
    if file is None:
        return
    if file.is_dir() or not file.parent.is_dir():
        raise InputError(option, f"{file} is not a file in a folder that exists")
    if request is not None and file.exists() and request.exists() and file.samefile(request):
        raise InputError(option, "it would overwrite the request")


def write_file(file: Path, content: bytes) -> None:
    try:
        file.write_bytes(content)
    except OSError as error:
        raise InputError(str(file), error.strerror or "it cannot be written") from None


def run(
    kind: KindArgument,
    file: RequestArgument,
    report: Annotated[Path | None, typer.Option(help="Also write the HTML report to this file.")] = None,
) -> None:
    """Calculate one study here, and print the scenario as JSON. Nothing is stored."""
    from guardband.logs import configure_logging
    from guardband.scenarios.local import run_locally
    from guardband.studies.registry import find_study

    settings, study = load_settings(), find_study(kind)
    configure_logging(settings.log_level, "run")
    check_writable("--report", report, file)
    document = read_document(file)
    with progress_bar(study.title) as show, following_progress(show):
        finished = run_locally(study, document, settings)
    print_json(finished.resource())
    for warning in finished.record.warnings:
        typer.echo(f"warning: {warning['message']}", err=True)
    if report is not None:
        write_file(report, finished.report().encode())
    if finished.record.error is not None:
        sys.exit(f"error: {finished.record.error['message']}")


def example(kind: Annotated[str | None, typer.Argument(help="The study. Leave it out to list them.")] = None) -> None:
    """Print a study's example request, to edit and run."""
    from guardband.studies.registry import STUDIES, find_study

    if kind is not None:
        print_json(find_study(kind).example)
        return
    for study in STUDIES.values():
        typer.echo(f"{study.kind:32}{study.question}")
