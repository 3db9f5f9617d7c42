"""First come, first served: the earlier items of a batch are a later one's neighbours, as reservations would be."""

from collections.abc import Iterable, Iterator
from uuid import UUID

import sqlalchemy as sa
from pydantic_core import from_json

from guardband.batches.claims import CHECK, Application, name_of
from guardband.core.errors import InputError
from guardband.core.notices import checkpoint, cite, warn
from guardband.licences.licence import Licence
from guardband.scenarios.neighbours.reader import Neighbour, Reader
from guardband.store.batches import work
from guardband.store.batches.work import Claim
from guardband.store.scenario_record import ScenarioRecord
from guardband.studies.assignment.bounds_table import BoundsTable, joined, stacked
from guardband.studies.assignment.request import MAX_NEIGHBOURS, Assessment

MAX_CONFLICTS_NAMED = 100
_REFUSALS_NAMED = 10


class EarlierItems:
    """Those before `end`. Add only what is committed, or else drop this object if the commit fails."""

    def __init__(self, organisation: str, batch_id: UUID) -> None:
        self._organisation, self._batch_id, self.end = organisation, batch_id, 0
        self.neighbours: list[Neighbour] = []
        self.bounds: BoundsTable = stacked(())
        self._positions: dict[str, int] = {}
        self._refused: list[int] = []

    def read_until(self, connection: sa.Connection, end: int) -> None:
        if self.end < end:
            self._add(connection, work.read_claims(connection, self._batch_id, self.end, end))
            self._refused += work.read_refused(connection, self._batch_id, self.end, end)
            self.end = end

    def _add(self, connection: sa.Connection, claims: list[Claim]) -> None:
        for claim in claims:
            checkpoint()
            [licence] = Reader(connection, self._organisation).licences([from_json(claim.document)])
            self.neighbours.append(Neighbour(licence, f"batch:{self._batch_id}"))
            self._positions[claim.licence_id] = claim.position
        if claims:
            self.bounds = joined(self.bounds, stacked(claim.bounds for claim in claims))

    def append(
        self, connection: sa.Connection, applications: Iterable[Application], *, is_refused: bool
    ) -> list[Claim]:
        """The next item. Returns what must be stored with it."""
        claims: dict[str, Claim] = {}
        for number, application in enumerate(applications):
            name = application.own_id
            if name is None or name in self._positions or name in claims:
                name = name_of(self._batch_id, self.end, number)
            document = application.licence().model_copy(update={"id": name}).model_dump_json(exclude_none=True)
            bounds = list(map(float, application.bounds(connection, self._organisation)))
            claims[name] = Claim(self.end, name, document, bounds)
        self._add(connection, list(claims.values()))
        self._refused += [self.end] * is_refused
        self.end += 1
        return list(claims.values())

    def check(self, request: Assessment) -> None:
        """A candidate takes the place of the neighbour that has its id, which must never hide an earlier item."""
        for applicant in request.applicants():
            if (first := self._positions.get(applicant.candidate.id or "")) is not None:
                message = f"Item {first} of the batch has already applied under this id. Give each application its own."
                raise InputError(f"{applicant.field}.id", message)
        if request.existing is not None and request.is_cumulative:
            raise InputError("existing", "First come, first served, a cumulative study must use the register.")
        if self._refused:
            named = ", ".join(map(str, self._refused[:_REFUSALS_NAMED]))
            warn(
                "earlier_items_refused",
                f"Earlier items of the batch were refused, and count only as far as they could be read: {named}"
                f"{' and more' * (len(self._refused) > _REFUSALS_NAMED)}.",
            )

    def added_to(self, request: Assessment) -> Assessment:
        """For one that gives its own neighbours. A change to one of those counts beside it, under another id."""
        given = list(request.existing or ())
        if len(given) + len(self.neighbours) > MAX_NEIGHBOURS:
            raise InputError("existing", f"With the earlier items they are over the limit of {MAX_NEIGHBOURS:,}.")
        if not self.neighbours:
            return request
        return request.model_copy(update={"existing": [*given, *self._licences({each.id for each in given})]})

    def _licences(self, taken_ids: set[str]) -> Iterator[Licence]:
        for number, (stored, *_) in enumerate(self.neighbours):
            checkpoint()
            for _, pattern in stored.patterns:
                cite(pattern.use)
            renamed = {"id": name_of(self._batch_id, self._positions[stored.id], number)}
            yield stored.parsed().model_copy(update=renamed if stored.id in taken_ids else {})

    def in_the_way_of(self, record: ScenarioRecord) -> list[int]:
        """The items that its result names as a conflict or a doubt."""
        result, names = record.result or {}, list[str | None]()
        if record.kind == CHECK:
            names, findings = [each["station_id"] for each in result["conflicts"]], [result]
        else:
            findings = [channel for advice in result["plan"] or [result] for channel in advice["channels"]]
        for each in (each for each in findings if each["verdict"] != "pass"):
            names += [each["unassessed_on_channel"], each["high_low_breach"]]
            names += [each["limited_by"]] * ((each["margin_db"] or 0) < 0)
        positions = {self._position_of(name) for name in names if name is not None}
        return sorted(each for each in positions if each is not None)[:MAX_CONFLICTS_NAMED]

    def _position_of(self, name: str) -> int | None:
        words = name.removesuffix(f" of batch {self._batch_id}")
        return self._positions.get(name) if words == name else int(words.removeprefix("item ").partition(".")[0])
