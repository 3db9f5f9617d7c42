"""`guardband import`: send a file of stations to a running service, and show what came of it."""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated, Any
from urllib.parse import quote

import typer

from guardband.cli.run import print_json, progress_bar, read_document
from guardband.core.errors import InputError, SetupError

if TYPE_CHECKING:
    import httpx

DEFAULT_URL = "http://127.0.0.1:8000"
PROBLEMS_SHOWN = 20
PATIENCE_SECONDS = 60.0
_OPEN = ("queued", "running")

Json = dict[str, Any]


@contextmanager
def _client(url: str) -> Iterator["httpx.Client"]:
    import httpx

    key = os.environ.get("GUARDBAND_API_KEY", "").strip()
    if not (key.isascii() and key.isprintable()):
        raise SetupError("GUARDBAND_API_KEY holds characters that no key has.")
    try:
        with httpx.Client(
            base_url=url, headers={"Authorization": f"Bearer {key}"} if key else {}, timeout=300
        ) as client:
            yield client
    except (httpx.TransportError, httpx.InvalidURL) as error:
        raise SetupError(
            f"No service answers at {url} ({error}). Start one with `guardband serve`, or give --url."
        ) from None


def _answer(response: "httpx.Response") -> Json:
    if "json" not in response.headers.get("content-type", ""):
        raise SetupError(f"{response.url} answered {response.status_code}, and not as Guardband does.")
    document: Json = response.json()
    if response.status_code in (400, 413, 422):
        raise InputError("", _printable(document["detail"]))
    if response.is_error:
        hint = " Set GUARDBAND_API_KEY." if response.status_code == 401 else ""
        raise SetupError(f"{document.get('detail', response.status_code)}{hint}")
    return document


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


def _finished(client: "httpx.Client", report: Json) -> Json:
    """Sits out a restart of the service: the import goes on without us."""
    import httpx

    path, heard_at = f"/v1/station-imports/{report['id']}", time.monotonic()
    typer.echo(f"Queued as {path}. It goes on even if this command is stopped.", err=True)
    with progress_bar("Importing") as show:
        while report["status"] in _OPEN:
            show(report["progress"]["fraction"])
            try:
                report, heard_at = _answer(client.get(path, headers={"Prefer": "wait=1"})), time.monotonic()
            except (httpx.TransportError, SetupError):
                if time.monotonic() - heard_at > PATIENCE_SECONDS:
                    raise
                time.sleep(1)
    return report


def _printable(text: object) -> str:
    """A file's text must not reach the terminal as control codes."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def _print_preview(report: Json) -> None:
    read = (each for each in report["columns"] if each["field"] not in ("attribute", "ignore"))
    for column in read:
        unit = f" in {column['unit']}" if column["unit"] else ""
        typer.echo(_printable(f"column {column['column']}: {column['field']}{unit}"))
    typer.echo("\nid\tlatitude_deg\tlongitude_deg\ttransmit_mhz\treceive_mhz\tpower_dbw\tname")
    for station in report["preview"]:
        position, transmitter, receiver = (station.get(part) or {} for part in ("position", "transmitter", "receiver"))
        numbers = [position.get("latitude_deg"), position.get("longitude_deg")]
        numbers += [transmitter.get("frequency_mhz"), receiver.get("frequency_mhz"), transmitter.get("power_dbw")]
        cells = [
            station["id"],
            *("" if number is None else f"{number:.9g}" for number in numbers),
            station["name"] or "",
        ]
        typer.echo("\t".join(map(_printable, cells)))
    typer.echo()


def _print_report(report: Json) -> None:
    if report["dry_run"] and report["preview"]:
        _print_preview(report)
    for warning in report["warnings"]:
        typer.echo(_printable(f"warning: {warning['message']}"), err=True)
    for problem in report["problems"][:PROBLEMS_SHOWN]:
        place = ", ".join(f"{name} {problem[name]}" for name in ("row", "column") if problem[name] is not None)
        value = "" if problem["value"] is None else f" (got {problem['value']})"
        typer.echo(_printable(f"problem: {place or 'the file'}: {problem['cause']}{value}"), err=True)
    if (more := len(report["problems"]) - PROBLEMS_SHOWN) > 0:
        typer.echo(f"--json lists {more:,} more problems.", err=True)
    if report["status"] == "succeeded":
        counts = ", ".join(f"{report[name]:,} {name}" for name in ("created", "updated", "unchanged"))
        stored = "Nothing was stored." if report["dry_run"] else f"Stations: {counts}."
        typer.echo(f"{report['rows_read']:,} rows read, {report['rows_rejected']:,} with problems. {stored}")


def import_stations(
    file: Annotated[Path, typer.Argument(help="CSV, TSV, xlsx, JSON or GeoJSON, or - for standard input.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would be imported.")] = False,
    skip_bad_rows: Annotated[bool, typer.Option("--skip-bad-rows", help="Import the good rows in any case.")] = False,
    mapping: Annotated[str | None, typer.Option(help="The name of a saved mapping.")] = None,
    save_mapping: Annotated[
        Path | None, typer.Option(help="A mapping as JSON, to save and use. Its name is --mapping, or the file's.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="Of a workbook.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the service's whole answer.")] = False,
    url: Annotated[str, typer.Option(envvar="GUARDBAND_URL", help="The key is in GUARDBAND_API_KEY.")] = DEFAULT_URL,
) -> None:
    """Import stations into a running service's register. Exits with 2 if the file has problems that are not skipped."""
    with _client(url) as client, _opened(file) as content:
        if save_mapping is not None:
            mapping = mapping or save_mapping.stem
            _answer(client.put(f"/v1/import-mappings/{quote(mapping, safe='')}", json=read_document(save_mapping)))
        options = {"dry_run": dry_run, "skip_bad_rows": skip_bad_rows, "mapping": mapping, "sheet": sheet}
        query = {name: value for name, value in options.items() if value}
        report = _answer(client.post("/v1/station-imports", params=query, content=content))
        if report["status"] in _OPEN:
            report = _finished(client, report)
    (print_json if as_json else _print_report)(report)
    if (error := report["error"]) and error["code"] in ("bad_rows", "invalid_input"):
        raise InputError("", _printable(error["message"]))
    if report["status"] != "succeeded":
        raise SetupError(error["message"] if error else "The import was cancelled.")
    if report["problems"] and not skip_bad_rows:
        raise typer.Exit(2)
