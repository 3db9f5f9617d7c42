"""`guardband submit` and `compare`: scenarios in a running service."""

from pathlib import Path
from typing import Annotated
from uuid import UUID

import typer

from guardband.cli.remote import KeyOption, ReferenceOption, UrlOption, printable, service_at
from guardband.cli.run import KindArgument, RequestArgument, print_json, progress_bar, read_document
from guardband.core.errors import InputError, SetupError


def submit(
    kind: KindArgument,
    file: RequestArgument,
    reference: ReferenceOption = None,
    report: Annotated[Path | None, typer.Option(help="Also save the HTML report here.")] = None,
    wait: Annotated[bool, typer.Option(help="Wait for the result.")] = True,
    idempotency_key: KeyOption = None,
    url: UrlOption = None,
) -> None:
    """Submit one study to a running service, and print the scenario as JSON."""
    if not isinstance(request := read_document(file), dict):
        raise InputError(str(file), "the request must be a JSON object")
    if report is not None and not wait:
        raise InputError("--report", "a report needs the result, so it cannot go with --no-wait")
    request |= {} if reference is None else {"reference": reference}
    with service_at(url) as client:
        scenario = client.submit(kind, request, idempotency_key=idempotency_key)
        if wait:
            if not scenario.is_finished:
                typer.echo(f"Queued as {scenario.id}. It goes on even if this command is stopped.", err=True)
            with progress_bar(kind) as show:
                scenario = client.wait(scenario.id, on_progress=lambda progress: show(progress.fraction))
        print_json(scenario.model_dump(mode="json"))
        for warning in scenario.warnings:
            typer.echo(f"warning: {printable(warning.message)}", err=True)
        if report is not None:
            try:
                report.write_bytes(client.download(scenario.links["report"]))
            except OSError as error:
                raise SetupError(f"{report} cannot be written: {error.strerror}.") from None


def compare(
    scenario_id: Annotated[UUID, typer.Argument(help="One scenario.")],
    other_id: Annotated[UUID, typer.Argument(help="The other.")],
    url: UrlOption = None,
) -> None:
    """Print as JSON what differs between two stored scenarios, in their inputs and in their results."""
    with service_at(url) as client:
        print_json(client.compare(scenario_id, other_id))
