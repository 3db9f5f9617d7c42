"""The data directory: its place, its locks, and how to reach the servers that are using it."""

import fcntl
import json
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from guardband.core.errors import SetupError

_RUNTIME_PREFIX = "guardband-"
_LONGEST_SOCKET_FOLDER = 50  # a socket's whole path must fit in about 100 bytes


def default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "guardband"


@contextmanager
def whole_private_file(path: Path) -> Iterator[IO[bytes]]:
    """It appears whole or not at all, and for the owner alone."""
    descriptor, unfinished = tempfile.mkstemp(dir=path.parent, prefix=f"{path.name}.")
    try:
        with os.fdopen(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(descriptor)
        Path(unfinished).replace(path)
    finally:
        Path(unfinished).unlink(missing_ok=True)


def write_private(path: Path, text: str) -> None:
    with whole_private_file(path) as file:
        file.write(text.encode())


def try_lock(path: Path, wait_seconds: float = 0) -> int | None:
    """A descriptor that holds the lock until every process that has it is gone."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    deadline = time.monotonic() + wait_seconds
    while True:
        with suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return descriptor
        if time.monotonic() >= deadline:
            os.close(descriptor)
            return None
        time.sleep(0.05)


class DataDirInUseError(SetupError):
    pass


class DataDir:
    def __init__(self, path: Path | None) -> None:
        self.path = (path or default_data_dir()).expanduser().resolve()
        self._connection_file = self.path / "connection.json"

    def connection(self) -> dict[str, str]:
        """As last published. Empty if there is none."""
        try:
            published: dict[str, str] = json.loads(self._connection_file.read_text())
        except FileNotFoundError:
            return {}
        return published

    def publish(self, **addresses: str) -> None:
        write_private(self._connection_file, json.dumps(self.connection() | addresses, indent=2))

    @contextmanager
    def occupied(self) -> Iterator[Path]:
        """Hold the directory. Gives a private temporary folder for sockets, whose paths must be short."""
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock = try_lock(self.path / "serve.lock", wait_seconds=0.5)
        except OSError as error:
            raise SetupError(f"The data directory {self.path} cannot be used: {error.strerror}.") from None
        if lock is None:
            raise DataDirInUseError(
                f"The data directory {self.path} is in use by another Guardband. Stop it, or choose another --data-dir."
            )
        left_over = Path(self.connection().get("runtime_dir", ""))
        self._connection_file.unlink(missing_ok=True)
        is_short = len(tempfile.gettempdir()) <= _LONGEST_SOCKET_FOLDER
        runtime = Path(tempfile.mkdtemp(prefix=_RUNTIME_PREFIX, dir=None if is_short else "/tmp"))
        (runtime / "data").symlink_to(self.path)
        with suppress(OSError):  # a copy of a live directory names a folder that is not its own
            if left_over.name.startswith(_RUNTIME_PREFIX) and (left_over / "data").readlink() == self.path:
                shutil.rmtree(left_over)
        try:
            self.publish(runtime_dir=str(runtime))
            yield runtime
        finally:
            self._connection_file.unlink(missing_ok=True)
            shutil.rmtree(runtime, ignore_errors=True)
            os.close(lock)
