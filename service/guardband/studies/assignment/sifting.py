"""Work on many rows at once, where some of them may be refused."""

from collections.abc import Callable

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint, recording, repeat
from guardband.numerics.arrays import Rows


def sift(rows: Rows, work: Callable[[Rows], None], refuse: Callable[[int, InputError], None]) -> None:
    """Do the work on all the rows but those for which it raises `InputError`, whose notices are dropped."""
    checkpoint()
    try:
        with recording() as notices:
            work(rows)
    except InputError as error:
        if len(rows) == 1:
            return refuse(int(rows[0]), error)
        for half in np.array_split(rows, 2):
            sift(half, work, refuse)
    else:
        repeat(notices)
    return None
