"""Organisations take turns at one API process's threads and database connections.

A request needs a turn to work, and gives it back whenever it waits for anything else. A free turn goes to the
organisation that holds the fewest, and among equals to the one that has had least lately. So do its routes.
"""

import asyncio
import time
from bisect import insort
from collections import Counter, defaultdict
from contextvars import ContextVar
from dataclasses import dataclass, field

from guardband.api.http.pace import Pace
from guardband.core.errors import OverLimitError
from guardband.jobs.usage import Usage
from guardband.settings import MEBIBYTE, Settings

RETRY_SECONDS = 2
COMMITTING_AT_ONCE = 16
BODIES_IN_MEMORY = 16
UPLOADS_ON_DISK = 4


@dataclass(eq=False)
class Allowance:
    """Something of which an organisation's open requests may hold only so much."""

    limit: int
    refusal: str
    used: int = 0

    def check(self, amount: int) -> None:
        if self.used + amount > self.limit:
            raise OverLimitError(f"The organisation {self.refusal}. Try again when some have ended.", RETRY_SECONDS)


@dataclass(eq=False)
class Turn:
    share: "Share"
    route: str
    arrived_at: float
    granted: asyncio.Event = field(default_factory=asyncio.Event)
    began_at: float | None = None


class Share:
    """What one organisation holds."""

    def __init__(self, organisation: str, settings: Settings) -> None:
        self.organisation = organisation
        self.turns: Counter[str] = Counter()
        """By route."""
        self.waiting: defaultdict[str, list[Turn]] = defaultdict(list)
        self.committing = 0
        self.large_body = asyncio.Lock()
        requests = settings.max_open_requests
        memory, disk = BODIES_IN_MEMORY * settings.max_body_bytes, UPLOADS_ON_DISK * settings.max_upload_bytes
        disk = max(disk, memory)
        self.requests = Allowance(requests, f"already has its limit of {requests:,} requests open")
        self.memory = Allowance(memory, f"may have at most {memory / MEBIBYTE:,.4g} MiB of JSON in open requests")
        self.disk = Allowance(disk, f"may have at most {disk / MEBIBYTE:,.4g} MiB of uploads and downloads under way")


current_share: ContextVar[Share | None] = ContextVar("share", default=None)


class Shares:
    """For the event loop alone."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._usage = settings, Usage()
        self._free = settings.database_connections * 3 // 4  # the rest serve keys, watches and chores
        self.of_organisation = max(self._free // 3, 2)
        self.of_route = self.of_organisation // 2
        self._kept_for_newcomers = self._free // 3
        self._shares: dict[str, Share] = {}
        self._wanting: set[Share] = set()
        self._working: list[Turn] = []
        self.pace = Pace()

    def share_of(self, organisation: str) -> Share:
        if organisation not in self._shares:
            self._shares[organisation] = Share(organisation, self._settings)
        return self._shares[organisation]

    def ask(self, turn: Turn) -> None:
        """A request that comes back for another turn keeps the place that its arrival gave it."""
        insort(turn.share.waiting[turn.route], turn, key=lambda each: each.arrived_at)
        self._wanting.add(turn.share)
        self._hand_out()

    def give_back(self, turn: Turn) -> None:
        """Whether it was granted or is still asked for."""
        if turn.began_at is None:
            self._strike_off(turn)
            return
        turn.share.turns[turn.route] -= 1
        self._free += 1
        self._working.remove(turn)
        for party in (turn.share.organisation, (turn.share.organisation, turn.route)):
            self._usage.charge(party, time.monotonic() - turn.began_at)
        self._hand_out()

    def _strike_off(self, turn: Turn) -> None:
        waiting = turn.share.waiting
        waiting[turn.route].remove(turn)
        if not waiting[turn.route]:
            del waiting[turn.route]
        if not waiting:
            self._wanting.remove(turn.share)

    def _hand_out(self) -> None:
        while heads := [line[0] for share in self._wanting for line in share.waiting.values() if self._may_go(line[0])]:
            self._strike_off(turn := min(heads, key=self._precedence))
            turn.share.turns[turn.route] += 1
            self._free -= 1
            turn.began_at = time.monotonic()
            turn.granted.set()
            self._working.append(turn)
        self.pace.note_oldest_turn(self._working[0].began_at if self._working else None)
        self.pace.note_newest_turn(self._working[-1].began_at if self._working else None)

    def _may_go(self, turn: Turn) -> bool:
        held, of_route = turn.share.turns.total(), turn.share.turns[turn.route]
        kept_for_other_routes = 1 if of_route else 0
        is_within_share = held < self.of_organisation - kept_for_other_routes and of_route < self.of_route
        return is_within_share and self._free > (self._kept_for_newcomers if held else 0)

    def _precedence(self, turn: Turn) -> tuple[float, ...]:
        name, turns, rank_of = turn.share.organisation, turn.share.turns, self._usage.rank_of
        return turns.total(), rank_of(name), turns[turn.route], rank_of((name, turn.route)), turn.arrived_at
