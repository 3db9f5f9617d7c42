"""`guardband serve`, `worker` and `migrate`."""

import errno
import ipaddress
import os
import socket
from contextlib import ExitStack
from typing import Annotated

import typer

from guardband import __version__
from guardband.cli.connecting import DataDirOption, add_outcomes, database_url, embedded_data_dir, reaching
from guardband.cli.embedded.postgres import EmbeddedPostgres
from guardband.cli.embedded.valkey import EmbeddedValkey
from guardband.cli.own_process import OwnProcess, load_code, use_one_thread_each
from guardband.cli.supervisor import Child, Supervisor
from guardband.core.errors import SetupError
from guardband.logs import configure_logging
from guardband.settings import Settings, load_settings

MAX_WORKERS = 64


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    data_dir: DataDirOption = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=MAX_WORKERS,
            help="Worker processes.",
            show_default="a core each, up to 8; 0 with outside servers",
        ),
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on. Any but loopback requires keys.")] = "127.0.0.1",
    require_keys: Annotated[bool, typer.Option("--require-keys", help="Require keys even on loopback.")] = False,
) -> None:
    """Serve the API, with embedded servers and workers unless GUARDBAND_DATABASE_URL names outside ones."""
    settings = load_settings()
    configure_logging(settings.log_level, "supervisor")
    if (settings.database_url is None) != (settings.broker_url is None):
        raise SetupError("Set both GUARDBAND_DATABASE_URL and GUARDBAND_BROKER_URL, or neither.")
    embedded = embedded_data_dir(settings, data_dir)
    use_one_thread_each()
    variables: dict[str, str] = {}
    with _listen(host, port) as listener, ExitStack() as stack:
        runtime = None if embedded is None else stack.enter_context(embedded.occupied())
        supervisor = stack.enter_context(Supervisor())
        if embedded is None or runtime is None:
            _check_outside_servers(settings)
        else:
            postgres, valkey = EmbeddedPostgres(embedded.path, runtime), EmbeddedValkey(runtime)
            supervisor.start_stage([postgres.child(), valkey.child()])
            _migrate(postgres.url)
            embedded.publish(database_url=postgres.url, broker_url=valkey.url)
            variables = {"GUARDBAND_DATABASE_URL": postgres.url, "GUARDBAND_BROKER_URL": valkey.url}

        address, port = listener.getsockname()[:2]
        is_keyless = embedded is not None and ipaddress.ip_address(address).is_loopback and not require_keys
        arguments = ["api", f"--listen-fd={listener.fileno()}", *(["--keyless"] if is_keyless else [])]
        api = OwnProcess(arguments, variables, [listener.fileno()])
        if workers is None:
            workers = 0 if embedded is None else min(_usable_cores(), 8)
        load_code(["api", "worker"] if workers else ["api"])
        supervisor.start_stage([Child("The API", api.start, api.is_ready), *_workers(workers, variables)])

        url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
        typer.echo(f"Guardband {__version__} is serving at {url}")
        typer.echo(f"  Console   {url}/")
        typer.echo(f"  API docs  {url}/docs")
        typer.echo(f"  Workers   {workers or 'none here; start them with `guardband worker`'}")
        typer.echo(f"  Keys      {'not needed on loopback' if is_keyless else 'required; see `guardband keys create`'}")
        if embedded is not None:
            typer.echo(f"  Data      {embedded.path}")
        supervisor.watch()


def worker(
    processes: Annotated[int, typer.Option(min=1, max=MAX_WORKERS, help="Each uses one core.")] = 1,
    check: Annotated[bool, typer.Option("--check", help="Only ask whether a worker is alive on this machine.")] = False,
) -> None:
    """Run workers for the servers that GUARDBAND_DATABASE_URL and GUARDBAND_BROKER_URL name."""
    settings = load_settings()
    configure_logging(settings.log_level, "supervisor")
    if check:
        from guardband.jobs.broker import Broker

        alive = Broker(settings.required("broker_url")).live_workers() or []
        if not any(name.endswith(f"@{socket.gethostname()}") for name in alive):
            raise SetupError("The broker has not heard lately from any worker on this machine.")
        return
    use_one_thread_each()
    with Supervisor() as supervisor:
        _check_outside_servers(settings)
        load_code(["worker"])
        supervisor.start_stage(_workers(processes, {}))
        typer.echo(f"Guardband {__version__} is working, with {processes} process(es)")
        supervisor.watch()


def migrate(data_dir: DataDirOption = None) -> None:
    """Create the database's tables, or bring them up to date."""
    with database_url(data_dir, may_create=True) as url:
        _migrate(url)
    typer.echo("The database is up to date.")


def _migrate(url: str) -> None:
    from guardband.store import schema

    with reaching(url) as engine:
        with engine.begin() as connection:
            schema.migrate(connection)
        add_outcomes(engine)


def _check_outside_servers(settings: Settings) -> None:
    from guardband.jobs.broker_address import read_broker_url
    from guardband.store.schema import check_schema

    read_broker_url(settings.required("broker_url"))
    with reaching(settings.required("database_url")) as engine, engine.connect() as connection:
        check_schema(connection)


def _workers(count: int, variables: dict[str, str]) -> list[Child]:
    processes = [OwnProcess(["worker"], variables) for _ in range(count)]
    return [Child("A worker", process.start, process.is_ready) for process in processes]


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _listen(host: str, port: int) -> socket.socket:
    """Held here, so that a taken port is known before anything starts, and callers queue while the API restarts."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise SetupError(
                f"Port {port} is already in use. Stop what is using it, or choose another --port."
            ) from None
        raise SetupError(f"Cannot listen on {host} port {port}: {error.strerror}.") from None
