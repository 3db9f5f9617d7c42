"""A file that was compressed with gzip (RFC 1952)."""

import gzip
import io
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint
from guardband.formats.text_files import BLOCK_BYTES, size_of


def is_gzipped(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(2) == b"\x1f\x8b"


def stated_size(file: IO[bytes]) -> int:
    """Unpacked, as far as the last member's trailer tells: an estimate, never a limit."""
    size = size_of(file)
    file.seek(-min(size, 4), io.SEEK_END)
    return max(size, int.from_bytes(file.read(), "little"))


@contextmanager
def unpacked(file: IO[bytes], limit_bytes: int) -> Iterator[IO[bytes]]:
    """A temporary copy, or the file itself if it is not compressed."""
    is_packed = is_gzipped(file)
    file.seek(0)
    if not is_packed:
        yield file
        return
    with tempfile.TemporaryFile() as copy:
        try:
            with gzip.GzipFile(fileobj=file, mode="rb") as stream:
                while block := stream.read(BLOCK_BYTES):
                    checkpoint()
                    if copy.tell() + len(block) > limit_bytes:
                        raise InputError("", f"the file unpacks to more than the limit of {limit_bytes:,} bytes")
                    copy.write(block)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise InputError("", "the file is compressed with gzip, but is damaged or cut short") from None
        copy.seek(0)
        yield copy
