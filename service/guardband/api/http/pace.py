"""When long work should pause.

A thread lets go of the interpreter at every system call, and then waits for each busy thread in turn to get it back. So
beside four exports the event loop would accept some thirty requests a second, and a short study would take seconds.
"""

import sys
import threading
import time

LONG_SECONDS = 0.2
LULL_SECONDS = 0.005
CYCLE_SECONDS, UNPAUSED_SECONDS = 0.1, 0.02
"""However busy the process is, all long work goes on together for this part of each cycle."""
BRIEF_SECONDS = 0.05
SWITCH_SECONDS, BRIEF_SWITCH_SECONDS = 0.0005, 0.005
"""A short request lets go of the interpreter a hundred times, and each time waits this long for every busy thread. But
while all the work is brief, to interrupt it that often only adds to its cost."""


class Pace:
    def __init__(self) -> None:
        self._quiet_until = self._short_until = self._brief_until = 0.0

    def note_traffic(self) -> None:
        """A request has come or gone, and more may be right behind it."""
        self._quiet_until = time.monotonic() + LULL_SECONDS
        self._set_switching()

    def note_oldest_turn(self, began_at: float | None) -> None:
        self._brief_until = 0.0 if began_at is None else began_at + BRIEF_SECONDS
        self._set_switching()

    def _set_switching(self) -> None:
        sys.setswitchinterval(BRIEF_SWITCH_SECONDS if time.monotonic() < self._brief_until else SWITCH_SECONDS)

    def note_newest_turn(self, began_at: float | None) -> None:
        self._short_until = 0.0 if began_at is None else began_at + LONG_SECONDS

    def give_way(self, began_at: float) -> None:
        """For work that began then. The event loop has the main thread, and never pauses."""
        while (
            (now := time.monotonic()) < max(self._quiet_until, self._short_until)
            and now - began_at > LONG_SECONDS
            and now % CYCLE_SECONDS > UNPAUSED_SECONDS
            and threading.current_thread() is not threading.main_thread()
        ):
            time.sleep(2 * LULL_SECONDS)
