"""The one place where an uploaded file's bytes become text."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint, warn

BLOCK_BYTES = 2**20
ZIP_START = b"PK\x03\x04"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls) or one with a password; save it as .xlsx without one, or as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    ZIP_START: "a zip archive; unpack it first",
    b"%PDF-": "a PDF document, which cannot be read as data",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
}
_STRAY_BYTES = "guardband-stray-bytes"


def _read_stray_bytes(error: UnicodeError) -> tuple[str, int]:
    """As Windows reads its code page 1252: the five bytes that it leaves undefined stand for themselves."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.start + 1]
    return stray.decode("cp1252", "ignore") or stray.decode("latin-1"), error.start + 1


codecs.register_error(_STRAY_BYTES, _read_stray_bytes)


def size_of(file: IO[bytes]) -> int:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    return size


def _unmarked_utf16(head: bytes) -> str | None:
    """Text that is mostly ASCII has a zero in every other byte."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _utf8_or_code_page(file: IO[bytes]) -> tuple[str, str]:
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    sound = stray = 0
    while True:
        checkpoint()
        block = file.read(BLOCK_BYTES)
        if not (text := decoder.decode(block, final=not block)).isascii():
            kept = text.encode("utf-8", "ignore").decode()
            stray += len(text) - len(kept)
            sound += len(kept) - len(kept.encode("ascii", "ignore"))
        if not block:
            break
    if not stray:
        return "utf-8", "strict"
    if sound >= stray:
        warn("encoding_assumed", f"The file is UTF-8 but for {stray:,} byte(s), which were read as Windows-1252.")
        return "utf-8", _STRAY_BYTES
    warn("encoding_assumed", "The file is not UTF-8, so it was read as Windows-1252. Check its accented letters.")
    return "cp1252", _STRAY_BYTES


def _head_of(file: IO[bytes]) -> bytes:
    file.seek(0)
    head = file.read(4096)
    file.seek(0)
    return head


def refuse_binary(file: IO[bytes]) -> None:
    """Say what the file is, where its first bytes show that it is not text."""
    if not (head := _head_of(file)):
        raise InputError("", "the file is empty")
    for start, what in _NOT_TEXT.items():
        if head.startswith(start):
            raise InputError("", f"the file is {what}")
    if head.startswith(b"--") and b"content-disposition: form-data" in head.lower():
        raise InputError("", "the body is a multipart form; send the file's own bytes, as `curl --data-binary @FILE`")


def _encoding_of(file: IO[bytes], stated: str | None) -> tuple[str, str]:
    """The codec and its error handler. A byte-order mark outranks what was stated."""
    refuse_binary(file)
    head = _head_of(file)
    marked = next((codec for mark, codec in _MARKS if head.startswith(mark)), None)
    if known := marked or stated or _unmarked_utf16(head):
        return known, "strict"
    if head.count(0) > len(head) / 400 + 1:
        raise InputError("", "the file is binary data, not text")
    return _utf8_or_code_page(file)


class TextFile:
    """A file whose encoding has been worked out, to read as often as needed."""

    def __init__(self, file: IO[bytes], encoding: str | None = None) -> None:
        self._file, self._size = file, size_of(file)
        self._codec, self._errors = _encoding_of(file, encoding)

    def fraction_read(self) -> float:
        return self._file.tell() / self._size

    @contextmanager
    def reading(self) -> Iterator[IO[str]]:
        """From the start, with every kind of line end as a newline."""
        self._file.seek(0)
        text = io.TextIOWrapper(self._file, self._codec, self._errors)
        try:
            yield text
        except UnicodeError as error:
            cause = getattr(error, "reason", error)
            raise InputError("", f"the file is not valid {self._codec.removesuffix('-sig').upper()}: {cause}") from None
        finally:
            if not self._file.closed:
                text.detach()  # or it would close the file
