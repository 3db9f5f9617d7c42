"""The operator's files: found, read and hashed, with errors that give a file's name but never the server's path."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from guardband.core.errors import InputError
from guardband.formats.terrain.tile import FileVersion, UnreadableTileError


class UnusableFileError(InputError):
    def __init__(self, name: str, cause: str) -> None:
        super().__init__("", f"the service's file {name} cannot be used: {cause}")


def file_names(folder: Path, what: str) -> list[str]:
    try:
        with os.scandir(folder) as entries:
            return sorted(entry.name for entry in entries if not entry.name.startswith(".") and not entry.is_dir())
    except OSError as error:
        raise InputError("", f"the {what} folder cannot be read: {error.strerror}") from None


def version_of(path: Path) -> FileVersion:
    try:
        if path.is_file():
            return FileVersion.of(path)
    except (OSError, UnreadableTileError):
        pass
    raise UnusableFileError(path.name, "it is not an ordinary file that can be opened")


@contextmanager
def unchanged(file: FileVersion) -> Iterator[None]:
    """Whatever is read inside belongs to this version of the file, and so to its hash."""
    try:
        yield
    except OSError as error:
        raise UnusableFileError(file.path.name, error.strerror or "it cannot be read") from None
    if version_of(file.path) != file:
        raise UnusableFileError(file.path.name, "it changed while it was being read")


def small_content(file: FileVersion, most_bytes: int) -> bytes:
    if file.size > most_bytes:
        raise UnusableFileError(file.path.name, f"it has over {most_bytes:,} bytes")
    with unchanged(file):
        return file.path.read_bytes()
