"""One table of a zip that holds several files."""

import tempfile
import weakref
import zipfile
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint
from guardband.formats.tables import open_table
from guardband.formats.tables.table import HeaderScore, Table
from guardband.formats.tables.workbook_parts import Package, refusing_damage
from guardband.formats.text_files import ZIP_START

MAX_MEMBER_BYTES = 2**29
_TABLES = (".csv", ".tsv", ".txt", ".json", ".jsonl", ".geojson")
_BLOCK_BYTES = 2**20


def _tables_in(file: IO[bytes]) -> list[zipfile.ZipInfo]:
    """Empty for a workbook, or for what is no zip."""
    file.seek(0)
    if file.read(4) != ZIP_START:
        return []
    with refusing_damage():
        package = Package(file)  # which holds it to a workbook's limits
        if "_rels/.rels" in package or "mimetype" in package:
            return []
        members = zipfile.ZipFile(file).infolist()
    return [each for each in members if each.filename.lower().endswith(_TABLES) and "__MACOSX" not in each.filename]


def _chosen(members: list[zipfile.ZipInfo], name: str | None) -> zipfile.ZipInfo:
    def names_of(member: zipfile.ZipInfo) -> tuple[str, ...]:
        path = PurePosixPath(member.filename.lower())
        return str(path), path.name, path.stem

    found = [member for member in members if name is None or name.lower() in names_of(member)]
    if len(found) != 1:
        listed = ", ".join(repr(member.filename[:60]) for member in members[:20])
        raise InputError("sheet", f"name one table of the zip, here or as the mapping's table; it has {listed}")
    if found[0].file_size > MAX_MEMBER_BYTES:
        raise InputError("", f"{found[0].filename[:60]!r} unpacks to more than the limit of {MAX_MEMBER_BYTES:,} bytes")
    return found[0]


def open_named_table(file: IO[bytes], score: HeaderScore, encoding: str | None, name: str | None) -> Table:
    """A file of a zip, a sheet of a workbook, or the file's only table."""
    if not (members := _tables_in(file)):
        return open_table(file, score, encoding=encoding, sheet=name)
    member, plain = _chosen(members, name), tempfile.TemporaryFile()  # noqa: SIM115  it lasts as long as its table
    try:
        with refusing_damage(), zipfile.ZipFile(file).open(member) as packed:
            is_nested = packed.read(4) == ZIP_START
            packed.seek(0)
            while not is_nested and (block := packed.read(_BLOCK_BYTES)):
                plain.write(block)
                checkpoint()
        if is_nested:
            raise InputError("", f"{member.filename[:60]!r} is itself a zip; unpack it")
        table = open_table(plain, score, encoding=encoding)
    except BaseException:
        plain.close()
        raise

    def fraction_read() -> float:
        return table.fraction_read()

    weakref.finalize(fraction_read, plain.close)  # whoever reads the rows keeps this
    return replace(table, fraction_read=fraction_read)
