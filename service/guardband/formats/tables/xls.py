"""Excel 97 to 2003 workbooks, through xlrd. It holds a whole sheet, so these have a size limit of their own."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint
from guardband.formats.tables import sheets
from guardband.formats.tables.table import Cell, HeaderScore, Row, Table, Unreadable
from guardband.formats.text_files import size_of

XLS_START = b"\xd0\xcf\x11\xe0"
MAX_XLS_BYTES = 2**25
_TEXT, _NUMBER, _DATE, _BOOLEAN, _ERROR = 1, 2, 3, 4, 5  # xlrd's XL_CELL_ codes


class _Discarded(io.StringIO):
    """xlrd prints its remarks."""

    def write(self, text: str) -> int:
        return len(text)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except Exception:  # xlrd fails on damage in many ways, failed assertions among them
        cause = "an old Excel workbook (.xls) that is damaged, or one with a password"
        raise InputError("", f"the file is {cause}; save it as .xlsx without one, or as CSV") from None


class _Workbook:
    def __init__(self, content: bytes) -> None:
        import xlrd

        with _refusing_damage():
            self._book = book = xlrd.open_workbook(
                file_contents=content, logfile=_Discarded(), on_demand=True, ragged_rows=True, formatting_info=True
            )
            codes = {key: each.format_str or "" for key, each in book.format_map.items()}
            keys = [style.format_key for style in book.xf_list]
        self._meanings = dict(enumerate(sheets.meaning_of_format(key, codes.get(key, "")) for key in keys))
        self.names: list[str] = book.sheet_names()
        if not 0 < len(self.names) <= sheets.MAX_SHEETS or len(set(self.names)) < len(self.names):
            raise InputError("", f"the workbook must have from 1 to {sheets.MAX_SHEETS} different sheets")
        self.fraction_read = 0.0

    def rows(self, name: str) -> Iterator[Row]:
        checkpoint()
        with _refusing_damage():
            sheet = self._book.sheet_by_name(name)
            self._book.unload_sheet(name)  # so that it goes when these rows do
        for index in range(sheet.nrows):
            if not index % 1000:
                checkpoint()
            with _refusing_damage():
                cells = list(map(self._value, sheet.row(index)))
            self.fraction_read = (index + 1) / sheet.nrows
            while cells and cells[-1] == "":
                cells.pop()
            if sum(len(cell) for cell in cells if type(cell) is str) > sheets.MAX_ROW_CHARACTERS:
                limit = f"{sheets.MAX_ROW_CHARACTERS:,} characters"
                raise InputError("", f"row {index + 1} is longer than the limit of {limit}")
            if cells:
                yield Row(index + 1, cells)

    def _value(self, cell: Any) -> Cell:
        if cell.ctype == _BOOLEAN:
            return bool(cell.value)
        if cell.ctype == _ERROR:
            return Unreadable("the cell holds an error")
        if cell.ctype not in (_NUMBER, _DATE):
            return cell.value if cell.ctype == _TEXT else ""
        number, meaning = float(cell.value), self._meanings.get(cell.xf_index)
        if meaning == sheets.DATE and (text := sheets.date_text(number, self._book.datemode == 1)):
            return text
        if number.is_integer() and 0 <= number < 1e15:
            return str(int(number)).zfill(meaning) if meaning else int(number)
        return number


def read_xls(file: IO[bytes], score: HeaderScore, sheet_name: str | None = None) -> Table:
    if size_of(file) > MAX_XLS_BYTES:
        raise InputError("", f"the .xls workbook is over the limit of {MAX_XLS_BYTES:,} bytes; save it as xlsx or CSV")
    book = _Workbook(file.read())
    if sheet_name is None and len(book.names) == 1:
        [sheet_name] = book.names
    elif sheet_name is None:
        sheet_name = sheets.best_sheet(((name, sheets.first_rows(book.rows(name))) for name in book.names), score)
    elif sheet_name not in book.names:
        raise sheets.no_such_sheet(book.names)
    return sheets.table_of_sheet("xls", sheet_name, book.rows(sheet_name), score, lambda: book.fraction_read)
