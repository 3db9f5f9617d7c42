"""Connections to PostgreSQL."""

import re
import select
from collections.abc import Iterable
from functools import partial
from typing import Any
from urllib.parse import unquote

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
_SEVERAL_HOSTS = re.compile(r"([^/]+://(?:[^/?]*@)?)([^/?@]*,[^/?@]*)([/?].*)?")
_HOST_AND_PORT = re.compile(r"(?:\[(.+)\]|([^:]+))(?::(\d+))?")
_READ_ONLY = "25006"


def _make_url(url: str) -> sa.URL:
    """libpq lists several servers where the host goes, and SQLAlchemy in the query."""
    if (several := _SEVERAL_HOSTS.fullmatch(url)) is None:
        return sa.make_url(url)
    servers = [found for server in several[2].split(",") if (found := _HOST_AND_PORT.fullmatch(server))]
    if len(servers) <= several[2].count(","):
        raise ValueError("a host is malformed")
    parsed = sa.make_url(several[1] + (several[3] or ""))
    return parsed.update_query_dict(
        {
            "host": ",".join(unquote(server[1] or server[2]) for server in servers),
            "port": ",".join(server[3] or "5432" for server in servers),
            "target_session_attrs": str(parsed.query.get("target_session_attrs", "read-write")),
        }
    )


def parse_url(url: str) -> sa.URL:
    try:
        parsed = _make_url(url)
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
    patience = {name: parsed.query.get(name, value) for name, value in PROMPT_FAILURE.items()}
    sa.event.listen(engine, "connect", partial(_prepare_session, patience))
    sa.event.listen(engine, "checkout", _refuse_dead_connection)
    sa.event.listen(engine, "handle_error", _leave_read_only_server)
    return engine


def _leave_read_only_server(context: sa.engine.ExceptionContext) -> Exception | None:
    """A session stays read-only, or on a demoted server, after the database is writable again. So all are dropped."""
    if getattr(context.original_exception, "sqlstate", None) != _READ_ONLY:
        return None
    context.is_disconnect = True
    return sa.exc.OperationalError(None, None, context.original_exception, connection_invalidated=True)


def is_read_only(error: Exception) -> bool:
    return getattr(getattr(error, "orig", None), "sqlstate", None) == _READ_ONLY


def is_full(error: Exception) -> bool:
    return isinstance(getattr(error, "orig", None), psycopg.errors.DiskFull)


def _prepare_session(patience: dict[str, Any], connection: psycopg.Connection[Any], _record: Any) -> None:
    # The audit chain and the job locks read what others committed while they waited, whatever the server's default.
    connection.execute("SET default_transaction_isolation = 'read committed'; SET TIME ZONE 'UTC'; SET jit = off")
    # The server gives up on us as soon as we would on it. Or a machine that is cut off keeps its locks for hours.
    names = ["tcp_user_timeout", "keepalives_idle", "keepalives_interval", "keepalives_count"]
    connection.execute(
        "SELECT set_config(name, value, false) FROM unnest(%s::text[], %s::text[]) AS given (name, value)",
        ([f"tcp_{name.removeprefix('tcp_')}" for name in names], [str(patience[name]) for name in names]),
    )
    connection.commit()


def _refuse_dead_connection(connection: psycopg.Connection[Any], _record: Any, _proxy: Any) -> None:
    """An idle connection has something to read only if the server hung up. Unlike a ping, this costs no round trip."""
    if connection.closed:
        raise sa.exc.InvalidatePoolError
    poller = select.poll()
    poller.register(connection.fileno(), select.POLLIN)
    if poller.poll(0):
        raise sa.exc.InvalidatePoolError


def is_among(column: sa.ColumnElement[Any], values: Iterable[Any]) -> sa.ColumnElement[bool]:
    """Unlike IN, it is one statement with one parameter, however many the values are."""
    return column == sa.any_(sa.literal(list(values), sa.ARRAY(column.type)))


def skip_flush(connection: sa.Connection) -> None:
    """Commit this transaction without waiting for the disk: for work that a crash would simply have done again."""
    connection.exec_driver_sql("SET LOCAL synchronous_commit = off")
