"""`guardband policies`: the named terms under which a running service judges applications."""

from pathlib import Path
from typing import Annotated, Any

import typer

from guardband.cli.remote import JsonOption, UrlOption, print_rows, service_at
from guardband.cli.run import print_json, read_document
from guardband.core.errors import InputError

app = typer.Typer(no_args_is_help=True, help="Save, read and withdraw the policies that applications name.")

NameArgument = Annotated[str, typer.Argument(help="The policy's name.")]
_COLUMNS = "name", "version", "state", "bands_mhz", "recorded_at", "description"


def _cells(policy: dict[str, Any]) -> list[object]:
    rules = policy["rules"]
    state = "withdrawn" if policy["withdrawn"] else "required" if rules["required"] else "optional"
    bands = ", ".join(f"{low:.12g} to {high:.12g}" for low, high in rules["bands_mhz"])
    return [policy["name"], policy["version"], state, bands, policy["recorded_at"], rules["description"]]


@app.command()
def save(
    name: NameArgument,
    file: Annotated[Path, typer.Argument(help="Its rules as JSON, or - for standard input.")],
    url: UrlOption = None,
) -> None:
    """Save a policy. A change makes a new version, which is in force at once."""
    if not isinstance(rules := read_document(file), dict):
        raise InputError(str(file), "the rules must be a JSON object")
    with service_at(url) as client:
        print_json(client.policies.save(name, rules))


@app.command()
def show(
    name: NameArgument,
    version: Annotated[int | None, typer.Option(show_default="the latest", help="Which version.")] = None,
    url: UrlOption = None,
) -> None:
    """Print one as JSON."""
    with service_at(url) as client:
        print_json(client.policies.get(name, version))


@app.command()
def versions(name: NameArgument, as_json: JsonOption = False, url: UrlOption = None) -> None:
    """List a policy's versions, newest first."""
    with service_at(url) as client:
        print_rows(client.policies.versions(name), _COLUMNS, _cells, as_json=as_json)


@app.command()
def withdraw(name: NameArgument, url: UrlOption = None) -> None:
    """Nothing more is studied, reserved or confirmed under it."""
    with service_at(url) as client:
        print_json(client.policies.withdraw(name))


@app.command("list")
def list_policies(as_json: JsonOption = False, url: UrlOption = None) -> None:
    """Those in force, by name."""
    with service_at(url) as client:
        print_rows(client.policies.search(), _COLUMNS, _cells, as_json=as_json)
