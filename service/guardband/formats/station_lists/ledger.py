"""Rows that wait on disk for the end of their file: to be paired as links, and to get ids that follow their content."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, islice
from operator import itemgetter
from typing import NamedTuple

from guardband.core.notices import checkpoint
from guardband.formats.station_lists.assembly.pairing import SEVERAL, STORED, EndRow, Pairing
from guardband.formats.station_lists.scratch import Scratch
from guardband.licences.licence import Licence, read_licence
from guardband.licences.station import SIDES, Station

StoredUnder = Callable[[Sequence[str]], Iterable[tuple[str, str]]]
"""A stem and a document, for each stored licence whose id is one of these stems, alone or followed by # and more."""

MAX_ENDS_IN_A_LICENCE = 2000
_STEMS_AT_ONCE = 1000
_SUFFIX_DIGITS = 8
_LONGEST_STEM = 180

_ID = re.compile(r'"id":"(?:[^"\\]|\\.)*"')
_SCHEMA = """
CREATE TABLE listed (number INTEGER PRIMARY KEY, stem TEXT, id TEXT, whole TEXT, aim TEXT, channel TEXT, document TEXT);
CREATE TABLE refused (stem TEXT PRIMARY KEY);
CREATE TABLE ends (number INTEGER PRIMARY KEY, licence TEXT, document TEXT);
CREATE TABLE stored (id TEXT PRIMARY KEY, stem TEXT, whole TEXT, aim TEXT, channel TEXT, is_station INTEGER);
"""
# Rows that are alike in `key` take the ids of stored ones that are, unless it is in doubt which of those are meant.
_MATCH = """
UPDATE listed SET id = matched.id FROM (
    SELECT new.number, old.id FROM (
        SELECT number, stem, {key} AS key, count(*) OVER alike AS alike,
            row_number() OVER (alike ORDER BY channel, aim, whole) AS place
        FROM listed WHERE id IS NULL WINDOW alike AS (PARTITION BY stem, {key})
    ) AS new JOIN (
        SELECT id, stem, {key} AS key, count(*) OVER alike AS alike, row_number() OVER (alike ORDER BY id) AS place
        FROM stored WHERE id NOT IN (SELECT id FROM listed WHERE id IS NOT NULL)
        WINDOW alike AS (PARTITION BY stem, {key})
    ) AS old USING (stem, key, place) WHERE {condition}
) AS matched WHERE listed.number = matched.number
"""
_ALONE = "(SELECT count(*) FROM {} AS kin WHERE kin.stem = new.stem) = 1"
_IS_ONLY_ONE = f"new.stem NOT IN refused AND {_ALONE.format('listed')} AND {_ALONE.format('stored')}"
_AS_MANY = "new.alike = old.alike"
_MATCHES = (
    ("whole", "1"),
    ("aim", _AS_MANY),
    ("channel", _AS_MANY),
    ("stem", f"{_AS_MANY} AND new.alike = 1 AND {_IS_ONLY_ONE}"),
)
_FIRST_OF_EACH_STEM = """
UPDATE listed SET id = stem WHERE number IN (
    SELECT number FROM (
        SELECT number, stem, row_number() OVER (PARTITION BY stem ORDER BY channel, aim, whole) AS place
        FROM listed WHERE id IS NULL
    ) WHERE place = 1 AND stem NOT IN (SELECT id FROM stored)
        AND stem NOT IN (SELECT id FROM listed WHERE id IS NOT NULL)
)
"""


class Content(NamedTuple):
    """What tells a licence from the others of its number, from all of it down to the least."""

    whole: str
    aim: str
    channel: str
    """Its frequencies and places. It sorts by the lowest frequency."""


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _stored_form(licence: Licence) -> str:
    return licence.model_dump_json(exclude_none=True)


def content_of(licence: Licence, document: str) -> Content:
    """`document` is its stored form."""
    parts = [licence] if isinstance(licence, Station) else licence.parts()
    radios = [(side, radio) for part in parts for side in SIDES if (radio := part.radio(side))]
    frequencies_mhz = sorted({radio.frequency_mhz or 0.0 for _, radio in radios})
    places = sorted({f"{at.latitude_deg:.4f} {at.longitude_deg:.4f}" for part in parts if (at := part.position)})
    channel = " ".join([*(f"{mhz:015.6f}" for mhz in frequencies_mhz), *places])
    aims = [(side, radio.frequency_mhz, radio.azimuth_deg, radio.height_m, radio.width_khz) for side, radio in radios]
    # Without its id and attributes. Text holds no bare quotation mark, so neither pattern can occur within it.
    whole = _ID.sub("", document, count=1).partition('"attributes":{')[0]
    return Content(_digest(whole), _digest(f"{channel}{aims}{parts[0].polarisation}"), channel)


class Ledger:
    def __init__(self, stored_under: StoredUnder, complete: Callable[[Licence], Licence]) -> None:
        """`complete` gives a licence as it will be stored."""
        self._scratch = Scratch(_SCHEMA)
        self._database, self._stored_under, self._complete = self._scratch.database, stored_under, complete

    def add(self, number: int, licence: Licence, *, has_own_id: bool) -> None:
        """Without an id of its own, its id is a stem that other rows may share."""
        licence = self._complete(licence)
        document = _stored_form(licence)
        row = (number, licence.id, licence.id if has_own_id else None, *content_of(licence, document), document)
        self._database.execute("INSERT INTO listed VALUES (?, ?, ?, ?, ?, ?, ?)", row)

    def add_refused(self, stem: str) -> None:
        """A stored licence may be the refused row's, so another row is no change to it."""
        self._database.execute("INSERT OR IGNORE INTO refused VALUES (?)", (stem,))

    def add_end(self, number: int, licence_number: str, station: Station) -> None:
        self._database.execute("INSERT INTO ends VALUES (?, ?, ?)", (number, licence_number, _stored_form(station)))

    def fetch_stored(self) -> None:
        stems = self._database.execute(
            "SELECT stem FROM listed WHERE id IS NULL OR number IN (SELECT number FROM ends) "
            "UNION SELECT licence FROM ends ORDER BY 1"
        )
        while batch := [stem for (stem,) in stems.fetchmany(_STEMS_AT_ONCE)]:
            checkpoint()
            for stem, document in self._stored_under(batch):
                old = read_licence(document)
                row = (old.id, stem, *content_of(old, _stored_form(old)), isinstance(old, Station))
                verb = "REPLACE" if old.id == stem else "INSERT OR IGNORE"
                self._database.execute(f"{verb} INTO stored VALUES (?, ?, ?, ?, ?, ?)", row)
        self._scratch.run("CREATE INDEX stored_by_stem ON stored (stem, channel)")

    def _is_stored_as_station(self, end: EndRow) -> bool:
        query = "SELECT 1 FROM stored WHERE stem = ? AND channel = ? AND is_station"
        return bool(self._database.execute(query, (end.station.id, content_of(end.station, "").channel)).fetchone())

    def pair(self, pairing: Pairing) -> Iterator[tuple[int, str]]:
        """Put each link in place of its ends. Gives the rows that should have found a far end, and why they did not."""
        query = "SELECT licence, number, document FROM ends ORDER BY licence, number"
        for licence_number, rows in groupby(self._database.execute(query), itemgetter(0)):
            checkpoint()
            every = (EndRow(number, Station.model_validate_json(document)) for _, number, document in rows)
            ends = list(islice(every, MAX_ENDS_IN_A_LICENCE + 1))
            if len(ends) > MAX_ENDS_IN_A_LICENCE:
                for some in (ends, every):
                    yield from ((end.number, SEVERAL) for end in some if pairing.is_expected(end.station))
                continue
            links, causes = pairing.links(ends)
            by_number = {end.number: end for end in ends}
            for numbers, link in links:
                if any(self._is_stored_as_station(by_number[number]) for number in numbers):
                    causes |= dict.fromkeys(numbers, STORED)  # a link beside its own old ends would conflict with them
                    continue
                self._database.executemany("DELETE FROM listed WHERE number = ?", [(number,) for number in numbers])
                self.add(min(numbers), link.model_copy(update={"id": licence_number}), has_own_id=False)
            yield from (item for item in sorted(causes.items()) if pairing.is_expected(by_number[item[0]].station))

    def _is_taken(self, licence_id: str) -> bool:
        query = "SELECT 1 FROM listed WHERE id = ?1 UNION ALL SELECT 1 FROM stored WHERE id = ?1"
        return bool(self._database.execute(query, (licence_id,)).fetchone())

    def licences(self) -> Iterator[tuple[int, Licence, bool]]:
        """In the file's order: the row, the licence with its id, and whether that is more than its stem."""
        run, database = self._scratch.run, self._database
        if database.execute("SELECT 1 FROM stored").fetchone():
            run("CREATE INDEX listed_by_stem ON listed (stem)")
            for key, condition in _MATCHES:
                run(_MATCH.format(key=key, condition=condition))
        run(_FIRST_OF_EACH_STEM)
        run("CREATE INDEX listed_by_id ON listed (id)")
        query = "SELECT number, stem, id, aim, whole, document FROM listed WHERE number > ? ORDER BY number LIMIT 200"
        number = -1
        while rows := database.execute(query, (number,)).fetchall():
            checkpoint()
            for number, stem, matched_id, aim, whole, document in rows:
                licence_id, suffix = matched_id, aim
                while licence_id is None:
                    if self._is_taken(licence_id := f"{stem[:_LONGEST_STEM]}#{suffix[:_SUFFIX_DIGITS]}"):
                        # Rows that are alike in everything can be told apart only by their place.
                        licence_id, suffix = None, _digest(suffix + whole + (str(number) if suffix != aim else ""))
                if matched_id is None:
                    database.execute("UPDATE listed SET id = ? WHERE number = ?", (licence_id, number))
                licence = read_licence(document)
                is_plain = licence_id == stem
                yield number, licence if is_plain else licence.model_copy(update={"id": licence_id}), not is_plain
