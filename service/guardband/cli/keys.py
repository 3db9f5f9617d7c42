"""`guardband keys`: create, list and revoke API keys."""

import getpass
import re
import time
from typing import Annotated

import typer

from guardband.cli.connecting import DataDirOption, current_database
from guardband.core.errors import InputError

app = typer.Typer(no_args_is_help=True, help="Create, list and revoke API keys.")

OrganisationOption = Annotated[str, typer.Option("--organisation", "--org", help="Whose data it is.")]


def operator() -> str:
    """Who is at the terminal, for the audit log."""
    try:
        return f"cli:{getpass.getuser()}"
    except (KeyError, OSError):  # a container's user may have no name
        return "cli"


@app.command()
def create(
    organisation: OrganisationOption = "default",
    name: Annotated[str, typer.Option(help="What the key is for.")] = "",
    scope: Annotated[list[str] | None, typer.Option(help="Repeat it for several.", show_default="all")] = None,
    data_dir: DataDirOption = None,
) -> None:
    """Print a new key. It is shown this once."""
    from guardband.store.audit import Caller
    from guardband.store.keys import SCOPES, create_key

    if not re.fullmatch(r"\w([\w .&-]{0,98}[\w.])?", organisation):
        raise InputError("--organisation", "use 1 to 100 letters, digits, spaces, dots, hyphens and ampersands")
    if len(name) > 200 or not name.isprintable():
        raise InputError("--name", "use up to 200 printable characters")
    scopes = [part for given in scope or SCOPES for part in given.split(",")]
    if unknown := sorted(set(scopes) - set(SCOPES)):
        raise InputError("--scope", f"{unknown[0]!r} is not one of {', '.join(SCOPES)}")
    with current_database(data_dir, may_create=True) as database, database.begin() as connection:
        key_id, secret = create_key(connection, Caller(organisation, operator()), name, scopes)
    typer.echo(f"Created {key_id} for {organisation}. The key is shown only this once:", err=True)
    typer.echo(secret)


@app.command("list")
def list_(
    organisation: Annotated[str | None, typer.Option("--organisation", "--org", help="Only this one's.")] = None,
    data_dir: DataDirOption = None,
) -> None:
    """List keys, a line each, with tabs between the columns."""
    from guardband.store.keys import list_keys

    with current_database(data_dir) as database, database.connect() as connection:
        keys = list_keys(connection, organisation)
    typer.echo("id\torganisation\tname\tscopes\tcreated\trevoked")
    for key in keys:
        dates = (f"{moment:%Y-%m-%d}" if moment else "" for moment in (key.created_at, key.revoked_at))
        typer.echo("\t".join([key.id, key.organisation, key.name, ",".join(key.scopes), *dates]))


@app.command()
def revoke(
    key_id: Annotated[str, typer.Argument(help="As `keys list` shows it.")], data_dir: DataDirOption = None
) -> None:
    """Revoke a key. When this returns, no API process accepts it."""
    from guardband.store.keys import KEY_CACHE_SECONDS, revoke_key

    with current_database(data_dir) as database, database.begin() as connection:
        if not revoke_key(connection, key_id, operator()):
            raise InputError("key_id", "no live key has this id; see `guardband keys list`")
    time.sleep(KEY_CACHE_SECONDS)
    typer.echo(f"Revoked {key_id}.")
