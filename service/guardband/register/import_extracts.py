"""A full extract: retire what its source no longer lists. A neighbour that vanished wrongly would be a false pass."""

import re
from collections.abc import Collection, Iterator

import sqlalchemy as sa

from guardband.core.errors import InputError
from guardband.core.notices import StudyWarning
from guardband.formats.station_lists.report import MAX_PROBLEMS_PER_COLUMN, FileReport
from guardband.formats.station_lists.station_file import StationFile
from guardband.licences.licence import Licence
from guardband.register.import_resource import Retirement
from guardband.store.uploaded.import_sources import Loss, SourceList
from guardband.store.uploaded.uploads import StoredRow

LARGE_LOSS_SHARE = 0.1
LARGE_LOSS_STATIONS = 1000
STATIONS_NAMED = 100
_BATCH = 2000
_END_OF_STEM = re.compile(r"[\W_]|$")


class UnconfirmedLossError(InputError):
    """Nothing was imported or retired."""

    code = "confirmation_needed"

    def __init__(self, loss: Loss) -> None:
        super().__init__(
            "confirm_retiring",
            f"this would retire {loss.going:,} of the source's {loss.held:,} stations, so nothing was changed. If the "
            f"file is whole, send it again with confirm_retiring={loss.going}",
        )


def _is_large(loss: Loss) -> bool:
    return loss.going > min(LARGE_LOSS_STATIONS, max(1, LARGE_LOSS_SHARE * loss.held))


def _doubt(report: FileReport, unread_ids: Collection[str] | None) -> str | None:
    """Why any station at all might be in the part of the file that was not imported."""
    warned = {warning.code for warning in report.warnings}
    if "part_not_read" in warned:
        return "part of the file was not read"
    # Up to this many, every problem with an id or with a whole row is listed.
    if unread_ids is None or max(report.rows_rejected, len(report.problems)) >= MAX_PROBLEMS_PER_COLUMN:
        return "the rows that were not imported are too many to tell apart"
    if not report.rows_rejected:
        return None
    id_columns = {each.column for each in report.columns if each.field in ("id", "shared_id")}
    is_id_spoilt = any(problem.column is None or problem.column in id_columns for problem in report.problems)
    if not id_columns or is_id_spoilt or "" in unread_ids or "short_rows" in warned:
        return "a refused row has no id that can be trusted"
    return None


def _stems_of(station_id: str) -> Iterator[str]:
    """The id, and each shorter one that it may have been made from, as K1#2 is from K1."""
    return (station_id[: end.start()] for end in _END_OF_STEM.finditer(station_id))


class Extract:
    """An import that names its source."""

    def __init__(self, connection: sa.Connection, row: StoredRow) -> None:
        self._request = row["request"]
        self.listed = SourceList(connection, row["organisation"], self._request["source"])

    def noting(self, stations: Iterator[Licence]) -> Iterator[Licence]:
        ids = []
        for station in stations:
            ids.append(station.id)
            if len(ids) == _BATCH:
                self.listed.add(ids)
                ids.clear()
            yield station
        self.listed.add(ids)

    def plan(self, source: StationFile, report: FileReport) -> tuple[Retirement, list[StudyWarning]]:
        """Once the file is read. Except in a dry run, raises for a loss that is larger than was confirmed."""
        self.listed.find_unlisted()
        unread = source.unread_ids()
        if doubt := _doubt(report, unread):
            self.listed.spare(None)
        elif unread:
            self.listed.spare([each for each in self.listed.going() if not unread.isdisjoint(_stems_of(each))])
        loss = self.listed.loss(STATIONS_NAMED)
        is_unconfirmed = _is_large(loss) and loss.going > (self._request["confirm_retiring"] or 0)
        if is_unconfirmed and not self._request["dry_run"]:
            raise UnconfirmedLossError(loss)
        warnings = []
        if loss.kept:
            cause = doubt or "a skipped row names them, another source lists them, or they were changed by other means"
            message = f"{loss.kept:,} station(s) that this file does not give were not retired: {cause}."
            warnings.append(StudyWarning(code="stations_kept", message=message))
        if not loss.held:
            message = "This source has listed no station before, so there is none to retire."
            warnings.append(StudyWarning(code="new_source", message=message))
        retirement = Retirement(
            count=loss.going, station_ids=loss.first_going, kept=loss.kept, needs_confirming=is_unconfirmed
        )
        return retirement, warnings
