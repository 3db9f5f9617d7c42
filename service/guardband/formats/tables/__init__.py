"""Tables from the files that people have. The format is told from the bytes, never from a name or a media type."""

import re
from typing import IO

from guardband.core.errors import InputError
from guardband.formats.tables.delimited import read_delimited
from guardband.formats.tables.gzipped import is_gzipped, stated_size
from guardband.formats.tables.json_records import read_json_records
from guardband.formats.tables.ods import is_ods, read_ods
from guardband.formats.tables.table import HeaderScore, Table
from guardband.formats.tables.workbook import read_workbook
from guardband.formats.tables.workbook_parts import Package, refusing_damage
from guardband.formats.tables.xls import XLS_START, read_xls
from guardband.formats.text_files import ZIP_START, TextFile, refuse_binary, size_of

_JSON_START = re.compile(r'((```|//).*\n)?[\s\x1e]*(\{|\[\s*([{\["\]]|$))')
_MARKUP_START = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def open_table(file: IO[bytes], score: HeaderScore, *, encoding: str | None = None, sheet: str | None = None) -> Table:
    """Raises `InputError`, here or while the rows are read, for a file that cannot be read to its end."""
    file.seek(0)
    if (start := file.read(4)) == XLS_START:
        return read_xls(file, score, sheet)
    if start == ZIP_START:
        with refusing_damage():
            package = Package(file)
        return read_ods(package, score, sheet) if is_ods(package) else read_workbook(file, score, sheet)
    if sheet is not None:
        raise InputError("sheet", "the file is not a workbook")
    text_file = TextFile(file, encoding)
    with text_file.reading() as text:
        head = text.read(4096)
    if _MARKUP_START.match(head):
        raise InputError("", "the file is XML or HTML; save it as CSV, xlsx, JSON or GeoJSON")
    return (read_json_records if _JSON_START.match(head) else read_delimited)(text_file, score)


def reading_effort_bytes(file: IO[bytes]) -> int:
    """The size of a CSV file that takes about as long. Raises `InputError` for a file that is plainly no table."""
    if is_gzipped(file):
        return stated_size(file)
    file.seek(0)
    if (start := file.read(4)) == XLS_START:
        return 2 * size_of(file)
    if start != ZIP_START:
        refuse_binary(file)
        return size_of(file)
    with refusing_damage():
        return Package(file).unpacked_bytes // 4
