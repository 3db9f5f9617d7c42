"""`guardband import`: send a file of stations to a running service, and show what came of it."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated, Any

import typer

from guardband.cli.register import site_figures
from guardband.cli.remote import UrlOption, print_cells, printable, service_at
from guardband.cli.run import print_json, progress_bar, read_document
from guardband.core.errors import InputError, SetupError

if TYPE_CHECKING:
    from guardband.client import Client

PROBLEMS_SHOWN = 20

Json = dict[str, Any]


@contextmanager
def _opened(file: Path) -> Iterator[IO[bytes]]:
    """A pipe is copied first, so that the upload can state its length."""
    try:
        stream = sys.stdin.buffer if str(file) == "-" else file.open("rb")
    except OSError as error:
        raise InputError(str(file), error.strerror or "it cannot be read") from None
    with stream, tempfile.TemporaryFile() as copy:
        if not stream.seekable():
            shutil.copyfileobj(stream, copy)
            copy.seek(0)
        yield stream if stream.seekable() else copy


def _finished(client: "Client", report: Json) -> Json:
    from guardband.client import ImportFailedError

    typer.echo(f"Queued as /v1/station-imports/{report['id']}. It goes on even if this command is stopped.", err=True)
    with progress_bar("Importing") as show:
        try:
            return client.imports.wait(report["id"], on_progress=lambda progress: show(progress.fraction))
        except ImportFailedError as error:
            return error.report


def _print_preview(report: Json) -> None:
    read = (each for each in report["columns"] if each["field"] not in ("attribute", "ignore"))
    for column in read:
        unit = f" in {column['unit']}" if column["unit"] else ""
        typer.echo(printable(f"column {column['column']}: {column['field']}{unit}"))
    typer.echo("\nid\tlatitude_deg\tlongitude_deg\ttransmit_mhz\treceive_mhz\tpower_dbw\tname")
    for station in report["preview"]:
        print_cells([station["id"], *site_figures(station), station["name"]])
    typer.echo()


def _print_report(report: Json) -> None:
    if report["dry_run"] and report["preview"]:
        _print_preview(report)
    for warning in report["warnings"]:
        typer.echo(printable(f"warning: {warning['message']}"), err=True)
    for problem in report["problems"][:PROBLEMS_SHOWN]:
        place = ", ".join(f"{name} {problem[name]}" for name in ("row", "column") if problem[name] is not None)
        value = "" if problem["value"] is None else f" (got {problem['value']})"
        typer.echo(printable(f"problem: {place or 'the file'}: {problem['cause']}{value}"), err=True)
    if (more := len(report["problems"]) - PROBLEMS_SHOWN) > 0:
        typer.echo(f"--json lists {more:,} more problems.", err=True)
    if report["status"] == "succeeded":
        counts = ", ".join(f"{report[name]:,} {name}" for name in ("created", "updated", "unchanged"))
        stored = "Nothing was stored." if report["dry_run"] else f"Stations: {counts}."
        typer.echo(f"{report['rows_read']:,} rows read, {report['rows_rejected']:,} with problems. {stored}")
    if retirement := report.get("retirement"):
        count, named = retirement["count"], retirement["station_ids"][:PROBLEMS_SHOWN]
        which = f": {', '.join(named)}{' and more' if count > len(named) else ''}" if named else ""
        typer.echo(printable(f"{count:,} {'would be retired' if report['dry_run'] else 'retired'}{which}."))
        if retirement["needs_confirming"]:
            typer.echo(f"That is a large loss. If the file is whole, add --confirm-retiring {count}.")


def import_stations(
    file: Annotated[
        Path, typer.Argument(help="CSV, TSV, xlsx, xls, ods, JSON or GeoJSON, gzipped or not; - for stdin.")
    ],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would be imported.")] = False,
    skip_bad_rows: Annotated[bool, typer.Option("--skip-bad-rows", help="Import the good rows in any case.")] = False,
    mapping: Annotated[str | None, typer.Option(help="The name of a saved mapping.")] = None,
    save_mapping: Annotated[
        Path | None, typer.Option(help="A mapping as JSON, to save and use. Its name is --mapping, or the file's.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="Of a workbook.")] = None,
    source: Annotated[str | None, typer.Option(help="A name for where the file comes from.")] = None,
    retire_missing: Annotated[
        bool, typer.Option("--retire-missing", help="Retire what --source listed before and no longer does.")
    ] = False,
    confirm_retiring: Annotated[int | None, typer.Option(help="Allow a large loss, of up to this many.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the service's whole answer.")] = False,
    url: UrlOption = None,
) -> None:
    """Import stations into a running service's register. Exits with 2 if the file has problems that are not skipped."""
    with _opened(file) as content, service_at(url) as client:
        if save_mapping is not None:
            mapping = mapping or save_mapping.stem
            client.imports.save_mapping(mapping, read_document(save_mapping))
        options: Json = {"dry_run": dry_run, "skip_bad_rows": skip_bad_rows, "mapping": mapping, "sheet": sheet}
        options |= {"source": source, "retire_missing": retire_missing or None, "confirm_retiring": confirm_retiring}
        report = client.imports.submit(content, **options)
        if report["progress"] is not None:
            report = _finished(client, report)
    (print_json if as_json else _print_report)(report)
    if (error := report["error"]) and error["code"] in ("bad_rows", "invalid_input", "confirmation_needed"):
        raise InputError("", printable(error["message"]))
    if report["status"] != "succeeded":
        raise SetupError(error["message"] if error else "The import was cancelled.")
    if report["problems"] and not skip_bad_rows:
        raise typer.Exit(2)
