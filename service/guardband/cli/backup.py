"""`guardband backup` and `restore`: PostgreSQL's own dump format, for the embedded database and outside ones alike."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import IO, Annotated

import typer

from guardband.cli.connecting import DataDirOption, add_outcomes, database_url, reaching
from guardband.cli.embedded.data_dir import whole_private_file
from guardband.cli.embedded.postgres import bundled_programs
from guardband.core.errors import SetupError

app = typer.Typer()


def _major_version(program: Path) -> int:
    said = subprocess.run([program, "--version"], capture_output=True, text=True, check=False).stdout
    return int(found[0]) if (found := re.search(r"\d+", said)) else 0


def _client_for(name: str, server_version: int, backup_file: Path | None) -> Path:
    """The oldest that is new enough, since a newer one writes what this server cannot read back.

    Among equals the system's comes first: the bundled ones are built without TLS.
    """
    candidates = [Path(found) for found in [shutil.which(name)] if found] + bundled_programs(name)
    fit = [(version, program) for program in candidates if (version := _major_version(program)) >= server_version]
    if not fit:
        raise SetupError(f"Install {name} of PostgreSQL {server_version} or later, and put it on the PATH.")
    programs = [program for _, program in sorted(fit, key=lambda pair: pair[0])]
    return next(
        (program for program in programs if backup_file is None or _can_read(program, backup_file)), programs[-1]
    )


def _can_read(pg_restore: Path, backup_file: Path) -> bool:
    return subprocess.run([pg_restore, "--list", backup_file], capture_output=True, check=False).returncode == 0


def _run_client(
    name: str, url: str, *arguments: str, reading: Path | None = None, stdout: IO[bytes] | None = None
) -> None:
    from psycopg.conninfo import make_conninfo

    with reaching(url) as engine, engine.connect() as connection:
        server_version = int(connection.exec_driver_sql("SHOW server_version_num").scalar_one()) // 10_000
        target = engine.dialect.create_connect_args(engine.url)[1]
    target = {key: value for key, value in target.items() if key != "context"}
    password = {"PGPASSWORD": target.pop("password")} if "password" in target else {}  # any user can read arguments
    command = [str(_client_for(name, server_version, reading)), "--no-password", "--no-owner", "--no-privileges"]
    command += [f"--dbname={make_conninfo(**target)}", *arguments]
    done = subprocess.run(command, env=os.environ | password, stdout=stdout, stderr=subprocess.PIPE, check=False)
    if done.returncode:
        raise SetupError(done.stderr.decode(errors="replace").strip())


@app.command()
def backup(file: Annotated[Path, typer.Argument(help="A new file.")], data_dir: DataDirOption = None) -> None:
    """Write everything stored to one file. The service may go on running."""
    if file.exists():
        raise SetupError(f"{file} already exists. Choose another name.")
    try:
        with database_url(data_dir) as url, whole_private_file(file) as written:
            _run_client("pg_dump", url, "--format=custom", stdout=written)
    except OSError as error:
        raise SetupError(f"{file} cannot be written: {error.strerror}.") from None
    typer.echo(f"Wrote {file}. It holds every organisation's data and the webhook secrets: keep it private.")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="From `guardband backup`.")],
    data_dir: DataDirOption = None,
) -> None:
    """Load a backup into an empty database, all or nothing, and bring it up to date."""
    import sqlalchemy as sa

    from guardband.store.schema import migrate

    with database_url(data_dir, may_create=True) as url, reaching(url) as engine:
        if sa.inspect(engine).get_table_names():
            raise SetupError("The database already has tables. Restore into a new database or a new --data-dir.")
        _run_client(
            "pg_restore", url, "--single-transaction", "--no-comments", str(file.resolve()), reading=file.resolve()
        )
        with engine.begin() as connection:
            migrate(connection)
            connection.exec_driver_sql("ANALYZE")
        add_outcomes(engine)
    typer.echo("Restored. Check it with `guardband audit verify`.")
