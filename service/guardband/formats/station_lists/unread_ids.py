"""The ids on rows that gave no station, so that a full extract does not retire what those rows stand for."""

from collections.abc import Sequence

from guardband.formats.tables.table import Cell

MAX_IDS = 20_000
_LONGEST_ID = 500


class UnreadIds:
    def __init__(self, prefix: str) -> None:
        self._prefix, self._refused = prefix, 0
        self._ids: set[str] = set()

    def _add(self, given: Cell) -> None:
        if len(self._ids) < MAX_IDS:
            self._ids.add("" if given is None else f"{self._prefix}{given}"[:_LONGEST_ID])

    def add_refused(self, given: str | None) -> None:
        self._refused += 1
        self._add(given)

    def add_note(self, cells: Sequence[Cell]) -> None:
        """It may be a station whose figures are missing, or whose cells have slipped."""
        for cell in cells:
            if cell != "":
                self._add(cell)

    def found(self, rows_rejected: int) -> set[str] | None:
        """With an empty one if a refused row had none. None unless every such row is accounted for."""
        return self._ids if self._refused == rows_rejected and len(self._ids) < MAX_IDS else None
