"""`guardband reservations`: hold a channel in a running service, then confirm or release it."""

from typing import Annotated, Any
from uuid import UUID

import typer

from guardband.cli.remote import JsonOption, KeyOption, ReferenceOption, UrlOption, print_rows, service_at
from guardband.cli.run import print_json

app = typer.Typer(no_args_is_help=True, help="Reserve channels, then confirm or release them.")

IdArgument = Annotated[UUID, typer.Argument(metavar="ID", help="The reservation's id.")]


@app.command()
def reserve(
    scenario_id: Annotated[UUID, typer.Argument(help="A frequency-assignment or a station-check.")],
    frequency_mhz: Annotated[float | None, typer.Option(help="Another of the scenario's channels.")] = None,
    polarisation: Annotated[str | None, typer.Option(help="For a link: horizontal or vertical.")] = None,
    station_id: Annotated[str | None, typer.Option(help="For a candidate that has no id.")] = None,
    expires_in_seconds: Annotated[float | None, typer.Option(show_default="a week", help="Unless settled.")] = None,
    reference: ReferenceOption = None,
    idempotency_key: KeyOption = None,
    url: UrlOption = None,
) -> None:
    """Reserve what a scenario recommended or checked. It is checked again, and a conflict exits with 1."""
    fields: dict[str, Any] = {"frequency_mhz": frequency_mhz, "polarisation": polarisation, "station_id": station_id}
    fields |= {"expires_in_seconds": expires_in_seconds, "reference": reference}
    with service_at(url) as client:
        print_json(client.reservations.reserve(scenario_id, idempotency_key=idempotency_key, **fields))


@app.command()
def confirm(reservation_id: IdArgument, url: UrlOption = None) -> None:
    """Put its licences in the register."""
    with service_at(url) as client:
        print_json(client.reservations.confirm(reservation_id))


@app.command()
def release(reservation_id: IdArgument, url: UrlOption = None) -> None:
    """Give its channels up."""
    with service_at(url) as client:
        print_json(client.reservations.release(reservation_id))


@app.command()
def show(reservation_id: IdArgument, url: UrlOption = None) -> None:
    """Print one as JSON."""
    with service_at(url) as client:
        print_json(client.reservations.get(reservation_id))


@app.command("list")
def list_reservations(
    status: Annotated[str | None, typer.Option(help="reserved, confirmed, released or expired.")] = None,
    reference: ReferenceOption = None,
    as_json: JsonOption = False,
    url: UrlOption = None,
) -> None:
    """Newest first."""
    columns = "id", "status", "reference", "expires_at"

    def cells(found: dict[str, Any]) -> list[object]:
        return [*(found[name] for name in columns), ", ".join(grant["station"]["id"] for grant in found["grants"])]

    with service_at(url) as client:
        found = client.reservations.search(status=status, reference=reference)
        print_rows(found, (*columns, "licences"), cells, as_json=as_json)
