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
    """Of a table with a row for each piece of work, and the columns holder, leased_until, attempts and woken_at."""

    table: sa.Table
    is_due: sa.ColumnElement[bool]
    """The row may be worked on now."""

    def is_row(self, key: Key) -> sa.ColumnElement[bool]:
        return sa.and_(*(column == value for column, value in zip(self.table.primary_key, key, strict=True)))

    def take(self, connection: sa.Connection, key: Key, holder: UUID, seconds: float) -> int | None:
        """Which attempt this is, from 1. None if the work is done, gone, not yet due or in other hands."""
        taking = self._update_unless_locked(self.is_row(key) & (self._is_waiting | self._is_abandoned))
        values = {"holder": holder, "leased_until": _after(seconds), "attempts": self.table.c.attempts + 1}
        return connection.execute(taking.values(values).returning(self.table.c.attempts)).scalar()

    def renew(self, connection: sa.Connection, key: Key, holder: UUID, seconds: float) -> bool:
        return connection.execute(self._update_held(key, holder).values(leased_until=_after(seconds))).rowcount == 1

    def release(self, connection: sa.Connection, key: Key, holder: UUID) -> None:
        """Hand the work back without it counting as an attempt."""
        values = {"holder": None, "leased_until": None, "attempts": self.table.c.attempts - 1}
        connection.execute(self._update_held(key, holder).values(values))

    def count_waiting(self, connection: sa.Connection) -> int:
        return connection.execute(sa.select(sa.func.count()).where(self._is_waiting)).scalar_one()

    def take_stalled(self, connection: sa.Connection, stale_seconds: float | None) -> list[Key]:
        """Work whose worker has gone quiet and, given a time, work that nobody has started so long after its waking."""
        is_stalled = self._is_abandoned
        if stale_seconds is not None:
            is_stalled |= self._is_waiting & (self.table.c.woken_at < _after(-stale_seconds))
        waking = self._update_unless_locked(is_stalled).values(holder=None, leased_until=None, woken_at=NOW)
        return [tuple(row) for row in connection.execute(waking.returning(*self.table.primary_key))]

    @property
    def _is_waiting(self) -> sa.ColumnElement[bool]:
        return self.is_due & self.table.c.holder.is_(None)

    @property
    def _is_abandoned(self) -> sa.ColumnElement[bool]:
        return self.is_due & (self.table.c.leased_until < NOW)

    def _update_held(self, key: Key, holder: UUID) -> sa.Update:
        return self.table.update().where(self.is_row(key), self.table.c.holder == holder)

    def _update_unless_locked(self, condition: sa.ColumnElement[bool]) -> sa.Update:
        """A locked row is being finished, or woken again."""
        chosen = sa.select(*self.table.primary_key).where(condition).with_for_update(skip_locked=True)
        return self.table.update().where(sa.tuple_(*self.table.primary_key).in_(chosen))


def _after(seconds: float) -> sa.ColumnElement[Any]:
    return NOW + timedelta(seconds=seconds)
