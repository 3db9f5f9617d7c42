"""`guardband batches`: many studies in one request to a running service."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from uuid import UUID

import typer

from guardband.cli.remote import JsonOption, KeyOption, UrlOption, print_cells, print_rows, service_at
from guardband.cli.run import check_writable, print_json, progress_bar, read_file, write_file
from guardband.core.errors import InputError, SetupError

if TYPE_CHECKING:
    from guardband.client import Batch, Client

app = typer.Typer(no_args_is_help=True, help="Submit many studies at once, and read how each came out.")

IdArgument = Annotated[UUID, typer.Argument(metavar="ID", help="The batch's id.")]
CsvOption = Annotated[Path | None, typer.Option("--csv", help="Also save the items as a table here.")]
WholeOption = Annotated[bool, typer.Option("--json", help="Print the whole batch as JSON.")]
NameOption = Annotated[str | None, typer.Option(help="Your own name for the batch.")]


def _read_request(file: Path) -> dict[str, Any]:
    """Leniently, since the service judges each item by itself."""
    try:
        document = json.loads(read_file(file), object_pairs_hook=_refusing_repeats)
    except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise InputError(str(file), f"it is not valid JSON: {error}") from None
    request = {"items": document} if isinstance(document, list) else document
    if not isinstance(request, dict) or not isinstance(request.get("items"), list):
        raise InputError(str(file), 'give a list of items, or {"items": [...]}')
    for name in request.keys() - {"items", "first_come_first_served", "reference"}:
        raise InputError(str(file), f"a batch has no field {name!r}")
    return request


def _refusing_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for name, value in pairs:
        if members.setdefault(name, value) is not value:
            raise InputError(name, "duplicate key: it is given more than once")
    return members


def _finished(client: "Client", batch_id: UUID) -> "Batch":
    from guardband.client import BatchFailedError

    with progress_bar("Batch") as show:
        try:
            return client.batches.wait(batch_id, on_progress=lambda progress: show(progress.fraction))
        except BatchFailedError as error:
            return error.batch


def _print_batch(client: "Client", batch: "Batch", csv: Path | None, as_json: bool) -> None:
    if as_json:
        print_json(batch.model_dump(mode="json"))
    else:
        print_cells(["index", "reference", "outcome", "margin_db", "scenario_id", "verdict"])
        for item in batch.items:
            state = "error" if item.error else item.outcome or item.status
            margin = None if item.margin_db is None else f"{item.margin_db:.1f}"
            words = item.error.message if item.error else item.verdict
            print_cells([item.index, item.reference, state, margin, item.scenario_id, words])
    typer.echo(f"Batch {batch.id}, {batch.status}: {_counted(batch.counts)}.", err=True)
    if csv is not None:
        write_file(csv, client.batches.csv(batch.id))


def _counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items() if count)


def _exit_by(batch: "Batch") -> None:
    if batch.status != "succeeded":
        raise SetupError(batch.error.message if batch.error else "The batch was cancelled.")
    if batch.counts["error"] or batch.counts["cancelled"]:
        raise typer.Exit(2)


@app.command()
def submit(
    file: Annotated[Path, typer.Argument(help="The request, or just its list of items, as JSON; - for stdin.")],
    first_come_first_served: Annotated[
        bool, typer.Option("--first-come-first-served", help="Check each application against those before it too.")
    ] = False,
    reference: NameOption = None,
    wait: Annotated[bool, typer.Option(help="Wait for the items. If not, print the batch's id.")] = True,
    csv: CsvOption = None,
    as_json: WholeOption = False,
    idempotency_key: KeyOption = None,
    url: UrlOption = None,
) -> None:
    """Submit a batch and list its items. Exits with 2 if any could not be calculated."""
    if csv is not None and not wait:
        raise InputError("--csv", "the table needs the results, so it cannot go with --no-wait")
    check_writable("--csv", csv, file)
    request = _read_request(file)
    request |= {"first_come_first_served": True} if first_come_first_served else {}
    request |= {} if reference is None else {"reference": reference}
    with service_at(url) as client:
        queued = client.batches.submit(**request, idempotency_key=idempotency_key)
        if not wait:
            typer.echo(queued.model_dump_json(indent=2) if as_json else queued.id)
            return
        typer.echo(f"Queued as {queued.id}. It goes on even if this command is stopped.", err=True)
        _print_batch(client, batch := _finished(client, queued.id), csv, as_json)
    _exit_by(batch)


@app.command()
def show(
    batch_id: IdArgument,
    wait: Annotated[bool, typer.Option("--wait", help="First wait for it to finish, and exit as submit does.")] = False,
    csv: CsvOption = None,
    as_json: WholeOption = False,
    url: UrlOption = None,
) -> None:
    """List a batch's items as they stand."""
    check_writable("--csv", csv)
    with service_at(url) as client:
        batch = _finished(client, batch_id) if wait else client.batches.get(batch_id)
        _print_batch(client, batch, csv, as_json)
    if wait:
        _exit_by(batch)


@app.command()
def cancel(batch_id: IdArgument, url: UrlOption = None) -> None:
    """Stop a batch. The items that have finished stand."""
    with service_at(url) as client:
        typer.echo(f"Batch {batch_id} is cancelled: {_counted(client.batches.cancel(batch_id).counts)}.")


@app.command("list")
def list_batches(
    status: Annotated[str | None, typer.Option(help="queued, running, succeeded, failed or cancelled.")] = None,
    reference: NameOption = None,
    as_json: JsonOption = False,
    url: UrlOption = None,
) -> None:
    """Newest first."""
    columns = "id", "status", "reference", "created_at"

    def cells(batch: dict[str, Any]) -> list[object]:
        return [*(batch[name] for name in columns), _counted(batch["counts"])]

    with service_at(url) as client:
        found = client.items("/v1/batches", status=status, reference=reference)
        print_rows(found, (*columns, "items"), cells, as_json=as_json)
