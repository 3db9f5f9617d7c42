"""How much time each party has had lately. Whoever has had least goes next."""

import math
import time
from collections.abc import Hashable

HALF_LIFE_SECONDS = 5.0
_FORGOTTEN_AFTER_HALF_LIVES = 40


class Usage:
    def __init__(self) -> None:
        # log2 of the seconds used, plus the half-lives gone by. All fade alike, so this changes only with a charge.
        self._ranks: dict[Hashable, float] = {}
        self._tidied_at = -math.inf

    def rank_of(self, party: Hashable) -> float:
        """Lower for one that has had less."""
        return self._ranks.get(party, -math.inf)

    def charge(self, party: Hashable, seconds: float) -> None:
        now = time.monotonic() / HALF_LIFE_SECONDS
        self._ranks[party] = now + math.log2(2 ** (self.rank_of(party) - now) + max(seconds, 1e-6))
        if (long_ago := now - _FORGOTTEN_AFTER_HALF_LIVES) > self._tidied_at:
            self._ranks = {each: rank for each, rank in self._ranks.items() if rank > long_ago}
            self._tidied_at = now
