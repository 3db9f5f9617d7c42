"""CSV (RFC 4180) that a spreadsheet opens without running any of it."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

from guardband.core.pacing import giving_way
from guardband.studies.presentation import Cell

MEDIA_TYPE = "text/csv; charset=utf-8"
_BYTE_ORDER_MARK = "\ufeff"  # without it Excel reads UTF-8 as the local code page
_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_PIECE_CHARACTERS = 1 << 16


def as_text(cell: Cell) -> str:
    """Text that could be taken for a formula is led by an apostrophe. Numbers, negative ones too, stay numbers."""
    if isinstance(cell, str):
        # Text that only looks guarded is guarded again, so that a reader can always take one apostrophe off.
        bare = cell.lstrip("'")
        return f"'{cell}" if bare.lstrip().startswith(_FORMULA_STARTS) or bare.startswith(("\t", "\r", "\n")) else cell
    return "" if cell is None else str(cell).lower()


def csv_pieces(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Iterator[bytes]:
    """UTF-8 with a byte-order mark, a piece at a time."""
    buffer = io.StringIO()
    buffer.write(_BYTE_ORDER_MARK)
    writer = csv.writer(buffer)
    writer.writerow(map(as_text, columns))
    for row in giving_way(rows):
        writer.writerow(map(as_text, row))
        if buffer.tell() >= _PIECE_CHARACTERS:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()


def csv_bytes(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    return b"".join(csv_pieces(columns, rows))
