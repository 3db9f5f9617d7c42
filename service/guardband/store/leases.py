"""Leases on queued work. A lease lapses unless it is renewed, so work whose worker has died can be taken again."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any, TypeAlias
from uuid import UUID

import sqlalchemy as sa

Key: TypeAlias = tuple[Any, ...]
"""An id, then any numbers."""

NOW = sa.func.clock_timestamp(type_=sa.DateTime(timezone=True))


@dataclass(frozen=True, eq=False)
class Leases:
    """Of a table with a row for each piece of work.

    It has the columns organisation, holder, leased_until, attempts, and woken_at, which orders a lane.
    """

    table: sa.Table
    is_due: sa.ColumnElement[bool]
    """The row may be worked on now."""
    lanes: tuple[sa.ColumnElement[bool], ...] = (sa.true(),)
    """Sorts of row that take turns within an organisation. Every row is of one."""

    def is_row(self, key: Key) -> sa.ColumnElement[bool]:
        return sa.and_(*(column == value for column, value in zip(self.table.primary_key, key, strict=True)))

    def waiting_organisations(self, lane: int) -> sa.Select[Any]:
        """It hops along an index from one organisation to the next, so a long queue costs no more than a short one."""
        name = self.table.c.organisation
        first = sa.select(name).where(self._is_waiting, self.lanes[lane]).order_by(name).limit(1)
        found = sa.select(first.scalar_subquery().label("organisation")).cte(recursive=True)
        following = first.where(name > found.c.organisation).correlate(found).scalar_subquery()
        found = found.union_all(sa.select(following).where(found.c.organisation.is_not(None)))
        return sa.select(found.c.organisation).where(found.c.organisation.is_not(None))

    def working_organisations(self) -> sa.Select[Any]:
        """Each as often as it holds a worker."""
        return sa.select(self.table.c.organisation).where(self._is_held)

    def take_next(
        self, connection: sa.Connection, organisation: str, lane: int, holder: UUID, seconds: float
    ) -> tuple[Key, int] | None:
        """The piece at the head of that lane, and which attempt this is, from 1. None if others were quicker."""
        key, row = list(self.table.primary_key), self.table.c
        waiting = self._unlocked(self._is_waiting & self.lanes[lane] & (row.organisation == organisation))
        head = waiting.order_by(row.woken_at, *key).limit(1).correlate(None).scalar_subquery()
        values = {"holder": holder, "leased_until": _after(seconds), "attempts": row.attempts + 1}
        taking = self.table.update().where(sa.tuple_(*key) == head).values(values).returning(*key, row.attempts)
        taken = connection.execute(taking).first()
        return None if taken is None else (tuple(taken[:-1]), taken[-1])

    def renew(self, connection: sa.Connection, key: Key, holder: UUID, seconds: float) -> bool:
        return connection.execute(self._update_held(key, holder).values(leased_until=_after(seconds))).rowcount == 1

    def release(self, connection: sa.Connection, key: Key, holder: UUID) -> None:
        """Hand the work back without it counting as an attempt."""
        values = {"holder": None, "leased_until": None, "attempts": self.table.c.attempts - 1}
        connection.execute(self._update_held(key, holder).values(values))

    def has_waiting(self, connection: sa.Connection) -> bool:
        return connection.execute(sa.select(sa.exists().where(self._is_waiting))).scalar_one()

    def free_lapsed(self, connection: sa.Connection) -> int:
        """Work whose worker has gone quiet waits again, in the place that it had. Returns how much there was."""
        lapsed = self._unlocked(self._is_held & (self.table.c.leased_until < NOW))
        freeing = self.table.update().where(sa.tuple_(*self.table.primary_key).in_(lapsed))
        return connection.execute(freeing.values(holder=None, leased_until=None)).rowcount

    @property
    def _is_waiting(self) -> sa.ColumnElement[bool]:
        return self.is_due & self.table.c.holder.is_(None)

    @property
    def _is_held(self) -> sa.ColumnElement[bool]:
        return self.is_due & self.table.c.holder.is_not(None)

    def _update_held(self, key: Key, holder: UUID) -> sa.Update:
        return self.table.update().where(self.is_row(key), self.table.c.holder == holder)

    def _unlocked(self, condition: sa.ColumnElement[bool]) -> sa.Select[Any]:
        """A locked row is being taken, finished or freed."""
        return sa.select(*self.table.primary_key).where(condition).with_for_update(skip_locked=True)


def _after(seconds: float) -> sa.ColumnElement[Any]:
    return NOW + timedelta(seconds=seconds)
