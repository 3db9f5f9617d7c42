"""Temporary files for bodies on their way in or out."""

import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import IO

_closing = ThreadPoolExecutor(1, "closing")


@contextmanager
def scratch_file() -> Iterator[IO[bytes]]:
    """It is closed off the event loop, since freeing a large file's blocks takes long."""
    file = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        yield file
    finally:
        _closing.submit(file.close)
