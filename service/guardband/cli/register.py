"""`guardband register`: read and change a running service's stations, links and mobile systems."""

from pathlib import Path
from typing import Annotated, Any

import typer

from guardband.cli.remote import JsonOption, UrlOption, print_rows, service_at
from guardband.cli.run import print_json, read_document, write_file
from guardband.core.errors import InputError

app = typer.Typer(no_args_is_help=True, help="Read and change a running service's register.")

Json = dict[str, Any]
IdArgument = Annotated[str, typer.Argument(metavar="ID", help="The licence's id.")]
Conditions = Annotated[
    list[str] | None,
    typer.Argument(help="As GET /v1/stations takes them: type=link low_mhz=7100 high_mhz=7750 valid_on=2031-01-01."),
]

_COLUMNS = "id", "type", "version", "revision", "state", "latitude_deg", "longitude_deg", "transmit_mhz", "receive_mhz"


def site_figures(licence: Json) -> list[float | None]:
    """Latitude, longitude, both frequencies and the power: of a mobile system's base, or of a link's end a."""
    site = licence | (licence.get("base") or {})
    if "a" in licence:
        site = {"position": licence["a"].get("position"), "transmitter": licence["a"], "receiver": licence["b"]}
    position, transmitter, receiver = (site.get(part) or {} for part in ("position", "transmitter", "receiver"))
    frequencies = transmitter.get("frequency_mhz"), receiver.get("frequency_mhz")
    return [position.get("latitude_deg"), position.get("longitude_deg"), *frequencies, transmitter.get("power_dbw")]


def _cells(version: Json) -> list[object]:
    licence = version["station"]
    state = "retired" if version["retired"] else "incomplete" if version["missing"] else "complete"
    named = licence["id"], licence.get("type", "station"), version["version"], version["revision"], state
    return [*named, *site_figures(licence)[:4], licence.get("name")]


def _conditions(given: list[str] | None) -> dict[str, str]:
    conditions: dict[str, str] = {}
    for condition in given or ():
        name, equals, value = condition.partition("=")
        if not (equals and name.isidentifier()) or name in (*conditions, "self", "path", "file_format"):
            raise InputError("", f"{condition!r} is no condition; give each once, as in low_mhz=450")
        conditions[name] = value
    return conditions


@app.command()
def add(
    file: Annotated[Path, typer.Argument(help="One licence or a list of them, as JSON; - for standard input.")],
    url: UrlOption = None,
) -> None:
    """Add licences, or replace those with the same ids, all or none. Their interference is not checked."""
    document = read_document(file)
    licences = document if isinstance(document, list) else [document]
    if not all(isinstance(each, dict) for each in licences):
        raise InputError(str(file), "give one licence as a JSON object, or a list of them")
    with service_at(url) as client:
        print_json(client.register.upsert(licences))


@app.command()
def search(conditions: Conditions = None, as_json: JsonOption = False, url: UrlOption = None) -> None:
    """List the licences, of every kind, that meet all the conditions."""
    query = _conditions(conditions)
    with service_at(url) as client:
        print_rows(client.register.search(**query), (*_COLUMNS, "name"), _cells, as_json=as_json)


@app.command()
def export(
    file: Annotated[Path, typer.Argument(help="Its name ends in .csv or .geojson.")],
    conditions: Conditions = None,
    url: UrlOption = None,
) -> None:
    """Save the licences that meet all the conditions, as a file that can be imported again."""
    if (suffix := file.suffix.lower()) not in (".csv", ".geojson"):
        raise InputError(str(file), "the name must end in .csv or .geojson")
    query = _conditions(conditions)
    with service_at(url) as client:
        write_file(file, client.register.export("csv" if suffix == ".csv" else "geojson", **query))


@app.command()
def show(licence_id: IdArgument, url: UrlOption = None) -> None:
    """Print a licence's latest version as JSON."""
    with service_at(url) as client:
        print_json(client.register.get(licence_id))


@app.command()
def versions(licence_id: IdArgument, as_json: JsonOption = False, url: UrlOption = None) -> None:
    """List a licence's versions, newest first."""
    with service_at(url) as client:
        print_rows(client.register.versions(licence_id), (*_COLUMNS, "name"), _cells, as_json=as_json)


@app.command()
def retire(licence_id: IdArgument, url: UrlOption = None) -> None:
    """Take a licence out of all later studies. Its versions are kept."""
    with service_at(url) as client:
        print_json(client.register.retire(licence_id))


@app.command()
def changes(
    after_revision: Annotated[int, typer.Option(help="The last revision that you have.")] = 0,
    as_json: JsonOption = False,
    url: UrlOption = None,
) -> None:
    """List every version since a revision, in the order of commit."""
    with service_at(url) as client:
        print_rows(client.register.changes(after_revision), (*_COLUMNS, "name"), _cells, as_json=as_json)
