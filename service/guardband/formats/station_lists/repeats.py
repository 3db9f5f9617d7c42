"""Counts how often each id has come, in a few bytes for each: a dict of a million ids would take ten times as much."""

from array import array

_FIRST_SLOTS = 2**12
_LOW_64_BITS = 2**64 - 1


class RepeatCounter:
    """An open-addressed table of 64-bit hashes. Among 5 million ids, two share one in under one file in a million."""

    def __init__(self) -> None:
        self._hashes, self._counts, self._used = array("Q", [0]) * _FIRST_SLOTS, array("I", [0]) * _FIRST_SLOTS, 0

    def _slot(self, digest: int) -> int:
        hashes, mask = self._hashes, len(self._hashes) - 1
        slot = digest & mask
        while (held := hashes[slot]) and held != digest:
            slot = (slot + 1) & mask
        return slot

    def count(self, text: str) -> int:
        """1 the first time."""
        if 3 * self._used > 2 * len(self._hashes):
            self._grow()
        slot = self._slot(digest := hash(text) & _LOW_64_BITS or 1)
        self._used += not self._counts[slot]
        self._hashes[slot] = digest
        self._counts[slot] += 1
        return self._counts[slot]

    def _grow(self) -> None:
        entries, slots = zip(self._hashes, self._counts, strict=True), 2 * len(self._hashes)
        self._hashes, self._counts = array("Q", [0]) * slots, array("I", [0]) * slots
        for digest, count in entries:
            if count:
                slot = self._slot(digest)
                self._hashes[slot], self._counts[slot] = digest, count
