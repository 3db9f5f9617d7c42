"""Find out whether the database can store anything."""

import threading
import time
from contextlib import suppress
from weakref import WeakKeyDictionary

import sqlalchemy as sa

PROBE_EVERY_SECONDS = 5.0
# A new table needs new blocks, where a row might fit in an old one. The rollback gives them back at once.
_PROBE = "CREATE TEMPORARY TABLE write_probe AS SELECT generate_series(1, 5000)"

_passed_at: WeakKeyDictionary[sa.Engine, float] = WeakKeyDictionary()
_lock = threading.Lock()


def probe_writing(connection: sa.Connection) -> None:
    """Raises as a real write would. Anyone may ask, so the disk is left alone for a while after it has passed."""
    connection.exec_driver_sql("DELETE FROM jobs WHERE false")
    with _lock:
        if time.monotonic() - _passed_at.get(connection.engine, -PROBE_EVERY_SECONDS) < PROBE_EVERY_SECONDS:
            return
    with suppress(sa.exc.ProgrammingError):  # a role that may not make temporary tables can still store scenarios
        connection.exec_driver_sql(_PROBE)
    connection.rollback()
    with _lock:
        _passed_at[connection.engine] = time.monotonic()
