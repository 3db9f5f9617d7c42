"""The commands, and how their errors are shown."""

import gc
import sys
from typing import Annotated

import typer

from guardband import __version__
from guardband.cli import (
    audit,
    backup,
    batches,
    importing,
    keys,
    policies,
    register,
    reservations,
    run,
    serve,
    spec,
    submit,
    terrain,
)
from guardband.core.errors import InputError, SetupError
from guardband.core.validation import faults_of
from guardband.logs import without_secrets

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(serve.serve)
app.command()(serve.worker)
app.command()(serve.migrate)
app.command()(run.run)
app.command()(submit.submit)
app.command()(submit.compare)
app.command()(run.example)
app.command("import")(importing.import_stations)
app.command()(spec.openapi)
app.add_typer(batches.app, name="batches")
app.add_typer(policies.app, name="policies")
app.add_typer(register.app, name="register")
app.add_typer(reservations.app, name="reservations")
app.add_typer(keys.app, name="keys")
app.add_typer(terrain.app, name="terrain")
app.add_typer(audit.app)
app.add_typer(backup.app)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(__version__)
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Spectrum coordination: interference, separation distances and channel assignment."""


def main() -> None:
    gc.set_threshold(50_000)  # collecting among the studies' imports takes a quarter of a short command
    try:
        app(prog_name="guardband")
    except InputError as error:
        for fault in faults_of(error):
            typer.echo(f"error: {fault}", err=True)
        sys.exit(2)
    except SetupError as error:
        sys.exit(f"error: {without_secrets(str(error))}")
    finally:
        gc.freeze()  # and collecting as the interpreter ends takes a fifth
