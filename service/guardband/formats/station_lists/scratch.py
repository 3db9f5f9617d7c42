"""Room on disk for what must be seen whole before any of it is given out, so that memory stays flat."""

import sqlite3

from guardband.core.notices import checkpoint

_STEPS_BETWEEN_CHECKPOINTS = 1_000_000


class Scratch:
    """A private SQLite file, removed when it is closed or dropped."""

    def __init__(self, schema: str) -> None:
        self.database = sqlite3.connect("", check_same_thread=False)
        self.database.executescript(f"PRAGMA journal_mode = OFF; PRAGMA temp_store = FILE; {schema}")

    def run(self, statement: str) -> None:
        """A long statement, during which the import can still be cancelled."""
        raised: list[Exception] = []

        def listen() -> int:
            try:
                checkpoint()
            except Exception as error:  # SQLite would swallow it
                raised.append(error)
            return len(raised)

        self.database.set_progress_handler(listen, _STEPS_BETWEEN_CHECKPOINTS)
        try:
            self.database.execute(statement)
        except sqlite3.OperationalError:
            if not raised:
                raise
        finally:
            self.database.set_progress_handler(None, 0)
        if raised:
            raise raised[0]

    def __del__(self) -> None:
        self.database.close()
