"""Connections to PostgreSQL."""

import select
from typing import Any

import psycopg
import sqlalchemy as sa
from pydantic_core import from_json, to_json

from guardband.core.errors import SetupError

# Without these, a database that has vanished from the network would hold a request for many minutes.
PROMPT_FAILURE: dict[str, Any] = {
    "connect_timeout": 3,
    "tcp_user_timeout": 10_000,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
}
UNAVAILABLE = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError)


def parse_url(url: str) -> sa.URL:
    try:
        parsed = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        parsed = None
    if parsed is None or parsed.get_backend_name() not in ("postgres", "postgresql"):
        raise SetupError("GUARDBAND_DATABASE_URL must look like postgresql://user:password@host:5432/database.")
    return parsed.set(drivername="postgresql+psycopg")


def open_database(url: str, connections: int = 4) -> sa.Engine:
    parsed = parse_url(url)
    engine = sa.create_engine(
        parsed,
        pool_size=connections,
        max_overflow=0,
        pool_timeout=20,
        pool_use_lifo=True,
        hide_parameters=True,
        json_serializer=to_json,
        json_deserializer=from_json,
        connect_args={"client_encoding": "utf8"}
        | {name: value for name, value in PROMPT_FAILURE.items() if name not in parsed.query},
    )
    sa.event.listen(engine, "connect", _prepare_session)
    sa.event.listen(engine, "checkout", _refuse_dead_connection)
    return engine


def _prepare_session(connection: psycopg.Connection[Any], _record: Any) -> None:
    # The audit chain and the job locks read what others committed while they waited, whatever the server's default.
    connection.execute("SET default_transaction_isolation = 'read committed'; SET TIME ZONE 'UTC'; SET jit = off")
    connection.commit()


def _refuse_dead_connection(connection: psycopg.Connection[Any], _record: Any, _proxy: Any) -> None:
    """An idle connection has something to read only if the server hung up. Unlike a ping, this costs no round trip."""
    if connection.closed:
        raise sa.exc.InvalidatePoolError
    poller = select.poll()
    poller.register(connection.fileno(), select.POLLIN)
    if poller.poll(0):
        raise sa.exc.InvalidatePoolError


def skip_flush(connection: sa.Connection) -> None:
    """Commit this transaction without waiting for the disk: for work that a crash would simply have done again."""
    connection.exec_driver_sql("SET LOCAL synchronous_commit = off")
