"""Reach the database from a command: the outside one if it is set, or else a data directory's own."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from guardband.cli.embedded.data_dir import DataDir, DataDirInUseError
from guardband.cli.embedded.postgres import EmbeddedPostgres
from guardband.cli.supervisor import Supervisor
from guardband.core.errors import SetupError
from guardband.settings import Settings, load_settings

if TYPE_CHECKING:
    import sqlalchemy as sa

DataDirOption = Annotated[
    Path | None,
    typer.Option(help="Where the embedded database lives.", show_default="~/.local/share/guardband"),
]


def embedded_data_dir(settings: Settings, given: Path | None) -> DataDir | None:
    """None where the servers are outside ones."""
    if settings.database_url is None:
        return DataDir(given or settings.data_dir)
    if given is not None:
        raise SetupError("--data-dir is for the embedded database, but GUARDBAND_DATABASE_URL is set.")
    return None


@contextmanager
def reaching(url: str) -> Iterator["sa.Engine"]:
    from sqlalchemy.exc import DBAPIError

    from guardband.store.database import UNAVAILABLE, open_database

    engine = open_database(url)
    try:
        yield engine
    except UNAVAILABLE as error:
        cause = str(getattr(error, "orig", error)).splitlines()[0]
        raise SetupError(f"The database cannot be reached: {cause}") from None
    except DBAPIError as error:  # such as a right that the role lacks
        raise SetupError(f"The database refused: {str(error.orig).splitlines()[0]}") from None
    finally:
        engine.dispose()


@contextmanager
def database_url(given_dir: Path | None, *, may_create: bool = False) -> Iterator[str]:
    """An embedded database that is not being served is started for as long as this lasts."""
    settings = load_settings()
    if (data_dir := embedded_data_dir(settings, given_dir)) is None:
        yield settings.required("database_url")
        return
    if not may_create and not (data_dir.path / "postgres").exists():
        raise SetupError(f"There is no database in {data_dir.path}. Give --data-dir, or set GUARDBAND_DATABASE_URL.")
    with ExitStack() as stack:
        try:
            runtime = stack.enter_context(data_dir.occupied())
        except DataDirInUseError:
            if (url := data_dir.connection().get("database_url")) is None:
                raise
        else:
            postgres = EmbeddedPostgres(data_dir.path, runtime)
            stack.enter_context(Supervisor(handles_signals=False)).start_stage([postgres.child()])
            url = postgres.url
        yield url


@contextmanager
def current_database(given_dir: Path | None, *, may_create: bool = False) -> Iterator["sa.Engine"]:
    """With its schema up to date. Only a new embedded one is migrated unasked."""
    from guardband.store import schema

    data_dir = embedded_data_dir(load_settings(), given_dir)
    is_new = data_dir is not None and not (data_dir.path / "postgres").exists()
    with database_url(given_dir, may_create=may_create) as url, reaching(url) as engine:
        with engine.begin() as connection:
            (schema.migrate if is_new else schema.check_schema)(connection)
        yield engine


def add_outcomes(engine: "sa.Engine") -> None:
    """After migrating. The studies are slow to load, so they are loaded only if there is work for them."""
    from guardband.store.added_outcomes import take_one_without

    with engine.connect() as connection:
        if take_one_without(connection) is None:
            return
    from guardband.scenarios.outcomes import add_missing_outcomes

    typer.echo("Giving earlier results their outcomes.", err=True)
    add_missing_outcomes(engine)
