"""Reach a running service from a command."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from guardband.core.errors import InputError, SetupError

if TYPE_CHECKING:
    from guardband.client import Client

UrlOption = Annotated[
    str | None,
    typer.Option(envvar="GUARDBAND_URL", show_default="http://127.0.0.1:8000", help="The key is in GUARDBAND_API_KEY."),
]


def printable(text: object) -> str:
    """Users' text must not reach the terminal as control codes."""
    return "".join(character if character.isprintable() else " " for character in str(text))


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
