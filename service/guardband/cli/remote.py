"""Reach a running service from a command."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from typing import TYPE_CHECKING, Annotated, Any

import typer

from guardband.core.errors import InputError, SetupError

if TYPE_CHECKING:
    from guardband.client import Client

UrlOption = Annotated[
    str | None,
    typer.Option(envvar="GUARDBAND_URL", show_default="http://127.0.0.1:8000", help="The key is in GUARDBAND_API_KEY."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print each whole, as one line of JSON.")]
KeyOption = Annotated[str | None, typer.Option(help="Makes it safe to run this command again.")]
ReferenceOption = Annotated[str | None, typer.Option(help="Your own licence or case number.")]


def printable(text: object) -> str:
    """Users' text must not reach the terminal as control codes."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def print_cells(cells: Iterable[object]) -> None:
    spelt = ("" if cell is None else f"{cell:.9g}" if isinstance(cell, float) else cell for cell in cells)
    typer.echo("\t".join(map(printable, spelt)))


def print_rows(
    items: Iterator[dict[str, Any]],
    columns: Sequence[str],
    cells: Callable[[dict[str, Any]], Sequence[object]] | None = None,
    *,
    as_json: bool = False,
) -> None:
    """As they arrive, with tabs between the cells. Without `cells`, the columns are the items' own fields."""
    first = list(islice(items, 1))  # so that a refusal comes before any heading
    if not as_json:
        print_cells(columns)
    for item in chain(first, items):
        if as_json:
            typer.echo(json.dumps(item))
        else:
            print_cells(map(item.get, columns) if cells is None else cells(item))


@contextmanager
def service_at(url: str | None) -> Iterator["Client"]:
    """A service that is not there is reported at once. One that goes away later is waited for."""
    from guardband.client import AccessError, Client, GuardbandError, InvalidRequestError, UnavailableError

    try:
        with Client(url, retry_seconds=0) as probe:
            try:
                probe.call("GET", "/healthz")
            except UnavailableError as error:
                raise SetupError(f"{error} Start one with `guardband serve`, or give --url.") from None
        with Client(url) as client:
            yield client
    except InvalidRequestError as error:
        raise InputError("", printable(error.detail)) from None
    except AccessError as error:
        raise SetupError(f"{error} Set GUARDBAND_API_KEY.") from None
    except GuardbandError as error:
        raise SetupError(printable(error)) from None
