"""The XML parts of an xlsx (ECMA-376) or OpenDocument workbook, streamed under limits.

A small archive can unpack to a great deal. Nothing here builds a tree, so memory depends on the limits alone.
"""

import posixpath
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, cast
from xml.parsers import expat

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint

MAX_UNPACKED_BYTES = 2**30
MAX_STRINGS_BYTES = 2**27
MAX_SMALL_PART_BYTES = 2**24
MAX_DIRECTORY_BYTES = 2**20
_MAX_TAG_BYTES = 2**20
_MAX_DEPTH = 64
_BLOCK_BYTES = 2**16
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, expat.ExpatError),
    *(EOFError, OSError, RuntimeError, ValueError, LookupError, OverflowError),
)

Attributes = dict[str, str]


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError("", f"the workbook is damaged: {str(error)[:200]!r}") from None


def _ignore(*_: object) -> None:
    pass


def _refuse_doctype(*_: object) -> None:
    raise InputError("", "the workbook holds a document type declaration, which no spreadsheet writes")


class _ShortReads:
    """zipfile reads an archive's directory in one piece, and makes an object of each entry in it."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.seek, self.tell, self.seekable = file.seek, file.tell, file.seekable

    def read(self, size: int = -1) -> bytes:
        if size > MAX_DIRECTORY_BYTES:
            raise InputError("", f"the workbook's list of parts is over the limit of {MAX_DIRECTORY_BYTES:,} bytes")
        return self._file.read(size)


class Package:
    def __init__(self, file: IO[bytes]) -> None:
        self._archive = zipfile.ZipFile(cast(IO[bytes], _ShortReads(file)))
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in self._archive.infolist()}
        # zipfile gives no more than a part's stated size, so an understated one gains nothing.
        self.unpacked_bytes = unpacked = sum(part.file_size for part in self._archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES:,}"
            raise InputError(
                "", f"the workbook unpacks to {unpacked:,} bytes, over the limit of {limit}; save it as CSV"
            )
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in self._parts.values()):
            raise InputError("", "the archive is compressed in a way that no workbook is")

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._parts

    def parse(
        self,
        name: str,
        limit_bytes: int,
        opened: Callable[[str, Attributes], None],
        closed: Callable[[str, str], None] = _ignore,
        characters: Callable[[str], None] | None = None,
    ) -> Iterator[float]:
        """Calls back with each element's local name, and its attributes or last text. Yields the fraction read."""
        if (part := self._parts.get(name.lower())) is None:
            raise InputError("", f"the workbook is damaged: it lacks the part {name[:100]!r}")
        if part.file_size > limit_bytes:
            size = f"{part.file_size:,} bytes, over the limit of {limit_bytes:,}"
            raise InputError("", f"the workbook's part {name[:100]!r} unpacks to {size}; save the sheet as CSV")
        texts: list[str] = []
        depth = read = last_tag_at = 0

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal depth, last_tag_at
            depth, last_tag_at = depth + 1, read
            texts.clear()
            opened(tag.rpartition(":")[2] if ":" in tag else tag, attributes)

        def end(tag: str) -> None:
            nonlocal depth
            depth -= 1
            closed(tag.rpartition(":")[2] if ":" in tag else tag, "".join(texts))

        parser = expat.ParserCreate(intern=None)
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = characters or texts.append
        parser.StartDoctypeDeclHandler = _refuse_doctype
        with self._archive.open(part) as stream:
            while block := stream.read(_BLOCK_BYTES):
                checkpoint()
                parser.Parse(block)
                read += len(block)
                if depth > _MAX_DEPTH or read - last_tag_at > _MAX_TAG_BYTES:
                    raise InputError("", "the workbook is damaged: an element is too long or too deeply nested")
                yield read / part.file_size
        parser.Parse(b"", True)

    def elements(self, name: str) -> list[tuple[str, Attributes]]:
        """Of a small part, in order."""
        found: list[tuple[str, Attributes]] = []
        wanted = ("Relationship", "sheet", "workbookPr", "numFmt", "cellXfs", "xf", "dxfs")

        def keep(tag: str, attributes: Attributes) -> None:
            if tag in wanted:
                found.append((tag, attributes))

        for _ in self.parse(name, MAX_SMALL_PART_BYTES, keep):
            pass
        return found

    def relations(self, name: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to, by id. The package itself has no name."""
        folder, base = posixpath.split(name)
        return {
            link["Id"]: (
                link["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
            )
            for tag, link in self.elements(posixpath.join(folder, "_rels", f"{base}.rels"))
            if tag == "Relationship"
        }
